//! Takes an objective apart into its terms.

use super::fixed::Outcome;
use super::pattern::{Function, Kind, NodeId};
use super::{Binding, Emitted, Expander};
use crate::awk::math::{Binary, Builtin, Unary};
use crate::awk::syntax::ast::{Infix, Prefix};
use crate::awk::syntax::deeper;
use crate::awk::tree::Callee;

/// A term of an objective, with the whole number by which the sums around it multiply it.
#[derive(Clone, Copy)]
pub(in crate::cp) struct Term {
    pub node: NodeId,
    pub factor: f64,
}

impl Expander<'_, '_> {
    /// Visits the terms of a sum, through parentheses, signs and whole factors.
    pub fn each_term(
        &mut self,
        term: Term,
        visit: &mut dyn FnMut(&mut Self, Term) -> Outcome<()>,
    ) -> Outcome<()> {
        let (pattern, Term { node, factor }) = (self.pattern, term);
        let mut part = |this: &mut Self, node, sign: f64| {
            deeper(|| this.each_term(Term { node, factor: sign * factor }, visit))
        };
        match &pattern[node].kind {
            Kind::Prefix(Prefix::Plus, operand) => part(self, *operand, 1.0),
            Kind::Prefix(Prefix::Minus, operand) => part(self, *operand, -1.0),
            Kind::Chain(first, links) if matches!(links[0].operator, Infix::Add | Infix::Subtract) => {
                part(self, *first, 1.0)?;
                links.iter().try_for_each(|link| {
                    part(self, link.operand, if link.operator == Infix::Add { 1.0 } else { -1.0 })
                })
            }
            Kind::Call(Function::Fold(Infix::Add), arguments) => arguments
                .iter()
                .try_for_each(|&argument| self.each(argument, &mut |this, item| part(this, item, 1.0))),
            _ => match self.whole_factor(node) {
                Some((by, sum)) => part(self, sum, by),
                None => visit(self, term),
            },
        }
    }

    /// The two sides of `3 * (a + b)` or `sum(...) * n`.
    fn whole_factor(&mut self, node: NodeId) -> Option<(f64, NodeId)> {
        let pattern = self.pattern;
        let Kind::Chain(first, links) = &pattern[node].kind else { return None };
        let [link] = links[..] else { return None };
        let is_sum = |node: NodeId| match &pattern[node].kind {
            Kind::Chain(_, links) => matches!(links[0].operator, Infix::Add | Infix::Subtract),
            kind => matches!(kind, Kind::Call(Function::Fold(Infix::Add), _)),
        };
        let is_plain =
            |node: NodeId| !pattern[node].traits.has_variable && !pattern[node].traits.has_library_call;
        let sides = [(*first, link.operand), (link.operand, *first)];
        let (factor, sum) = sides.into_iter().find(|&(factor, sum)| {
            link.operator == Infix::Multiply && is_plain(factor) && is_sum(sum) && !is_plain(sum)
        })?;
        let depth = self.loops.indexes.len();
        let factor = self.fixed(factor).ok().filter(|factor| factor.fract() == 0.0);
        self.loops.indexes.truncate(depth);
        Some((factor?, sum))
    }

    /// Writes `max(TERM * factor + shift, 0)`, with a shift of 0 that `objective` sets later. With a `scale`, the product
    /// is rounded in units, and the result is divided by it again.
    pub fn emit_term(
        &mut self,
        Term { node, factor }: Term,
        scale: Option<f64>,
        out: &mut Emitted,
    ) -> Outcome<()> {
        let span = self.pattern[node].span;
        self.emit(node, out)?;
        out.with_number(Infix::Multiply, factor * scale.unwrap_or(1.0), span);
        if scale.is_some() {
            out.template.call(Callee::Builtin(Builtin::Unary(Unary::Round)), 1, span);
        }
        out.with_number(Infix::Add, 0.0, span);
        out.leaf(Binding::Number(0.0), span);
        out.template.call(Callee::Builtin(Builtin::Binary(Binary::Max)), 2, span);
        out.with_number(Infix::Divide, scale.unwrap_or(1.0), span);
        Ok(())
    }
}
