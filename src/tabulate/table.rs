//! A table that is ready to be written, or the reason why there is none.

use std::sync::Arc;
use std::time::Duration;

use crate::expr::math::Cost;
use crate::problem::RowList;
use crate::vm::Scaling;
use crate::vm::diagram::{CounterRange, Diagram};

/// What tabulating has taken, summed over the threads.
#[derive(Clone, Copy, Default)]
pub(crate) struct Effort {
    pub compile: Duration,
    pub evaluate: Duration,
    /// The tuples that went through the VM.
    pub tuples: u64,
}

#[derive(Clone, Copy)]
pub(crate) struct Table<'a> {
    pub default: Cost,
    pub rows: u64,
    /// What it adds to a computed upper bound.
    pub largest: u64,
    /// Whether it comes from a formula that allows no tuple.
    pub forbids_everything: bool,
    /// How long it took to read, or to compile and evaluate.
    pub seconds: f32,
    pub body: Body<'a>,
}

#[derive(Clone, Copy)]
pub(crate) enum Body<'a> {
    /// Rows that were given, or the few of a formula.
    Listed(RowList<&'a [u8]>),
    /// Consecutive ranges of a formula's counter, laid out for `max_lanes`.
    Parts { max_lanes: u16, parts: &'a [Part] },
}

pub(crate) struct Part {
    /// Where its range ends.
    pub last: Box<[u32]>,
    pub rows: PartRows,
}

pub(crate) enum PartRows {
    Kept(Box<Diagram>),
    /// The part's costs follow from those of a diagram that many tables share.
    Multiple(Arc<Diagram>, Scaling),
    /// The part is to be computed again. Its diagram listed this many costs, which tells how much text it gives.
    Dropped {
        costs: u32,
    },
}

/// Why a formula has no table.
pub(super) enum Failure {
    /// This tuple is an error, perhaps because a library function hit a limit.
    Fault {
        tuple: Vec<u32>,
        ran_away: bool,
    },
    TooMuchWork,
    TooManyRows,
}

impl Effort {
    pub(super) fn add(&mut self, other: Self) {
        self.compile += other.compile;
        self.evaluate += other.evaluate;
        self.tuples += other.tuples;
    }
}

impl<'a> Table<'a> {
    /// The table's rows, unless they are in diagrams.
    #[inline]
    pub fn row_list(&self) -> Option<RowList<&'a [u8]>> {
        match self.body {
            Body::Listed(rows) => Some(rows),
            Body::Parts { .. } => None,
        }
    }
}

impl Failure {
    /// Finding that a limit is hit takes seconds, so the first such failure ends the search for errors.
    pub fn ends_the_run(&self) -> bool {
        !matches!(self, Self::Fault { ran_away: false, .. })
    }
}

/// The range of the counter that one of `parts` covers.
pub(crate) fn range_of_part(parts: &[Part], part: usize) -> CounterRange {
    let first = parts[..part].last().and_then(|previous| CounterRange::after(&previous.last));
    CounterRange { first: first.unwrap_or_default(), last: parts[part].last.clone() }
}
