//! What `solution2cp` and `cpsolve` share: how a solution is checked and printed.

mod outcome;
pub mod print;

pub use outcome::Outcome;
