//! Evaluates fixed expressions, and finds the variable that an element is.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use super::resolve::numeric_callee;
use super::{Expander, Following, Names};
use crate::awk::Interpreter;
use crate::base::diagnostic::{Finding, nearest, quote};
use crate::base::source::Span;
use crate::cp::errors::ConstraintError;
use crate::expr::math::{
    self, Binary, Builtin, Extent, MAX_EXACT, Number, OnPaper, Plain, Subscripts, show, undefined_call,
    undefined_infix,
};
use crate::expr::syntax::ast::Infix;
use crate::expr::syntax::deeper;
use crate::expr::tree::Callee;
use crate::problem::pattern::{Function, Kind, NodeId};
use crate::problem::{VariableId, push_subscripts};
use crate::vm::plain::missing;

pub(super) type Outcome<T> = Result<T, ConstraintError>;

impl Expander<'_, '_> {
    /// The value of a fixed expression that must be whole. `what` names it in a message.
    #[inline]
    pub fn whole(&mut self, node: NodeId, what: &str) -> Outcome<i64> {
        let value = self.fixed(node)?;
        if is_whole(value) && value.abs() <= MAX_EXACT {
            return Ok(value as i64);
        }
        let cause = format!("{what} must be a whole number within 2^53 of zero, and {} is not", show(value));
        Err(Finding::new(self.pattern[node].span, cause).help("put it in `int(...)` or `round(...)`").into())
    }

    #[inline]
    pub fn fixed(&mut self, node: NodeId) -> Outcome<f64> {
        self.exact(node).map(|value| value.double)
    }

    /// The value of a fixed expression, with decimals as on paper.
    #[inline]
    pub(super) fn exact(&mut self, node: NodeId) -> Outcome<Number> {
        self.simple(node).map_or_else(|| deeper(|| self.compound(node)), |value| Ok(value.into()))
    }

    /// The value of a leaf, or of whole arithmetic on leaves, as nearly all subscripts are. Gives `None` for an error too.
    #[inline(always)]
    pub(super) fn simple(&self, node: NodeId) -> Option<f64> {
        let Kind::Chain(first, links) = &self.pattern[node].kind else { return self.leaf(node) };
        let mut value = self.leaf(*first)?;
        for link in links {
            let next = self.leaf(link.operand)?;
            if !is_whole(value) || !is_whole(next) {
                return None;
            }
            value = math::infix(&mut Plain, link.operator, value, next);
        }
        is_whole(value).then_some(value)
    }

    #[inline(always)]
    fn leaf(&self, node: NodeId) -> Option<f64> {
        match self.pattern[node].kind {
            Kind::Number(value) => Some(value),
            Kind::Index(depth) => Some(self.loops.indexes[depth].1 as f64),
            Kind::Named(id) if !self.pattern[node].traits.has_variable => {
                Some(self.names.variables.domain(id).values()[0])
            }
            Kind::Data { array, ref subscripts } => self.simple_datum(array, subscripts),
            _ => None,
        }
    }

    fn simple_datum(&self, array: u32, subscripts: &[NodeId]) -> Option<f64> {
        let array = &self.names.outline.data[array as usize];
        array.at(deeper(|| self.simple_position(array.extents(), subscripts))?)
    }

    /// Where simple `subscripts` lie in the box of `extents`.
    #[inline(always)]
    fn simple_position(&self, extents: &[Extent], subscripts: &[NodeId]) -> Option<usize> {
        let mut position = 0_usize;
        for (extent, &subscript) in extents.iter().zip(subscripts) {
            let value = match self.pattern[subscript].kind {
                Kind::Index(depth) => self.loops.indexes[depth].1,
                _ => self.simple(subscript).filter(|&value| is_whole(value))? as i64,
            };
            let offset =
                Some(value.wrapping_sub(extent.low) as usize).filter(|&offset| offset < extent.length)?;
            position = position.checked_mul(extent.length)?.checked_add(offset)?;
        }
        (subscripts.len() == extents.len()).then_some(position)
    }

    fn compound(&mut self, node: NodeId) -> Outcome<Number> {
        let (pattern, span) = (self.pattern, self.pattern[node].span);
        match &pattern[node].kind {
            Kind::Named(_) | Kind::Element { .. } => {
                let (id, variables) = (self.variable(node)?, self.names.variables);
                if let (Following::ToValues { indexes, .. }, Some(number)) =
                    (&self.loops.following, variables[id].index)
                {
                    return Ok((variables.domain(id).value(indexes[number as usize]) as f64).into());
                }
                match variables.domain(id).identity().single() {
                    Some(value) => Ok(value.into()),
                    _ => Err(Finding::new(
                        span,
                        format!("{} is a variable, but this must be fixed", quote(variables.name(id))),
                    )
                    .help("use only numbers, constants, data and loop indexes here")
                    .into()),
                }
            }
            Kind::Data { array, subscripts } => {
                let subscripts: SmallVec<[_; 4]> =
                    self.values(subscripts)?.iter().map(|it| it.double).collect();
                let array = &self.names.outline.data[*array as usize];
                array
                    .get(&subscripts)
                    .map(Number::from)
                    .ok_or_else(|| missing(array, &subscripts, span).into())
            }
            Kind::Reference { .. } => self.value_of_reference(node),
            Kind::Prefix(operator, operand) => {
                Ok(math::prefix(&mut OnPaper, *operator, self.exact(*operand)?))
            }
            Kind::Chain(first, links) => {
                let first = self.exact(*first)?;
                links
                    .iter()
                    .try_fold(first, |left, link| self.link(left, link.operator, link.operand, link.at))
            }
            Kind::Conditional([test, then, otherwise]) => {
                let chosen = if self.fixed(*test)? != 0.0 { then } else { otherwise };
                self.exact(*chosen)
            }
            Kind::Call(Function::Fold(operator), arguments) => {
                let mut total = None;
                for &argument in arguments {
                    self.each(argument, &mut |this, item| {
                        total = Some(match total {
                            None if *operator == Infix::Add => this.exact(item)?,
                            _ => {
                                this.link(total.unwrap_or(neutral(*operator).into()), *operator, item, span)?
                            }
                        });
                        Ok(())
                    })?;
                }
                Ok(total.unwrap_or(neutral(*operator).into()))
            }
            Kind::Call(function, arguments) => {
                let exact = self.values(arguments)?;
                let arguments: SmallVec<[_; 4]> = exact.iter().map(|it| it.double).collect();
                match callee(self.names, *function, arguments.len())? {
                    None => Ok(exact[0]),
                    Some(Callee::Builtin(builtin)) => {
                        let result = builtin.apply(&mut OnPaper, &exact);
                        if result.double.is_nan() {
                            Err(Finding::new(span, undefined_call(builtin, &arguments)).into())
                        } else {
                            Ok(result)
                        }
                    }
                    Some(Callee::Function(function)) => {
                        let interpreter = self
                            .loops
                            .interpreter
                            .get_or_insert_with(|| Interpreter::new(self.loops.library));
                        let failed = |finding: Finding| finding.reached_from(span, "in this call").into();
                        interpreter
                            .call(function, &arguments)
                            .map(|(result, _)| result.into())
                            .map_err(|error| failed(error.finding))
                    }
                    Some(Callee::String(_)) => unreachable!("formulas have no strings"),
                }
            }
            Kind::Number(_) | Kind::Index(_) | Kind::Repeat(_) | Kind::Tuple(_) => {
                unreachable!("this is one compound value")
            }
        }
    }

    fn link(&mut self, left: Number, operator: Infix, right: NodeId, at: Span) -> Outcome<Number> {
        if operator.is_logical() && (left.double != 0.0) == (operator == Infix::Or) {
            return Ok(f64::from(left.double != 0.0).into());
        }
        let right = self.exact(right)?;
        let result = math::infix(&mut OnPaper, operator, left, right);
        if result.double.is_nan() {
            Err(Finding::new(at, undefined_infix(operator, left.double, right.double)).into())
        } else {
            Ok(result)
        }
    }

    /// The values of all that `items` stand for.
    fn values(&mut self, items: &[NodeId]) -> Outcome<SmallVec<[Number; 4]>> {
        let mut values = SmallVec::new();
        for &item in items {
            self.each(item, &mut |this, item| this.exact(item).map(|value| values.push(value)))?;
        }
        Ok(values)
    }

    /// Whether `node` names a variable that is no constant.
    pub fn has_true_variable(&mut self, node: NodeId) -> bool {
        let pattern = self.pattern;
        if !pattern[node].traits.has_variable {
            return false;
        }
        let (mut operands, mut is_found) = (Vec::new(), false);
        match &pattern[node].kind {
            Kind::Named(_) | Kind::Reference { .. } => return true,
            Kind::Repeat(_) => {
                self.attempt(|this| {
                    this.each(node, &mut |this, item| {
                        is_found = is_found || this.has_true_variable(item);
                        Ok(())
                    })
                });
                return is_found;
            }
            kind => pattern.for_each_operand(kind, |operand| operands.push(operand)),
        }
        operands.into_iter().any(|operand| deeper(|| self.has_true_variable(operand)))
            || matches!(pattern[node].kind, Kind::Element { .. })
                && self
                    .attempt(|this| this.variable(node))
                    .is_some_and(|id| self.names.variables[id].index.is_some())
    }

    fn undefined_array(&self, name: Span) -> Finding {
        let (text, symbols) = (self.names.text, &self.names.outline.symbols);
        let known: BTreeSet<_> =
            symbols.array_numbers.keys().chain(symbols.data.keys()).map(|name| &**name).collect();
        let help = match (symbols.data.get(&text[name]), nearest(&text[name], known)) {
            (Some(late), _) => format!(
                "it is defined too late, on {}: move that line up",
                text.name_line(late.defined_at, name.start)
            ),
            (_, Some(other)) => format!("did you mean `{other}`?"),
            _ => format!(
                "define it above this line: `{0}[1..3] 0 1` makes variables, and `{0}[1..3] = 7 8 9` data",
                &text[name]
            ),
        };
        Finding::new(name, format!("undefined array {}", quote(&text[name]))).help(help)
    }

    /// The variable or constant that a name or an element stands for.
    #[inline]
    pub fn variable(&mut self, node: NodeId) -> Outcome<VariableId> {
        self.indexed_element(node).map_or_else(|| self.any_variable(node), Ok)
    }

    /// The usual case of [`Self::variable`]: simple subscripts, and an array that has a table.
    #[inline(always)]
    pub(super) fn indexed_element(&self, node: NodeId) -> Option<VariableId> {
        let Kind::Element { name, array, subscripts } = &self.pattern[node].kind else { return None };
        let array = &self.names.outline.symbols.arrays[(*array)? as usize];
        let id = (*array.elements.get(self.simple_position(&array.extents, subscripts)?)?)?;
        (array.complete_at < name.start || self.names.variables[id].defined_at < name.start).then_some(id)
    }

    fn any_variable(&mut self, node: NodeId) -> Outcome<VariableId> {
        let (Names { text, variables, outline, .. }, span) = (self.names, self.pattern[node].span);
        let pattern = self.pattern;
        let (name, array, subscripts) = match &pattern[node].kind {
            Kind::Named(id) => return Ok(*id),
            Kind::Element { name, array: None, .. } => return Err(self.undefined_array(*name).into()),
            Kind::Element { name, array: Some(array), subscripts } => {
                let subscripts = subscripts.iter().map(|&subscript| self.whole(subscript, "a subscript"));
                (
                    *name,
                    &outline.symbols.arrays[*array as usize],
                    subscripts.collect::<Outcome<Subscripts>>()?,
                )
            }
            _ => {
                return Err(Finding::new(span, format!("{} is not a variable", quote(&text[span])))
                    .help("only variables and constants can stand in a scope")
                    .into());
            }
        };
        let spelled = || {
            let mut spelled = text[name].to_owned();
            push_subscripts(&mut spelled, &subscripts);
            spelled
        };
        let help = match array.get(&subscripts).or_else(|| variables.named(&spelled())) {
            Some(id) if variables[id].defined_at >= span.start => {
                format!(
                    "it is defined too late, on {}: move that line up",
                    text.name_line(variables[id].defined_at, span.start)
                )
            }
            Some(id) if variables[id].index.is_none() && variables.domain(id).size() == 0 => {
                return Err(ConstraintError::Consequence);
            }
            Some(id) => return Ok(id),
            None if array.is_broken => return Err(ConstraintError::Consequence),
            None => {
                let extents: Vec<_> =
                    array.extents.iter().map(|extent| format!("{}..{}", extent.low, extent.high())).collect();
                format!(
                    "the variables lie within `{}[{}]`: change the subscript, or the range of the loop",
                    &text[name],
                    extents.join(", ")
                )
            }
        };
        Err(Finding::new(span, format!("undefined variable {}", quote(&spelled()))).help(help).into())
    }
}

#[inline(always)]
fn is_whole(value: f64) -> bool {
    value as i64 as f64 == value
}

/// The value of `sum`, `all` or `any` of nothing.
pub(super) fn neutral(operator: Infix) -> f64 {
    (operator == Infix::And).into()
}

/// What is called with so many `arguments`. Gives `None` for `min` or `max` of the one that a repetition has given.
#[inline]
pub(super) fn callee(names: Names, function: Function, arguments: usize) -> Result<Option<Callee>, Finding> {
    match function {
        Function::Known(callee) => Ok(Some(callee)),
        Function::Named(name) => match numeric_callee(names, name, 2) {
            Ok(Callee::Builtin(Builtin::Binary(Binary::Min | Binary::Max))) if arguments == 1 => Ok(None),
            _ => numeric_callee(names, name, arguments).map(Some),
        },
        Function::Fold(_) => unreachable!("a fold is no call"),
    }
}
