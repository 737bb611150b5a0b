//! Adds the tables of the functions that have stayed whole to an integer program.

use super::{Network, Replay};
use crate::base::diagnostic::{Finding, quote};
use crate::base::memory::Watch;
use crate::base::tuning::Tuning;
use crate::expr::math::Cost;
use crate::lower::linear::{Builder, Program, Rows, TooLarge};
use crate::problem::Problem;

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
        program.credit(function.origin.line);
        latest = Some((definition, rows));
    }
    program.finish().map_err(|part| too_large(problem, part))
}

fn too_large(Problem { variables, outline, .. }: &Problem, part: TooLarge) -> Finding {
    let (subject, help) = match part {
        TooLarge::Variable(number) if let Some(&id) = variables.indexed().get(number as usize) => (
            format!("the values of {} are", quote(variables.name(id))),
            "use coarser units, or --format cpsat",
        ),
        TooLarge::Domains => {
            ("the values of all the variables together are".to_owned(), "use smaller values")
        }
        _ => ("a sum in this model is".to_owned(), "scale the costs down, or lower the precision"),
    };
    Finding::new(outline.name, format!("{subject} too large for the solvers of this format")).help(help)
}
