//! The names of the rules of [presolve](crate::presolve).

#![allow(missing_docs, reason = "only the tests see this")]

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// This one is applied while a formula is flattened, since the flat form has no trace of its spelling.
    Elements,
    SharedSums,
    Groups,
    Counts,
    Totals,
    Bounds,
    DefinedVariables,
    Symmetry,
    Cliques,
    BoundVariables,
    UsedValues,
}

impl Rule {
    pub const ALL: [Self; 11] = [
        Self::Elements,
        Self::SharedSums,
        Self::Groups,
        Self::Counts,
        Self::Totals,
        Self::Bounds,
        Self::DefinedVariables,
        Self::Symmetry,
        Self::Cliques,
        Self::BoundVariables,
        Self::UsedValues,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Elements => "elements",
            Self::SharedSums => "shared sums",
            Self::Groups => "groups",
            Self::Counts => "counts",
            Self::Totals => "totals",
            Self::Bounds => "bounds",
            Self::DefinedVariables => "defined variables",
            Self::Symmetry => "symmetry",
            Self::Cliques => "cliques",
            Self::BoundVariables => "bound variables",
            Self::UsedValues => "used values",
        }
    }

    /// Whether the rule preserves all solutions, and not only an optimum.
    pub fn keeps_every_solution(self) -> bool {
        !matches!(self, Self::DefinedVariables | Self::Symmetry | Self::BoundVariables | Self::UsedValues)
    }

    /// The rule's bit in [`Policy::rules`](super::Policy::rules).
    pub fn bit(self) -> u32 {
        1 << self as u32
    }

    /// Whether what it writes may be too large to encode, where the model as it is written is not.
    pub(crate) fn may_add_size(self) -> bool {
        !matches!(self, Self::Elements | Self::SharedSums | Self::Bounds)
    }

    /// The bits of the rules that never add size.
    pub(crate) fn never_adding_size() -> u32 {
        Self::ALL.into_iter().filter(|rule| !rule.may_add_size()).map(Self::bit).sum()
    }
}
