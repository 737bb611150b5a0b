//! Evaluates many small formulas of one template side by side.
//!
//! Compiling a formula takes longer than evaluating a few dozen tuples. So a template is compiled once, with a column for
//! each of its arguments, and each formula gets a stretch of the lanes.

use std::sync::Arc;

use super::compile::{Source, compile_for_columns};
use super::run::{Machine, Program};
use crate::awk::Library;
use crate::expr::Tree;
use crate::expr::math::{Cost, MAX_EXACT, Range};
use crate::problem::{Argument, Arguments, DomainId, Variables};

const LANES: usize = 512;

/// With more arguments, filling their columns costs more than compiling.
const MAX_ARGUMENTS: usize = 64;

pub(crate) struct SideBySide {
    program: Program,
    /// The lanes that formulas have taken.
    taken: usize,
    /// By argument. They are filled here, and copied to the program for a run.
    columns: Vec<[f64; LANES]>,
    arguments: Vec<Argument>,
    domains: Vec<DomainId>,
}

impl SideBySide {
    /// Gives `None` for a template that is too large, or has a call, whose failure would be slow to find twice.
    pub fn new(tree: &Tree, library: &Library) -> Option<Self> {
        let arguments = tree.ids().filter_map(|id| tree.local(id)).max().map_or(0, |last| last as usize + 1);
        if arguments > MAX_ARGUMENTS {
            return None;
        }
        let any = Range { whole: false, ..Range::wholes(-MAX_EXACT, MAX_EXACT) };
        let program = compile_for_columns(Source::Tree(tree), &vec![any; arguments], library, LANES);
        let is_one_batch = program.flow.calls.is_empty() && program.layout.digits() == 0;
        let columns = vec![[0.0; LANES]; arguments];
        is_one_batch.then(|| Self { program, taken: 0, columns, arguments: Vec::new(), domains: Vec::new() })
    }

    /// The work of evaluating so many tuples.
    pub fn work(&self, tuples: usize) -> u64 {
        self.program.batch_work() * tuples as u64 / LANES as u64
    }

    pub fn program(&self) -> &Program {
        &self.program
    }

    pub fn has_room(&self, tuples: usize) -> bool {
        self.taken + tuples <= LANES
    }

    /// Gives a formula the next `tuples` lanes. Returns false if one of its numbers is too large.
    #[inline]
    pub fn push(&mut self, arguments: Arguments, tuples: usize, variables: &Variables) -> bool {
        arguments.unpack(&mut self.arguments, &mut self.domains);
        for (column, argument) in self.columns.iter_mut().zip(&self.arguments) {
            let lanes = &mut column[self.taken..self.taken + tuples];
            match *argument {
                Argument::Number(value) if value.abs() > MAX_EXACT => return false,
                Argument::Number(value) => lanes.fill(value),
                Argument::Variable(position) => {
                    let (own, later) =
                        self.domains[position as usize..].split_first().expect("it is in the scope");
                    let run: u32 = later.iter().map(|&domain| variables[domain].size()).product();
                    let (values, mut index, mut left) = (variables[*own].values(), 0, run);
                    for lane in lanes {
                        *lane = values[index];
                        left -= 1;
                        if left == 0 {
                            (index, left) = (if index + 1 == values.len() { 0 } else { index + 1 }, run);
                        }
                    }
                }
            }
        }
        self.taken += tuples;
        true
    }

    /// Evaluates the formulas that have been pushed, and leaves their `costs` one after another. Returns false if a tuple
    /// is an error or just below zero.
    pub fn run(&mut self, machine: &mut Machine, costs: &mut Vec<Cost>) -> bool {
        let taken = std::mem::take(&mut self.taken);
        for (column, filled) in self.program.flow.columns.iter_mut().zip(&self.columns) {
            let values = Arc::make_mut(&mut column.values);
            values[..taken].copy_from_slice(&filled[..taken]);
            // The spare lanes repeat a tuple, so that they have no error of their own.
            values[taken..].fill(filled[0]);
        }
        machine.start(&self.program);
        let Ok((batch, None)) = machine.run_batch(&self.program) else { return false };
        costs.clear();
        costs.resize(LANES, Cost::FORBIDDEN);
        let lanes = std::cell::Cell::from_mut(&mut costs[..]).as_slice_of_cells();
        batch.for_each_row(0, lanes, Cost::FORBIDDEN, |lane, cost| lane.set(cost));
        true
    }
}
