//! A range of the counter. Tables too large to number their tuples have these too.

use crate::vm::run::Layout;

/// All the batches from the first that starts with `first` to the last that starts with `last`.
///
/// `first` never ends with a 0, nor `last` with a digit's highest value. So each range has one spelling, and
/// ranges that do not overlap are ordered by `first`.
#[derive(Debug, Default)]
pub(crate) struct CounterRange {
    pub first: Box<[u32]>,
    pub last: Box<[u32]>,
}

impl CounterRange {
    /// The `first` of the range that follows one ending at `last`, unless that is the table's end.
    pub fn after(last: &[u32]) -> Option<Box<[u32]>> {
        let mut next: Box<[u32]> = last.into();
        *next.last_mut()? += 1;
        Some(next)
    }

    /// Cuts it at the first digit that varies in it. A single batch stays whole.
    pub fn halves(self, layout: &Layout) -> Vec<Self> {
        debug_assert_ne!(self.first.last(), Some(&0), "a range has one spelling");
        let mut prefix = Vec::new();
        for digit in 0..layout.digits() {
            let low = self.first.get(digit).copied().unwrap_or(0);
            let high = self.last.get(digit).copied().unwrap_or(layout.radix(digit) - 1);
            prefix.push(low.midpoint(high));
            if low < high {
                let upper = Self { first: Self::after(&prefix).unwrap_or_default(), last: self.last };
                return vec![Self { first: self.first, last: prefix.into() }, upper];
            }
        }
        vec![self]
    }

    /// Cuts it in halves until there are about so many `pieces`.
    pub fn cut(self, pieces: u64, layout: &Layout) -> Vec<Self> {
        let halve =
            |ranges: Vec<Self>, _| ranges.into_iter().flat_map(|range| range.halves(layout)).collect();
        (0..pieces.next_power_of_two().ilog2()).fold(vec![self], halve)
    }

    /// Roughly what fraction of the table lies from `first` to `last`.
    pub fn share(first: &[u32], last: &[u32], layout: &Layout) -> f64 {
        let position = |prefix: &[u32], within: f64| {
            let digits = prefix.iter().enumerate().rev();
            digits.fold(within, |within, (digit, &value)| {
                (f64::from(value) + within) / f64::from(layout.radix(digit))
            })
        };
        position(last, 1.0) - position(first, 0.0)
    }
}
