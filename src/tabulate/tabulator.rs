//! Runs a compiled formula to its table: in one go, or stretch by stretch through a [`SplitTable`].

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::TabulateContext;
use super::split::{Explored, Pass, SplitTable, Verdict};
use super::table::{Body, Effort, Part, PartRows, Table};
use super::tabulated::Failure;
use super::task::Task;
use crate::awk::math::Cost;
use crate::engine::diagram::{CounterRange, End, Explorer, Histogram};
use crate::engine::vm::{Machine, Program};
use crate::problem::RowList;

/// The work of parsing and compiling one node of a formula.
pub(super) const COMPILE_WORK: u64 = 300;

/// The work of keeping a byte, most of it the system's in handing out fresh memory.
const KEEP_WORK: u64 = 2;
/// What a kept diagram takes beyond its contents.
const KEPT_OVERHEAD: usize = 192;

pub(super) struct Tabulator<'a> {
    context: &'a TabulateContext<'a>,
    explorer: Explorer<'a>,
    histogram: Histogram,
    /// The indexes and costs of a table that is being listed.
    rows: (Vec<u32>, Vec<Cost>),
    pub time: Duration,
}

impl<'a> Tabulator<'a> {
    pub fn new(context: &'a TabulateContext<'a>) -> Self {
        let explorer =
            Explorer::new(Machine::new(context.tuning.isa, &context.inputs.library), context.tuning.pruning);
        Self {
            context,
            explorer,
            histogram: Histogram::default(),
            rows: Default::default(),
            time: Duration::ZERO,
        }
    }

    /// Finishes the table of `constraint`, or adds tasks that will. Returns the work done.
    pub fn start(
        &mut self,
        constraint: usize,
        program: Program,
        time_so_far: Duration,
        added: &mut Vec<Task>,
    ) -> u64 {
        let started = Instant::now();
        match self.explore(&program, &CounterRange::default()) {
            End::Finished => {
                let (mut table, time) = (self.whole_table(&program), started.elapsed());
                self.time += time;
                table.iter_mut().for_each(|table| table.effort.time = time_so_far + time);
                self.context.finish(constraint, table.into());
            }
            end => {
                let effort = Effort { time: time_so_far, evaluated: 0 };
                let split = Arc::new(SplitTable::new(constraint, Arc::new(program), Pass::First, effort));
                self.submit(&split, CounterRange::default(), end, started, added);
            }
        }
        self.explorer.work()
    }

    pub fn resume(&mut self, split: &Arc<SplitTable>, range: CounterRange, added: &mut Vec<Task>) {
        if split.wants(&range) {
            let (started, end) = (Instant::now(), self.explore(&split.program, &range));
            self.submit(split, range, end, started, added);
        }
    }

    fn explore(&mut self, program: &Program, range: &CounterRange) -> End {
        let quota = self.context.tuning.part;
        self.explorer.explore(program, range, quota, quota.work)
    }

    /// The table that has just been explored in one go, as most are.
    fn whole_table(&mut self, program: &Program) -> Result<Table, Failure> {
        self.histogram.count(self.explorer.diagram(), &program.layout, false);
        let summary = self.histogram.summary();
        let body = if summary.rows > self.context.options.row_limit() {
            return Err(Failure::TooManyRows);
        } else if summary.rows <= self.context.tuning.listed_rows {
            Body::Listed(self.list_rows(program, summary.default))
        } else {
            let part = self.part(Box::default(), COMPILE_WORK * (20 + program.flow.values.len() as u64));
            Body::Parts { max_lanes: program.layout.max_lanes() as u16, parts: Box::new([part]) }
        };
        let effort = Effort { evaluated: self.explorer.evaluated(), ..Effort::default() };
        let table = Table::computed(summary, self.context.inputs.outline.ub, body, effort);
        Ok(Table { near_miss: self.explorer.near_miss(), ..table })
    }

    fn list_rows(&mut self, program: &Program, default: Cost) -> RowList {
        let (indexes, costs) = &mut self.rows;
        indexes.clear();
        costs.clear();
        self.explorer.diagram().for_each_row(&program.layout, default, |tuple, cost| {
            indexes.extend(tuple);
            costs.push(cost);
        });
        RowList::new(indexes, costs)
    }

    /// Keeps the diagram just explored, if that is cheaper than exploring it again and fits the budget.
    fn part(&self, last: Box<[u32]>, compile_work: u64) -> Part {
        let diagram = self.explorer.diagram();
        let bytes = diagram.bytes() + KEPT_OVERHEAD;
        let is_kept = self.explorer.work().saturating_add(compile_work) > KEEP_WORK * bytes as u64
            && self.context.budget.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(bytes)).is_ok();
        Part {
            last,
            rows: if is_kept {
                PartRows::Kept(Box::new(diagram.clone()))
            } else {
                PartRows::Dropped { costs: diagram.costs() as u32 }
            },
        }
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
        let (layout, is_screening) = (&split.program.layout, split.pass == Pass::Screening);
        let CounterRange { first, last } = range;
        let explored_to = match end {
            End::Finished => Ok(last),
            End::Paused(pause) => {
                let rest =
                    CounterRange::after(&pause).map(|first| CounterRange { first, last }.halves(layout));
                added.extend(rest.into_iter().flatten().map(|half| Task::CounterRange(split.clone(), half)));
                Ok(pause)
            }
            End::Fault(tuple) => Err(Failure::Fault { tuple, ran_away: self.explorer.ran_away() }),
        };
        let result = explored_to.map(|last| {
            self.histogram.count(self.explorer.diagram(), layout, is_screening);
            if is_screening {
                return (Part { last, rows: PartRows::Dropped { costs: 0 } }, self.histogram.counts());
            }
            self.context.options.progress.count(CounterRange::share(&first, &last, layout));
            (self.part(last, 0), self.histogram.counts())
        });
        let effort = Effort { time: started.elapsed(), evaluated: self.explorer.evaluated() };
        let explored =
            Explored { result, near_miss: self.explorer.near_miss(), work: self.explorer.work(), effort };
        match split.submit(first, explored, self.context.options, self.context.inputs.outline.ub) {
            None => {}
            Some(Verdict::Done(table)) => self.context.finish(split.constraint, table.into()),
            Some(Verdict::Again { pass, effort }) => {
                let again = SplitTable::new(split.constraint, split.program.clone(), pass, effort);
                added.push(Task::CounterRange(Arc::new(again), CounterRange::default()));
            }
        }
        self.time += started.elapsed();
    }
}
