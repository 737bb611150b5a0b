//! Finds the largest cost of a formula, without a table.

use crate::base::tuning::{Quota, Tuning};
use crate::expr::math::{Cost, MAX_EXACT};
use crate::problem::{Problem, Unpacked};
use crate::vm::diagram::{CounterRange, End, Explorer};
use crate::vm::run::Machine;
use crate::vm::{Source, compile};

/// A formula with more tuples gets a bound from its range, if it has one, rather than its largest cost.
const MAX_EXACT_TUPLES: u64 = 1 << 22;

/// What finding that cost may take.
const QUOTA: Quota = Quota { work: if cfg!(fuzzing) { 1 << 22 } else { 1 << 32 }, bytes: 256 << 20 };

pub(super) enum Unknown {
    /// The formula is an error on this tuple.
    Fault(Vec<u32>),
    TooHard,
}

pub(super) struct Finder<'a> {
    problem: &'a Problem,
    tuning: &'a Tuning,
    explorer: Explorer<'a>,
}

impl<'a> Finder<'a> {
    pub fn new(problem: &'a Problem, tuning: &'a Tuning) -> Self {
        let explorer = Explorer::new(Machine::new(tuning.isa, &problem.library), tuning.pruning);
        Self { problem, tuning, explorer }
    }

    /// Unless the formula `may_forbid`, only an infinite result does so, and that counts as the largest `u64`.
    pub fn largest_cost(&mut self, formula: &Unpacked, may_forbid: bool) -> Result<u64, Unknown> {
        let Problem { variables, library, .. } = self.problem;
        let (source, columns) = (Source::Tree(&formula.tree), formula.columns(variables));
        let (columns, is_wide): (Vec<_>, _) = (columns.iter().collect(), formula.has_wide_domain(variables));
        let program = compile(source, &formula.arguments, &columns, library, self.tuning.max_lanes);
        let range = program.flow[program.cost].range;
        // A cost that is no whole number is an error, and is not in the range.
        let is_free = range.high <= 0.0 && program.flow[program.fault].range.high == 0.0;
        if range.high < MAX_EXACT
            && (may_forbid || range.low >= 0.0)
            && (is_free || is_wide || program.layout.tuples() > MAX_EXACT_TUPLES)
        {
            return Ok(range.high as u64);
        }
        match self.explorer.explore(&program, &CounterRange::default(), QUOTA, QUOTA.work) {
            End::Finished if !is_wide => match self.explorer.diagram().extremes() {
                (Cost::FORBIDDEN, _) if !may_forbid => Ok(u64::MAX),
                (_, largest) => Ok(largest.or(0)),
            },
            End::Fault(tuple) if !is_wide => Err(Unknown::Fault(tuple.to_vec())),
            _ => Err(Unknown::TooHard),
        }
    }
}
