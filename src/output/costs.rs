//! The number that is written for a cost.

use crate::awk::math::Cost;
use crate::base::Decimal;

#[derive(Clone, Copy)]
pub(super) struct CostScale {
    /// What forbidden is written as.
    ub: u64,
    /// A cost above this is written as forbidden.
    pub cap: u64,
    /// How many of its digits follow a point.
    pub places: u8,
}

impl CostScale {
    /// Costs are written as they are.
    pub fn uncapped(ub: u64) -> Self {
        Self { ub, cap: i64::MAX as u64, places: 0 }
    }

    /// No cost above `ub` is written.
    pub fn capped(ub: u64, places: u8) -> Self {
        Self { ub, cap: ub, places }
    }

    pub fn decimal(self, cost: Cost) -> Decimal {
        Decimal::new(self.written(cost), self.places)
    }

    #[inline(always)]
    pub fn written(self, cost: Cost) -> u64 {
        let cost = cost.or(u64::MAX);
        if cost > self.cap { self.ub } else { cost }
    }
}
