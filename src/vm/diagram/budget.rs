//! Decides where pruning is worth trying, by keeping an account of what it has cost and saved.

use crate::base::tuning::PruningPolicy;

/// At each depth, a shortcut may lose this fraction of all the work. The memo needs more, since it has to
/// fill before it pays.
pub(super) const RANGES_STAKE: u64 = 256;
pub(super) const MEMO_STAKE: u64 = 96;

/// The record of one kind of shortcut at one depth.
#[derive(Clone, Copy, Default)]
pub(super) struct PruningBudget {
    spent: u64,
    saved: u64,
}

impl PruningBudget {
    /// A shortcut that has stopped paying is still tried now and then, as `stake` grows with the work.
    #[inline]
    pub fn allows_trying(self, policy: PruningPolicy, stake: u64) -> bool {
        match policy {
            PruningPolicy::WhereItPays => self.spent <= self.saved.saturating_add(stake),
            PruningPolicy::Always => true,
            PruningPolicy::Never => false,
        }
    }

    #[inline]
    pub fn record(&mut self, spent: u64, saved: u64) {
        self.spent += spent;
        self.saved = self.saved.saturating_add(saved);
    }
}
