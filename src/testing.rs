//! What the tests force to its extremes. It is public only so that they can reach it, and may change in any release.

pub use crate::base::isa::Isa;
pub use crate::base::tuning::{PruningPolicy, Quota, Tuning};
pub use crate::flat::Rule;
pub use crate::flat::policy::{Policy, Tuples};

/// The name of each built-in function, with the numbers of arguments that it takes.
pub fn builtins() -> impl Iterator<Item = (&'static str, std::ops::RangeInclusive<usize>)> {
    crate::expr::math::Builtin::ALL.iter().map(|(name, _, arity)| (*name, arity.clone()))
}
