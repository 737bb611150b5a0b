//! The defaults of `cpsolve` and of the Python package, which follow from what a person has chosen.

use super::{Engine, SolveOptions};
use crate::base::Decomposition;

/// A person's choices. Each `None` leaves one open. It is public only so that the front ends can reach it.
#[derive(Clone, Copy, Default)]
pub struct Request {
    /// Which engines run.
    pub engine: Option<Engine>,
    /// Whether a program has been named as the solver.
    pub names_solver: bool,
    /// As [`Options::decompose`](crate::Options::decompose).
    pub decompose: Option<Option<Decomposition>>,
    /// As [`Options::optimum_only`](crate::Options::optimum_only).
    pub optimum_only: Option<bool>,
}

impl Request {
    /// Sets the engines and the form of a search for what is `wanted`. A choice that only toulbar2 has means that engine.
    pub fn complete(self, mut wanted: SolveOptions) -> SolveOptions {
        wanted.keeps_form = self.decompose.is_some();
        let means_toulbar2 = self.names_solver || wanted.keeps_form || wanted.needs_toulbar2();
        wanted.engine = self.engine.unwrap_or(if means_toulbar2 { Engine::Toulbar2 } else { Engine::All });
        wanted
    }

    /// Whether that search keeps only the optimum. By default it does where that is safe, unless formulas are to stay whole.
    pub fn is_optimum_only(self, wanted: &SolveOptions) -> bool {
        self.decompose != Some(None) && self.optimum_only.unwrap_or(wanted.needs_only_optimum())
    }
}
