//! Turns failures into messages, in the model's order.
//!
//! The threads only note that a definition fails. Thousands of functions may have it, each with its own line
//! and names.

use super::context::Incidents;
use super::replay::Unrepeatable;
use super::table::Failure;
use crate::base::Options;
use crate::base::diagnostic::{Finding, Report};
use crate::engine::Formulas;
use crate::problem::{CostFunction, Definition, LineKind, Problem};

pub(super) fn diagnose(problem: &Problem, options: &Options, incidents: &Incidents, report: &mut Report) {
    if incidents.failures.is_empty() && incidents.near_misses.is_empty() {
        return;
    }
    for function in problem.functions.iter() {
        let line = problem.line(function.origin);
        // A table that is reused by index has been reported at the shared formula.
        if line.kind == LineKind::Reuse && function.shared.is_some() {
            continue;
        }
        if let Some(tuple) = incidents.near_misses.get(&function.definition) {
            report.warn_with(line.span.start, || {
                Finding::new(line.span, "the result is just below zero, and so forbids the tuple")
                    .and(&problem.variables.when(function.scope, tuple))
                    .help("if that is a rounding error, write `max(0, ...)`, or compute with whole numbers")
            });
        }
        if let Some(failure) = incidents.failures.get(&function.definition) {
            report.error_with(line.span.start, || describe(problem, options, function, failure));
            if failure.ends_the_run() {
                break;
            }
        }
    }
}

fn describe(problem: &Problem, options: &Options, function: CostFunction, failure: &Failure) -> Finding {
    const ADVICE: &str =
        "split it into constraints on fewer variables, or use a keyword function such as `salldiff`";
    let (line, tuples) = (problem.span(function.origin), product(problem.variables.sizes(function.scope)));
    let size = format!("this formula has {tuples} tuples over {} variables", function.scope.len());
    match failure {
        Failure::TooMuchWork => {
            Finding::new(line, format!("{size}, and pruning does not skip enough of them"))
                .help(format!("{ADVICE}; or raise --max-tuples, now {}, and wait", options.max_tuples))
                .limit()
        }
        Failure::TooManyRows => {
            Finding::new(line, format!("{size}, and would write more than {} rows", options.row_limit()))
                .help(format!("{ADVICE}; or raise --max-rows"))
                .limit()
        }
        Failure::Fault { tuple, .. } => {
            let Definition::Formula(formula) = problem.functions.definition(function.definition) else {
                unreachable!("only formulas are evaluated")
            };
            Formulas::new(problem)
                .cost(function, formula, tuple)
                .err()
                .unwrap_or_else(|| Unrepeatable.at(line))
        }
    }
}

/// In full if it is short, and otherwise as a power of ten, which cannot overflow.
fn product(sizes: impl Iterator<Item = u32> + Clone) -> String {
    let exact = sizes.clone().try_fold(1_u64, |product, size| product.checked_mul(size.into()));
    exact.map(|product| product.to_string()).unwrap_or_else(|| {
        let logarithm: f64 = sizes.map(|size| f64::from(size).log10()).sum();
        format!("about {:.1}e{}", 10_f64.powf(logarithm.fract()), logarithm.floor())
    })
}
