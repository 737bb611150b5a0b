//! Warns where a model that computes in doubles, as the awk script does, gets another cost than it would on paper.

use super::Fractions;
use crate::base::Options;
use crate::base::diagnostic::{Finding, Report};
use crate::base::tuning::Tuning;
use crate::cp::EXACT_DECIMALS;
use crate::expr::math::{Binary, Builtin, Unary};
use crate::expr::syntax::ast::Infix;
use crate::expr::{ExprId, Tree};
use crate::problem::{Problem, Unpacked};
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

/// The cost that a formula's `result` comes to, with -1 for forbidden.
fn cost(tree: &mut Tree, result: ExprId) -> ExprId {
    let rounded = tree.call(Builtin::RoundCost, &[result]);
    let (whole, forbidden) = (tree.call(Builtin::Unary(Unary::Floor), &[rounded]), tree.number(-1.0, result));
    tree.call(Builtin::Binary(Binary::Max), &[whole, forbidden])
}
