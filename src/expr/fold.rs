//! The one walk that evaluates an expression: to a double, a decimal, a range or a dataflow graph.

use smallvec::SmallVec;

use super::math::{self, Arithmetic, Binary, Builtin};
use super::syntax::ast::Infix;
use super::{Callee, Op};
use crate::base::source::Span;

pub(crate) type Value<F> = <<F as Fold>::On as Arithmetic>::Value;
pub(crate) type Values<F> = SmallVec<[Value<F>; 4]>;

/// An operation that has just been computed, and may have failed.
pub(crate) enum Step<'a, F: Fold + ?Sized> {
    Infix { operator: Infix, values: [Value<F>; 2], operands: [F::Operand; 2] },
    Call(Builtin, &'a [Value<F>]),
}

/// An evaluator. It says how to get at an operand, and [`Fold::fold`] says what each operation does with those.
pub(crate) trait Fold {
    type On: Arithmetic;
    type Operand: Copy;
    type Error;

    fn on(&mut self) -> &mut Self::On;

    fn operand(&mut self, operand: Self::Operand) -> Result<Value<Self>, Self::Error>;

    fn operands(&mut self, operands: &[Self::Operand]) -> Result<Values<Self>, Self::Error> {
        operands.iter().map(|&operand| self.operand(operand)).collect()
    }

    /// Evaluates an `operand` that is reached only where `truth` is `wanted`. Gives `None` if it never is.
    fn guarded(
        &mut self,
        truth: Value<Self>,
        wanted: bool,
        operand: Self::Operand,
    ) -> Result<Option<Value<Self>>, Self::Error>;

    /// Fails if `result`, of a `step` of the node at `span`, is an error.
    fn check(
        &mut self,
        result: Value<Self>,
        step: Step<Self>,
        span: Span,
    ) -> Result<Value<Self>, Self::Error>;

    /// Computes an operator or a built-in function. Gives `None` for any other `op`, whose meaning depends on the evaluator.
    #[inline]
    fn fold<Own>(
        &mut self,
        op: &Op<Own>,
        operands: &[Self::Operand],
        span: Span,
    ) -> Result<Option<Value<Self>>, Self::Error> {
        Ok(Some(match op {
            Op::Number(value) => self.on().number(*value),
            Op::Prefix(operator) => {
                let operand = self.operand(operands[0])?;
                math::prefix(self.on(), *operator, operand)
            }
            Op::Chain(operators) => {
                let mut left = self.operand(operands[0])?;
                for (&operator, pair) in operators.iter().zip(operands.windows(2)) {
                    left = self.link(left, operator, [pair[0], pair[1]], span)?;
                }
                left
            }
            Op::Conditional => {
                let test = self.operand(operands[0])?;
                let test = self.on().truth(test);
                let then = self.guarded(test, true, operands[1])?.unwrap_or(test);
                let otherwise = self.guarded(test, false, operands[2])?.unwrap_or(test);
                self.on().select(test, then, otherwise)
            }
            Op::Call(Callee::Builtin(builtin)) => {
                let values = self.operands(operands)?;
                self.call(*builtin, &values, span)?
            }
            _ => return Ok(None),
        }))
    }

    /// Applies `operator` to the value of a chain so far and to the second of `operands`.
    #[inline]
    fn link(
        &mut self,
        left: Value<Self>,
        operator: Infix,
        operands: [Self::Operand; 2],
        span: Span,
    ) -> Result<Value<Self>, Self::Error> {
        if operator.is_logical() {
            let (left, is_and) = (self.on().truth(left), operator == Infix::And);
            let right = self.guarded(left, is_and, operands[1])?.map_or(left, |right| self.on().truth(right));
            return Ok(self.on().binary(if is_and { Binary::And } else { Binary::Or }, left, right));
        }
        let right = self.operand(operands[1])?;
        let result = math::infix(self.on(), operator, left, right);
        self.check(result, Step::Infix { operator, values: [left, right], operands }, span)
    }

    fn call(
        &mut self,
        builtin: Builtin,
        values: &[Value<Self>],
        span: Span,
    ) -> Result<Value<Self>, Self::Error> {
        let result = builtin.apply(self.on(), values);
        self.check(result, Step::Call(builtin, values), span)
    }
}

impl<Own> Op<Own> {
    /// Computes an operator or a built-in function on `operands` that are all known. Each result on the way must pass `check`.
    pub fn apply<A: Arithmetic>(
        &self,
        on: &mut A,
        operands: &[A::Value],
        check: impl Fn(A::Value) -> Option<A::Value>,
    ) -> Option<A::Value> {
        Eager { on, check }.fold(self, operands, Span::default()).ok()?
    }
}

struct Eager<'a, A, Check> {
    on: &'a mut A,
    check: Check,
}

impl<A: Arithmetic, Check: Fn(A::Value) -> Option<A::Value>> Fold for Eager<'_, A, Check> {
    type On = A;
    type Operand = A::Value;
    type Error = ();

    fn on(&mut self) -> &mut A {
        self.on
    }

    fn operand(&mut self, operand: A::Value) -> Result<A::Value, ()> {
        Ok(operand)
    }

    fn guarded(&mut self, _: A::Value, _: bool, operand: A::Value) -> Result<Option<A::Value>, ()> {
        Ok(Some(operand))
    }

    fn check(&mut self, result: A::Value, _: Step<Self>, _: Span) -> Result<A::Value, ()> {
        (self.check)(result).ok_or(())
    }
}

impl<F: Fold> Step<'_, F> {
    /// Why the step has given NaN, and where within its node at `span`. `place` gives the span of an operand.
    pub fn failure(
        self,
        span: Span,
        place: impl Fn(F::Operand) -> Span,
        double: impl Fn(Value<F>) -> f64,
    ) -> (Span, String) {
        match self {
            Self::Infix { operator, values: [a, b], operands: [left, right] } => (
                super::operator_span(span, place(left), place(right)),
                math::undefined_infix(operator, double(a), double(b)),
            ),
            Self::Call(builtin, values) => (
                span,
                math::undefined_call(builtin, &values.iter().map(|&it| double(it)).collect::<Vec<_>>()),
            ),
        }
    }
}
