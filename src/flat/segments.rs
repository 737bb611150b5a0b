//! Cuts a range of whole numbers into the runs on which a function is constant.

use super::Curve;
use crate::expr::math::{MAX_EXACT, Range};

/// The whole numbers from `low` to `high`, on which a function has this `value`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Segment<T> {
    pub low: i64,
    pub high: i64,
    pub value: T,
}

/// Finds the segments by bisection. `judge` gives the function's value on a range if it can tell that it is constant there,
/// which it must for a range of one number. Gives `None` if there are more than `most`, or `judge` can tell too little.
pub(crate) fn segments<T: PartialEq>(
    range: Range,
    most: usize,
    mut judge: impl FnMut(Range) -> Option<T>,
) -> Option<Vec<Segment<T>>> {
    // A function with few segments may still have to be tried on each number of a short range.
    const MIN_TRIES: usize = 1 << 10;

    if !range.is_whole_within(MAX_EXACT) {
        return None;
    }
    let (mut found, mut pending) = (Vec::<Segment<T>>::new(), vec![(range.low as i64, range.high as i64)]);
    for _ in 0..MIN_TRIES.max(4 * most) {
        let Some((low, high)) = pending.pop() else { return Some(found) };
        match (judge(Range::wholes(low as f64, high as f64)), found.last_mut()) {
            (Some(value), Some(last)) if last.value == value => last.high = high,
            (Some(value), _) => found.push(Segment { low, high, value }),
            (None, _) => {
                let middle = low + (high - low) / 2;
                pending.extend([(middle + 1, high), (low, middle)]);
            }
        }
        if found.len() > most {
            break;
        }
    }
    None
}

impl Curve {
    /// The curve's value on `range`, if that is sure to be constant.
    pub fn constant_on(&self, range: Range, scratch: &mut (Vec<f64>, Vec<Range>)) -> Option<f64> {
        match range.only() {
            Some(input) => Some(self.value(input, &mut scratch.0)),
            None => self.range(range, &mut scratch.1).only().map(|value| value + 0.0),
        }
    }

    /// The curve's segments on `range`, unless there are more than `most`.
    pub fn segments(&self, range: Range, most: usize) -> Option<Vec<Segment<f64>>> {
        let mut scratch = Default::default();
        segments(range, most, |part| self.constant_on(part, &mut scratch))
    }
}
