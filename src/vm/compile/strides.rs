//! Finds the values that rise evenly along the last variable, as the position of `D[x, z]` or of `D[z, x]` does.

use crate::expr::math::{Binary, MAX_EXACT, Unary};
use crate::vm::dataflow::{Dataflow, Op, ValueId};
use crate::vm::run::Layout;

/// By value: what it gains from one index of the last variable to the next, if that is always the same.
pub(super) fn strides(flow: &Dataflow, layout: &Layout) -> Vec<Option<f64>> {
    let mut strides: Vec<Option<f64>> = Vec::with_capacity(flow.values.len());
    for value in &flow.values {
        let of = |id: ValueId| strides[id.index()];
        let stride = || match value.op {
            _ if !value.range.is_whole_within(MAX_EXACT / 2.0) => None,
            _ if (value.known_at as usize) < layout.sizes().len() => Some(0.0),
            Op::Column(column) => {
                let mut steps = flow.columns[column as usize].values.windows(2).map(|pair| pair[1] - pair[0]);
                steps.next().filter(|&first| steps.all(|step| step == first))
            }
            Op::Unary(Unary::Neg, a) => Some(-of(a)?),
            Op::Binary(Binary::Add, a, b) => Some(of(a)? + of(b)?),
            Op::Binary(Binary::Sub, a, b) => Some(of(a)? - of(b)?),
            Op::Binary(Binary::Mul, a, b) => Some(of(a)? * flow[b].range.only().filter(|_| of(b).is_some())?),
            _ => None,
        };
        strides.push(stride());
    }
    strides
}
