//! Runs a compiled formula to its table: in one go, or part by part through a [`SplitTable`].

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::context::TabulateContext;
use super::split::{Counted, Explored, Pass, SplitTable, Verdict};
use super::store::{Finished, InParts};
use super::table::{Effort, Failure, Part, PartRows};
use super::task::Task;
use crate::expr::math::Cost;
use crate::problem::DefinitionId;
use crate::vm::diagram::{CounterRange, Counting, Diagram, End, Explorer, Histogram, Summary};
use crate::vm::run::{Machine, Program};
use crate::vm::summary_if_distinct;

/// The work of keeping a byte, most of it the system's in handing out fresh memory.
const KEEP_WORK: u64 = 2;
/// The bytes that a kept diagram takes beyond its contents.
const KEPT_OVERHEAD: usize = 192;

/// The work of compiling `program`: about 2 µs, and 100 ns for each value.
pub(super) fn compile_work(program: &Program) -> u64 {
    300 * (20 + program.flow.values.len() as u64)
}

/// The table of a core, which allows every tuple.
pub(super) struct CoreTable {
    pub diagram: Arc<Diagram>,
    pub summary: Summary,
    pub max_lanes: u16,
}

pub(super) struct Tabulator<'a> {
    context: &'a TabulateContext<'a>,
    explorer: Explorer<'a>,
    histogram: Histogram,
    /// The rows of a table that is being listed.
    indexes: Vec<u32>,
    costs: Vec<Cost>,
    pub finished: Finished,
    pub effort: Effort,
}

impl<'a> Tabulator<'a> {
    pub fn new(context: &'a TabulateContext<'a>) -> Self {
        let machine = Machine::new(context.tuning.isa, &context.problem.library);
        Self {
            context,
            explorer: Explorer::new(machine, context.tuning.pruning),
            histogram: Histogram::default(),
            indexes: Vec::new(),
            costs: Vec::new(),
            finished: Finished::new(context.problem.ub),
            effort: Effort::default(),
        }
    }

    /// Finishes the table of `definition`, or adds tasks that will. Returns the work done.
    pub fn start(
        &mut self,
        definition: DefinitionId,
        program: Program,
        compile_time: Duration,
        added: &mut Vec<Task>,
    ) -> u64 {
        if let Some(table) = self.uncounted(&program, compile_time) {
            self.finished.in_parts(definition, table);
            return 0;
        }
        let started = Instant::now();
        match self.explore(definition, &program, &CounterRange::default()) {
            End::Finished => self.whole_table(definition, &program, compile_time, started),
            End::Paused(_) if self.context.is_hopeless => {}
            end => {
                let split = SplitTable::new(definition, Arc::new(program), compile_time);
                self.submit(&Arc::new(split), CounterRange::default(), end, started, added);
            }
        }
        self.explorer.work()
    }

    pub fn max_lanes(&self) -> usize {
        self.context.tuning.max_lanes
    }

    /// Gives `None` if a tuple is an error or is forbidden, or if threads would share the table.
    pub fn core_table(&mut self, program: &Program) -> Option<CoreTable> {
        let (context, quota) = (self.context, self.context.tuning.part);
        let end = self.explorer.explore(program, &CounterRange::default(), quota, quota.work);
        self.effort.tuples += self.explorer.evaluated();
        let diagram = matches!(end, End::Finished).then(|| self.explorer.diagram())?;
        let (summary, max_lanes) =
            (self.histogram.summarise(diagram, &program.layout), program.layout.max_lanes() as u16);
        let is_suitable = diagram.extremes().0 != Cost::FORBIDDEN
            && summary.rows <= context.tuning.job_rows.min(context.options.row_limit())
            && context.reserve(diagram.bytes() + KEPT_OVERHEAD);
        is_suitable.then(|| CoreTable { diagram: Arc::new(diagram.clone()), summary, max_lanes })
    }

    /// Goes on with one range of a table that has been split.
    pub fn resume(&mut self, split: &Arc<SplitTable>, range: CounterRange, added: &mut Vec<Task>) {
        if split.wants(&range) {
            let (started, end) = (Instant::now(), self.explore(split.definition, &split.program, &range));
            self.submit(split, range, end, started, added);
        }
    }

    fn explore(&mut self, definition: DefinitionId, program: &Program, range: &CounterRange) -> End {
        let quota = self.context.tuning.part;
        let end = self.explorer.explore(program, range, quota, quota.work);
        self.effort.tuples += self.explorer.evaluated();
        if let Some(tuple) = self.explorer.near_miss() {
            self.context.note_near_miss(definition, tuple);
        }
        end
    }

    /// The table that has just been explored in one go, as most are.
    fn whole_table(
        &mut self,
        definition: DefinitionId,
        program: &Program,
        compile_time: Duration,
        started: Instant,
    ) {
        let (summary, time) =
            (self.histogram.summarise(self.explorer.diagram(), &program.layout), started.elapsed());
        self.effort.evaluate += time;
        let time = compile_time + time;
        if summary.rows > self.context.options.row_limit() {
            self.context.fail(definition, Failure::TooManyRows);
        } else if summary.rows <= self.context.tuning.listed_rows {
            self.indexes.clear();
            self.costs.clear();
            self.explorer.diagram().for_each_row(&program.layout, summary.default, |tuple, cost| {
                self.indexes.extend(tuple);
                self.costs.push(cost);
            });
            self.finished.listed(definition, summary, time, &self.indexes, &self.costs);
        } else {
            let (max_lanes, part) =
                (program.layout.max_lanes() as u16, self.part(Box::default(), compile_work(program)));
            self.finished.in_parts(definition, InParts { summary, time, max_lanes, parts: Box::new([part]) });
        }
    }

    /// A large table whose summary needs no counting. The writer computes its parts.
    fn uncounted(&self, program: &Program, time: Duration) -> Option<InParts> {
        let (TabulateContext { options, tuning, .. }, layout) = (self.context, &program.layout);
        let pieces = layout.tuples() / (tuning.part.bytes / size_of::<Cost>()).max(1) as u64;
        let is_allowed = pieces > 0 && layout.tuples() <= options.row_limit().min(options.max_tuples);
        let summary = is_allowed.then(|| summary_if_distinct(program))??;
        let ranges = CounterRange::default().cut(pieces, layout);
        let costs = (layout.tuples() / ranges.len() as u64) as u32;
        let parts = ranges
            .into_iter()
            .map(|range| Part { last: range.last, rows: PartRows::Dropped { costs } })
            .collect();
        Some(InParts { summary, time, max_lanes: layout.max_lanes() as u16, parts })
    }

    /// Keeps the diagram just explored, if that is cheaper than exploring it again and fits the budget.
    fn part(&self, last: Box<[u32]>, compile_work: u64) -> Part {
        let diagram = self.explorer.diagram();
        let bytes = diagram.bytes() + KEPT_OVERHEAD;
        let is_worth_keeping = self.explorer.work().saturating_add(compile_work) > KEEP_WORK * bytes as u64;
        let rows = if is_worth_keeping && self.context.reserve(bytes) {
            PartRows::Kept(Box::new(diagram.clone()))
        } else {
            PartRows::Dropped { costs: diagram.costs() as u32 }
        };
        Part { last, rows }
    }

    /// Hands in the part of `range` that has just been explored, and adds tasks for the rest of it.
    fn submit(
        &mut self,
        split: &Arc<SplitTable>,
        range: CounterRange,
        end: End,
        started: Instant,
        added: &mut Vec<Task>,
    ) {
        let (layout, CounterRange { first, last }) = (&split.program.layout, range);
        let result = match end {
            End::Finished => Ok(self.count_part(split, &first, last)),
            End::Paused(pause) => {
                if let Some(first) = CounterRange::after(&pause) {
                    let halves = CounterRange { first, last }.halves(layout);
                    added.extend(halves.into_iter().map(|half| Task::Part(split.clone(), half)));
                }
                Ok(self.count_part(split, &first, pause))
            }
            End::Fault(tuple) => Err(Failure::Fault { tuple, ran_away: self.explorer.ran_away() }),
        };
        let explored = Explored { result, work: self.explorer.work(), time: started.elapsed() };
        match split.submit(first, explored, self.context) {
            None => {}
            Some(Verdict::Done(Ok(table))) => self.finished.in_parts(split.definition, table),
            Some(Verdict::Done(Err(failure))) => self.context.fail(split.definition, failure),
            Some(Verdict::Again(again)) => added.push(Task::Part(again.into(), CounterRange::default())),
        }
        self.effort.evaluate += started.elapsed();
    }

    /// Counts the costs of the diagram just explored, which runs from `first` to `last`.
    fn count_part(&mut self, split: &SplitTable, first: &[u32], last: Box<[u32]>) -> (Part, Counted) {
        let (diagram, layout, large_costs) =
            (self.explorer.diagram(), &split.program.layout, self.context.tuning.large_costs);
        let dropped = |last| Part { last, rows: PartRows::Dropped { costs: 0 } };
        let counted = match split.pass {
            Pass::Screening => {
                self.histogram.count(diagram, layout, Counting::InBuckets);
                return (dropped(last), Counted::Counts(self.histogram.counts()));
            }
            Pass::Streaming => Counted::Uncounted(diagram.clone()),
            Pass::First | Pass::Screened => {
                self.histogram.count(
                    diagram,
                    layout,
                    if split.can_stream() { Counting::UpTo { large_costs } } else { Counting::Exact },
                );
                if split.can_stream() && self.histogram.large_costs() > large_costs {
                    return (dropped(last), Counted::TooMany);
                }
                Counted::Counts(self.histogram.counts())
            }
        };
        self.context.options.progress.count(CounterRange::share(first, &last, layout));
        (self.part(last, 0), counted)
    }
}
