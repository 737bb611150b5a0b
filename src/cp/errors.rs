//! What can be wrong with the text of a constraint, and which of those errors are worth showing.

use foldhash::HashSet;

use super::names;
use crate::base::diagnostic::{Finding, Report, quote};
use crate::base::source::{Span, Text};
use crate::problem::{CostFunction, Definition, Origin, Problem};
use crate::vm::Formulas;

#[derive(Debug)]
pub(super) enum ConstraintError {
    Finding(Finding),
    /// A finding that already names the values of the loop indexes.
    Located(Finding),
    /// These names are no variables. Looking for what was meant is slow, and waits until it is to be shown.
    Undefined(Vec<Span>),
    /// The constraint depends on a line that has an error of its own.
    Consequence,
}

impl ConstraintError {
    #[cold]
    pub fn undefined(name: Span) -> Self {
        Self::Undefined(vec![name])
    }

    pub fn located(self) -> Self {
        match self {
            Self::Finding(finding) => Self::Located(finding),
            other => other,
        }
    }
}

impl From<Finding> for ConstraintError {
    fn from(finding: Finding) -> Self {
        Self::Finding(finding)
    }
}

/// Reports `errors`, which are in the model's order, leaving out those that follow from an earlier one.
pub(super) fn report(problem: &Problem, errors: Vec<(Origin, ConstraintError)>, report: &mut Report) {
    let Problem { text, variables, outline, .. } = problem;
    // Many constraints can meet one undefined name, or one error in a library.
    let (mut reported_names, mut reported_places) = (HashSet::default(), HashSet::default());
    // The latest line with an error, if it seems to be a formula that goes on below.
    let mut cut_off = None;
    for (origin, error) in errors {
        match error {
            ConstraintError::Consequence => {}
            ConstraintError::Undefined(undefined) => {
                for name in undefined.into_iter().filter(|&name| reported_names.insert(&text[name])) {
                    report.error_with(name.start, || names::undefined(text, variables, outline, name));
                }
            }
            ConstraintError::Finding(finding) | ConstraintError::Located(finding) => {
                let line = &text[problem.span(origin)];
                let above = cut_off.filter(|above: &Origin| above.line + 1 == origin.line);
                let continues =
                    above.is_some_and(|above| ends_midway(&text[problem.span(above)]) || starts_midway(line));
                let balance = line.matches('(').count().cmp(&line.matches(')').count());
                cut_off =
                    (balance.is_gt() || ends_midway(line) || continues && balance.is_eq()).then_some(origin);
                if !continues && reported_places.insert(finding.span().start) {
                    report.error(finding);
                }
            }
        }
    }
}

const OPERATORS: &[char] = &['&', '|', '+', '-', '*', '/', '%', '^', '?', ':', ',', '<', '>', '=', '\\'];

fn starts_midway(line: &str) -> bool {
    line.starts_with(OPERATORS) || line.starts_with(')')
}

fn ends_midway(line: &str) -> bool {
    line.ends_with(OPERATORS) || line.ends_with('(')
}

/// The warning for a table, given or computed, that allows no tuple.
pub(crate) fn forbids_everything(line: Span) -> Finding {
    Finding::new(line, "this constraint forbids every tuple, so the problem has no solution").help(
        "check it against the domains; a negative cost forbids, and so does one that reaches the upper bound",
    )
}

/// The cure for a model that computes in doubles, as the awk script does.
pub(crate) const EXACT_DECIMALS: &str =
    "put `precision(0)` before the first constraint, which makes decimals exact";

/// The warning for a `tuple` whose result is just below zero.
pub(crate) fn near_miss(problem: &Problem, function: CostFunction, tuple: &[u32]) -> Finding {
    let finding = Finding::new(
        problem.span(function.origin),
        "the result is just below zero, and so forbids the tuple",
    );
    let cure = if problem.outline.is_extended { "compute with whole numbers" } else { EXACT_DECIMALS };
    problem
        .in_copy(function.origin, finding.and(&problem.variables.when(function.scope, tuple)))
        .help(format!("if that is a rounding error, write `max(0, ...)`, or {cure}"))
}

/// The error that the formula of `function` has been found to be on this `tuple`.
pub(crate) fn error_on(problem: &Problem, function: CostFunction, tuple: &[u32]) -> Finding {
    let Definition::Formula(formula) = problem.functions.definition(function.definition) else {
        unreachable!("only a formula can be an error")
    };
    let error = Formulas::new(problem).cost(function, formula, tuple, super::tree_with_spans).err();
    error.unwrap_or_else(|| unrepeatable(problem.span(function.origin)))
}

/// Only a library function that breaks the rule against side effects can cause this.
pub(crate) fn unrepeatable(line: Span) -> Finding {
    Finding::new(line, "a formula gives different results when it is evaluated again")
        .help("the result of a library function must not depend on the calls before it")
}

/// The warning for a formula that is never positive, and somewhere below -1.
pub(crate) fn never_positive(problem: &Problem, origin: Origin) -> Finding {
    let finding =
        Finding::new(problem.span(origin), "this formula is never positive, and its negative results forbid");
    problem.in_copy(origin, finding).help(
        "to reward something, write `maximize(...)` around its positive value; to forbid, use `hard(...)`",
    )
}

/// The error for the name of a `set` among the `items` of a list.
pub(super) fn set_in_list(text: &Text, set: Span, items: impl Iterator<Item = Span>) -> Finding {
    let union = items.map(|item| &text[item]).collect::<Vec<_>>().join(" + ");
    Finding::new(set, format!("{} is a set, and cannot be an item of a list", quote(&text[set]))).help(
        format!("a union is defined as in `both = {union}`; for a member of that name, write it in quotes"),
    )
}
