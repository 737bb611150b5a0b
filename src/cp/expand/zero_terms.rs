//! Leaves out of a sum the terms whose fixed factor is 0, as most are in `sum(a[i, j] * x[j] for j in 1..n)`.
//!
//! Such a term only adds its variables to the scope. It can be left out if the rest of it is never an error.

use smallvec::SmallVec;

use super::{Binding, Emitted, Expander};
use crate::expr::ExprId;
use crate::expr::math::{Binary, Builtin, MAX_EXACT, Unary};
use crate::expr::syntax::ast::Infix;
use crate::problem::pattern::{Model, Op, Pattern};

/// So few numbers within 2^53 cannot multiply to infinity, which 0 times is an error.
const MAX_NODES: usize = 16;

/// A term that is a fixed factor times what is never an error.
pub(super) struct Weighted {
    factor: ExprId,
    /// The variables and elements of the rest, in the order in which they are written.
    variables: SmallVec<[ExprId; 2]>,
}

impl Pattern {
    /// Gives `None` unless `item` repeats such a term.
    pub(super) fn weighted_term(&self, item: ExprId) -> Option<Weighted> {
        let product = &self[self[item].repeat()?.item];
        if self.may_see_sign_of_zero || !product.op.is_chain_of(|operator| operator == Infix::Multiply) {
            return None;
        }
        let mut rest = product.operands.to_vec();
        let factor = rest
            .remove(rest.iter().position(|&it| self[it].facts.has_index && !self[it].facts.has_variable)?);
        let mut variables = SmallVec::new();
        rest.reverse();
        for _ in 0..MAX_NODES {
            let Some(node) = rest.pop() else { return Some(Weighted { factor, variables }) };
            match &self[node].op {
                Op::Own(Model::Named(_)) | Op::Own(Model::Element { .. }) => variables.push(node),
                op if never_fails(op) => rest.extend(self[node].operands.iter().rev()),
                _ => return None,
            }
        }
        None
    }
}

fn never_fails(op: &Op) -> bool {
    match op {
        Op::Number(value) => value.abs() <= MAX_EXACT,
        Op::Local(_) | Op::Prefix(_) | Op::Conditional => true,
        _ => {
            op.is_chain_of(|operator| !operator.can_fail())
                || matches!(
                    op.builtin(),
                    Some(Builtin::Unary(Unary::Abs) | Builtin::Binary(Binary::Min | Binary::Max))
                )
        }
    }
}

impl Expander<'_, '_> {
    /// If the factor of `term` is 0 in this turn, adds only its variables to `out`. Returns whether it has.
    #[inline]
    pub(super) fn skip_if_zero(&self, term: &Weighted, out: &mut Emitted) -> bool {
        if self.simple(term.factor) != Some(0.0) {
            return false;
        }
        let before = out.bindings.len();
        for &node in &term.variables {
            let found = if let Op::Own(Model::Named(id)) = self.pattern[node].op {
                Some(id)
            } else {
                self.indexed_element(node)
            };
            match found {
                Some(id) => out.bindings.push(Binding::InScope(id)),
                None => {
                    out.bindings.truncate(before);
                    return false;
                }
            }
        }
        true
    }
}
