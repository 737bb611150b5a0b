//! Work: a measure of time that is the same on every processor. A unit is about a third of a nanosecond.
//!
//! It decides when to prune, when to split a table, and when to give up on one.

use super::{BLOCK_BYTES, Kernel, LANE_STEP, Lane, Layout};
use crate::awk::math::{Binary, Unary};

/// One operation on scalars, and one on ranges.
pub(super) const SCALAR: u64 = 10;
pub(super) const RANGE: u64 = 30;

/// A call that is made for one lane, and each of its steps.
pub(super) const CALL: u64 = 30;
pub(super) const STEP: u64 = 2;

const DISPATCH: u64 = 50;

/// Of running `kernel` for a batch. Calls count their own.
pub(crate) fn of_kernel(kernel: Kernel, lane: Lane, layout: &Layout) -> u64 {
    use Binary::*;
    let (lane, per_block) = match kernel {
        Kernel::Compare(_, compared) => (compared, 2),
        Kernel::IsNan => (Lane::F64, 2),
        Kernel::Load(_) | Kernel::RemainderByScalar | Kernel::ShortRemainder { .. } => (lane, 6),
        Kernel::Unary(Unary::Sqrt) | Kernel::Binary(Div) | Kernel::WholeRemainder => (lane, 12),
        Kernel::Binary(BitAnd | BitOr | BitXor | Shl | Shr) if lane == Lane::F64 => (lane, 80),
        Kernel::Unary(Unary::Exp | Unary::Log | Unary::Sin | Unary::Cos) => (lane, 300),
        Kernel::Binary(Rem | Pow | Atan2 | Low | High) => (lane, 800),
        _ => (lane, 2),
    };
    DISPATCH + (layout.lanes().next_multiple_of(LANE_STEP) * lane.bytes() / BLOCK_BYTES * per_block) as u64
}

/// Of looking through a batch's results.
pub(super) fn of_collecting(layout: &Layout) -> u64 {
    2 * (DISPATCH + layout.lanes().div_ceil(LANE_STEP) as u64)
}
