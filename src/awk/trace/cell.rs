//! What a trace knows of a register or a global.

use super::digits::Digits;

/// An awk value whose type is the same for all the calls of a path. `V` stands for a number that may differ between them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Cell<V> {
    /// Anything that a trace cannot compute with, or that nothing reads again.
    Opaque,
    Unset,
    /// The constant array in this global.
    Array(u32),
    Number(V),
    Digits(Digits<V>),
}

impl<V: Copy> Cell<V> {
    /// Visits the numbers in the order of [`Self::parts`].
    pub fn map<W>(self, mut change: impl FnMut(V) -> W) -> Cell<W> {
        match self {
            Self::Opaque => Cell::Opaque,
            Self::Unset => Cell::Unset,
            Self::Array(global) => Cell::Array(global),
            Self::Number(value) => Cell::Number(change(value)),
            Self::Digits(Digits { value, length }) => {
                Cell::Digits(Digits { value: change(value), length: change(length) })
            }
        }
    }

    pub fn parts(self) -> impl Iterator<Item = V> {
        let parts = match self {
            Self::Number(value) => [Some(value), None],
            Self::Digits(Digits { value, length }) => [Some(value), Some(length)],
            Self::Opaque | Self::Unset | Self::Array(_) => [None, None],
        };
        parts.into_iter().flatten()
    }

    /// The cell, unless it may be an array.
    pub fn scalar(self) -> Option<Self> {
        (!matches!(self, Self::Opaque | Self::Array(_))).then_some(self)
    }
}
