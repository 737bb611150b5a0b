//! Every optimisation against the plain evaluator, with each setting of [`cp2wcsp::testing`] forced to its extremes.

/// The default options but for some fields, which from outside the library can only be set one by one.
macro_rules! options {
    ($($field:ident: $value:expr),*) => {{
        let mut options = cp2wcsp::Options::default();
        $(options.$field = $value;)*
        options
    }};
}

mod decimals;
mod decomposition;
mod differential;
mod expansion;
mod kernels;
mod linear;
mod presolve;
mod property;

use fastrand::Rng;

use crate::support::cases as scaled;

/// A generator for each case.
fn cases(count: u64) -> impl Iterator<Item = Rng> {
    (0..scaled(count)).map(Rng::with_seed)
}
