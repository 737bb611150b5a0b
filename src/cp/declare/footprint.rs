//! The bytes that each thing takes, from reading to writing.
//!
//! Each is the growth of the peak memory of a conversion, between a million such things and two million.

/// A variable, with its name.
pub(super) const VARIABLE: u64 = 110;

/// A value of a domain.
pub(super) const VALUE: u64 = 16;

/// An element of data.
pub(super) const ELEMENT: u64 = 8;

/// The value of one loop index in one copy of a line.
pub(super) const INDEX: u64 = 8;

/// A copy of a constraint, or a term of an objective.
pub(super) const FUNCTION: u64 = 90;

/// What a loop within a formula gives, as it is stored.
pub(super) const ITEM: u64 = 4;

/// The same while the formula is being compiled, which is one formula at a time.
pub(super) const COMPILED_ITEM: u64 = 600;
