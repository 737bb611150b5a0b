//! One thread's share of the constraints.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use super::table::Table;
use super::tabulated::{Content, Failure, Function, Run};
use super::tabulator::{COMPILE_WORK, Tabulator};
use super::task::Task;
use super::{TabulateContext, Times};
use crate::base::diagnostic::Report;
use crate::base::source::Span;
use crate::cp::formula::{Formula, Signature, Templates};
use crate::cp::table::GivenTable;
use crate::cp::{ConstraintError, Kind, keyword, reuse};

/// The work of reading a byte of a constraint.
const READ_WORK: u64 = 10;

pub(super) struct Worker<'a> {
    context: &'a TabulateContext<'a>,
    pub runs: Vec<Run>,
    pub report: Report,
    times: Times,
    /// Since the start of the task.
    work: u64,
    templates: Templates,
    signature: Signature,
    given: GivenTable,
    tabulator: Tabulator<'a>,
}

impl<'a> Worker<'a> {
    pub fn new(context: &'a TabulateContext<'a>) -> Self {
        Self {
            context,
            runs: Vec::new(),
            report: Report::default(),
            times: Times::default(),
            work: 0,
            templates: Templates::default(),
            signature: Signature::default(),
            given: GivenTable::default(),
            tabulator: Tabulator::new(context),
        }
    }

    pub fn times(&self) -> Times {
        Times { evaluate: self.tabulator.time, ..self.times }
    }

    pub fn run(&mut self, task: Task, added: &mut Vec<Task>) {
        match task {
            _ if task.position().0 > self.context.last_wanted.load(Relaxed) => {}
            Task::Constraints(range) => self.constraints(range, added),
            Task::CounterRange(split, range) => self.tabulator.resume(&split, range, added),
        }
    }

    /// Takes constraints for one turn, and leaves the rest to whichever threads are free.
    fn constraints(&mut self, mut range: Range<usize>, added: &mut Vec<Task>) {
        let mut run = Run { first: range.start, ..Run::default() };
        self.work = 0;
        for index in range.by_ref() {
            let mut function = Function { scope_end: 0, content: index as u32, shared: None };
            if self.constraint(index, &mut function, &mut run.scopes, added).is_err() {
                self.context.finish(index, Content::Failed(Failure::Flawed));
            }
            run.functions.push(Function { scope_end: run.scopes.len(), ..function });
            if self.work >= self.context.tuning.turn_work
                || !added.is_empty()
                || index >= self.context.last_wanted.load(Relaxed)
            {
                break;
            }
        }
        let unfinished = usize::from(!added.is_empty());
        self.context.options.progress.count((run.functions.len() - unfinished) as f64);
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
    ) -> Result<(), ConstraintError> {
        let inputs = self.context.inputs;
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
                    scopes.extend(variables.indexes(&reuse.given));
                    return Ok(());
                }
                Formula::reused(&reuse)
            }
            Kind::Keyword => {
                let (scope, keyword) = keyword::read(text, variables, constraint.line)?;
                scopes.extend(variables.indexes(&scope));
                self.context.finish(index, Content::Keyword(Box::new(keyword)));
                return Ok(());
            }
            Kind::Table { end } => return self.given_table(index, constraint.line, end, scopes),
        };
        self.signature.compute(inputs, &formula)?;
        scopes.extend(variables.indexes(self.signature.scope()));
        function.content = self.context.cache.owner(self.signature.bytes(), index as u32);
        if function.content as usize == index { self.formula(index, &formula, added) } else { Ok(()) }
    }

    fn given_table(
        &mut self,
        index: usize,
        head: Span,
        end: usize,
        scopes: &mut Vec<u32>,
    ) -> Result<(), ConstraintError> {
        let (inputs, started) = (self.context.inputs, Instant::now());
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
        self.context.finish(index, Content::Table(table));
        Ok(())
    }

    fn formula(
        &mut self,
        index: usize,
        formula: &Formula,
        added: &mut Vec<Task>,
    ) -> Result<(), ConstraintError> {
        let (inputs, started) = (self.context.inputs, Instant::now());
        let parsed = self.templates.parse(inputs, formula, &self.signature)?;
        let parsed_at = Instant::now();
        let program = parsed.compile(inputs, self.context.tuning.max_lanes);
        let compiled_at = Instant::now();
        self.times.parse += parsed_at - started;
        self.times.compile += compiled_at - parsed_at;
        self.work += COMPILE_WORK * parsed.tree.exprs.len() as u64;

        let work = self.tabulator.start(index, program, compiled_at - started, added);
        self.work = self.work.saturating_add(work);
        Ok(())
    }
}
