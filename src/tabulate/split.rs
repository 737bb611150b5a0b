//! A table too large for one go. Threads explore its ranges in any order, and their results are merged
//! in the table's order, so the default, the first error and any refusal never depend on timing.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::table::{Body, Failure, Part, Table};
use crate::base::Options;
use crate::base::parallel::lock;
use crate::engine::diagram::{CounterRange, Counts, Histogram};
use crate::engine::vm::Program;
use crate::problem::DefinitionId;

/// The work within which a table over `max_tuples` must be finished: a second or two.
const OVERSIZE_WORK: u64 = if cfg!(fuzzing) { 1 << 25 } else { 1 << 32 };

/// Counting this many rows of this many large costs is slow, and takes memory. If the table could still have
/// too many rows, screening finds out first.
const SCREEN_AFTER_ROWS: u128 = 1 << 21;
const SCREEN_AFTER_COSTS: usize = 1 << 12;

pub(super) struct SplitTable {
    pub definition: DefinitionId,
    pub program: Arc<Program>,
    pub pass: Pass,
    /// `None` once the outcome is known.
    progress: Mutex<Option<Merged>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Pass {
    First,
    /// Only asks whether there are too many rows.
    Screening,
    Screened,
}

#[derive(Default)]
struct Merged {
    histogram: Histogram,
    parts: Vec<Part>,
    work: u64,
    time: Duration,
    /// The `first` of the range that is due, and those that came early.
    due: Box<[u32]>,
    early: BTreeMap<Box<[u32]>, Explored>,
}

pub(super) struct Explored {
    pub result: Result<(Part, Counts), Failure>,
    pub work: u64,
    pub time: Duration,
}

pub(super) enum Verdict {
    /// The table must be explored again from its start.
    Again {
        pass: Pass,
        time: Duration,
    },
    Done(Result<Table, Failure>),
}

impl SplitTable {
    pub fn new(definition: DefinitionId, program: Arc<Program>, pass: Pass, time: Duration) -> Self {
        Self { definition, program, pass, progress: Mutex::new(Some(Merged { time, ..Merged::default() })) }
    }

    /// Whether exploring `range` can still matter.
    pub fn wants(&self, range: &CounterRange) -> bool {
        lock(&self.progress).as_ref().is_some_and(|merged| {
            !merged.early.iter().any(|(first, explored)| explored.result.is_err() && *first < range.first)
        })
    }

    /// Takes the result of the range that starts at `first`. Just one call gives a verdict.
    pub fn submit(
        &self,
        first: Box<[u32]>,
        explored: Explored,
        options: &Options,
        ub: Option<u64>,
    ) -> Option<Verdict> {
        let mut progress = lock(&self.progress);
        let merged = progress.as_mut()?;
        merged.early.insert(first, explored);
        loop {
            let explored = merged.early.remove(&merged.due)?;
            if let Some(verdict) = self.merge(merged, explored, options, ub) {
                *progress = None;
                return Some(verdict);
            }
        }
    }

    fn merge(
        &self,
        merged: &mut Merged,
        explored: Explored,
        options: &Options,
        ub: Option<u64>,
    ) -> Option<Verdict> {
        let (part, counts) = match explored.result {
            Ok(result) => result,
            Err(failure) => return Some(Verdict::Done(Err(failure))),
        };
        let next = CounterRange::after(&part.last);
        merged.histogram.absorb(counts);
        merged.parts.push(part);
        merged.work = merged.work.saturating_add(explored.work);
        merged.time += explored.time;

        let (layout, time, rows) = (&self.program.layout, merged.time, merged.histogram.rows_so_far());
        let is_oversize = layout.tuples() > options.max_tuples;
        let may_be_refused = layout.tuples() > options.row_limit();
        let is_slow_to_count =
            rows > SCREEN_AFTER_ROWS && merged.histogram.large_costs() > SCREEN_AFTER_COSTS;
        Some(match (next, self.pass) {
            _ if rows > options.row_limit().into() => Verdict::Done(Err(Failure::TooManyRows)),
            (None, Pass::Screening) => Verdict::Again { pass: Pass::Screened, time },
            (None, _) => {
                let body = Body::Parts {
                    max_lanes: layout.max_lanes() as u16,
                    parts: std::mem::take(&mut merged.parts).into(),
                };
                Verdict::Done(Ok(Table::computed(merged.histogram.summary(), ub, body, time)))
            }
            _ if is_oversize && merged.work > OVERSIZE_WORK => Verdict::Done(Err(Failure::TooMuchWork)),
            (_, Pass::First) if may_be_refused && is_slow_to_count => {
                Verdict::Again { pass: Pass::Screening, time }
            }
            (Some(next), _) => {
                merged.due = next;
                return None;
            }
        })
    }
}
