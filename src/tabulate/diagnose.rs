//! Turns failures into messages, in the model's order.
//!
//! The threads only note that a constraint fails, since one failure may stand for thousands of constraints.
//! Here each is read again, with its own names.

use super::tabulated::{Content, Failure};
use super::{Tabulated, Unrepeatable};
use crate::awk::library::Interpreter;
use crate::base::Options;
use crate::base::diagnostic::{Finding, Report};
use crate::base::source::Span;
use crate::cp::Kind;
use crate::cp::flaws::{ErrorReporter, read};
use crate::cp::formula::{Parsed, evaluate};
use crate::cp::inputs::Inputs;

pub(super) fn diagnose(inputs: &Inputs, options: &Options, tabulated: &Tabulated, report: &mut Report) {
    let mut flaws = ErrorReporter::default();
    for (index, constraint) in inputs.outline.constraints[..tabulated.len()].iter().enumerate() {
        let Some(Content::Failed(failure)) = tabulated.content(index) else { continue };
        // The shared formula has the error, and has reported it.
        if constraint.kind == Kind::Reuse && tabulated.shared(index).is_some() {
            continue;
        }
        match read(inputs, constraint) {
            Err(error) => flaws.report(inputs, index, error, report),
            Ok(Some(parsed)) => report.error_with(constraint.line.start, || {
                describe(inputs, options, constraint.line, &parsed, failure)
            }),
            Ok(None) => {}
        }
        if failure.ends_the_run() {
            break;
        }
    }
}

fn describe(inputs: &Inputs, options: &Options, line: Span, parsed: &Parsed, failure: &Failure) -> Finding {
    const ADVICE: &str =
        "split it into constraints on fewer variables, or use a keyword function such as `salldiff`";
    let sizes = parsed.scope.iter().map(|&id| inputs.outline.variables.domain(id).size());
    let size = format!("this formula has {} tuples over {} variables", product(sizes), parsed.scope.len());
    match failure {
        Failure::TooMuchWork => {
            Finding::new(line, format!("{size}, and pruning does not skip enough of them"))
                .help(format!("{ADVICE}; or raise --max-tuples, now {}, and wait", options.max_tuples))
        }
        Failure::TooManyRows => {
            Finding::new(line, format!("{size}, and would write more than {} rows", options.row_limit()))
                .help(format!("{ADVICE}; or raise --max-rows"))
        }
        Failure::Fault { tuple, .. } => {
            evaluate(inputs, &mut Interpreter::new(&inputs.library), parsed, line, tuple)
                .err()
                .unwrap_or_else(|| Unrepeatable.at(line))
        }
        Failure::Flawed => Unrepeatable.at(line),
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
