//! `circuit(a, b, ...)`: the n arguments are n consecutive whole numbers, which name n places, and going from the k-th lowest
//! place to the k-th argument visits them all.

use super::{Arithmetic, Binary, Global, Unary, join};
use crate::expr::math::{MAX_EXACT, Range};

pub(super) fn holds(values: &[f64]) -> bool {
    let lowest = values.iter().copied().fold(f64::INFINITY, f64::min);
    let mut place = 0;
    for visited in 1..=values.len() {
        let next = values[place] - lowest;
        if values[place].fract() != 0.0 || next >= values.len() as f64 {
            return false;
        }
        place = next as usize;
        // A walk that first comes back after n steps has been to n different places.
        if (place == 0) != (visited == values.len()) {
            return false;
        }
    }
    true
}

/// The name of the lowest place, if the `ranges` of the arguments leave only one choice.
pub(crate) fn lowest_place(ranges: impl ExactSizeIterator<Item = Range>) -> Option<f64> {
    let (count, all) = (ranges.len(), ranges.reduce(Range::hull)?);
    (all.is_whole_within(MAX_EXACT) && all.high - all.low + 1.0 == count as f64).then_some(all.low)
}

/// The arguments differ and name places, and the walk from the lowest place does not come back early.
pub(super) fn decompose<A: Arithmetic + ?Sized>(on: &mut A, values: &[A::Value]) -> A::Value {
    let (mut next, mut conditions) = (values.to_vec(), vec![on.global(Global::AllDifferent, values)]);
    let Some(&first) = values.first() else { return conditions[0] };
    let known = lowest_place(values.iter().map(|&value| on.range_of(value)));
    if known.is_none() {
        let lowest = values.iter().fold(first, |lowest, &value| on.binary(Binary::Min, lowest, value));
        for place in &mut next {
            let whole = on.unary(Unary::Trunc, *place);
            conditions.push(on.binary(Binary::Eq, whole, *place));
            *place = on.binary(Binary::Sub, *place, lowest);
            conditions.push(on.with_number(Binary::Lt, *place, values.len() as f64));
        }
    }
    let (name, mut place) = (|position: usize| known.unwrap_or(0.0) + position as f64, next[0]);
    for step in 1..values.len() {
        conditions.push(on.with_number(Binary::Ne, place, name(0)));
        // The rest implies that no place leads to itself, but a solver would find that out late.
        conditions.push(on.with_number(Binary::Ne, next[step], name(step)));
        let mut chosen = next[next.len() - 1];
        for position in (1..next.len() - 1).rev().filter(|_| step + 1 < values.len()) {
            let is_there = on.with_number(Binary::Eq, place, name(position));
            chosen = on.select(is_there, next[position], chosen);
        }
        place = chosen;
    }
    join(on, Binary::And, &conditions)
}
