//! The number that is written for a cost.

use crate::base::Decimal;
use crate::expr::math::Cost;
use crate::tabulate::Network;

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
    pub fn uncapped(network: &Network) -> Self {
        Self { ub: network.ub, cap: network.largest_allowed().unwrap_or(i64::MAX as u64), places: 0 }
    }

    /// No cost above the upper bound is written.
    pub fn capped(network: &Network) -> Self {
        Self {
            ub: network.ub,
            cap: network.largest_allowed().unwrap_or(network.ub),
            places: network.problem.places(),
        }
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
