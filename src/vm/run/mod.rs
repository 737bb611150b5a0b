//! From bytecode and a counter to costs. Knows nothing of names, text or files.
//!
//! A table's [`Layout`] splits its variables in two. The leading ones are the digits of a mixed-radix counter,
//! and what depends on them alone is a scalar, recomputed when a digit that it reads changes. The trailing
//! ones run through all their combinations in one *batch*, where a register is a column with a lane for
//! each tuple, and one dispatch runs an operation over the whole column.

mod batch;
mod bounds;
mod kernels;
mod lane;
mod layout;
mod listing;
mod machine;
mod program;
mod registers;
mod routine;
mod slices;
pub(crate) mod work;

pub(crate) use batch::Batch;
pub(crate) use kernels::LANE_STEP;
pub(crate) use lane::Lane;
pub(crate) use layout::Layout;
pub(crate) use machine::Machine;
pub(crate) use program::{
    ERROR, Instruction, Kernel, NEAR_MISS, Operand, Outcome, Program, Pruning, Register, SHORT_QUOTIENT,
    Section, Vector,
};
pub(crate) use registers::{BLOCK_BYTES, Input};
pub(crate) use routine::{Routine, Workspace};
pub(crate) use slices::{MIN_RUN, Slices};
