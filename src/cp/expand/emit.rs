//! Writes the formula that a pattern stands for, as a template and what fills its leaves.

use smallvec::smallvec;

use super::Expander;
use super::fixed::{Outcome, callee, neutral};
use super::guards::Reach;
use super::replay::Sources;
use crate::base::source::Span;
use crate::expr::ExprId;
use crate::expr::syntax::ast::Infix;
use crate::expr::syntax::deeper;
use crate::problem::pattern::{Model, Node, Op};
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
    /// Where the leaves come from, if that is being recorded.
    pub(super) sources: Option<Sources>,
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
    }

    #[inline]
    pub(super) fn leaf(&mut self, binding: Binding, span: Span) {
        self.template.argument(span);
        self.bindings.push(binding);
    }

    /// Makes it a term of an objective, with this `factor`.
    pub(super) fn scale(&mut self, factor: f64, span: Span) {
        self.with_number(Infix::Multiply, factor, span);
    }

    /// Applies `operator` to what has been written, and `number`.
    pub(super) fn with_number(&mut self, operator: Infix, number: f64, span: Span) {
        self.leaf(Binding::Number(number), span);
        self.template.push(&Op::infix(operator), 2, span);
    }
}

impl Expander<'_, '_> {
    /// Replaces `out` with the formula that `node` stands for.
    #[inline]
    pub fn emit(&mut self, node: ExprId, out: &mut Emitted) -> Outcome<()> {
        out.clear();
        if self.attempt(|this| this.emit_node(node, Reach::Unexamined, out)).is_some() {
            return Ok(());
        }
        out.clear();
        self.emit_node(node, Reach::Possible, out)
    }

    #[inline]
    pub(super) fn emit_node(&mut self, node: ExprId, reach: Reach, out: &mut Emitted) -> Outcome<()> {
        let binding = match self.pattern[node].op {
            Op::Number(_) | Op::Local(_) => Binding::Number(self.fixed(node)?),
            Op::Own(Model::Element { .. }) if self.pattern[node].facts.has_repeat && self.is_choice(node) => {
                return deeper(|| self.emit_choice(node, reach, out));
            }
            Op::Own(Model::Reference(_)) => return deeper(|| self.emit_reference(node, reach, out)),
            Op::Own(Model::Element { array: Some(_), .. }) if reach == Reach::Skipped => {
                self.attempt(|this| this.variable(node)).map_or(Binding::Number(0.0), Binding::Named)
            }
            Op::Own(Model::Named(_)) | Op::Own(Model::Element { .. }) => Binding::Named(self.variable(node)?),
            _ => match self.folded(node, out) {
                Some(value) => Binding::Number(value),
                None => return deeper(|| self.emit_compound(node, reach, out)),
            },
        };
        if let Some(sources) = out.sources.as_mut().filter(|_| self.pattern[node].facts.has_index) {
            sources.note(out.bindings.len(), node, &self.loops.indexes);
        }
        out.leaf(binding, self.pattern[node].span);
        Ok(())
    }

    /// Gives `None` for an error too, which counts only if evaluation gets to it.
    #[inline]
    fn folded(&mut self, node: ExprId, out: &mut Emitted) -> Option<f64> {
        let traits = self.pattern[node].facts;
        let is_wanted = out.folds && traits.has_index || matches!(self.pattern[node].op, Op::Lookup(_));
        if !is_wanted || traits.has_variable || traits.has_library_call {
            return None;
        }
        // A quotient such as `i / 3` stays one, since no double is exactly that.
        let value = self.attempt(|this| this.exact(node)).filter(|value| value.is_plain());
        out.sources.iter_mut().for_each(|sources| sources.is_odd |= value.is_none());
        value.map(|value| value.double)
    }

    fn emit_compound(&mut self, node: ExprId, mut reach: Reach, out: &mut Emitted) -> Outcome<()> {
        let Node { op, operands, span, .. } = &self.pattern[node];
        let span = *span;
        match *op {
            Op::Lookup(_) | Op::Prefix(_) => {
                let count = self.emit_all(operands, None, reach, out)?;
                out.template.push(op, count, span);
            }
            Op::Chain(ref operators) => {
                self.emit_node(operands[0], reach, out)?;
                for (&operator, pair) in operators.iter().zip(operands.windows(2)) {
                    reach = self.after(reach, pair[0], operator);
                    self.emit_node(pair[1], reach, out)?;
                }
                out.template.push(op, operands.len(), span);
            }
            Op::Conditional => {
                self.emit_node(operands[0], reach, out)?;
                for (branch, wanted) in [(operands[1], true), (operands[2], false)] {
                    let reach = self.behind(reach, operands[0], wanted);
                    self.emit_node(branch, reach, out)?;
                }
                out.template.push(op, 3, span);
            }
            Op::Own(Model::Fold(operator)) => match self.emit_all(operands, Some(operator), reach, out)? {
                0 => out.leaf(Binding::Number(neutral(operator)), span),
                1 if operator == Infix::Add => {}
                1 => out.with_number(operator, neutral(operator), span),
                count => out.template.push(&Op::Chain(smallvec![operator; count - 1]), count, span),
            },
            _ => {
                let count = self.emit_all(operands, None, reach, out)?;
                match callee(self.names, op, count) {
                    Ok(Some(callee)) => out.template.push(&Op::Call(callee), count, span),
                    Ok(None) => {}
                    // This is `max` of an empty range, or the like.
                    Err(_) if count == 0 && reach == Reach::Skipped => out.leaf(Binding::Number(0.0), span),
                    Err(finding) => return Err(finding.into()),
                }
            }
        }
        Ok(())
    }

    /// Returns how many values `items` stand for. `operator` will stand between them, if anything.
    #[inline]
    pub(super) fn emit_all(
        &mut self,
        items: &[ExprId],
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
