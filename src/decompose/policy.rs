//! The sizes at which one form is chosen over another. docs/decomposition.md has the measurements behind them.

use crate::problem::MAX_DENSE_ARITY;

/// The most values of an auxiliary variable, which is what the solver takes in a wide table.
pub(super) const MAX_VALUES: usize = crate::problem::MAX_SPARSE_DOMAIN as usize;

/// The most tuples of a table on an auxiliary. The solver stores 8 bytes for each.
pub(super) const MAX_DENSE_TUPLES: u64 = 1 << 27;

/// The most tuples that the pass evaluates itself, for one table.
pub(super) const MAX_EVALUATED: u64 = 1 << 22;

/// The most tuples that are evaluated only to learn a term's range.
pub(super) const MAX_SURVEYED: u64 = 1 << 16;

/// Only the tests use another than the default, to force splitting on formulas that brute force can check.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Policy {
    /// A formula with no more tuples stays whole. Each pair has the limit for a dense table, then for a wider one.
    pub small: [u64; 2],
    /// A piece with no more tuples gets no auxiliary.
    pub narrow: [u64; 2],
    /// Whether auxiliaries are given up when their tables are no smaller than the one that they replace.
    pub compares_sizes: bool,
    /// A chain whose tables may have more tuples becomes a knapsack, if the solver has those.
    pub largest_chain: u64,
    /// About how many values a witness may have.
    pub witness_values: usize,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            small: [1000, 64],
            narrow: [1 << 14, 256],
            compares_sizes: true,
            largest_chain: 1 << 23,
            witness_values: 512,
        }
    }
}

impl Policy {
    pub(super) fn is_small(&self, arity: usize, tuples: u64) -> bool {
        arity <= 1 || tuples <= self.small[usize::from(arity > MAX_DENSE_ARITY)]
    }

    /// No auxiliary improves on a table of two variables.
    pub(super) fn is_narrow(&self, arity: usize, tuples: u64) -> bool {
        arity <= 2 || tuples <= self.narrow[usize::from(arity > MAX_DENSE_ARITY)]
    }

    /// Whether tables of `split` tuples in all are better than one of `whole`. The solver propagates a wide table
    /// late, so that one must be much the smaller to stay.
    pub(super) fn prefers_split(&self, arity: usize, whole: u64, split: u64) -> bool {
        !self.compares_sizes || if arity > MAX_DENSE_ARITY { split / 4 < whole } else { split < whole / 2 }
    }
}
