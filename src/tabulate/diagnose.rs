//! Turns failures into messages, in the model's order.
//!
//! The threads only note that a definition fails. Thousands of functions may have it, each with its own line
//! and names.

use super::context::Incidents;
use super::table::Failure;
use crate::base::Decomposition;
use crate::base::Options;
use crate::base::diagnostic::{Cure, Finding, Report};
use crate::cp;
use crate::lower::{self, Trial};
use crate::problem::{LineKind, Problem};

const BY_HAND: &str =
    "split it into constraints on fewer variables, or use a keyword function such as `salldiff`";
const NATIVE: &str = "give --decompose=native, which leaves it to toulbar2 1.4's own constraints";
const CP_SAT: &str = "give --format cpsat, or cpsolve --engine cpsat, since CP-SAT needs no table for it";

pub(super) fn diagnose(problem: &Problem, options: &Options, incidents: &Incidents, report: &mut Report) {
    if incidents.failures.is_empty() && incidents.near_misses.is_empty() {
        return;
    }
    // The copies of a repeated line, and the terms of an objective, give one message between them.
    let (mut warned_line, mut failed_line) = (None, None);
    for (number, function) in problem.functions.iter().enumerate() {
        let line = problem.line(function.origin);
        // A table that is reused by index has been reported at the shared formula.
        if line.kind == LineKind::Reuse && function.shared.is_some() {
            continue;
        }
        if let Some(tuple) = incidents.near_misses.get(&function.definition)
            && warned_line.replace(function.origin.line) != Some(function.origin.line)
        {
            report.lint_with(line.span.start, || cp::near_miss(problem, function, tuple));
        }
        if let Some(failure) = incidents.failures.get(&function.definition) {
            if failed_line.replace(function.origin.line) != Some(function.origin.line) {
                report.error_with(line.span.start, || describe(problem, options, number, failure));
            }
            if failure.ends_the_run() {
                break;
            }
        }
    }
}

fn describe(problem: &Problem, options: &Options, number: usize, failure: &Failure) -> Finding {
    let function = problem.functions.get(number);
    let (line, tuples) = (problem.span(function.origin), product(problem.variables.sizes(function.scope)));
    let (excess, flag) = match failure {
        Failure::TooMuchWork => (
            "pruning does not skip enough of them".to_owned(),
            format!("--max-tuples, now {}, and wait", options.max_tuples),
        ),
        Failure::TooManyRows => {
            (format!("would write more than {} rows", options.row_limit()), "--max-rows".to_owned())
        }
        Failure::Fault { tuple, .. } => return cp::error_on(problem, function, tuple),
    };
    let cause =
        format!("this formula has {tuples} tuples over {} variables, and {excess}", function.scope.len());
    let splits_in = |mode| matches!(lower::trial(problem, number, mode), Trial::Splits { .. });
    let otherwise = || if lower::suits_cp_sat(problem, number) { CP_SAT } else { BY_HAND };
    let mut finding = Finding::new(line, cause);
    let advice =
        match (options.decompose, lower::trial(problem, number, options.decompose.unwrap_or_default())) {
            (None, Trial::Splits { .. }) => "give --decompose, which splits it into small functions",
            (None, Trial::Blocked { .. }) if splits_in(Decomposition::Native) => NATIVE,
            (Some(mode), Trial::Blocked { blamed, reason }) => {
                finding = Finding::new(
                    blamed,
                    format!("the formula is too large to stay whole, and cannot be split: {reason}"),
                );
                if mode == Decomposition::Tables && splits_in(Decomposition::Native) {
                    NATIVE
                } else {
                    otherwise()
                }
            }
            _ => otherwise(),
        };
    let cure = if advice == NATIVE { Cure::NativeForm } else { Cure::HigherLimit };
    problem.in_copy(function.origin, finding).help(format!("{advice}; or raise {flag}")).cured_by(cure)
}

/// In full if it is short, and otherwise as a power of ten, which cannot overflow.
fn product(sizes: impl Iterator<Item = u32> + Clone) -> String {
    let exact = sizes.clone().try_fold(1_u64, |product, size| product.checked_mul(size.into()));
    exact.map(|product| product.to_string()).unwrap_or_else(|| {
        let logarithm: f64 = sizes.map(|size| f64::from(size).log10()).sum();
        format!("about {:.1}e{}", 10_f64.powf(logarithm.fract()), logarithm.floor())
    })
}
