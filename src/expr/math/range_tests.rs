//! Range analysis against the operations themselves.

use fastrand::Rng;

use super::{Binary, Range, Unary};

/// A range, and values in it.
fn sample(rng: &mut Rng) -> (Range, Vec<f64>) {
    const SIZES: [f64; 14] = [
        0.0,
        0.5,
        1.0,
        2.0,
        3.0,
        12.0,
        31.0,
        53.0,
        64.0,
        1e9,
        9_007_199_254_740_992.0,
        1e19,
        1e300,
        f64::INFINITY,
    ];
    let value = |_| match rng.u8(..4) {
        0 => rng.i8(..).into(),
        1 => rng.f64() * 6.0 - 2.0,
        _ => SIZES[rng.usize(..SIZES.len())] * if rng.u8(..3) == 0 { -1.0 } else { 1.0 },
    };
    let mut values: Vec<f64> = (0..4).map(value).collect();
    values.truncate(rng.usize(1..=4));
    let whole = rng.bool();
    values.iter_mut().filter(|_| whole).for_each(|value| *value = value.trunc());
    (Range { whole, ..Range::spanning(&values) }, values)
}

fn holds(range: Range, value: f64) -> bool {
    if value.is_nan() {
        range.fallible
    } else {
        range.low <= value && value <= range.high && (!range.whole || value.trunc() == value)
    }
}

#[test]
fn every_result_lies_in_its_range() {
    use Binary::*;
    use Unary::*;
    for mut rng in (0..20_000).map(Rng::with_seed) {
        let ((a, xs), (b, ys)) = (sample(&mut rng), sample(&mut rng));
        for (operation, &x) in [Neg, Abs, Trunc, Sqrt, Exp, Log, Sin, Cos, ToCost]
            .into_iter()
            .flat_map(|op| xs.iter().map(move |x| (op, x)))
        {
            assert!(holds(Range::unary(operation, a), operation.apply(x)), "{operation:?} of {x} in {a:?}");
        }
        for operation in [
            Add, Sub, Mul, Div, Rem, Pow, Min, Max, Atan2, Eq, Ne, Lt, Le, BitAnd, BitOr, BitXor, Shl, Shr,
            Low, High, Mix,
        ] {
            let range = Range::binary(operation, a, b);
            for (&x, &y) in xs.iter().flat_map(|x| ys.iter().map(move |y| (x, y))) {
                assert!(
                    holds(range, operation.apply(x, y)),
                    "{operation:?} of {x} in {a:?} and {y} in {b:?} is not in {range:?}"
                );
            }
        }
    }
}
