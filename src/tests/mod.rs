//! Every optimisation against the plain evaluator. These are here, not in `tests/`, because they force the
//! private [`Tuning`](crate::base::tuning::Tuning) to its extremes.

mod decimals;
mod decomposition;
mod differential;
mod expansion;
mod kernels;
mod linear;
#[allow(dead_code, reason = "the tests of the commands use the rest")]
#[path = "../../tests/oracle/mod.rs"]
mod oracle;
mod presolve;
mod property;
mod ranges;

use fastrand::Rng;

/// How many cases to try. Set `CP2WCSP_CASES` to a factor for a longer run.
fn scaled(count: u64) -> u64 {
    count * std::env::var("CP2WCSP_CASES").map_or(1, |factor| factor.parse().expect("a whole number"))
}

/// A generator for each case.
fn cases(count: u64) -> impl Iterator<Item = Rng> {
    (0..scaled(count)).map(Rng::with_seed)
}
