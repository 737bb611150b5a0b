//! `alldiff(a, b, ...)`: no two arguments are equal.

use super::{Arithmetic, Binary};

pub(super) fn holds(values: &[f64]) -> bool {
    let mut sorted = values.to_vec();
    sorted.sort_unstable_by(f64::total_cmp);
    sorted.windows(2).all(|pair| pair[0] != pair[1])
}

pub(super) fn decompose<A: Arithmetic + ?Sized>(on: &mut A, values: &[A::Value]) -> A::Value {
    let mut are_distinct = on.number(1.0);
    for (position, &later) in values.iter().enumerate() {
        for &earlier in &values[..position] {
            let differs = on.binary(Binary::Ne, earlier, later);
            are_distinct = on.binary(Binary::And, are_distinct, differs);
        }
    }
    are_distinct
}
