//! Computes the parts of a formula that have no variable.
//!
//! A loop computes such parts too, while it is expanded. Both use [`OnPaper`], so a loop means what its lines do.

use smallvec::SmallVec;

use super::nodes::Node;
use super::{Exact, Paper, Value};
use crate::expr::math::{self, Arithmetic, Number, OnPaper, Range};
use crate::expr::tree::{Callee, ExprId, ExprKind};

impl Value {
    /// `double` is the node that gives the double of `number`.
    pub(super) fn of_fixed(double: Node, number: Number) -> Self {
        let exact = number.exact().map(|factor| Exact { factor, whole: None });
        let is_nearest = exact.is_some_and(|exact| exact.factor.to_f64() == number.double);
        Self { double, exact, is_nearest, fixed: Some(number) }
    }
}

impl Paper<'_> {
    /// The value of the node `id`, if all its `operands` are fixed and it is no error.
    pub(super) fn fold(&mut self, id: ExprId, operands: &[ExprId]) -> Option<Value> {
        let numbers: SmallVec<[_; 4]> =
            operands.iter().map(|&operand| self.value(operand).fixed).collect::<Option<_>>()?;
        let number = apply(&self.tree[id].kind, &numbers).filter(|number| !number.double.is_nan())?;
        let doubles: SmallVec<[_; 4]> = operands.iter().map(|&operand| self.value(operand).double).collect();
        let written = self.like(id, &doubles);
        if operands.is_empty() || written.range.only() == Some(number.double) {
            return Some(Value::of_fixed(Node { range: Range::point(number.double), ..written }, number));
        }
        self.may_differ = true;
        Some(Value::of_fixed(self.number(number.double, id), number))
    }
}

fn apply(kind: &ExprKind, operands: &[Number]) -> Option<Number> {
    Some(match kind {
        ExprKind::Number(value) => (*value).into(),
        ExprKind::Prefix(operator, _) => math::prefix(&mut OnPaper, *operator, operands[0]),
        ExprKind::Chain(_, links) => {
            let mut left = operands[0];
            for (link, &right) in links.iter().zip(&operands[1..]) {
                left = math::infix(&mut OnPaper, link.operator, left, right);
                if left.double.is_nan() {
                    return None;
                }
            }
            left
        }
        ExprKind::Conditional { .. } => OnPaper.select(operands[0], operands[1], operands[2]),
        ExprKind::Call(Callee::Builtin(builtin), _) => builtin.apply(&mut OnPaper, operands),
        ExprKind::Lookup(array, _) => {
            let subscripts: SmallVec<[_; 4]> = operands.iter().map(|operand| operand.double).collect();
            array.get(&subscripts)?.into()
        }
        _ => return None,
    })
}
