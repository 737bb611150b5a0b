//! The ranges for which a trace is compiled. No analysis bounds what a loop computes, so they are measured, with room to spare.

use crate::base::isa::Isa;
use crate::expr::math::Range;

/// A bound is rounded up to the next of these powers of two, less one.
const BITS: [i32; 11] = [3, 7, 11, 15, 19, 23, 27, 31, 41, 51, 200];

/// A range that [`holds`] the `values`.
pub(super) fn around(values: &[f64]) -> Range {
    let Range { low, high, .. } = Range::spanning(values);
    let bound = |size: f64| {
        BITS.iter().map(|&bits| 2_f64.powi(bits) - 1.0).find(|&bound| size <= bound).unwrap_or(f64::INFINITY)
    };
    let has_sign = values.iter().any(|value| value.is_sign_negative());
    let low = if has_sign { -bound(-low) } else { f64::from(low >= 1.0) };
    Range { whole: values.iter().copied().all(is_integer), ..Range::wholes(low, bound(high)) }
}

/// Integer lanes would lose a -0, so that counts as a negative fraction.
pub(super) fn holds(Range { low, high, whole, .. }: Range, values: &[f64], isa: Isa) -> bool {
    let is_within = |value: f64| (low <= value) & (value <= high);
    isa.run(
        #[inline(always)]
        || match whole {
            true => all(values, |value| is_within(value) & is_integer(value)),
            false if low < 0.0 => all(values, is_within),
            false => all(values, |value| is_within(value) & value.is_sign_positive()),
        },
    )
}

#[inline(always)]
fn is_integer(value: f64) -> bool {
    (value.trunc() + 0.0).to_bits() == value.to_bits()
}

/// It never stops early, so that it vectorises.
#[inline(always)]
fn all(values: &[f64], test: impl Fn(f64) -> bool) -> bool {
    values.iter().fold(true, |all, &value| all & test(value))
}
