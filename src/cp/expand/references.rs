//! Follows the name of an expression to what it stands for.

use super::fixed::Outcome;
use super::guards::Reach;
use super::{Binding, Emitted, Expander};
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::Span;
use crate::cp::errors::ConstraintError;
use crate::cp::names::too_late;
use crate::expr::ExprId;
use crate::expr::math::{Extent, Number};
use crate::expr::syntax::ast::Infix;
use crate::expr::syntax::deeper;
use crate::problem::pattern::{Model, Op};
use crate::problem::{Expression, ExpressionName};
use crate::vm::plain::missing;

/// How far references are followed.
#[derive(Default)]
pub(in crate::cp) enum Following {
    #[default]
    Fully,
    /// The names are only looked up, which checks one definition in a time that follows its own length.
    Not,
    /// The variables have the values with these `indexes`, and the elements so far have these `values`.
    ToValues { indexes: Vec<u32>, values: Vec<Option<Number>> },
}

impl<'a> Expander<'a, '_> {
    /// The number of the element that a reference with fixed subscripts names.
    pub(super) fn referent(&mut self, node: ExprId) -> Outcome<u32> {
        let (pattern, span) = (self.pattern, self.pattern[node].span);
        let element = match &pattern[node].op {
            Op::Own(Model::Reference(ExpressionName::Single(element))) => *element,
            Op::Own(Model::Reference(ExpressionName::Array(array))) => {
                let subscripts =
                    pattern[node].operands.iter().map(|&it| self.fixed(it)).collect::<Outcome<Vec<_>>>()?;
                let array = &self.names.outline.data[*array as usize];
                array.get(&subscripts).ok_or_else(|| missing(array, &subscripts, span))? as u32
            }
            _ => unreachable!("this is a reference"),
        };
        self.check_order(element, span).map(|()| element).map_err(Into::into)
    }

    /// Fails unless `element` is defined before it is `used`.
    fn check_order(&self, element: u32, used: Span) -> Result<(), Finding> {
        let (text, expressions) = (self.names.text, &self.names.outline.symbols.expressions);
        let Expression::Written { line, .. } = expressions.elements[element as usize] else { return Ok(()) };
        let (line, name) = (expressions.lines[line as usize].span, quote(&text[used]));
        if line.start > used.start {
            return Err(Finding::new(used, format!("{name} is not defined yet"))
                .help(too_late(text, line.start, used)));
        }
        match self.loops.element.filter(|_| used.start < line.end) {
            Some(own) if own == element => Err(refers_to_itself(&name, used)),
            Some(own) if own < element => Err(Finding::new(used, format!("{name} is not defined yet"))
                .help("an element may use those of earlier turns: turn the loop round, as in `n..1 by -1`")),
            _ => Ok(()),
        }
    }

    /// Runs `work` on the root of a written `element`, within its own loops.
    pub fn inside<R>(
        &mut self,
        element: u32,
        work: impl FnOnce(&mut Self, ExprId) -> Outcome<R>,
    ) -> Outcome<R> {
        let expressions = &self.names.outline.symbols.expressions;
        let Expression::Written { line, copy, .. } = expressions.elements[element as usize] else {
            unreachable!("a number has no inside")
        };
        let line = &expressions.lines[line as usize];
        let own = line.repetition.iter().flat_map(|repetition| repetition.of_copy(copy)).collect();
        let indexes = std::mem::replace(&mut self.loops.indexes, own);
        let outer = (self.pattern, self.loops.element, self.loops.may_see_sign_of_zero);
        self.loops.may_see_sign_of_zero |= self.pattern.may_see_sign_of_zero;
        (self.pattern, self.loops.element) = (&line.pattern, Some(element));
        let outcome = deeper(|| work(self, line.pattern.root()));
        let outcome = outcome.map_err(|error| self.loops.locate(self.names, error).located());
        (self.pattern, self.loops.element, self.loops.may_see_sign_of_zero) = outer;
        self.loops.indexes = indexes;
        outcome
    }

    /// The element that `node` names, if it is a reference with fixed subscripts to one that is no plain number.
    pub(super) fn written_referent(&mut self, node: ExprId) -> Option<u32> {
        if !matches!(self.pattern[node].op, Op::Own(Model::Reference(_))) || self.is_choice(node) {
            return None;
        }
        let elements = &self.names.outline.symbols.expressions.elements;
        self.attempt(|this| this.referent(node))
            .filter(|&it| matches!(elements[it as usize], Expression::Written { .. }))
    }

    pub(super) fn value_of_reference(&mut self, node: ExprId) -> Outcome<Number> {
        let element = self.referent(node)?;
        match &self.loops.following {
            Following::ToValues { values, .. } => {
                values[element as usize].ok_or(ConstraintError::Consequence)
            }
            _ => self.value_of_element(element),
        }
    }

    pub fn value_of_element(&mut self, element: u32) -> Outcome<Number> {
        match self.names.outline.symbols.expressions.elements[element as usize] {
            Expression::Number(value) => Ok(value.into()),
            Expression::Written { .. } => self.inside(element, Self::exact),
        }
    }

    /// The most nodes that a reference can stand for.
    pub(super) fn size_of_reference(&mut self, node: ExprId) -> u64 {
        let (outline, elements) = (self.names.outline, &self.names.outline.symbols.expressions.elements);
        match self.pattern[node].op {
            Op::Own(Model::Reference(ExpressionName::Array(array))) if self.is_choice(node) => {
                let array = &outline.data[array as usize];
                let all =
                    (0..Extent::volume(array.extents()) as usize).filter_map(|position| array.at(position));
                all.map(|element| elements[element as usize].size()).sum()
            }
            _ => self.attempt(|this| this.referent(node)).map_or(1, |it| elements[it as usize].size()),
        }
    }

    pub(super) fn emit_reference(&mut self, node: ExprId, reach: Reach, out: &mut Emitted) -> Outcome<()> {
        let span = self.pattern[node].span;
        if self.is_choice(node) {
            return self.emit_chosen(node, reach, out);
        }
        let element = match reach {
            Reach::Skipped => self.attempt(|this| this.referent(node)),
            _ => Some(self.referent(node)?),
        };
        self.emit_element(element, span, reach, out)
    }

    fn emit_element(
        &mut self,
        element: Option<u32>,
        span: Span,
        reach: Reach,
        out: &mut Emitted,
    ) -> Outcome<()> {
        let elements = &self.names.outline.symbols.expressions.elements;
        let value = match element.map(|element| (element, elements[element as usize])) {
            Some((_, Expression::Number(value))) => value,
            Some((element, _)) if matches!(self.loops.following, Following::Fully) => {
                return self.inside(element, |this, root| this.emit_node(root, reach, out));
            }
            _ => 0.0,
        };
        out.leaf(Binding::Number(value), span);
        Ok(())
    }

    /// Writes a reference whose subscripts variables decide, as a search by halves among the elements that they can reach.
    fn emit_chosen(&mut self, node: ExprId, reach: Reach, out: &mut Emitted) -> Outcome<()> {
        let (pattern, span) = (self.pattern, self.pattern[node].span);
        let (Op::Own(Model::Reference(ExpressionName::Array(number))), subscripts) =
            (&pattern[node].op, &pattern[node].operands)
        else {
            unreachable!("only an array has subscripts")
        };
        let array = &self.names.outline.data[*number as usize];
        let mut scratch = Emitted::default();
        let positions = self.emit_subscripts(subscripts, array.extents(), span, reach, &mut scratch)?;
        let mut elements: Vec<_> =
            positions.into_iter().filter_map(|it| Some(array.at(it)? as u32)).collect();
        elements.sort_unstable();
        elements.iter().try_for_each(|&element| self.check_order(element, span))?;
        let chosen = Chosen { array: *number, subscripts, span, reach };
        if elements.len() > 1 {
            return self.emit_halves(&chosen, &elements, out);
        }
        // The test always holds, but brings the subscripts' variables, and their errors.
        self.emit_is_below(&chosen, u32::MAX, out)?;
        self.emit_element(elements.first().copied(), span, reach, out)?;
        self.emit_element(None, span, reach, out)?;
        out.template.push(&Op::Conditional, 3, span);
        Ok(())
    }

    fn emit_halves(&mut self, chosen: &Chosen, elements: &[u32], out: &mut Emitted) -> Outcome<()> {
        let (lower, upper) = elements.split_at(elements.len() / 2);
        if lower.is_empty() {
            return self.emit_element(Some(upper[0]), chosen.span, chosen.reach, out);
        }
        self.emit_is_below(chosen, upper[0], out)?;
        self.emit_halves(chosen, lower, out)?;
        self.emit_halves(chosen, upper, out)?;
        out.template.push(&Op::Conditional, 3, chosen.span);
        Ok(())
    }

    fn emit_is_below(&mut self, chosen: &Chosen, element: u32, out: &mut Emitted) -> Outcome<()> {
        for &subscript in chosen.subscripts {
            self.emit_node(subscript, chosen.reach, out)?;
        }
        out.template.push(&Op::Lookup(chosen.array), chosen.subscripts.len(), chosen.span);
        out.with_number(Infix::Less, element.into(), chosen.span);
        Ok(())
    }
}

/// A reference whose subscripts variables decide.
struct Chosen<'p> {
    array: u32,
    subscripts: &'p [ExprId],
    span: Span,
    reach: Reach,
}

/// `name` is in quotes.
pub(in crate::cp) fn refers_to_itself(name: &str, at: Span) -> Finding {
    Finding::new(at, format!("{name} refers to itself"))
        .help("a name stands for its expression, which may use only earlier ones; an equation is written `hard(a == b)`")
}
