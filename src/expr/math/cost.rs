//! The cost of a tuple.

/// A whole number below 2^63, or forbidden, which orders below them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cost(i64);

impl Cost {
    pub const FORBIDDEN: Self = Self(-1);
    pub const ZERO: Self = Self(0);

    /// Every negative number means forbidden.
    #[inline(always)]
    pub fn new(value: i64) -> Self {
        Self(value.max(-1))
    }

    /// Takes a result of [`Unary::ToCost`](super::Unary::ToCost).
    #[inline(always)]
    pub fn from_result(value: f64) -> Self {
        Self::new(value as i64)
    }

    /// The number, with `forbidden` standing for forbidden.
    #[inline(always)]
    pub fn or(self, forbidden: u64) -> u64 {
        u64::try_from(self.0).unwrap_or(forbidden)
    }

    /// The number, or -1 for forbidden, as a model writes it.
    pub fn signed(self) -> i64 {
        self.0
    }

    /// The cost of paying both. It stops at the largest cost.
    pub fn plus(self, other: Self) -> Self {
        if self.min(other) == Self::FORBIDDEN {
            Self::FORBIDDEN
        } else {
            Self(self.0.saturating_add(other.0))
        }
    }

    /// The cost of paying this `count` times. It stops at the largest cost.
    pub fn times(self, count: u64) -> Self {
        Self::new(self.0.saturating_mul(count.try_into().unwrap_or(i64::MAX)))
    }

    /// Whether no solution can pay this under the upper bound `ub`.
    pub fn forbids(self, ub: Option<u64>) -> bool {
        self == Self::FORBIDDEN || ub.is_some_and(|ub| self.or(0) >= ub)
    }

    /// Numbers the costs from 0, forbidden first.
    #[inline(always)]
    pub fn ordinal(self) -> u64 {
        self.0.cast_unsigned().wrapping_add(1)
    }

    #[inline(always)]
    pub fn from_ordinal(ordinal: u64) -> Self {
        Self(ordinal.wrapping_sub(1).cast_signed())
    }
}

/// From a number that is already -1 for forbidden.
impl From<i32> for Cost {
    #[inline(always)]
    fn from(value: i32) -> Self {
        debug_assert!(value >= -1);
        Self(value.into())
    }
}
