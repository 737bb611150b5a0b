//! Writes the formula that a pattern stands for, as a template and what fills its leaves.

use std::iter::repeat_n;

use super::Expander;
use super::fixed::{Outcome, callee, neutral};
use super::guards::Reach;
use crate::base::source::Span;
use crate::expr::syntax::ast::Infix;
use crate::expr::syntax::deeper;
use crate::problem::pattern::{Function, Kind, NodeId};
use crate::problem::{ArgumentList, TemplateWriter, VariableId, Variables};

/// What a leaf of a formula stands for.
#[derive(Clone, Copy)]
pub(in crate::cp) enum Binding {
    /// A variable or a constant.
    Named(VariableId),
    Number(f64),
    /// This binding fills no leaf, and only puts a variable in the scope.
    InScope(VariableId),
}

/// One formula. It is used for many, to keep its memory.
#[derive(Default)]
pub(in crate::cp) struct Emitted {
    pub template: TemplateWriter,
    pub bindings: Vec<Binding>,
    /// The node that each leaf has come from, if it has one. These line up with the bindings if the formula has no loop.
    sources: Vec<Option<NodeId>>,
    /// Whether `j - i` and the like become one number, so that more copies have the same arguments. A shared formula must
    /// keep its constants, since a reuse may replace them.
    pub folds: bool,
}

impl Binding {
    #[inline(always)]
    pub fn push_to(self, arguments: &mut ArgumentList, variables: &Variables) {
        match self {
            Self::Named(id) => arguments.push_variable(variables, id),
            Self::Number(value) => arguments.push_number(value),
            Self::InScope(id) => arguments.push_to_scope(variables, id),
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
    pub(super) fn leaf(&mut self, binding: Binding, span: Span) {
        self.template.argument(span);
        self.bindings.push(binding);
        self.sources.push(None);
    }

    /// Applies `operator` to what has been written, and `number`.
    pub(super) fn with_number(&mut self, operator: Infix, number: f64, span: Span) {
        self.leaf(Binding::Number(number), span);
        self.template.chain(repeat_n((operator, span), 1), span);
    }
}

impl Expander<'_, '_> {
    /// Replaces `out` with the formula that `node` stands for.
    #[inline]
    pub fn emit(&mut self, node: NodeId, out: &mut Emitted) -> Outcome<()> {
        out.clear();
        if self.attempt(|this| this.emit_node(node, Reach::Unexamined, out)).is_some() {
            return Ok(());
        }
        out.clear();
        self.emit_node(node, Reach::Possible, out)
    }

    #[inline]
    pub(super) fn emit_node(&mut self, node: NodeId, reach: Reach, out: &mut Emitted) -> Outcome<()> {
        let binding = match self.pattern[node].kind {
            Kind::Number(_) | Kind::Index(_) => Binding::Number(self.fixed(node)?),
            Kind::Element { .. } if self.pattern[node].traits.has_repeat && self.is_choice(node) => {
                return deeper(|| self.emit_choice(node, reach, out));
            }
            Kind::Reference { .. } => return deeper(|| self.emit_reference(node, reach, out)),
            Kind::Element { array: Some(_), .. } if reach == Reach::Skipped => {
                self.attempt(|this| this.variable(node)).map_or(Binding::Number(0.0), Binding::Named)
            }
            Kind::Named(_) | Kind::Element { .. } => Binding::Named(self.variable(node)?),
            _ => match self.folded(node, out.folds) {
                Some(value) => Binding::Number(value),
                None => return deeper(|| self.emit_compound(node, reach, out)),
            },
        };
        out.leaf(binding, self.pattern[node].span);
        *out.sources.last_mut().expect("a leaf has been added") = Some(node);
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
                (Binding::Number(_), Some(node)) => {
                    Binding::Number(self.exact(node).ok().filter(|it| it.is_plain())?.double)
                }
                (same, _) => same,
            };
            Some(())
        };
        if !has_loops
            && !out.bindings.is_empty()
            && out.bindings.iter_mut().zip(&out.sources).all(|leaf| refresh(leaf).is_some())
        {
            return Ok(());
        }
        self.emit(root, out)
    }

    /// Gives `None` for an error too, which counts only if evaluation gets to it.
    #[inline]
    fn folded(&mut self, node: NodeId, folds: bool) -> Option<f64> {
        let traits = self.pattern[node].traits;
        let is_wanted = folds && traits.has_index || matches!(self.pattern[node].kind, Kind::Data { .. });
        if !is_wanted || traits.has_variable || traits.has_library_call {
            return None;
        }
        // A quotient such as `i / 3` stays one, since no double is exactly that.
        self.attempt(|this| this.exact(node)).filter(|value| value.is_plain()).map(|value| value.double)
    }

    fn emit_compound(&mut self, node: NodeId, mut reach: Reach, out: &mut Emitted) -> Outcome<()> {
        let (pattern, span) = (self.pattern, self.pattern[node].span);
        match &pattern[node].kind {
            Kind::Data { array, subscripts } => {
                let count = self.emit_all(subscripts, None, reach, out)?;
                out.template.lookup(*array, count, span);
            }
            Kind::Prefix(operator, operand) => {
                self.emit_node(*operand, reach, out)?;
                out.template.prefix(*operator, span);
            }
            Kind::Chain(first, links) => {
                let mut previous = *first;
                self.emit_node(previous, reach, out)?;
                for link in links {
                    reach = self.after(reach, previous, link.operator);
                    self.emit_node(link.operand, reach, out)?;
                    previous = link.operand;
                }
                out.template.chain(links.iter().map(|link| (link.operator, link.at)), span);
            }
            &Kind::Conditional([test, then, otherwise]) => {
                self.emit_node(test, reach, out)?;
                for (branch, wanted) in [(then, true), (otherwise, false)] {
                    let reach = self.behind(reach, test, wanted);
                    self.emit_node(branch, reach, out)?;
                }
                out.template.conditional(span);
            }
            &Kind::Call(Function::Fold(operator), ref arguments) => {
                match self.emit_all(arguments, Some(operator), reach, out)? {
                    0 => out.leaf(Binding::Number(neutral(operator)), span),
                    1 if operator == Infix::Add => {}
                    1 => out.with_number(operator, neutral(operator), span),
                    count => out.template.chain(repeat_n((operator, span), count - 1), span),
                }
            }
            Kind::Call(function, arguments) => {
                let count = self.emit_all(arguments, None, reach, out)?;
                match callee(self.names, *function, count) {
                    Ok(Some(callee)) => out.template.call(callee, count, span),
                    Ok(None) => {}
                    // This is `max` of an empty range, or the like.
                    Err(_) if count == 0 && reach == Reach::Skipped => out.leaf(Binding::Number(0.0), span),
                    Err(finding) => return Err(finding.into()),
                }
            }
            _ => unreachable!("this is one compound value"),
        }
        Ok(())
    }

    /// Returns how many values `items` stand for. `operator` will stand between them, if anything.
    #[inline]
    pub(super) fn emit_all(
        &mut self,
        items: &[NodeId],
        operator: Option<Infix>,
        mut reach: Reach,
        out: &mut Emitted,
    ) -> Outcome<usize> {
        let mut count = 0;
        for &item in items {
            let weighted = if operator == Some(Infix::Add) && out.folds && !self.loops.may_see_sign_of_zero {
                self.pattern.weighted_term(item)
            } else {
                None
            };
            self.each(item, &mut |this, item| {
                // The first term stays, so that the sum is not mistaken for a fixed one.
                if count > 0 && weighted.as_ref().is_some_and(|term| this.skip_if_zero(term, out)) {
                    return Ok(());
                }
                count += 1;
                this.emit_node(item, reach, out)?;
                reach = operator.map_or(reach, |operator| this.after(reach, item, operator));
                Ok(())
            })?;
        }
        Ok(count)
    }
}
