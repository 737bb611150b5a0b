//! What a [search](super::search) needs of an engine, so that it can run any.

use std::ffi::OsString;
use std::fmt::Display;
use std::io;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;

use super::SolveOptions;
use crate::base::Error;
use crate::problem::Origin;
use crate::solution::Start;

/// An engine, with the file of the model that it is to solve. It is displayed as [`Answer::solver`](super::Answer::solver).
pub(super) trait Backend: Display + Send + Sync {
    /// The text of a file from which the engine takes `start`, if it can.
    fn hint(&self, start: &Start) -> Option<String>;

    /// The command that searches, and prints each solution.
    fn command(&self, options: &SolveOptions, hint: Option<&Path>) -> Command;

    /// The error for a command that cannot be started.
    fn cannot_run(&self, cause: &io::Error, options: &SolveOptions) -> Error;

    /// What a whole `line` of the command's output says, after the `previous` one.
    fn claim(&self, line: &str, previous: &str, options: &SolveOptions) -> Option<Claim>;

    /// Why no bound and no verdict of such a search can be trusted.
    fn doubt(&self, _: &SolveOptions) -> Option<String> {
        None
    }

    /// Why such a search may have missed solutions even so, when it says that there are no more.
    fn doubt_of_no_more(&self, _: &SolveOptions) -> Option<String> {
        None
    }

    /// The arguments of a local search, if the engine's own search has none in it.
    fn local_search(&self, _seed: u32, _keeps_order: bool) -> Option<Vec<OsString>> {
        None
    }

    /// The arguments of a search that does not stall, if the engine's own may on this model.
    fn weak_propagation(&self) -> Option<Vec<OsString>> {
        None
    }
}

/// Something that an engine says, and that has not been checked.
pub(super) enum Claim {
    Solution(Found),
    /// No solution costs less.
    Bound(u64),
    /// The number of solutions, in a listing that has ended.
    Count(u64),
    /// Without these constraints there is no solution either.
    Cleared(Vec<Origin>),
    End(Ending),
    /// The search has ended, and was complete unless the engine has said otherwise.
    Finished,
}

#[derive(Clone)]
pub(super) struct Found {
    pub cost: u64,
    pub indexes: Arc<[u32]>,
}

/// How the solver says that its search has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    /// Nothing is cheaper than this.
    Optimum(u64),
    /// There is no solution besides those printed.
    Exhausted,
    Incomplete,
}
