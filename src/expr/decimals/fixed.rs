//! Computes the parts of a formula that have no variable.
//!
//! A loop computes such parts too, while it is expanded. Both use [`OnPaper`], so a loop means what its lines do.

use smallvec::SmallVec;

use super::nodes::Ranged;
use super::{Decimals, Exact, Value};
use crate::expr::math::{Number, OnPaper, Range};
use crate::expr::{ExprId, Op};

impl Value {
    /// `double` is the node that gives the double of `number`.
    pub(super) fn of_fixed(double: Ranged, number: Number) -> Self {
        let exact = number.exact().map(|factor| Exact { factor, whole: None });
        let is_nearest = exact.is_some_and(|exact| exact.factor.to_f64() == number.double);
        Self { double, exact, is_assumed: false, is_nearest, fixed: Some(number) }
    }
}

impl Decimals<'_> {
    /// The value of the node `id`, if all its `operands` are fixed and it is no error.
    pub(super) fn fold(&mut self, id: ExprId, operands: &[ExprId]) -> Option<Value> {
        let numbers: SmallVec<[_; 4]> =
            operands.iter().map(|&operand| self.value(operand).fixed).collect::<Option<_>>()?;
        let number = match &self.tree[id].op {
            Op::Lookup(array) => {
                self.tree.array(*array).get(&numbers.iter().map(|it| it.double).collect::<Vec<_>>())?.into()
            }
            op => op.apply(&mut OnPaper, &numbers, |it| (!it.double.is_nan()).then_some(it))?,
        };
        let doubles: SmallVec<[_; 4]> = operands.iter().map(|&operand| self.value(operand).double).collect();
        let written = self.like(id, &doubles);
        if operands.is_empty() || written.range.only() == Some(number.double) {
            return Some(Value::of_fixed(Ranged { range: Range::point(number.double), ..written }, number));
        }
        self.may_differ = true;
        Some(Value::of_fixed(self.number(number.double, id), number))
    }
}
