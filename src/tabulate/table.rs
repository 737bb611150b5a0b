//! A table that is ready to be written, or the reason why there is none.

use std::sync::{Arc, OnceLock};
use std::time::Duration;

use crate::awk::math::Cost;
use crate::engine::diagram::{CounterRange, Diagram, Summary};
use crate::problem::{DefinitionId, GivenTable, RowList};

/// The tables of a problem.
pub(crate) struct Tables {
    pub(super) by_definition: Vec<OnceLock<Table>>,
    pub effort: Effort,
}

/// What tabulating has taken, summed over the threads.
#[derive(Clone, Copy, Default)]
pub(crate) struct Effort {
    pub compile: Duration,
    pub evaluate: Duration,
    /// The tuples that went through the VM.
    pub tuples: u64,
}

pub(crate) struct Table {
    pub default: Cost,
    pub rows: u64,
    /// What it adds to a computed upper bound.
    pub largest: u64,
    /// Whether it comes from a formula that allows no tuple.
    pub forbids_everything: bool,
    /// How long it took to read, or to compile and evaluate.
    pub seconds: f32,
    pub body: Body,
}

pub(crate) enum Body {
    Given(Arc<GivenTable>),
    /// The few rows of a formula.
    Listed(RowList),
    /// Consecutive ranges of a formula's counter, laid out for `max_lanes`.
    Parts {
        max_lanes: u16,
        parts: Box<[Part]>,
    },
}

pub(crate) struct Part {
    /// Where its range ends.
    pub last: Box<[u32]>,
    pub rows: PartRows,
}

pub(crate) enum PartRows {
    Kept(Box<Diagram>),
    /// It is to be computed again. Its diagram listed this many costs, which tells how much text it gives.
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

impl Tables {
    /// Gives `None` for a keyword function.
    #[inline]
    pub fn get(&self, definition: DefinitionId) -> Option<&Table> {
        self.by_definition[definition.index()].get()
    }
}

impl Effort {
    pub(super) fn add(&mut self, other: Self) {
        self.compile += other.compile;
        self.evaluate += other.evaluate;
        self.tuples += other.tuples;
    }
}

impl Table {
    pub(super) fn computed(summary: Summary, ub: Option<u64>, body: Body, time: Duration) -> Self {
        let Summary { default, rows, largest, least } = summary;
        let forbids_everything = least.is_none_or(|least| least.forbids(ub));
        Self { default, rows, largest: largest.or(0), forbids_everything, seconds: time.as_secs_f32(), body }
    }

    pub(super) fn given(given: &Arc<GivenTable>) -> Self {
        Self {
            default: given.default,
            rows: given.row_count,
            largest: given.largest,
            forbids_everything: false,
            seconds: given.time.as_secs_f32(),
            body: Body::Given(given.clone()),
        }
    }

    /// Its rows, unless they are in diagrams.
    #[inline]
    pub fn row_list(&self) -> Option<&RowList> {
        match &self.body {
            Body::Given(given) => Some(&given.rows),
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
