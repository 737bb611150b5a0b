//! Runs a compiled formula to its table: in one go, or stretch by stretch through a [`Census`].

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, Instant};

use super::Shared;
use super::census::{Census, Explored, Pass, Verdict};
use super::table::{Body, Effort, Part, PartRows, Table};
use super::tabulated::Failure;
use super::task::Task;
use crate::awk::math::Cost;
use crate::engine::diagram::{End, Explorer, Stretch, Tally};
use crate::engine::vm::{Machine, Program};
use crate::problem::Listed;

/// The work of parsing and compiling one node of a formula.
pub(super) const COMPILE_WORK: u64 = 300;

/// The work of keeping a byte, most of it the system's in handing out fresh memory.
const KEEP_WORK: u64 = 2;
/// What a kept diagram takes beyond its contents.
const KEPT_OVERHEAD: usize = 192;

pub(super) struct Tabulator<'a> {
    shared: &'a Shared<'a>,
    explorer: Explorer<'a>,
    tally: Tally,
    /// The indexes and costs of a table that is being listed.
    rows: (Vec<u32>, Vec<Cost>),
    pub time: Duration,
}

impl<'a> Tabulator<'a> {
    pub fn new(shared: &'a Shared<'a>) -> Self {
        let explorer =
            Explorer::new(Machine::new(shared.tuning.isa, &shared.inputs.library), shared.tuning.shortcuts);
        Self { shared, explorer, tally: Tally::default(), rows: Default::default(), time: Duration::ZERO }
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
        match self.explore(&program, &Stretch::default()) {
            End::Finished => {
                let (mut table, time) = (self.whole_table(&program), started.elapsed());
                self.time += time;
                table.iter_mut().for_each(|table| table.effort.time = time_so_far + time);
                self.shared.finish(constraint, table.into());
            }
            end => {
                let effort = Effort { time: time_so_far, evaluated: 0 };
                let census = Arc::new(Census::new(constraint, Arc::new(program), Pass::First, effort));
                self.submit(&census, Stretch::default(), end, started, added);
            }
        }
        self.explorer.work()
    }

    pub fn resume(&mut self, census: &Arc<Census>, stretch: Stretch, added: &mut Vec<Task>) {
        if census.wants(&stretch) {
            let (started, end) = (Instant::now(), self.explore(&census.program, &stretch));
            self.submit(census, stretch, end, started, added);
        }
    }

    fn explore(&mut self, program: &Program, stretch: &Stretch) -> End {
        let quota = self.shared.tuning.part;
        self.explorer.explore(program, stretch, quota, quota.work)
    }

    /// The table that has just been explored in one go, as most are.
    fn whole_table(&mut self, program: &Program) -> Result<Table, Failure> {
        self.tally.count(self.explorer.diagram(), &program.layout, false);
        let summary = self.tally.summary();
        let body = if summary.rows > self.shared.options.row_limit() {
            return Err(Failure::TooManyRows);
        } else if summary.rows <= self.shared.tuning.listed_rows {
            Body::Listed(self.list_rows(program, summary.default))
        } else {
            let part = self.part(Box::default(), COMPILE_WORK * (20 + program.flow.values.len() as u64));
            Body::Parts { max_lanes: program.layout.max_lanes() as u16, parts: Box::new([part]) }
        };
        let effort = Effort { evaluated: self.explorer.evaluated(), ..Effort::default() };
        let table = Table::computed(summary, self.shared.inputs.outline.ub, body, effort);
        Ok(Table { near_miss: self.explorer.near_miss(), ..table })
    }

    fn list_rows(&mut self, program: &Program, default: Cost) -> Listed {
        let (indexes, costs) = &mut self.rows;
        indexes.clear();
        costs.clear();
        self.explorer.diagram().for_each_row(&program.layout, default, |tuple, cost| {
            indexes.extend(tuple);
            costs.push(cost);
        });
        Listed::new(indexes, costs)
    }

    /// Keeps the diagram just explored, if that is cheaper than exploring it again and fits the budget.
    fn part(&self, last: Box<[u32]>, compile_work: u64) -> Part {
        let diagram = self.explorer.diagram();
        let bytes = diagram.bytes() + KEPT_OVERHEAD;
        let is_kept = self.explorer.work().saturating_add(compile_work) > KEEP_WORK * bytes as u64
            && self.shared.budget.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(bytes)).is_ok();
        Part {
            last,
            rows: if is_kept {
                PartRows::Kept(Box::new(diagram.clone()))
            } else {
                PartRows::Dropped { costs: diagram.costs() as u32 }
            },
        }
    }

    /// Hands in the part of `stretch` that has just been explored, and adds tasks for the rest of it.
    fn submit(
        &mut self,
        census: &Arc<Census>,
        stretch: Stretch,
        end: End,
        started: Instant,
        added: &mut Vec<Task>,
    ) {
        let (layout, is_screening) = (&census.program.layout, census.pass == Pass::Screening);
        let Stretch { first, last } = stretch;
        let explored_to = match end {
            End::Finished => Ok(last),
            End::Paused(pause) => {
                let rest = Stretch::after(&pause).map(|first| Stretch { first, last }.halves(layout));
                added.extend(rest.into_iter().flatten().map(|half| Task::Stretch(census.clone(), half)));
                Ok(pause)
            }
            End::Fault(tuple) => Err(Failure::Fault { tuple, ran_away: self.explorer.ran_away() }),
        };
        let result = explored_to.map(|last| {
            self.tally.count(self.explorer.diagram(), layout, is_screening);
            if is_screening {
                return (Part { last, rows: PartRows::Dropped { costs: 0 } }, self.tally.counts());
            }
            self.shared.options.progress.count(Stretch::share(&first, &last, layout));
            (self.part(last, 0), self.tally.counts())
        });
        let effort = Effort { time: started.elapsed(), evaluated: self.explorer.evaluated() };
        let explored =
            Explored { result, near_miss: self.explorer.near_miss(), work: self.explorer.work(), effort };
        match census.submit(first, explored, self.shared.options, self.shared.inputs.outline.ub) {
            None => {}
            Some(Verdict::Done(table)) => self.shared.finish(census.constraint, table.into()),
            Some(Verdict::Again { pass, effort }) => {
                let again = Census::new(census.constraint, census.program.clone(), pass, effort);
                added.push(Task::Stretch(Arc::new(again), Stretch::default()));
            }
        }
        self.time += started.elapsed();
    }
}
