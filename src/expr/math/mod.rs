//! What every operator and built-in means, defined once for folding, the VM, libraries and range analysis.
//!
//! Operands are never NaN. A result is NaN exactly when the operation is an error.

mod array;
mod builtin;
mod cost;
mod extent;
mod fraction;
mod global;
mod operation;
mod range;
#[cfg(test)]
mod range_tests;
mod table;
mod undefined;

pub(crate) use array::Array;
pub(crate) use builtin::{Arithmetic, Builtin, Plain, clamp_plainly, infix, prefix};
pub(crate) use cost::Cost;
pub(crate) use extent::{Extent, Steps, Subscripts};
pub(crate) use fraction::{Fraction, MAX_PLACES, Number, OnPaper, gcd};
pub(crate) use global::{Global, Signature, lowest_place};
pub(crate) use operation::{Binary, Unary, whole_remainder};
pub(crate) use range::{Intervals, Range};
pub(crate) use table::{Entries, Table, with_list};
pub(crate) use undefined::{show, undefined_call, undefined_infix};

/// Doubles hold every whole number up to this one, 2^53.
pub(crate) const MAX_EXACT: f64 = 9_007_199_254_740_992.0;

/// A formula's result this close to a whole number is taken to have missed it by rounding alone.
pub(crate) const ROUNDING_ERROR: f64 = 1e-9;
