//! Writes the formula that a pattern stands for, as a template and what fills its leaves.

use std::iter::repeat_n;

use super::Expander;
use super::fixed::{Outcome, callee, neutral};
use super::pattern::{Function, Kind, NodeId};
use crate::awk::math::{Binary, Builtin, Unary};
use crate::awk::syntax::ast::{Infix, Prefix};
use crate::awk::syntax::deeper;
use crate::awk::tree::Callee;
use crate::base::source::Span;
use crate::problem::{ArgumentList, TemplateWriter, VariableId, Variables};

/// What a leaf of a formula stands for.
#[derive(Clone, Copy)]
pub(in crate::cp) enum Binding {
    /// A variable or a constant.
    Named(VariableId),
    Number(f64),
}

/// One formula. It is used for many, to keep its memory.
#[derive(Default)]
pub(in crate::cp) struct Emitted {
    pub template: TemplateWriter,
    pub bindings: Vec<Binding>,
    /// The node that each leaf has come from, if it has one.
    sources: Vec<Option<NodeId>>,
    /// Whether `j - i` and the like become one number, so that more copies have the same arguments. A shared formula must
    /// keep its constants, since a reuse may replace them.
    pub folds: bool,
}

/// A term of an objective, with the whole number by which the sums around it multiply it.
#[derive(Clone, Copy)]
pub(in crate::cp) struct Term {
    pub node: NodeId,
    pub factor: f64,
}

impl Binding {
    #[inline(always)]
    pub fn push_to(self, arguments: &mut ArgumentList, variables: &Variables) {
        match self {
            Self::Named(id) => arguments.push_variable(variables, id),
            Self::Number(value) => arguments.push_number(value),
        }
    }
}

impl Emitted {
    pub fn clear(&mut self) {
        self.template.clear();
        self.bindings.clear();
        self.sources.clear();
    }

    #[inline]
    fn leaf(&mut self, binding: Binding, span: Span) {
        self.template.argument(span);
        self.bindings.push(binding);
        self.sources.push(None);
    }

    /// Applies `operator` to what has been written, and `number`.
    fn with_number(&mut self, operator: Infix, number: f64, span: Span) {
        self.leaf(Binding::Number(number), span);
        self.template.chain(repeat_n((operator, span), 1), span);
    }
}

impl Expander<'_, '_> {
    #[inline]
    pub fn emit(&mut self, node: NodeId, out: &mut Emitted) -> Outcome<()> {
        let binding = match self.pattern[node].kind {
            Kind::Number(_) | Kind::Index(_) => Binding::Number(self.fixed(node)?),
            Kind::Named(_) | Kind::Element { .. } => Binding::Named(self.variable(node)?),
            _ => match self.folded(node, out.folds) {
                Some(value) => Binding::Number(value),
                None => return deeper(|| self.emit_compound(node, out)),
            },
        };
        out.leaf(binding, self.pattern[node].span);
        out.sources[out.bindings.len() - 1] = Some(node);
        Ok(())
    }

    /// Replaces `out`, which has the pattern for other values of the indexes, with the pattern for these. Unless it has
    /// loops of its own, only its leaves can differ.
    #[inline]
    pub fn emit_again(&mut self, out: &mut Emitted) -> Outcome<()> {
        let root = self.pattern.root();
        let has_loops = self.pattern[root].traits.has_repeat;
        let mut refresh = |(binding, source): (&mut Binding, &Option<NodeId>)| {
            *binding = match (*binding, *source) {
                (Binding::Named(_), Some(node)) => Binding::Named(self.variable(node).ok()?),
                (Binding::Number(_), Some(node)) => Binding::Number(self.fixed(node).ok()?),
                (same, None) => same,
            };
            Some(())
        };
        if !has_loops
            && !out.bindings.is_empty()
            && out.bindings.iter_mut().zip(&out.sources).all(|leaf| refresh(leaf).is_some())
        {
            return Ok(());
        }
        out.clear();
        self.emit(root, out)
    }

    /// Gives `None` for an error too, which counts only if evaluation gets to it.
    #[inline]
    fn folded(&mut self, node: NodeId, folds: bool) -> Option<f64> {
        let (traits, depth) = (self.pattern[node].traits, self.loops.indexes.len());
        let is_wanted = folds && traits.has_index || matches!(self.pattern[node].kind, Kind::Data { .. });
        if !is_wanted || traits.has_variable || traits.has_library_call {
            return None;
        }
        let value = self.fixed(node).ok();
        self.loops.indexes.truncate(depth);
        value
    }

    fn emit_compound(&mut self, node: NodeId, out: &mut Emitted) -> Outcome<()> {
        let (pattern, span) = (self.pattern, self.pattern[node].span);
        match &pattern[node].kind {
            Kind::Data { array, subscripts } => {
                let count = self.emit_all(subscripts, out)?;
                out.template.lookup(*array, count, span);
            }
            Kind::Prefix(operator, operand) => {
                self.emit(*operand, out)?;
                out.template.prefix(*operator, span);
            }
            Kind::Chain(first, links) => {
                self.emit(*first, out)?;
                for link in links {
                    self.emit(link.operand, out)?;
                }
                out.template.chain(links.iter().map(|link| (link.operator, link.at)), span);
            }
            Kind::Conditional(operands) => {
                self.emit_all(operands, out)?;
                out.template.conditional(span);
            }
            Kind::Call(Function::Fold(operator), arguments) => match self.emit_all(arguments, out)? {
                0 => out.leaf(Binding::Number(neutral(*operator)), span),
                1 if *operator == Infix::Add => {}
                1 => out.with_number(*operator, neutral(*operator), span),
                count => out.template.chain(repeat_n((*operator, span), count - 1), span),
            },
            Kind::Call(function, arguments) => {
                let count = self.emit_all(arguments, out)?;
                if let Some(callee) = callee(self.names, *function, count)? {
                    out.template.call(callee, count, span);
                }
            }
            _ => unreachable!("this is one compound value"),
        }
        Ok(())
    }

    /// Returns how many values `items` stand for.
    #[inline]
    fn emit_all(&mut self, items: &[NodeId], out: &mut Emitted) -> Outcome<usize> {
        let mut count = 0;
        for &item in items {
            self.each(item, &mut |this, item| {
                count += 1;
                this.emit(item, out)
            })?;
        }
        Ok(count)
    }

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

    /// Writes `max(0, TERM * factor + shift)`, with a shift of 0 that `objective` sets later. With a `scale`, the product
    /// is rounded in units, and the result is divided by it again.
    pub fn emit_term(
        &mut self,
        Term { node, factor }: Term,
        scale: Option<f64>,
        out: &mut Emitted,
    ) -> Outcome<()> {
        let span = self.pattern[node].span;
        out.leaf(Binding::Number(0.0), span);
        self.emit(node, out)?;
        out.with_number(Infix::Multiply, factor * scale.unwrap_or(1.0), span);
        if scale.is_some() {
            out.template.call(Callee::Builtin(Builtin::Unary(Unary::Round)), 1, span);
        }
        out.with_number(Infix::Add, 0.0, span);
        out.template.call(Callee::Builtin(Builtin::Binary(Binary::Max)), 2, span);
        out.with_number(Infix::Divide, scale.unwrap_or(1.0), span);
        Ok(())
    }
}
