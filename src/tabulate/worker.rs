//! One thread's share of the constraints.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use bumpalo::Bump;

use super::census::{Census, Explored, Pass, Verdict};
use super::table::{Body, Effort, Part, Table};
use super::task::Task;
use super::{Content, Failure, Function, Listed, Run, Shared, Times};
use crate::diagnostic::Report;
use crate::diagram::{End, Explorer, Stretch, Tally};
use crate::formula::{Formula, Signature};
use crate::math::Cost;
use crate::model::table::GivenTable;
use crate::model::{Flaw, Kind, keyword, reuse};
use crate::source::Span;
use crate::vm::{Machine, Program};

/// The work of reading a byte of a constraint, and of compiling one.
const READ_WORK: u64 = 10;
const COMPILE_WORK: u64 = 300;

/// The work of keeping a byte, most of it the system's in handing out fresh memory.
const KEEP_WORK: u64 = 2;
/// What a kept diagram takes beyond its contents.
const KEPT_OVERHEAD: usize = 192;

pub(super) struct Worker<'a> {
    shared: &'a Shared<'a>,
    pub runs: Vec<Run>,
    pub report: Report,
    pub times: Times,
    /// Since the start of the task.
    work: u64,
    arena: Bump,
    signature: Signature,
    given: GivenTable,
    explorer: Explorer<'a>,
    tally: Tally,
}

impl<'a> Worker<'a> {
    pub fn new(shared: &'a Shared<'a>) -> Self {
        Self {
            shared,
            runs: Vec::new(),
            report: Report::default(),
            times: Times::default(),
            work: 0,
            arena: Bump::new(),
            signature: Signature::default(),
            given: GivenTable::default(),
            explorer: Explorer::new(
                Machine::new(shared.tuning.isa, &shared.inputs.library),
                shared.tuning.shortcuts,
            ),
            tally: Tally::default(),
        }
    }

    pub fn run(&mut self, task: Task, added: &mut Vec<Task>) {
        match task {
            _ if task.position().0 > self.shared.last_wanted.load(Relaxed) => {}
            Task::Constraints(range) => self.constraints(range, added),
            Task::Stretch(census, stretch) if census.wants(&stretch) => {
                let started = Instant::now();
                let end = self.explore(&census.program, &stretch);
                self.submit(&census, stretch, end, started, added);
            }
            Task::Stretch(..) => {}
        }
    }

    /// Takes constraints for one turn, and leaves the rest to whichever threads are free.
    fn constraints(&mut self, mut range: Range<usize>, added: &mut Vec<Task>) {
        let mut run = Run { first: range.start, ..Run::default() };
        self.work = 0;
        for index in range.by_ref() {
            let mut function =
                Function { scope_end: 0, content: index as u32, shared: None, changes_meaning: false };
            if self.constraint(index, &mut function, &mut run.scopes, added).is_err() {
                self.finish(index, Content::Failed(Failure::Flawed));
            }
            run.functions.push(Function { scope_end: run.scopes.len(), ..function });
            if self.work >= self.shared.tuning.turn_work
                || !added.is_empty()
                || index >= self.shared.last_wanted.load(Relaxed)
            {
                break;
            }
        }
        let unfinished = usize::from(!added.is_empty());
        self.shared.progress.count((run.functions.len() - unfinished) as f64);
        let middle = range.start.midpoint(range.end);
        let halves = [range.start..middle, middle..range.end];
        added.extend(halves.into_iter().filter(|half| !half.is_empty()).map(Task::Constraints));
        self.runs.push(run);
    }

    fn constraint(
        &mut self,
        index: usize,
        function: &mut Function,
        scopes: &mut Vec<u32>,
        added: &mut Vec<Task>,
    ) -> Result<(), Flaw> {
        let inputs = self.shared.inputs;
        let (text, variables, constraint) =
            (&inputs.text, &inputs.outline.variables, &inputs.outline.constraints[index]);
        self.work += READ_WORK * constraint.line.len() as u64;
        let formula = match constraint.kind {
            Kind::Formula => Formula::at(constraint.line),
            Kind::Shared(number) => {
                function.shared = Some(number);
                Formula::at(inputs.outline.shared[number as usize].formula)
            }
            Kind::Reuse => {
                let reuse = reuse::read(text, &inputs.outline, constraint.line)?;
                if reuse.by_index {
                    function.shared = Some(reuse.number);
                    function.changes_meaning = reuse.changes_meaning(variables);
                    scopes.extend(variables.indexes(&reuse.given));
                    return Ok(());
                }
                Formula::reused(&reuse)
            }
            Kind::Keyword => {
                let (scope, keyword) = keyword::read(text, variables, constraint.line)?;
                scopes.extend(variables.indexes(&scope));
                self.finish(index, Content::Keyword(Box::new(keyword)));
                return Ok(());
            }
            Kind::Table { end } => return self.given_table(index, constraint.line, end, scopes),
        };
        self.signature.compute(inputs, &formula)?;
        scopes.extend(variables.indexes(self.signature.scope()));
        function.content = self.shared.cache.owner(self.signature.bytes(), index as u32);
        if function.content as usize == index { self.formula(index, &formula, added) } else { Ok(()) }
    }

    fn given_table(
        &mut self,
        index: usize,
        head: Span,
        end: usize,
        scopes: &mut Vec<u32>,
    ) -> Result<(), Flaw> {
        let (inputs, started) = (self.shared.inputs, Instant::now());
        let variables = &inputs.outline.variables;
        self.work += READ_WORK * (end - head.end) as u64;
        self.given.read(&inputs.text, variables, head, end, &mut self.report)?;
        scopes.extend(variables.indexes(&self.given.scope));
        let tuples = self
            .given
            .scope
            .iter()
            .fold(1_u64, |product, &id| product.saturating_mul(variables.domain(id).size().into()));
        let mut table = Table::given(&self.given, tuples, inputs.outline.ub);
        table.effort.time = started.elapsed();
        self.times.parse += table.effort.time;
        self.finish(index, Content::Table(table));
        Ok(())
    }

    fn formula(&mut self, index: usize, formula: &Formula, added: &mut Vec<Task>) -> Result<(), Flaw> {
        let (inputs, started) = (self.shared.inputs, Instant::now());
        let parsed = formula.parse(inputs, &mut self.arena)?;
        let parsed_at = Instant::now();
        let program = parsed.compile(inputs, self.shared.tuning.max_lanes);
        let compiled_at = Instant::now();
        self.times.parse += parsed_at - started;
        self.times.compile += compiled_at - parsed_at;
        self.work += COMPILE_WORK * parsed.tree.exprs.len() as u64;

        let end = self.explore(&program, &Stretch::default());
        if !matches!(end, End::Finished) {
            let effort = Effort { time: compiled_at - started, evaluated: 0 };
            let census = Arc::new(Census::new(index, Arc::new(program), Pass::First, effort));
            self.submit(&census, Stretch::default(), end, compiled_at, added);
            return Ok(());
        }
        let mut table = self.whole_table(&program);
        let finished_at = Instant::now();
        self.times.evaluate += finished_at - compiled_at;
        table.iter_mut().for_each(|table| table.effort.time = finished_at - started);
        self.finish(index, table.into());
        Ok(())
    }

    fn explore(&mut self, program: &Program, stretch: &Stretch) -> End {
        let quota = self.shared.tuning.part;
        let end = self.explorer.explore(program, stretch, quota, quota.work);
        self.work = self.work.saturating_add(self.explorer.work());
        end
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
        Ok(Table::computed(summary, self.shared.inputs.outline.ub, body, effort))
    }

    fn list_rows(&mut self, program: &Program, default: Cost) -> Listed {
        let GivenTable { indexes, costs, .. } = &mut self.given;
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
        Part { last, diagram: is_kept.then(|| Box::new(diagram.clone())) }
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
                return (Part { last, diagram: None }, self.tally.counts());
            }
            self.shared.progress.count(Stretch::share(&first, &last, layout));
            (self.part(last, 0), self.tally.counts())
        });
        let effort = Effort { time: started.elapsed(), evaluated: self.explorer.evaluated() };
        let explored = Explored { result, work: self.explorer.work(), effort };
        match census.submit(first, explored, self.shared.options, self.shared.inputs.outline.ub) {
            None => {}
            Some(Verdict::Done(table)) => self.finish(census.constraint, table.into()),
            Some(Verdict::Again { pass, effort }) => {
                let again = Census::new(census.constraint, census.program.clone(), pass, effort);
                added.push(Task::Stretch(Arc::new(again), Stretch::default()));
            }
        }
        self.times.evaluate += started.elapsed();
    }

    fn finish(&self, constraint: usize, content: Content) {
        if matches!(&content, Content::Failed(failure) if failure.ends_the_run()) {
            self.shared.last_wanted.fetch_min(constraint, Relaxed);
        }
        self.shared.contents[constraint].get_or_init(|| Box::new(content));
    }
}

impl From<Result<Table, Failure>> for Content {
    fn from(table: Result<Table, Failure>) -> Self {
        table.map_or_else(Self::Failed, Self::Table)
    }
}
