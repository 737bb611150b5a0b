//! Decides where pruning is worth trying, by keeping an account of what it has cost and saved.

/// At each depth, a shortcut may lose this fraction of all the work.
const LOSS_FRACTION: u64 = 256;

/// When to try pruning. Only tests and benchmarks have a reason to force it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(test), expect(dead_code))]
pub(crate) enum Shortcuts {
    WhereTheyPay,
    Always,
    Never,
}

/// The record of one kind of shortcut at one depth.
#[derive(Clone, Copy, Default)]
pub(super) struct Odds {
    spent: u64,
    saved: u64,
}

impl Odds {
    /// A shortcut that has stopped paying is still tried now and then, as `total_work` grows.
    #[inline]
    pub fn favour_trying(self, policy: Shortcuts, total_work: u64) -> bool {
        match policy {
            Shortcuts::WhereTheyPay => self.spent <= self.saved.saturating_add(total_work / LOSS_FRACTION),
            Shortcuts::Always => true,
            Shortcuts::Never => false,
        }
    }

    #[inline]
    pub fn record(&mut self, spent: u64, saved: u64) {
        self.spent += spent;
        self.saved = self.saved.saturating_add(saved);
    }
}
