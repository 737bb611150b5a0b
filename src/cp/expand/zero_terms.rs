//! Leaves out of a sum the terms whose fixed factor is 0, as most are in `sum(a[i, j] * x[j] for j in 1..n)`.
//!
//! Such a term only adds its variables to the scope. It can be left out if the rest of it is never an error.

use smallvec::SmallVec;

use super::{Binding, Emitted, Expander};
use crate::expr::math::{Binary, Builtin, MAX_EXACT, Unary};
use crate::expr::syntax::ast::Infix;
use crate::expr::tree::Callee;
use crate::problem::pattern::{Function, Kind, NodeId, Pattern};

/// So few numbers within 2^53 cannot multiply to infinity, which 0 times is an error.
const MAX_NODES: usize = 16;

/// A term that is a fixed factor times what is never an error.
pub(super) struct Weighted {
    factor: NodeId,
    /// The variables and elements of the rest, in the order in which they are written.
    variables: SmallVec<[NodeId; 2]>,
}

impl Pattern {
    /// Gives `None` unless `item` repeats such a term.
    pub(super) fn weighted_term(&self, item: NodeId) -> Option<Weighted> {
        let Kind::Repeat(repeat) = &self[item].kind else { return None };
        let Kind::Chain(first, links) = &self[repeat.item].kind else { return None };
        if self.may_see_sign_of_zero || links.iter().any(|link| link.operator != Infix::Multiply) {
            return None;
        }
        let mut rest: Vec<_> = [*first].into_iter().chain(links.iter().map(|link| link.operand)).collect();
        let factor = rest
            .remove(rest.iter().position(|&it| self[it].traits.has_index && !self[it].traits.has_variable)?);
        let mut variables = SmallVec::new();
        rest.reverse();
        for _ in 0..MAX_NODES {
            let Some(node) = rest.pop() else { return Some(Weighted { factor, variables }) };
            let (kind, waiting) = (&self[node].kind, rest.len());
            match kind {
                Kind::Named(_) | Kind::Element { .. } => variables.push(node),
                _ if never_fails(kind) => {
                    self.for_each_operand(kind, |operand| rest.insert(waiting, operand))
                }
                _ => return None,
            }
        }
        None
    }
}

fn never_fails(kind: &Kind) -> bool {
    match kind {
        Kind::Number(value) => value.abs() <= MAX_EXACT,
        Kind::Index(_) | Kind::Prefix(..) | Kind::Conditional(_) => true,
        Kind::Chain(_, links) => {
            links.iter().all(|link| !matches!(link.operator, Infix::Divide | Infix::Remainder | Infix::Power))
        }
        Kind::Call(Function::Known(Callee::Builtin(builtin)), _) => {
            matches!(builtin, Builtin::Unary(Unary::Abs) | Builtin::Binary(Binary::Min | Binary::Max))
        }
        _ => false,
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
            let found = if let Kind::Named(id) = self.pattern[node].kind {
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
