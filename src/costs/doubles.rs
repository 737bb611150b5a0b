//! Finds where doubles give another cost than decimals on paper: in a model that computes as the awk script does, and in what
//! an extended model cannot compute exactly.

use super::Fractions;
use crate::base::Options;
use crate::base::diagnostic::{Finding, Report};
use crate::base::tuning::Tuning;
use crate::cp::EXACT_DECIMALS;
use crate::expr::math::{Binary, Builtin, Unary};
use crate::expr::syntax::ast::Infix;
use crate::expr::{ExprId, Tree};
use crate::problem::{CostFunction, Problem, Unpacked};
use crate::vm::Search;

pub(super) fn warn_of_differences(
    problem: &Problem,
    fractions: &Fractions,
    options: &Options,
    tuning: &Tuning,
    report: &mut Report,
) {
    let mut search = Search::new(problem, tuning);
    for (function, formula) in fractions.formulas(problem, options) {
        let mut formula = Unpacked::new(problem, formula);
        let paper = formula.on_paper(&problem.variables);
        if !paper.may_differ {
            continue;
        }
        let [in_doubles, on_paper] = paper.versions().map(|result| cost(&mut formula.tree, result));
        let differs = formula.tree.infix(in_doubles, Infix::NotEqual, on_paper);
        if let Some(tuple) = search.find(&mut formula, differs) {
            let line = problem.span(function.origin);
            report.warn_with(line.start, || {
                Finding::new(line, "the rounding of doubles gives another cost than on paper")
                    .and(&problem.variables.when(function.scope, &tuple))
                    .help(EXACT_DECIMALS)
            });
        }
    }
}

/// Fails if a tuple is found on which the node `doubt` says that rounding errors decide a comparison.
pub(super) fn refuse_ties(
    problem: &Problem,
    function: CostFunction,
    formula: &Unpacked,
    doubt: ExprId,
    search: &mut Search,
) -> Result<(), Finding> {
    let Some(tuple) = search.find(&mut formula.clone(), doubt) else { return Ok(()) };
    let finding = Finding::new(
        problem.span(function.origin),
        "a comparison cannot be computed exactly, and rounding errors decide it",
    )
    .help("multiply both sides by what they are divided by, or compare `round(1e9 * ...)` of each");
    Err(problem.on_tuple(function, &tuple, finding))
}

/// The cost that a formula's `result` comes to, with -1 for forbidden.
fn cost(tree: &mut Tree, result: ExprId) -> ExprId {
    let rounded = tree.call(Builtin::RoundCost, &[result]);
    let (whole, forbidden) = (tree.call(Builtin::Unary(Unary::Floor), &[rounded]), tree.number(-1.0, result));
    tree.call(Builtin::Binary(Binary::Max), &[whole, forbidden])
}
