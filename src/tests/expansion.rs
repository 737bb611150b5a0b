//! A model with ranges, data and `for` gives the bytes of the same model written out.

use std::num::NonZeroUsize;

use super::cases;
use super::oracle::spellings::both_spellings;
use crate::base::isa::Isa;
use crate::base::tuning::{PruningPolicy, Tuning};
use crate::{Model, Options, Source};

fn convert(text: &str, tuning: Tuning, jobs: usize) -> String {
    let options = Options { jobs: NonZeroUsize::new(jobs), ..Options::default() };
    let mut wcsp = Vec::new();
    let model = Model::read_tuned([Source::new("m.cp", text).unwrap()], options, tuning);
    model.and_then(|model| model.convert(&mut wcsp)).unwrap_or_else(|error| panic!("{error}\n{text}"));
    String::from_utf8(wcsp).unwrap()
}

#[test]
fn short_and_written_out() {
    for mut rng in cases(2000) {
        let [short, long] = both_spellings(&mut rng);
        let expected = convert(&long, Tuning::default(), 1);
        for isa in Isa::available() {
            let max_lanes = [1, 3, 16, 4096][rng.usize(..4)];
            let tuning = Tuning {
                isa,
                max_lanes,
                reader_bytes: 1,
                pruning: PruningPolicy::Always,
                ..Tuning::default()
            };
            assert_eq!(convert(&short, tuning, rng.usize(1..4)), expected, "{short}\n{long}");
        }
    }
}

/// An exponent keeps a number from the scanner of plain ones.
#[test]
fn scanned_and_parsed_numbers() {
    for mut rng in cases(300) {
        let (count, most) = (rng.usize(1..200), [1, 9, 9999, 40_000, 3_000_000_000][rng.usize(..5)]);
        let (has_signs, has_decimals, blanks) = (rng.bool(), rng.usize(..4) == 0, rng.usize(1..40));
        let (mut plain, mut with_exponents) = (String::new(), String::new());
        for _ in 0..count {
            let mut number = rng.i64(if has_signs { -most } else { 0 }..=most).to_string();
            if has_decimals && rng.bool() {
                number += [".", ".5", ".25", ".10"][rng.usize(..4)];
            }
            let after =
                *[",", ", ", "  ", "\n", " \n\n", " # 7\n"].get(rng.usize(..6 + blanks)).unwrap_or(&" ");
            plain += &format!("{number}{after}");
            with_exponents += &format!("{number}e0{after}");
        }
        let model = |numbers| format!("m\nw[1..{count}] = {numbers}\nx 0..{count}\nminimize(x ? w[x] : 0)\n");
        let tuning = Tuning { reader_bytes: rng.usize(1..50), ..Tuning::default() };
        let expected = convert(&model(&with_exponents), Tuning::default(), 1);
        assert_eq!(convert(&model(&plain), tuning, rng.usize(1..5)), expected, "{plain}");
    }
}
