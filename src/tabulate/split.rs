//! A table too large for one go. Threads explore its ranges in any order, and their results are merged
//! in the table's order, so the default, the first error and any refusal never depend on timing.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::context::TabulateContext;
use super::store::InParts;
use super::table::{Failure, Part};
use crate::base::parallel::lock;
use crate::problem::DefinitionId;
use crate::vm::diagram::{CostStream, CounterRange, Counts, Diagram, Histogram};
use crate::vm::run::Program;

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
    /// There are too many costs for a histogram, and a [`CostStream`] counts them.
    Streaming,
}

/// What a thread has made of the costs of a part.
pub(super) enum Counted {
    Counts(Counts),
    TooMany,
    /// The costs are for the stream.
    Uncounted(Diagram),
}

#[derive(Default)]
struct Merged {
    histogram: Histogram,
    stream: Option<Box<CostStream>>,
    parts: Vec<Part>,
    work: u64,
    time: Duration,
    /// The `first` of the range that is due, and those that came early.
    due: Box<[u32]>,
    early: BTreeMap<Box<[u32]>, Explored>,
}

pub(super) struct Explored {
    pub result: Result<(Part, Counted), Failure>,
    pub work: u64,
    pub time: Duration,
}

pub(super) enum Verdict {
    /// The table must be explored again from its start.
    Again(Box<SplitTable>),
    Done(Result<InParts, Failure>),
}

impl SplitTable {
    pub fn new(definition: DefinitionId, program: Arc<Program>, time: Duration) -> Self {
        Self {
            definition,
            program,
            pass: Pass::First,
            progress: Mutex::new(Some(Merged { time, ..Merged::default() })),
        }
    }

    /// Whether it may be counted by a stream, which needs the number of its tuples.
    pub fn can_stream(&self) -> bool {
        self.program.layout.tuples() < u64::MAX
    }

    fn again(&self, pass: Pass, merged: &mut Merged) -> Verdict {
        let progress =
            Mutex::new(Some(Merged { time: merged.time, stream: merged.stream.take(), ..Merged::default() }));
        Verdict::Again(Box::new(Self {
            definition: self.definition,
            program: self.program.clone(),
            pass,
            progress,
        }))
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
        context: &TabulateContext,
    ) -> Option<Verdict> {
        let mut progress = lock(&self.progress);
        let merged = progress.as_mut()?;
        merged.early.insert(first, explored);
        loop {
            let explored = merged.early.remove(&merged.due)?;
            if let Some(verdict) = self.merge(merged, explored, context) {
                *progress = None;
                return Some(verdict);
            }
        }
    }

    fn merge(&self, merged: &mut Merged, explored: Explored, context: &TabulateContext) -> Option<Verdict> {
        let (TabulateContext { options, tuning, .. }, layout) = (context, &self.program.layout);
        let (part, counted) = match explored.result {
            Ok(result) => result,
            Err(failure) => return Some(Verdict::Done(Err(failure))),
        };
        let next = CounterRange::after(&part.last);
        merged.parts.push(part);
        merged.work = merged.work.saturating_add(explored.work);
        merged.time += explored.time;
        let is_too_many = matches!(counted, Counted::TooMany);
        match counted {
            Counted::Counts(counts) => merged.histogram.absorb(counts),
            Counted::TooMany => {}
            Counted::Uncounted(diagram) => {
                let highest = self.program.flow[self.program.cost].range.high;
                let new = || Box::new(CostStream::new(highest, layout.tuples(), tuning.counting_bytes));
                merged.stream.get_or_insert_with(new).count(&diagram, layout);
            }
        }

        let (rows, large_costs) = (merged.histogram.rows_so_far(), merged.histogram.large_costs());
        let is_too_many = is_too_many || self.can_stream() && large_costs > 4 * tuning.large_costs;
        let is_slow_to_count = is_too_many || rows > SCREEN_AFTER_ROWS && large_costs > SCREEN_AFTER_COSTS;
        Some(match (next, self.pass) {
            _ if rows > options.row_limit().into() => Verdict::Done(Err(Failure::TooManyRows)),
            (_, Pass::First) if is_slow_to_count && layout.tuples() > options.row_limit() => {
                self.again(Pass::Screening, merged)
            }
            _ if is_too_many => self.again(Pass::Streaming, merged),
            (None, Pass::Screening) => self.again(Pass::Screened, merged),
            (None, _) => match merged
                .stream
                .as_mut()
                .map_or_else(|| Some(merged.histogram.summary()), |stream| stream.finish_pass(layout))
            {
                None => self.again(Pass::Streaming, merged),
                Some(summary) if summary.rows > options.row_limit() => {
                    Verdict::Done(Err(Failure::TooManyRows))
                }
                Some(summary) => {
                    let (max_lanes, parts) =
                        (layout.max_lanes() as u16, std::mem::take(&mut merged.parts).into());
                    Verdict::Done(Ok(InParts { summary, time: merged.time, max_lanes, parts }))
                }
            },
            _ if layout.tuples() > options.max_tuples && merged.work > OVERSIZE_WORK => {
                Verdict::Done(Err(Failure::TooMuchWork))
            }
            (Some(next), _) => {
                merged.due = next;
                return None;
            }
        })
    }
}
