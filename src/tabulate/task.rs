//! What a thread can take up. Tasks are ordered as the model is.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use super::split::SplitTable;
use crate::engine::diagram::CounterRange;

pub(super) enum Task {
    Constraints(Range<usize>),
    CounterRange(Arc<SplitTable>, CounterRange),
}

impl Task {
    /// The constraint at which it starts, and the place in that constraint's table.
    pub fn position(&self) -> (usize, &[u32]) {
        match self {
            Self::Constraints(range) => (range.start, &[]),
            Self::CounterRange(split, range) => (split.constraint, &range.first),
        }
    }
}

impl Ord for Task {
    fn cmp(&self, other: &Self) -> Ordering {
        self.position().cmp(&other.position())
    }
}

impl PartialOrd for Task {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Task {
    fn eq(&self, other: &Self) -> bool {
        self.position() == other.position()
    }
}

impl Eq for Task {}
