//! Shows from a few tuples that a table has far too many rows. Counting them would take seconds.

use crate::cp;
use crate::expr::math::Cost;
use crate::problem::{Definition, DefinitionId, Problem, Template};
use crate::vm::Formulas;

/// A table is sampled if it has this many times more tuples than it may have rows.
const LEAST_EXCESS: f64 = 1024.0;

/// Within the limit, a table has [`ROWS_NEEDED`] rows among so many random tuples with a chance below 2^-100.
const SAMPLES: usize = 64;
const ROWS_NEEDED: usize = 16;

/// The sampling ends if this many tuples all have the same cost, as they do in a table that pruning can finish.
const FIRST_SAMPLES: usize = 16;

/// The formula with the most tuples, if samples show that it has more than `row_limit` rows. They are the same in every run.
pub(super) fn hopeless(problem: &Problem, row_limit: u64) -> Option<DefinitionId> {
    let (mut widest, mut most) = (None, LEAST_EXCESS * row_limit.max(1) as f64);
    let least_arity = most.log(f64::from(problem.variables.largest_domain().max(2)));
    for function in problem.functions.iter().filter(|function| function.scope.len() as f64 >= least_arity) {
        let tuples: f64 = problem.variables.sizes(function.scope).map(f64::from).product();
        if tuples > most
            && let Definition::Formula(formula) = problem.functions.definition(function.definition)
            && matches!(formula.template, Template::Tree(_))
        {
            (widest, most) = (Some((function, formula)), tuples);
        }
    }
    let (function, formula) = widest?;
    let (mut formulas, mut rng) = (Formulas::new(problem), fastrand::Rng::with_seed(0));
    let mut costs: Vec<Cost> = Vec::new();
    while costs.len() < SAMPLES {
        let tuple: Vec<_> = problem.variables.sizes(function.scope).map(|size| rng.u32(..size)).collect();
        // An error is left to the search that finds the first one.
        costs.push(formulas.cost(function, formula, &tuple, cp::tree_with_spans).ok()?);
        if costs.len() == FIRST_SAMPLES && costs.iter().all(|&cost| cost == costs[0]) {
            return None;
        }
    }
    costs.sort_unstable();
    let commonest = costs.chunk_by(Cost::eq).map(<[_]>::len).max()?;
    (SAMPLES - commonest >= ROWS_NEEDED).then_some(function.definition)
}
