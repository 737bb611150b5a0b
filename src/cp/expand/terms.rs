//! Takes an objective apart into its terms.

use super::fixed::Outcome;
use super::pattern::{Function, Kind, NodeId};
use super::{Emitted, Expander};
use crate::awk::math::{self, Number, OnPaper};
use crate::awk::syntax::ast::{Infix, Prefix};
use crate::awk::syntax::deeper;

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

    /// The whole factor and the sum of a product such as `3 * (a + b)` or `2 * sum(...) * n`.
    fn whole_factor(&mut self, node: NodeId) -> Option<(f64, NodeId)> {
        let (factor, sum) = self.factor_and_sum(node)?;
        (factor.fract() == 0.0).then_some((factor, sum))
    }

    /// Gives `None` unless `node` is one sum with variables, times what is fixed.
    fn factor_and_sum(&mut self, node: NodeId) -> Option<(f64, NodeId)> {
        let pattern = self.pattern;
        let (first, links) = match &pattern[node].kind {
            Kind::Call(Function::Fold(Infix::Add), _) => return Some((1.0, node)),
            Kind::Prefix(sign @ (Prefix::Plus | Prefix::Minus), operand) => {
                let (factor, sum) = deeper(|| self.factor_and_sum(*operand))?;
                return Some((if *sign == Prefix::Plus { factor } else { -factor }, sum));
            }
            Kind::Chain(_, links) if matches!(links[0].operator, Infix::Add | Infix::Subtract) => {
                return Some((1.0, node));
            }
            Kind::Chain(first, links) => (*first, links),
            _ => return None,
        };
        let (mut factor, mut found) = (Number::from(1.0), None);
        let rest = links.iter().map(|link| (link.operator, link.operand));
        for (operator, operand) in [(Infix::Multiply, first)].into_iter().chain(rest) {
            let is_fixed = !pattern[operand].traits.has_variable && !pattern[operand].traits.has_library_call;
            // A division after the sum would be one of the sum itself.
            let next = if is_fixed
                && (operator == Infix::Multiply || operator == Infix::Divide && found.is_none())
            {
                self.attempt(|this| this.exact(operand))?
            } else if operator == Infix::Multiply && found.is_none() {
                let (inner, sum) = deeper(|| self.factor_and_sum(operand))?;
                found = Some(sum);
                inner.into()
            } else {
                return None;
            };
            factor = math::infix(&mut OnPaper, operator, factor, next);
        }
        Some((factor.double, found?))
    }

    /// Writes `TERM * factor`.
    pub fn emit_term(&mut self, Term { node, factor }: Term, out: &mut Emitted) -> Outcome<()> {
        self.emit(node, out)?;
        out.with_number(Infix::Multiply, factor, self.pattern[node].span);
        Ok(())
    }
}
