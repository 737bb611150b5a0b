//! Tabulates small formulas in bulk, template by template.

use std::ops::Range;
use std::time::{Duration, Instant};

use smallvec::SmallVec;

use super::context::TabulateContext;
use super::store::Finished;
use super::table::{Effort, Failure};
use super::tabulator::compile_work;
use crate::base::cache::Cache;
use crate::expr::math::Cost;
use crate::problem::{
    Definition, DefinitionId, Formula, Template, TemplateId, TreeCache, next_tuple, small_tuples,
};
use crate::vm::SideBySide;
use crate::vm::diagram::Summary;
use crate::vm::run::Machine;

/// A thread forgets its programs when it has more.
const MAX_PROGRAMS: usize = 32;

/// One thread's state.
pub(super) struct SmallTables<'a> {
    context: &'a TabulateContext<'a>,
    waiting: Vec<Waiting>,
    /// A template that is not suitable has `None`.
    programs: Cache<TemplateId, Option<SideBySide>, MAX_PROGRAMS>,
    trees: TreeCache,
    machine: Machine<'a>,
    /// The formulas that have lanes, and then their costs.
    running: Vec<Waiting>,
    costs: Vec<Cost>,
    indexes: Vec<u32>,
    row_costs: Vec<Cost>,
    pub finished: Finished,
    pub effort: Effort,
}

#[derive(Clone, Copy)]
struct Waiting {
    template: TemplateId,
    definition: DefinitionId,
    tuples: u32,
}

impl<'a> SmallTables<'a> {
    pub fn new(context: &'a TabulateContext<'a>) -> Self {
        let (waiting, programs, trees, running, costs, indexes, row_costs, effort) = Default::default();
        let machine = Machine::new(context.tuning.isa, &context.problem.library);
        let finished = Finished::new(context.problem.ub);
        Self {
            context,
            waiting,
            programs,
            trees,
            machine,
            running,
            costs,
            indexes,
            row_costs,
            finished,
            effort,
        }
    }

    /// Returns whether `formula` is small, in which case it waits for [`Self::finish`].
    #[inline]
    pub fn offer(&mut self, definition: DefinitionId, formula: Formula) -> bool {
        let Some(tuples) = small_tuples(self.context.problem.sizes(definition)) else { return false };
        self.waiting.push(Waiting { template: formula.template_id, definition, tuples });
        true
    }

    /// Tabulates those that wait. Returns the ones that must be compiled alone after all, in order.
    pub fn finish(&mut self) -> Vec<DefinitionId> {
        let (mut waiting, mut left) = (std::mem::take(&mut self.waiting), Vec::new());
        waiting.sort_by_key(|formula| formula.template);
        for alike in waiting.chunk_by(|a, b| a.template == b.template) {
            match self.take_program(alike) {
                Some(mut program) => {
                    self.tabulate(&mut program, alike, &mut left);
                    *self.programs.get_or_make(alike[0].template, |_| (None, 1)) = Some(program);
                }
                None => left.extend(alike.iter().map(|formula| formula.definition)),
            }
        }
        waiting.clear();
        self.waiting = waiting;
        left.sort_unstable();
        left
    }

    fn formula(&self, waiting: Waiting) -> Formula<'a> {
        match self.context.problem.functions.definition(waiting.definition) {
            Definition::Formula(formula) => formula,
            _ => unreachable!("only formulas wait"),
        }
    }

    fn take_program(&mut self, alike: &[Waiting]) -> Option<SideBySide> {
        let (problem, id) = (self.context.problem, alike[0].template);
        if alike.len() < self.context.tuning.side_by_side {
            return None;
        }
        let (started, template) = (Instant::now(), self.formula(alike[0]).template);
        let program = self.programs.get_or_make(id, |_| match template {
            Template::Tree(packed) => {
                (SideBySide::new(self.trees.get(problem, id, packed), &problem.library), 1)
            }
            // A piece has no checks, and relies on the ranges of its own inputs.
            Template::Piece(_) => (None, 1),
        });
        self.effort.compile += started.elapsed();
        program.take()
    }

    fn tabulate(&mut self, program: &mut SideBySide, alike: &[Waiting], left: &mut Vec<DefinitionId>) {
        let (mut started, worth) = (Instant::now(), compile_work(program.program()));
        for &waiting in alike {
            let tuples = waiting.tuples as usize;
            if !program.has_room(tuples) {
                self.run(program, &mut started, left);
            }
            if program.work(tuples) < worth
                && program.push(self.formula(waiting).arguments, tuples, &self.context.problem.variables)
            {
                self.running.push(waiting);
            } else {
                left.push(waiting.definition);
            }
        }
        self.run(program, &mut started, left);
    }

    /// The formulas share the time since `started`, which is then reset.
    fn run(&mut self, program: &mut SideBySide, started: &mut Instant, left: &mut Vec<DefinitionId>) {
        if self.running.is_empty() || !program.run(&mut self.machine, &mut self.costs) {
            return left.extend(self.running.drain(..).map(|formula| formula.definition));
        }
        let time = std::mem::replace(started, Instant::now()).elapsed();
        self.effort.evaluate += time;
        let (each, mut first) = (time / self.running.len() as u32, 0);
        for position in 0..self.running.len() {
            let Waiting { definition, tuples, .. } = self.running[position];
            self.table(definition, first..first + tuples as usize, each);

            first += tuples as usize;
        }
        self.effort.tuples += first as u64;
        self.running.clear();
    }

    #[inline]
    fn table(&mut self, definition: DefinitionId, lanes: Range<usize>, time: Duration) {
        let (costs, problem) = (&self.costs[lanes], self.context.problem);
        let summary = summarise(costs);
        if summary.rows > self.context.options.row_limit() {
            return self.context.fail(definition, Failure::TooManyRows);
        }
        let sizes: SmallVec<[usize; 8]> = problem.sizes(definition).map(|size| size as usize).collect();
        let mut tuple = SmallVec::<[u32; 8]>::from_elem(0, sizes.len());
        self.indexes.clear();
        self.row_costs.clear();
        for &cost in costs {
            if cost != summary.default {
                for &index in &tuple {
                    self.indexes.push(index);
                }
                self.row_costs.push(cost);
            }
            next_tuple(&mut tuple, &sizes);
        }
        self.finished.listed(definition, summary, time, &self.indexes, &self.row_costs);
    }
}

/// The default is the cost that first gets to the highest count.
#[inline]
fn summarise(costs: &[Cost]) -> Summary {
    let (mut default, mut most) = (Cost::ZERO, 0);
    let (mut largest, mut least) = (Cost::FORBIDDEN, u64::MAX);
    for (position, &cost) in costs.iter().enumerate() {
        let count = if cost == default {
            most + 1
        } else {
            costs[..=position].iter().filter(|&&other| other == cost).count()
        };
        if count > most {
            (default, most) = (cost, count);
        }
        (largest, least) = (largest.max(cost), least.min(cost.or(u64::MAX)));
    }
    Summary {
        default,
        rows: (costs.len() - most) as u64,
        largest,
        least: least.try_into().ok().map(Cost::new),
    }
}
