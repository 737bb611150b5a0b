//! What the flat form is written for. A target says what it can take, and the passes ask only that.

pub(super) mod network;

use super::Rule;
use crate::awk::math::Global;
use crate::base::Decomposition;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Target {
    /// Whether a small formula is best as one table. If not, only what is opaque becomes one.
    pub likes_tables: bool,
    /// Whether it takes a linear constraint of any length.
    pub takes_sums: bool,
    /// Whether it takes limits on how often each value is taken, as one constraint.
    pub takes_capacities: bool,
    /// Whether it takes the model's keyword functions.
    pub takes_keywords: bool,
    /// The conditions that it takes as they are, where they are required.
    pub globals: &'static [Global],
    /// The rules of presolve that help it.
    pub rules: &'static [Rule],
}

impl Target {
    /// Any wcsp solver.
    pub const TABLES: Self = Self {
        likes_tables: true,
        takes_sums: false,
        takes_capacities: false,
        takes_keywords: true,
        globals: &[],
        rules: &Rule::ALL,
    };

    /// toulbar2 1.4.
    pub const NATIVE: Self =
        Self { takes_sums: true, takes_capacities: true, globals: &[Global::AllDifferent], ..Self::TABLES };

    pub fn takes(&self, global: Global) -> bool {
        self.globals.contains(&global)
    }
}

impl From<Decomposition> for Target {
    fn from(form: Decomposition) -> Self {
        match form {
            Decomposition::Tables => Self::TABLES,
            Decomposition::Native => Self::NATIVE,
        }
    }
}
