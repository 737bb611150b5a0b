//! One thread's share of the definitions.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::context::TabulateContext;
use super::multiples::Multiples;
use super::small::SmallTables;
use super::table::Effort;
use super::tabulator::{Tabulator, compile_work};
use super::task::Task;
use crate::problem::{Definition, DefinitionId};
use crate::vm::Formulas;

/// About the work of one small formula.
const SMALL_WORK: u64 = 500;

pub(super) struct Worker<'a> {
    context: &'a TabulateContext<'a>,
    formulas: Formulas<'a>,
    tabulator: Tabulator<'a>,
    small: SmallTables<'a>,
    multiples: Multiples,
    compile_time: Duration,
}

impl<'a> Worker<'a> {
    pub fn new(context: &'a TabulateContext<'a>) -> Self {
        let (formulas, tabulator) = (Formulas::new(context.problem), Tabulator::new(context));
        let (small, multiples) = (SmallTables::new(context), Multiples::default());
        Self { context, formulas, tabulator, small, multiples, compile_time: Duration::ZERO }
    }

    pub fn effort(&self) -> Effort {
        let mut effort = Effort { compile: self.compile_time, ..self.tabulator.effort };
        effort.add(self.small.effort);
        effort
    }

    /// Any tasks that are left over go to `added`.
    pub fn run(&mut self, task: Task, added: &mut Vec<Task>) {
        if !self.context.is_wanted(task.position().0) {
            return;
        }
        match task {
            Task::Definitions(range) => self.definitions(range, added),
            Task::Part(split, range) => self.tabulator.resume(&split, range, added),
        }
        self.context.store(&mut self.tabulator.finished);
        self.context.store(&mut self.small.finished);
    }

    /// Takes definitions for one turn, and leaves the rest to whichever threads are free.
    fn definitions(&mut self, mut range: Range<u32>, added: &mut Vec<Task>) {
        let (first, mut work) = (range.start, 0_u64);
        while work < self.context.tuning.turn_work
            && added.is_empty()
            && let Some(definition) = range.next().map(DefinitionId)
        {
            if !self.context.is_wanted(definition) {
                range.end = range.start;
                break;
            }
            let is_small = match self.context.problem.functions.definition(definition) {
                Definition::Formula(formula) => self.small.offer(definition, formula),
                _ => false,
            };
            work =
                work.saturating_add(if is_small { SMALL_WORK } else { self.definition(definition, added) });
        }
        for definition in self.small.finish() {
            if self.context.is_wanted(definition) {
                self.definition(definition, added);
            }
        }
        // A table that has been split reports its own progress.
        let finished = range.start - first - u32::from(!added.is_empty());
        self.context.options.progress.count(finished.into());
        let middle = range.start.midpoint(range.end);
        let halves = [range.start..middle, middle..range.end];
        added.extend(halves.into_iter().filter(|half| !half.is_empty()).map(Task::Definitions));
    }

    /// Returns the work done.
    fn definition(&mut self, id: DefinitionId, added: &mut Vec<Task>) -> u64 {
        match self.context.problem.functions.definition(id) {
            Definition::Keyword(_) => 0,
            Definition::Table(given) => {
                self.tabulator.finished.given(id, given.clone());
                0
            }
            Definition::Formula(formula) => {
                if let Some(table) = self.multiples.table(formula, &mut self.formulas, &mut self.tabulator) {
                    self.tabulator.finished.in_parts(id, table);
                    return SMALL_WORK;
                }
                let started = Instant::now();
                let program = self.formulas.compile_fastest(formula, self.context.tuning);
                let (time, work) = (started.elapsed(), compile_work(&program));
                self.compile_time += time;
                work.saturating_add(self.tabulator.start(id, program, time, added))
            }
        }
    }
}
