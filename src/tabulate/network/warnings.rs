//! What is worth a warning only once the functions are known.

use super::sharing::MAX_DENSE_ARITY;
use crate::awk::math::MAX_EXACT;
use crate::base::diagnostic::{Finding, Report, quote};
use crate::base::source::Span;
use crate::cp::formula::when;
use crate::cp::inputs::Inputs;
use crate::cp::table::is_empty_unary_table;
use crate::cp::{Constraint, Kind, words};
use crate::problem::VariableId;
use crate::problem::keyword::{Keyword, Passed};
use crate::tabulate::Tabulated;

/// toulbar2's largest cost.
const SOLVER_MAX_COST: u64 = 512_409_557_603_043_100;

/// The solver keeps the rows of a table that is not dense with 16 bits for each index.
const MAX_SPARSE_DOMAIN: u32 = i16::MAX as u32;

pub(super) fn warn(inputs: &Inputs, functions: &Tabulated, report: &mut Report) {
    let (text, outline) = (&inputs.text, &inputs.outline);
    for (function, &Constraint { line, kind }) in outline.constraints.iter().enumerate() {
        if functions.table(function).is_some_and(|table| table.forbids_everything)
            && !matches!(kind, Kind::Table { end } if is_empty_unary_table(text, line, end))
        {
            report.warn_with(line.start, || {
                Finding::new(line, "this constraint forbids every tuple, so the problem has no solution")
                    .help("check it against the domains; a negative cost forbids, and so does one that reaches the upper bound")
            });
        }
        if let Some(tuple) = functions.table(function).and_then(|table| table.near_miss.as_ref()) {
            report.warn_with(line.start, || {
                let scope = functions.scope(function).iter();
                let scope: Vec<_> = scope.map(|&index| outline.variables.indexed()[index as usize]).collect();
                Finding::new(line, "the result is just below zero, and so forbids the tuple")
                    .and(&when(inputs, &scope, tuple))
                    .help("if that is a rounding error, write `max(0, ...)`, or compute with whole numbers")
            });
        }
        let scope = functions.scope(function);
        if let Some(Keyword::Passed(passed)) = functions.keyword(function) {
            warn_of_passed_keyword(inputs, line, scope, passed, report);
        }
        if functions.table(function).is_some()
            && scope.len() > MAX_DENSE_ARITY
            && let Some(size) = outline.variables.sizes(scope).find(|&size| size > MAX_SPARSE_DOMAIN)
        {
            report.warn_with(line.start, || {
                let cause = format!("toulbar2 refuses a table of {} variables with a domain of {size} values", scope.len());
                Finding::new(line, cause).help(format!(
                    "above {MAX_DENSE_ARITY} variables, it takes at most {MAX_SPARSE_DOMAIN} values: split the constraint, or the variable"
                ))
            });
        }
    }
}

fn warn_of_passed_keyword(inputs: &Inputs, line: Span, scope: &[u32], passed: &Passed, report: &mut Report) {
    let (text, variables) = (&inputs.text, &inputs.outline.variables);
    let (keyword, name) = (words(text, line).nth(scope.len() + 1).unwrap_or(line), quote(&passed.name));
    if inputs.outline.ub.is_none() && passed.has_unknown_costs() {
        report.warn_with(line.start, || {
            Finding::new(keyword, format!("the costs of {name} are not counted in the upper bound"))
                .help("give a bound after the problem's name")
        });
    }
    let names_no_value =
        matches!(&passed.meaning, Some(Keyword::AllDifferent { excepted }) if excepted.is_empty());
    let is_shifted = |&id: &VariableId| {
        (0..).zip(variables.domain(id).values().iter()).any(|(index, &value)| value != f64::from(index))
    };
    let shifted = scope.iter().map(|&index| variables.indexed()[index as usize]).find(is_shifted);
    if let Some(id) = shifted.filter(|_| !names_no_value) {
        report.warn_with(line.start, || {
            let variable = quote(inputs.name(id));
            Finding::new(keyword, format!("{name} works on indexes, and the values of {variable} are not 0, 1, 2..."))
                .help("its parameters are passed on as they are: count values from 0, or write the constraint as a formula")
        });
    }
}

/// `name` is that of the problem.
pub(super) fn warn_of_bound(name: Span, ub: u64, report: &mut Report) {
    let limit = if ub > SOLVER_MAX_COST {
        format!("toulbar2's largest cost, {SOLVER_MAX_COST}")
    } else if ub > MAX_EXACT as u64 {
        "2^53, where toulbar2 1.1.1 rounds it and may find no solution".to_owned()
    } else {
        return;
    };
    report.warn(
        Finding::new(name, format!("the upper bound, {ub}, is above {limit}"))
            .help("scale the costs down, or give a smaller bound after the problem's name"),
    );
}
