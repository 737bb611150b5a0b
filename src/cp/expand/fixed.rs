//! Evaluates fixed expressions, and finds the variable that an element is.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use super::calls::numeric_callee;
use super::{Expander, Following, Names};
use crate::base::diagnostic::{Finding, nearest, quote};
use crate::base::source::Span;
use crate::cp::errors::ConstraintError;
use crate::cp::names::too_late;
use crate::expr::ExprId;
use crate::expr::math::{self, Binary, Builtin, Extent, MAX_EXACT, Number, OnPaper, Plain, Subscripts, show};
use crate::expr::syntax::ast::Infix;
use crate::expr::syntax::deeper;
use crate::expr::{Callee, Fold, Step, Values};
use crate::problem::pattern::{Model, Node, Op};
use crate::problem::{VariableId, push_subscripts};
use crate::vm::plain::missing;

pub(super) type Outcome<T> = Result<T, ConstraintError>;

impl Expander<'_, '_> {
    /// The value of a fixed expression that must be whole. `what` names it in a message.
    #[inline]
    pub fn whole(&mut self, node: ExprId, what: &str) -> Outcome<i64> {
        let value = self.fixed(node)?;
        if is_whole(value) && value.abs() <= MAX_EXACT {
            return Ok(value as i64);
        }
        let cause = format!("{what} must be a whole number within 2^53 of zero, and {} is not", show(value));
        Err(Finding::new(self.pattern[node].span, cause).help("put it in `int(...)` or `round(...)`").into())
    }

    #[inline]
    pub fn fixed(&mut self, node: ExprId) -> Outcome<f64> {
        self.exact(node).map(|value| value.double)
    }

    /// The value of a fixed expression, with decimals as on paper.
    #[inline]
    pub(super) fn exact(&mut self, node: ExprId) -> Outcome<Number> {
        self.simple(node).map_or_else(|| deeper(|| self.compound(node)), |value| Ok(value.into()))
    }

    /// The value of a leaf, or of whole arithmetic on leaves, as nearly all subscripts are. Gives `None` for an error too.
    #[inline(always)]
    pub(super) fn simple(&self, node: ExprId) -> Option<f64> {
        let chain = &self.pattern[node];
        let Op::Chain(operators) = &chain.op else { return self.leaf(node) };
        let mut value = self.leaf(chain.operands[0])?;
        for (&operator, &operand) in operators.iter().zip(&chain.operands[1..]) {
            let next = self.leaf(operand)?;
            if !is_whole(value) || !is_whole(next) {
                return None;
            }
            value = math::infix(&mut Plain, operator, value, next);
        }
        is_whole(value).then_some(value)
    }

    #[inline(always)]
    fn leaf(&self, node: ExprId) -> Option<f64> {
        match self.pattern[node].op {
            Op::Number(value) => Some(value),
            Op::Local(depth) => Some(self.loops.indexes[depth as usize].1 as f64),
            Op::Own(Model::Named(id)) if !self.pattern[node].facts.has_variable => {
                Some(self.names.variables.domain(id).values()[0])
            }
            Op::Lookup(array) => self.simple_datum(array, &self.pattern[node].operands),
            _ => None,
        }
    }

    fn simple_datum(&self, array: u32, subscripts: &[ExprId]) -> Option<f64> {
        let array = &self.names.outline.data[array as usize];
        array.at(deeper(|| self.simple_position(array.extents(), subscripts))?)
    }

    /// Where simple `subscripts` lie in the box of `extents`.
    #[inline(always)]
    fn simple_position(&self, extents: &[Extent], subscripts: &[ExprId]) -> Option<usize> {
        let mut position = 0_usize;
        for (extent, &subscript) in extents.iter().zip(subscripts) {
            let value = match self.pattern[subscript].op {
                Op::Local(depth) => self.loops.indexes[depth as usize].1,
                _ => self.simple(subscript).filter(|&value| is_whole(value))? as i64,
            };
            let offset = extent.offset(value)?;
            position = position.checked_mul(extent.length)?.checked_add(offset)?;
        }
        (subscripts.len() == extents.len()).then_some(position)
    }

    fn compound(&mut self, node: ExprId) -> Outcome<Number> {
        let Node { op, operands, span, .. } = &self.pattern[node];
        let span = *span;
        match *op {
            _ if let Some(value) = self.fold(op, operands, span)? => Ok(value),
            Op::Own(Model::Named(_)) | Op::Own(Model::Element { .. }) => {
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
            Op::Lookup(array) => {
                let subscripts: SmallVec<[_; 4]> =
                    self.operands(operands)?.iter().map(|it| it.double).collect();
                let array = &self.names.outline.data[array as usize];
                array
                    .get(&subscripts)
                    .map(Number::from)
                    .ok_or_else(|| missing(array, &subscripts, span).into())
            }
            Op::Own(Model::Reference(_)) => self.value_of_reference(node),
            Op::Own(Model::Fold(operator)) => {
                let mut total = None;
                for &argument in operands {
                    self.each(argument, &mut |this, item| {
                        total = Some(match total {
                            None if operator == Infix::Add => this.exact(item)?,
                            _ => this.link(
                                total.unwrap_or(neutral(operator).into()),
                                operator,
                                [item; 2],
                                span,
                            )?,
                        });
                        Ok(())
                    })?;
                }
                Ok(total.unwrap_or(neutral(operator).into()))
            }
            _ => {
                let values = self.operands(operands)?;
                match callee(self.names, op, values.len())? {
                    None => Ok(values[0]),
                    Some(Callee::Builtin(builtin)) => self.call(builtin, &values, span),
                    Some(Callee::Function(function)) => {
                        let arguments: SmallVec<[_; 4]> = values.iter().map(|it| it.double).collect();
                        let result = self.loops.interpreter().call(function, &arguments);
                        Ok(result.map_err(|error| error.finding.reached_from(span, "in this call"))?.0.into())
                    }
                    Some(Callee::String(_)) => unreachable!("formulas have no strings"),
                }
            }
        }
    }

    /// Whether `node` names a variable that is no constant.
    pub fn has_true_variable(&mut self, node: ExprId) -> bool {
        let pattern = self.pattern;
        if !pattern[node].facts.has_variable {
            return false;
        }
        let mut is_found = false;
        match &pattern[node].op {
            Op::Own(Model::Named(_)) | Op::Own(Model::Reference(_)) => return true,
            Op::Own(Model::Repeat(_)) => {
                self.attempt(|this| {
                    this.each(node, &mut |this, item| {
                        is_found = is_found || this.has_true_variable(item);
                        Ok(())
                    })
                });
                return is_found;
            }
            _ => {}
        }
        pattern[node].operands.iter().any(|&operand| deeper(|| self.has_true_variable(operand)))
            || matches!(pattern[node].op, Op::Own(Model::Element { .. }))
                && self
                    .attempt(|this| this.variable(node))
                    .is_some_and(|id| self.names.variables[id].index.is_some())
    }

    fn undefined_array(&self, name: Span) -> Finding {
        let (text, symbols) = (self.names.text, &self.names.outline.symbols);
        let known: BTreeSet<_> =
            symbols.array_numbers.keys().chain(symbols.data.keys()).map(|name| &**name).collect();
        let help = match (symbols.data.get(&text[name]), nearest(&text[name], known)) {
            (Some(late), _) => too_late(text, late.defined_at, name),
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
    pub fn variable(&mut self, node: ExprId) -> Outcome<VariableId> {
        self.indexed_element(node).map_or_else(|| self.any_variable(node), Ok)
    }

    /// The usual case of [`Self::variable`]: simple subscripts, and an array that has a table.
    #[inline(always)]
    pub(super) fn indexed_element(&self, node: ExprId) -> Option<VariableId> {
        let Node { op: Op::Own(Model::Element { name, array }), operands: subscripts, .. } =
            &self.pattern[node]
        else {
            return None;
        };
        let array = &self.names.outline.symbols.arrays[(*array)? as usize];
        let id = (*array.elements.get(self.simple_position(&array.extents, subscripts)?)?)?;
        (array.complete_at < name.start || self.names.variables[id].defined_at < name.start).then_some(id)
    }

    fn any_variable(&mut self, node: ExprId) -> Outcome<VariableId> {
        let (Names { text, variables, outline, .. }, span) = (self.names, self.pattern[node].span);
        let pattern = self.pattern;
        let (name, array, subscripts) = match &pattern[node].op {
            Op::Own(Model::Named(id)) => return Ok(*id),
            Op::Own(Model::Element { name, array: None }) => return Err(self.undefined_array(*name).into()),
            Op::Own(Model::Element { name, array: Some(array) }) => {
                let subscripts =
                    pattern[node].operands.iter().map(|&subscript| self.whole(subscript, "a subscript"));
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
                too_late(text, variables[id].defined_at, span)
            }
            Some(id) if variables[id].index.is_none() && variables.domain(id).size() == 0 => {
                return Err(ConstraintError::Consequence);
            }
            Some(id) => return Ok(id),
            None if array.is_broken => return Err(ConstraintError::Consequence),
            None => {
                let extents: Vec<_> = array.extents.iter().map(Extent::to_string).collect();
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

impl Fold for Expander<'_, '_> {
    type On = OnPaper;
    type Operand = ExprId;
    type Error = ConstraintError;

    fn on(&mut self) -> &mut OnPaper {
        &mut self.loops.arithmetic
    }

    #[inline]
    fn operand(&mut self, node: ExprId) -> Outcome<Number> {
        self.exact(node)
    }

    /// An item may stand for several values.
    fn operands(&mut self, items: &[ExprId]) -> Outcome<Values<Self>> {
        let mut values = SmallVec::new();
        for &item in items {
            self.each(item, &mut |this, item| this.exact(item).map(|value| values.push(value)))?;
        }
        Ok(values)
    }

    fn guarded(&mut self, truth: Number, wanted: bool, node: ExprId) -> Outcome<Option<Number>> {
        ((truth.double != 0.0) == wanted).then(|| self.exact(node)).transpose()
    }

    #[inline]
    fn check(&mut self, result: Number, step: Step<Self>, span: Span) -> Outcome<Number> {
        if !result.double.is_nan() {
            return Ok(result);
        }
        let (at, cause) = step.failure(span, |node| self.pattern[node].span, |value| value.double);
        Err(Finding::new(at, cause).into())
    }
}

#[inline(always)]
pub(super) fn is_whole(value: f64) -> bool {
    value as i64 as f64 == value
}

/// The value of `sum`, `all` or `any` of nothing.
pub(super) fn neutral(operator: Infix) -> f64 {
    (operator == Infix::And).into()
}

/// What is called with so many `arguments`. Gives `None` for `min` or `max` of the one that a repetition has given.
#[inline]
pub(super) fn callee(names: Names, call: &Op, arguments: usize) -> Result<Option<Callee>, Finding> {
    match *call {
        Op::Call(callee) => Ok(Some(callee)),
        Op::Own(Model::Call(name)) => match numeric_callee(names, name, 2) {
            Ok(Callee::Builtin(Builtin::Binary(Binary::Min | Binary::Max))) if arguments == 1 => Ok(None),
            _ => numeric_callee(names, name, arguments).map(Some),
        },
        _ => unreachable!("this is a call"),
    }
}
