//! Finds where the sign of a zero matters. `atan2` and negative powers see it, and so may a library
//! function. Integer lanes and regrouping would lose it.

use std::cell::LazyCell;

use super::graph::has_no_negative_zero;
use crate::expr::math::{Binary, Entries, Unary};
use crate::vm::dataflow::{Dataflow, Op, ValueId};

/// For each value, whether it may be a -0 that someone tells from 0. The `exported` ones go to code that may do so.
pub(super) fn signed_zeros(flow: &Dataflow, exported: &[ValueId]) -> Vec<bool> {
    // Few formulas can see a sign, and the others are spared the pass.
    let possible = LazyCell::new(|| negative_zeros(flow));
    let mut matters = vec![false; flow.values.len()];
    for id in exported {
        matters[id.index()] = possible[id.index()];
    }
    for id in flow.ids().rev() {
        let op = flow[id].op;
        let sees_sign = match op {
            Op::Binary(Binary::Atan2, ..) | Op::Call(_) => true,
            Op::Binary(Binary::Pow, _, exponent) => flow[exponent].range.low < 0.0,
            _ => false,
        };
        if sees_sign || matters[id.index()] {
            flow.for_each_operand(op, |operand| matters[operand.index()] |= possible[operand.index()]);
        }
    }
    matters
}

/// For each value, whether it may be -0.
fn negative_zeros(flow: &Dataflow) -> Vec<bool> {
    let mut possible = Vec::<bool>::with_capacity(flow.values.len());
    for value in &flow.values {
        let is = |id: ValueId| possible[id.index()];
        let has_sign = |id: ValueId| is(id) || flow[id].range.low < 0.0;
        let may_be = match value.op {
            Op::Column(column) => !flow.columns[column as usize].is_whole,
            Op::Binary(Binary::Add, a, b) => is(a) && is(b),
            Op::Binary(Binary::Sub, a, _) | Op::Unary(Unary::Abs | Unary::NanToZero, a) => is(a),
            Op::Binary(Binary::Min | Binary::Max, a, b) | Op::Select(_, a, b) => is(a) || is(b),
            Op::Binary(Binary::Mul | Binary::Div, a, b) => has_sign(a) || has_sign(b),
            Op::Binary(Binary::Rem | Binary::Pow, a, _)
            | Op::Unary(Unary::Trunc | Unary::Round | Unary::Floor | Unary::Sqrt, a) => has_sign(a),
            Op::Gather(table, _) => matches!(flow.tables[table as usize].entries(), Entries::Doubles(_)),
            op => !has_no_negative_zero(op),
        };
        possible.push(may_be && (value.range.has_zero() || value.range.fallible));
    }
    possible
}
