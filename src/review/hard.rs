//! Finds a `hard` that cannot do its job.
//!
//! `hard(c)` is just the number -1 where `c` fails, and 0 where it holds. It forbids only if the whole formula is then
//! negative, and is no term of an objective.

use super::Lint;
use crate::expr::decimals::Role;
use crate::expr::math::{Binary, Builtin};
use crate::expr::syntax::ast::{Infix, Prefix};
use crate::expr::{ExprId, Op, Tree};
use crate::problem::{Argument, CostFunction, Formula, Problem, Unpacked};
use crate::vm::Search;

const OWN_LINE: &str =
    "give the `hard` a line of its own; for the number -1 where `c` fails, write `(c ? 0 : -1)`";
const ONE_HARD: &str =
    "put one `hard` around the whole condition, as in `hard(a && b)`; to test that `c` fails, write `!(c)`";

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

    let root = tree.root_expr();
    let paper = formula.on_paper(&problem.variables);
    if paper.range(root).low >= 0.0
        && let Some(&hard) = hards.iter().find(|&&id| paper.range(id).low < 0.0)
    {
        return lint(hard, "this `hard` forbids nothing, since the formula is never negative", OWN_LINE);
    }
    let (added, tree) = (unconditional_hards(&mut formula, root), &mut formula.tree);
    let fails = added.iter().map(|it| it.1).reduce(|any, hard| tree.infix(any, Infix::Or, hard))?;
    let is_allowed = tree.with_number(root, Infix::GreaterOrEqual, 0.0);
    let is_outweighed = tree.infix(fails, Infix::And, is_allowed);
    let when = problem.variables.when(function.scope, &search.find(&mut formula, is_outweighed)?);
    let at = if let [(only, _)] = added[..] { only } else { root };
    lint(
        at,
        &format!("`hard` counts as -1 where it fails, and the rest of the formula outweighs that{when}"),
        OWN_LINE,
    )
}

fn is_hard(tree: &Tree, id: ExprId) -> bool {
    tree[id].op.builtin() == Some(Builtin::Hard)
}

/// The calls of `hard` that are meant to forbid wherever they are reached, each with a node that holds where it is reached and
/// fails. One that is multiplied by a variable is meant to apply only sometimes.
fn unconditional_hards(
    Unpacked { tree, arguments, .. }: &mut Unpacked,
    root: ExprId,
) -> Vec<(ExprId, ExprId)> {
    let (mut pending, mut found) = (vec![(root, None)], Vec::new());
    let and = |tree: &mut Tree, guard: Option<ExprId>, test| {
        guard.map_or(test, |guard| tree.infix(guard, Infix::And, test))
    };
    while let Some((id, guard)) = pending.pop() {
        let is_factor = |&id: &ExprId| matches!(tree.local(id).map(|local| arguments[local as usize]), Some(Argument::Number(value)) if value > 0.0);
        let mut operands: Vec<_> = tree[id].operands.to_vec();
        match tree[id].op.builtin() {
            Some(Builtin::Hard) => found.push((id, and(tree, guard, id))),
            Some(
                Builtin::Obj | Builtin::Ceil | Builtin::Unary(_) | Builtin::Binary(Binary::Min | Binary::Max),
            ) => pending.extend(operands.iter().map(|&it| (it, guard))),
            _ if let Some(terms) = tree[id].terms() => {
                pending.extend(terms.filter(|it| it.0 > 0).map(|it| (it.1, guard)))
            }
            _ if tree[id].op == Op::Conditional => {
                let negated = tree.push(Op::Prefix(Prefix::Not), &operands[..1], tree[id].span);
                pending.push((operands[1], Some(and(tree, guard, operands[0]))));
                pending.push((operands[2], Some(and(tree, guard, negated))));
            }
            _ if tree[id].op.is_chain_of(|operator| operator == Infix::Multiply) => {
                operands.retain(|it| !is_factor(it));
                pending.extend(operands.first().filter(|_| operands.len() == 1).map(|&it| (it, guard)));
            }
            _ => {}
        }
    }
    found
}
