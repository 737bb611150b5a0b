//! Which variables of a table are digits of the counter, and which are lanes of a batch.

use std::ops::Range;

use crate::base::tuning::MAX_LANES;
use crate::problem::tuple_count;

/// With whole variables that give this fraction of the lanes allowed, dispatch already costs little.
const ENOUGH_FRACTION: usize = 16;

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    sizes: Vec<u32>,
    max_lanes: usize,
    outer: usize,
    window: Option<u32>,
    /// The tuples of the variables that lie wholly within a batch.
    group: usize,
    /// The tuples of the variables after each outer one, saturating.
    tuples_after: Vec<u64>,
}

impl Layout {
    pub fn new(sizes: Vec<u32>, max_lanes: usize) -> Self {
        debug_assert!((1..=MAX_LANES).contains(&max_lanes) && !sizes.contains(&0));
        let (mut outer, mut group) = (sizes.len(), 1);
        while outer > 0 && group * sizes[outer - 1] as usize <= max_lanes {
            outer -= 1;
            group *= sizes[outer] as usize;
        }
        let mut window = None;
        if outer > 0 && group < max_lanes.div_ceil(ENOUGH_FRACTION).max(2) {
            outer -= 1;
            let widest = (max_lanes / 2 / group).max(1) as u32;
            window = Some(sizes[outer].div_ceil(sizes[outer].div_ceil(widest)));
        }
        let mut tuples_after = vec![0; outer];
        let mut tuples = group as u64 * window.map_or(1, |_| u64::from(sizes[outer]));
        for variable in (0..outer).rev() {
            tuples_after[variable] = tuples;
            tuples = tuples.saturating_mul(sizes[variable].into());
        }
        Self { sizes, max_lanes, outer, window, group, tuples_after }
    }

    /// The domain sizes of the scope.
    pub fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    /// With the sizes, this gives the same layout again.
    pub fn max_lanes(&self) -> usize {
        self.max_lanes
    }

    /// How many leading variables are fixed throughout a batch.
    #[inline]
    pub fn outer(&self) -> usize {
        self.outer
    }

    /// The next variable may be too large for a batch, and the rest too small. A batch then takes a *window*
    /// of this many of its values, and the counter's last digit says which.
    #[inline]
    pub fn window(&self) -> Option<u32> {
        self.window
    }

    /// The counter's digits. The variables from this one on lie wholly within a batch.
    #[inline]
    pub fn digits(&self) -> usize {
        self.outer + usize::from(self.window.is_some())
    }

    #[inline]
    pub fn radix(&self, digit: usize) -> u32 {
        match self.window {
            Some(width) if digit == self.outer => self.sizes[digit].div_ceil(width),
            _ => self.sizes[digit],
        }
    }

    /// The lanes of a full batch.
    #[inline]
    pub fn lanes(&self) -> usize {
        self.group * self.window.unwrap_or(1) as usize
    }

    /// The lanes of a *run*: neighbours in a full batch that differ only in the last variable.
    #[inline]
    pub fn run(&self) -> usize {
        self.sizes.last().map_or(1, |&last| self.lanes().min(last as usize))
    }

    /// The indexes in a window. The last one may be narrower.
    #[inline]
    pub fn window_indexes(&self, window: u32) -> Range<usize> {
        let Some(width) = self.window else { return 0..1 };
        let start = window as usize * width as usize;
        start..(start + width as usize).min(self.sizes[self.outer] as usize)
    }

    /// The lanes of the batch at `counter`, of which only the last digit matters.
    #[inline]
    pub fn lanes_at(&self, counter: &[u32]) -> usize {
        self.group * counter.last().map_or(1, |&last| self.window_indexes(last).len())
    }

    /// The tuples that start with some prefix and then `value` at `digit`, saturating.
    #[inline]
    pub fn tuples_under(&self, digit: usize, value: u32) -> u64 {
        self.tuples_after.get(digit).copied().unwrap_or_else(|| self.lanes_at(&[value]) as u64)
    }

    /// The tuples of the table, saturating.
    pub fn tuples(&self) -> u64 {
        tuple_count(self.sizes.iter().copied())
    }

    /// Sets `tuple` to the indexes at `lane` of the batch at `counter`.
    pub fn tuple_at(&self, counter: &[u32], mut lane: usize, tuple: &mut Vec<u32>) {
        counter.clone_into(tuple);
        tuple.resize(self.sizes.len(), 0);
        for variable in (self.digits()..self.sizes.len()).rev() {
            tuple[variable] = lane as u32 % self.sizes[variable];
            lane /= self.sizes[variable] as usize;
        }
        if let Some(width) = self.window {
            tuple[self.outer] = tuple[self.outer] * width + lane as u32;
        }
    }
}
