//! Adds the tables of the functions that have stayed whole to an integer program.

use super::{Network, Replay};
use crate::awk::math::Cost;
use crate::base::diagnostic::Finding;
use crate::base::memory::Watch;
use crate::base::tuning::Tuning;
use crate::decompose::linear::{Builder, Program, Rows};

/// If the `watch` stops the work, the result is incomplete.
pub(crate) fn complete(
    mut program: Builder,
    network: &Network,
    tuning: &Tuning,
    watch: &Watch,
) -> Result<Program, Finding> {
    let (problem, mut replay, mut latest) = (&network.problem, Replay::new(network, tuning), None);
    let value = |cost: Cost| (!cost.forbids(problem.ub)).then(|| cost.or(0) as i64);
    for function in problem.functions.iter().take_while(|_| !watch.must_stop()) {
        let (definition, rows) = match latest.take() {
            Some((definition, rows)) if definition == function.definition => (definition, rows),
            _ => {
                let table = network.tables.get(function.definition).expect("keywords have been flattened");
                let mut rows = Rows { default: value(table.default), ..Rows::default() };
                replay.for_each_row(function.definition, |tuple, cost| {
                    rows.indexes.extend_from_slice(tuple);
                    rows.values.push(value(cost));
                })?;
                (function.definition, rows)
            }
        };
        program.pay_table(function.scope, &rows);
        latest = Some((definition, rows));
    }
    program.finish().ok_or_else(|| {
        Finding::new(problem.outline.name, "a sum in this model is too large for the solvers of this format")
            .help("scale the costs down, or lower the precision")
    })
}
