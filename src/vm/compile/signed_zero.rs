//! Finds where the sign of a zero matters. `atan2` and negative powers see it, and so may a library
//! function. Integer lanes and regrouping would lose it.

use super::graph::has_no_negative_zero;
use crate::expr::math::Binary;
use crate::vm::dataflow::{Dataflow, Op, ValueId};

/// For each value, whether it may be a -0 that someone tells from 0.
pub(super) fn signed_zeros(flow: &Dataflow) -> Vec<bool> {
    let mut matters = vec![false; flow.values.len()];
    for id in flow.ids().rev() {
        let op = flow[id].op;
        let sees_sign = match op {
            Op::Binary(Binary::Atan2, ..) | Op::Call(_) => true,
            Op::Binary(Binary::Pow, _, exponent) => flow[exponent].range.low < 0.0,
            _ => false,
        };
        if sees_sign || matters[id.index()] {
            flow.for_each_operand(op, |operand: ValueId| {
                matters[operand.index()] |=
                    flow[operand].range.has_zero() && !has_no_negative_zero(flow[operand].op);
            });
        }
    }
    matters
}
