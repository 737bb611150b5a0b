//! Every optimisation against the plain evaluator. These are here, not in `tests/`, because they force the
//! private [`Tuning`](crate::base::tuning::Tuning) to its extremes.

mod differential;
mod kernels;
#[allow(dead_code, reason = "the tests of the commands use the rest")]
#[path = "../../tests/oracle/mod.rs"]
mod oracle;
mod ranges;

use fastrand::Rng;

/// A generator for each case. Set `CP2WCSP_CASES` to a factor for a longer run.
fn cases(count: u64) -> impl Iterator<Item = Rng> {
    let factor = std::env::var("CP2WCSP_CASES").map_or(1, |factor| factor.parse().expect("a whole number"));
    (0..count * factor).map(Rng::with_seed)
}
