//! The remainders and quotients, whose fast forms can be off by one on a few values that random formulas would miss.

use super::cases;
use super::differential::check;
use crate::oracle::formula::Formula;
use crate::oracle::model::PlainModel;
use cp2wcsp::testing::Isa;
use cp2wcsp::testing::Tuning;

#[test]
fn divisions_next_to_multiples_of_the_divisor() {
    for mut rng in cases(600) {
        let limit = [i16::MAX.into(), i32::MAX.into(), 1_i64 << 51, 1 << 53][rng.usize(..4)];
        let divisor = ((1_i64 << rng.u32(..limit.ilog2())) + [-1, 0, 1, rng.i64(..) % 1000][rng.usize(..4)])
            .clamp(1, limit);
        let quotients = [0, 1, limit / divisor, limit / divisor - 1, rng.i64(0..=limit / divisor)];
        let near = quotients
            .into_iter()
            .flat_map(|quotient| [-1, 0, 1, divisor / 2].map(|offset| quotient * divisor + offset));
        let mut dividends: Vec<_> = near
            .chain([limit])
            .flat_map(|value| [value, -value])
            .filter(|value| value.abs() <= limit)
            .collect();
        let has_negatives = rng.bool();
        dividends.retain(|&value| value >= 0 || has_negatives);
        dividends.sort_unstable();
        dividends.dedup();

        let signed = if rng.bool() { divisor } else { -divisor };
        let by = |divisor| Formula::Variable(0).infix("%", divisor);
        // The last divisor is a column that cannot be 0.
        let remainders = [Formula::signed(signed as f64), Formula::Variable(1), Formula::Variable(2)].map(by);
        let quotient = Formula::Variable(0).infix("/", Formula::Number(divisor as f64));
        let quotients = ["int", "floor"].map(|name| Formula::Call(name, vec![quotient.clone()]));
        let formulas = remainders.into_iter().chain(quotients).flat_map(|remainder| {
            let wanted = Formula::signed([0, 1, divisor / 2, divisor - 1][rng.usize(..4)] as f64);
            let compared = remainder.clone().infix(if rng.bool() { "==" } else { "!=" }, wanted);
            [Formula::Prefix("-", Box::new(remainder.clone())), remainder, compared]
        });
        let plain = PlainModel {
            ub: Some(1),
            domains: vec![dividends, vec![divisor, -divisor], vec![signed, signed + signed.signum()]],
            formulas: formulas.collect(),
        };
        assert!(
            !check(&plain, Isa::available().map(|isa| (Tuning { isa, ..Tuning::default() }, 1))).is_empty()
        );
    }
}
