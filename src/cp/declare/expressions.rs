//! Reads the lines that give a name to an expression with variables: `load[b] = sum(...) for b in 1..k`.

use super::Outcome;
use super::targets::Targets;
use super::{Copies, Declarer, Previous};
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::Span;
use crate::cp::errors::ConstraintError;
use crate::cp::expand::{Budget, Emitted, Following, Pattern, Tally, refers_to_itself};
use crate::cp::parse::Definition;
use crate::expr::math::{Array, Extent};
use crate::problem::{Datum, DatumValue, Expression, ExpressionLine, ExpressionName, push_subscripts};

/// Names that use earlier names several times can grow exponentially. Written out, one may have this many nodes, or else so
/// many times all that the definitions have by themselves.
const MAX_SIZE: u64 = 1 << 20;
const MAX_GROWTH: u64 = 256;

impl Declarer<'_, '_> {
    /// Whether a line that defines one element of `targets` in each copy needs variables for its `value`.
    pub(super) fn is_expression(&mut self, copies: &Copies, targets: &Targets, value: Span) -> Outcome<bool> {
        let (text, base) = (self.text, &self.text[targets.base]);
        if targets.has_range || value.len() == 0 || self.binder.has(base) {
            return Ok(false);
        }
        if self.outline.symbols.expression(base).is_some() {
            return Ok(true);
        }
        let pattern = match Pattern::formula(self.names(), value, copies.index_names()) {
            Ok(pattern) => pattern,
            Err(ConstraintError::Undefined(names))
                if let Some(&own) = names.iter().find(|&&it| &text[it] == base) =>
            {
                return Err(refers_to_itself(&quote(base), own).into());
            }
            Err(_) => return Ok(false),
        };
        let (root, turns, mut needs_variables) = (pattern.root(), self.loops.turns, false);
        for copy in 0..if pattern[root].facts.has_variable { copies.count() } else { 0 } {
            self.loops.enter(copies.indexes(copy));
            self.check_size(&pattern)?;
            let mut expander = self.expander(&pattern);
            // A guard may skip the variables, and an element may be a constant.
            needs_variables = expander.has_true_variable(root) && expander.fixed(root).is_err();
            self.loops.turns = turns;
            if needs_variables {
                break;
            }
        }
        self.loops.indexes.clear();
        Ok(needs_variables)
    }

    pub(super) fn expression(
        &mut self,
        copies: Copies,
        definition: &Definition,
        targets: &Targets,
    ) -> Outcome {
        let &Definition { target: name, value, .. } = definition;
        let (base, first) =
            (&self.text[targets.base], self.outline.symbols.expressions.elements.len() as u32);
        let array = if targets.extents.is_empty() {
            if !self.may_define_single(&copies, name)? {
                return Ok(Previous::Other);
            }
            None
        } else {
            Some(self.array_of_expressions(targets, name)?)
        };
        let pattern = self.fixed_pattern(&copies, value)?;
        if definition.set.is_none() {
            self.note_values(targets.base, pattern[pattern.root()].facts.set);
        }
        let start = self.outline.symbols.expressions.elements.len() as u32;
        let (line, mut has_warned) = (self.outline.symbols.expressions.lines.len() as u32, false);
        for copy in 0..copies.count() {
            let (block, elements) =
                (self.block(&copies, targets, copy)?, &mut self.outline.symbols.expressions.elements);
            let (subscripts, element) =
                (block.0.iter().map(|turns| turns.at(0)).collect::<Vec<_>>(), elements.len() as f64);
            elements.push(Expression::Written { line, copy, size: 1 });
            let is_new = array.is_none_or(|array| self.array_mut(array).set(&subscripts, element));
            if !is_new && !std::mem::replace(&mut has_warned, true) {
                let mut spelled = base.to_owned();
                push_subscripts(&mut spelled, &subscripts);
                let cause = format!("{} is already defined", quote(&spelled));
                self.report.lint(
                    Finding::new(name, cause).help("define each element once; an `if` can leave some out"),
                );
            }
        }
        self.loops.indexes.clear();
        let (symbols, end) = (&mut self.outline.symbols, start + copies.count());
        symbols.expressions.has_library_call |= pattern[pattern.root()].facts.has_library_call;
        symbols.expressions.lines.push(ExpressionLine {
            span: copies.line,
            pattern,
            repetition: copies.repetition,
        });
        if array.is_none() {
            let value = DatumValue::Expression(ExpressionName::Single(first));
            symbols.data.insert(base.into(), Datum { defined_at: name.start, value });
        }
        (start..end).try_for_each(|element| self.check_element(element, name))?;
        Ok(Previous::Other)
    }

    /// Returns the number of the array that numbers the elements, with room for `targets`.
    fn array_of_expressions(&mut self, targets: &Targets, name: Span) -> Outcome<usize> {
        let (base, number) = (&self.text[targets.base], self.outline.data.len());
        let known = self.outline.symbols.data.get(base).copied();
        let plain = match known.map(|datum| datum.value) {
            Some(DatumValue::Expression(ExpressionName::Array(own))) => {
                return self.grow(own as usize, targets, name, None);
            }
            Some(DatumValue::Array(plain)) => &self.outline.data[plain as usize],
            Some(_) => return self.make_room(targets, name, None),
            None => &Array::new(base, vec![Extent::EMPTY; targets.extents.len()]),
        };
        // The elements that are plain data so far become expressions too.
        let (mut array, elements) =
            (Array::new(base, plain.extents().to_vec()), &mut self.outline.symbols.expressions.elements);
        for position in 0..Extent::volume(plain.extents()) as usize {
            if let Some(value) = plain.at(position) {
                array.set(&Extent::subscripts(plain.extents(), position), elements.len() as f64);
                elements.push(Expression::Number(value));
            }
        }
        self.add_array(array);
        let value = DatumValue::Expression(ExpressionName::Array(number as u32));
        let defined_at = known.map_or(name.start, |datum| datum.defined_at);
        self.outline.symbols.data.insert(base.into(), Datum { defined_at, value });
        self.grow(number, targets, name, None)
    }

    /// Finds the size of `element`, and its mistakes.
    fn check_element(&mut self, element: u32, name: Span) -> Outcome<()> {
        let (outside, mut out, turns) = (Pattern::default(), Emitted::default(), self.loops.turns);
        let mut size_when = |following| {
            self.loops.following = following;
            self.expander(&outside).inside(element, |expander, root| {
                let items = expander.measure(root, Tally::AtMost)?;
                Ok(items + u64::from(expander.pattern[root].facts.size))
            })
        };
        let own = size_when(Following::Not);
        let size = own.and_then(|own| size_when(Following::Fully).map(|size| (own, size)));
        self.loops.following = Following::Fully;
        let (own, size) = size?;
        self.sizes.expression_nodes += own;
        if size > MAX_SIZE.max(MAX_GROWTH * self.sizes.expression_nodes).min(u32::MAX.into()) {
            let cause = format!(
                "written out, {} has about {size} parts, since names repeat other names",
                quote(&self.text[name])
            );
            return Err(Finding::new(name, cause)
                .help("make a name that is used often a variable, with a line `hard(v == ...)`")
                .into());
        }
        self.sizes.memory.expect(0, super::footprint::ITEM * own, name)?;
        (self.loops.turns, self.loops.following) = (Budget::UNLIMITED, Following::Not);
        let checked = self.expander(&outside).inside(element, |expander, root| expander.emit(root, &mut out));
        (self.loops.turns, self.loops.following) = (turns, Following::Fully);
        self.loops.turns.spend(own, name)?;
        if let Expression::Written { size: known, .. } =
            &mut self.outline.symbols.expressions.elements[element as usize]
        {
            *known = size as u32;
        }
        checked
    }
}
