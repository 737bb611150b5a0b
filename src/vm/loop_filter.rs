//! Evaluates the `if` of a loop for many turns at once.
//!
//! The indexes of the loops around it are digits of the counter, and the turns are the lanes. The condition is compiled once,
//! for any values of the digits.

use std::sync::Arc;

use super::compile::{Source, compile};
use super::run::{Machine, Program};
use crate::awk::Library;
use crate::base::isa::Isa;
use crate::expr::Tree;
use crate::expr::math::Cost;
use crate::problem::Argument;

pub(crate) struct LoopFilter<'a> {
    program: Program,
    machine: Machine<'a>,
    lanes: Vec<u16>,
}

impl<'a> LoopFilter<'a> {
    /// The turns of one run. A shorter one takes as long.
    pub const LANES: usize = 512;

    /// A digit lies within this of zero, so that a sum of two still fits 32-bit lanes.
    const MAX_DIGIT: i64 = 1 << 29;

    /// `truth` gives 0 or 1. Its first locals are so many `digits`, and the next is the number of the lane.
    /// Gives `None` if it is too large for one batch.
    pub fn new(truth: &Tree, digits: usize, library: &'a Library, isa: Isa) -> Option<Self> {
        let extremes = [-Self::MAX_DIGIT as f64, Self::MAX_DIGIT as f64];
        let mut domains: Vec<Arc<[f64]>> = (0..digits).map(|_| extremes.into()).collect();
        domains.push((0..Self::LANES).map(|lane| lane as f64).collect());
        let arguments: Vec<_> = (0..=digits as u32).map(Argument::Variable).collect();
        let program = compile(
            Source::Tree(truth),
            &arguments,
            &domains.iter().collect::<Vec<_>>(),
            library,
            Self::LANES,
        );
        let mut machine = Machine::new(isa, library);
        machine.start(&program);
        let is_sound = program.layout.digits() == digits && program.flow.columns.len() == domains.len();
        is_sound.then(|| Self { program, machine, lanes: (0..Self::LANES as u16).collect() })
    }

    /// Appends the lanes on which the condition holds to `passed`. Returns false if it cannot tell, as when one is an error.
    pub fn run(&mut self, digits: impl Iterator<Item = i64>, passed: &mut Vec<u16>) -> bool {
        for (digit, value) in digits.enumerate() {
            if value.abs() > Self::MAX_DIGIT {
                return false;
            }
            Arc::make_mut(&mut self.program.flow.columns[digit].values)[0] = value as f64;
            self.machine.set_digit(&self.program, digit, 0);
        }
        let Ok((batch, _)) = self.machine.run_batch(&self.program) else { return false };
        batch.for_each_row(0, &self.lanes, Cost::ZERO, |&lane, _| passed.push(lane));
        true
    }
}
