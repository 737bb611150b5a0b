//! Work: a measure of time that is the same on every processor. It decides when to prune, when to split a table,
//! and when to give up on one.
//!
//! A unit is about a third of a nanosecond, a cycle of a 3 GHz processor. Each weight is a round estimate of the
//! cycles that its operation takes with AVX-512: a simple operation on 64 bytes of lanes is a load and a store,
//! and a call of the C library is made for each of eight doubles. They need only be right to within a small
//! factor, since a wrong one costs time and never changes a table.

use super::{BLOCK_BYTES, Kernel, LANE_STEP, Lane, Layout};
use crate::expr::math::{Binary, Unary};

/// The work of one operation on scalars.
pub(super) const SCALAR: u64 = 10;

/// The work of one operation on ranges.
pub(super) const RANGE: u64 = 30;

/// The work of calling a library function for one lane, apart from its steps.
pub(crate) const CALL: u64 = 30;

/// The work that one step of a library function counts for, however it is run.
pub(crate) const STEP: u64 = 2;

/// The work that a step takes in the interpreter.
pub(crate) const STEP_ALONE: u64 = 3;

/// The work of moving one number of a call from one trace to the next.
pub(crate) const MOVE: u64 = 3;

/// The work of compiling a trace, for each of its values.
pub(super) const COMPILING: u64 = 1000;

/// The work of starting an instruction's loop.
pub(super) const DISPATCH: u64 = 50;

/// The work of starting to copy a slice.
const SLICE: usize = 20;

/// The work of running `kernel` on a batch, with a result in lanes of type `lane`. A call counts its own.
pub(crate) fn of_kernel(kernel: Kernel, lane: Lane, layout: &Layout) -> u64 {
    use Binary::*;
    let (lane, per_block) = match kernel {
        Kernel::Compare(_, compared) => (compared, 2),
        Kernel::IsNan => (Lane::F64, 2),
        Kernel::Load(_) | Kernel::ShortRemainder { .. } => (lane, 6),
        Kernel::RemainderByScalar | Kernel::QuotientByScalar => (lane, 6),
        Kernel::HasRemainder { .. } => (Lane::I32, 3),
        Kernel::Gather(_) => (Lane::I32, 24),
        Kernel::Slices(_) => (lane, 2 + SLICE * BLOCK_BYTES / (layout.run() * lane.bytes())),
        Kernel::Unary(Unary::Sqrt) | Kernel::Binary(Div) | Kernel::WholeRemainder => (lane, 12),
        Kernel::Binary(BitAnd | BitOr | BitXor | Shl | Shr) if lane == Lane::F64 => (lane, 80),
        Kernel::Unary(Unary::Exp | Unary::Log | Unary::Sin | Unary::Cos) => (lane, 300),
        Kernel::Binary(Mix) => (lane, 80),
        Kernel::Binary(Rem | Pow | Atan2 | Low | High) => (lane, 800),
        _ => (lane, 2),
    };
    DISPATCH + (layout.lanes().next_multiple_of(LANE_STEP) * lane.bytes() / BLOCK_BYTES * per_block) as u64
}

/// The work of looking through the results of a batch.
pub(super) fn of_collecting(layout: &Layout) -> u64 {
    2 * (DISPATCH + layout.lanes().div_ceil(LANE_STEP) as u64)
}
