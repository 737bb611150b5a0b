//! Looks for a tuple on which a condition holds, within a fixed amount of work. Warnings are found this way.

use super::compile::{Source, compile};
use super::diagram::{CounterRange, End, Explorer};
use super::run::Machine;
use crate::awk::Interpreter;
use crate::base::tuning::{MAX_LANES, PruningPolicy, Quota, Tuning};
use crate::expr::ExprId;
use crate::problem::{Problem, Unpacked};
use crate::vm::plain;

/// About a tenth of a millisecond. What is looked for is nearly always in the first batch, or is not there at all.
const QUOTA: Quota = Quota { work: 1 << 20, bytes: 1 << 20 };

/// The counter keeps the first variables of a large table at their first values, so some tuples are drawn at random too.
const SAMPLES: usize = 64;

/// One thread's state.
pub(crate) struct Search<'a> {
    problem: &'a Problem,
    tuning: &'a Tuning,
    /// The explorer is made when first needed, since it copies the library's globals.
    explorer: Option<Explorer<'a>>,
}

impl<'a> Search<'a> {
    pub fn new(problem: &'a Problem, tuning: &'a Tuning) -> Self {
        Self { problem, tuning, explorer: None }
    }

    /// A tuple on which the node `condition` of `formula` holds. `None` proves nothing, as the search may have given up.
    pub fn find(&mut self, formula: &mut Unpacked, condition: ExprId) -> Option<Vec<u32>> {
        let Problem { variables, library, .. } = self.problem;
        formula.tree.set_root(condition);
        let (tree, columns) = (&formula.tree, formula.columns(variables));
        let columns: Vec<_> = columns.iter().collect();
        let program = compile(Source::Search(tree), &formula.arguments, &columns, library, MAX_LANES);
        if program.flow[program.fault].range.high == 0.0 {
            return None;
        }
        let new = || Explorer::new(Machine::new(self.tuning.isa, library), PruningPolicy::WhereItPays);
        match self.explorer.get_or_insert_with(new).explore(
            &program,
            &CounterRange::default(),
            QUOTA,
            QUOTA.work,
        ) {
            _ if formula.has_wide_domain(variables) && program.flow.calls.is_empty() => {}
            _ if formula.has_wide_domain(variables) => return None,
            End::Finished => return None,
            End::Fault(tuple) => return Some(tuple),
            // A call may take seconds, and the quota would not stop it.
            End::Paused(_) if !program.flow.calls.is_empty() => return None,
            End::Paused(_) => {}
        }
        let (mut rng, mut interpreter) = (fastrand::Rng::with_seed(0), Interpreter::new(library));
        let mut draw =
            || formula.domains.iter().map(|&id| rng.u32(..variables[id].size())).collect::<Vec<_>>();
        (0..SAMPLES).map(|_| draw()).find(|tuple| {
            plain::value(tree, &formula.values(variables, tuple), &mut interpreter).is_ok_and(|it| it != 0.0)
        })
    }
}
