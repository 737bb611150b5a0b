//! What the flat form is written for. A target says what it can take, and the passes ask only that.

use super::Rule;
use crate::base::{Decomposition, Format, Options};
use crate::expr::math::Global;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Target {
    /// Whether a small formula is best as one table. If not, only what is opaque becomes one.
    pub likes_tables: bool,
    /// Whether it takes a linear constraint of any length.
    pub takes_sums: bool,
    /// Whether it takes maximums, products, tables and domains with holes as they are.
    pub takes_nonlinear: bool,
    /// Whether functions on the same variables are better as one.
    pub merges: bool,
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
        takes_nonlinear: false,
        merges: true,
        takes_capacities: false,
        takes_keywords: true,
        globals: &[],
        rules: &Rule::ALL,
    };

    /// toulbar2 1.4.
    pub const NATIVE: Self =
        Self { takes_sums: true, takes_capacities: true, globals: &[Global::AllDifferent], ..Self::TABLES };

    /// Max-SAT solvers. The model's Booleans and clauses stay as they are, and no variable is left free.
    pub const CLAUSES: Self = Self {
        merges: false,
        takes_keywords: false,
        rules: &[
            Rule::Elements,
            Rule::SharedSums,
            Rule::Counts,
            Rule::Totals,
            Rule::Bounds,
            Rule::Symmetry,
            Rule::BoundVariables,
        ],
        ..Self::TABLES
    };

    /// Solvers of integer linear programs. They have a presolve of their own.
    pub const LP: Self = Self {
        likes_tables: false,
        takes_sums: true,
        globals: &[Global::AllDifferent, Global::Circuit],
        rules: &[Rule::Elements, Rule::SharedSums, Rule::Cliques],
        ..Self::CLAUSES
    };

    pub const CP_SAT: Self = Self {
        takes_nonlinear: true,
        globals: &[Global::AllDifferent, Global::Circuit, Global::NoOverlap, Global::Cumulative],
        ..Self::LP
    };

    /// The target for a `format`. Gives `None` if that takes the model as it is written.
    pub fn of(format: Format, options: &Options) -> Option<Self> {
        match format {
            Format::Wcsp | Format::Cfn | Format::Cp => options.decomposition().map(Self::from),
            Format::Cpsat => Some(Self::CP_SAT),
            Format::Lp => Some(Self::LP),
            Format::Wcnf => Some(Self::CLAUSES),
        }
    }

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
