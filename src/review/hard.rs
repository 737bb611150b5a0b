//! Finds a `hard` that cannot do its job.
//!
//! `hard(c)` is just the number -1 where `c` fails, and 0 where it holds. It forbids only if the whole formula is then
//! negative, and is no term of an objective.

use super::Lint;
use crate::expr::decimals::Role;
use crate::expr::math::Builtin;
use crate::expr::syntax::ast::Infix;
use crate::expr::{ExprId, Tree};
use crate::problem::{Argument, CostFunction, Formula, Problem, Unpacked};
use crate::vm::Search;

const OWN_LINE: &str = "give the `hard` a line of its own";
const ONE_HARD: &str = "put one `hard` around the whole condition, as in `hard(a && b)`";

pub(super) fn find(
    problem: &Problem,
    function: CostFunction,
    formula: Formula,
    search: &mut Search,
) -> Option<Lint> {
    let mut formula = Unpacked::new(problem, formula);
    let (tree, lint) =
        (&formula.tree, |at, cause: &str, cure| Some(Lint { at, cause: cause.to_owned(), cure }));
    let hards: Vec<_> = tree.ids().filter(|&id| is_hard(tree, id)).collect();
    if problem.role(function.origin) == Role::Term {
        return lint(hards[0], "in an objective, `hard` forbids nothing: it only counts as -1", OWN_LINE);
    }
    for expr in &tree.exprs {
        let mut operands = expr.operands.iter().copied().enumerate();
        if let Some((_, hard)) =
            operands.find(|&(position, operand)| expr.op.tests(position) && is_hard(tree, operand))
        {
            return lint(hard, "this `hard` is used as a condition, and is true where it fails", ONE_HARD);
        }
    }

    let (root, added) = (tree.root_expr(), added_hards(&formula));
    let paper = formula.on_paper(&problem.variables);
    if paper.range(root).low >= 0.0
        && let Some(&hard) = hards.iter().find(|&&id| paper.range(id).low < 0.0)
    {
        return lint(hard, "this `hard` forbids nothing, since the formula is never negative", OWN_LINE);
    }
    let tree = &mut formula.tree;
    let fails = added.iter().copied().reduce(|any, hard| tree.infix(any, Infix::Or, hard))?;
    let is_allowed = tree.with_number(root, Infix::GreaterOrEqual, 0.0);
    let is_outweighed = tree.infix(fails, Infix::And, is_allowed);
    let when = problem.variables.when(function.scope, &search.find(&mut formula, is_outweighed)?);
    let at = if let [only] = added[..] { only } else { root };
    lint(
        at,
        &format!("`hard` counts as -1 where it fails, and the other terms outweigh that{when}"),
        OWN_LINE,
    )
}

fn is_hard(tree: &Tree, id: ExprId) -> bool {
    tree[id].op.builtin() == Some(Builtin::Hard)
}

/// Those that are terms of the formula's sum, perhaps with a fixed positive factor. One that is multiplied by a
/// variable is meant to apply only sometimes.
fn added_hards(Unpacked { tree, arguments, .. }: &Unpacked) -> Vec<ExprId> {
    let is_factor = |&id: &ExprId| matches!(tree.local(id).map(|local| arguments[local as usize]), Some(Argument::Number(value)) if value > 0.0);
    let (mut pending, mut found) = (vec![tree.root_expr()], Vec::new());
    while let Some(id) = pending.pop() {
        if let Some(terms) = tree[id].terms() {
            pending.extend(terms.filter(|&(sign, _)| sign > 0).map(|(_, term)| term));
        } else if tree[id].op.is_chain_of(|operator| operator == Infix::Multiply) {
            let others: Vec<_> = tree[id].operands.iter().copied().filter(|it| !is_factor(it)).collect();
            pending.extend(others.first().filter(|_| others.len() == 1));
        } else if is_hard(tree, id) {
            found.push(id);
        }
    }
    found
}
