//! The numbers of the globals that awk presets, and how any global is stored.

/// The globals that have a value before any `BEGIN` block runs.
pub(super) const PRESET: [&str; 2] = ["ub", "SUBSEP"];
pub(super) const UB: u32 = 0;
pub(super) const SUBSEP: u32 = 1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Storage {
    /// The global only ever holds a number.
    Number,
    /// The global may hold a string.
    Value,
    Array,
}
