//! What a thread can take up. Tasks are ordered as the model is.

use std::cmp::Ordering;
use std::ops::Range;
use std::sync::Arc;

use super::split::SplitTable;
use crate::problem::DefinitionId;
use crate::vm::diagram::CounterRange;

pub(super) enum Task {
    /// The definitions with these numbers.
    Definitions(Range<u32>),
    Part(Arc<SplitTable>, CounterRange),
}

impl Task {
    /// The definition at which it starts, and the place in that definition's table.
    pub fn position(&self) -> (DefinitionId, &[u32]) {
        match self {
            Self::Definitions(range) => (DefinitionId(range.start), &[]),
            Self::Part(split, range) => (split.definition, &range.first),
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
