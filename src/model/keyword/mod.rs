//! Functions that the solver knows by a keyword, and that need no table.

mod cost;
mod parameters;
mod read;

pub(crate) use cost::keyword_cost;
pub(crate) use read::read;

use crate::math::Cost;
use crate::source::{Span, Text};

/// Values have become indexes, and variables their numbers in the output. A forbidden cost means hard.
#[derive(Debug)]
pub(crate) enum Keyword {
    /// `x RELATION y + constant`, which may miss by up to `delta` at a cost of 1 a unit.
    Compare {
        relation: Relation,
        constant: i64,
        delta: i64,
    },
    /// `x >= y + gaps[1] || y >= x + gaps[0]`.
    Disjunction {
        gaps: [i64; 2],
        cost: Cost,
    },
    /// A hard disjunction that either variable escapes, at its cost, by taking its limit.
    SpecialDisjunction {
        gaps: [i64; 2],
        limits: [i64; 2],
        costs: [Cost; 2],
    },
    AllDifferent {
        metric: Metric,
        cost: Cost,
    },
    /// Each bound is a value, and the least and most variables that may take it.
    Cardinality {
        metric: Metric,
        cost: Cost,
        bounds: Vec<[i64; 3]>,
    },
    Same {
        cost: Cost,
        lists: [Vec<u32>; 2],
    },
    Regular {
        metric: Metric,
        cost: Cost,
        automaton: Box<Automaton>,
    },
    /// One that is passed through as it is.
    Other {
        name: Span,
        parameters: Span,
    },
}

#[derive(Debug)]
pub(crate) struct Automaton {
    pub states: i64,
    pub initial: Vec<i64>,
    pub accepting: Vec<i64>,
    /// From, value, to.
    pub transitions: Vec<[i64; 3]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    AtLeast,
    Above,
    AtMost,
    Below,
    Equal,
}

/// How a violation is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Metric {
    /// By the variables that must change.
    Var,
    /// By the simpler constraints into which it decomposes.
    Dec,
    DecBi,
    Edit,
}

impl Relation {
    const ALL: [Self; 5] = [Self::AtLeast, Self::Above, Self::AtMost, Self::Below, Self::Equal];

    pub fn symbol(self) -> &'static str {
        match self {
            Self::AtLeast => ">=",
            Self::Above => ">",
            Self::AtMost => "<=",
            Self::Below => "<",
            Self::Equal => "=",
        }
    }
}

impl Metric {
    pub fn name(self) -> &'static str {
        match self {
            Self::Var => "var",
            Self::Dec => "dec",
            Self::DecBi => "decbi",
            Self::Edit => "edit",
        }
    }
}

impl Keyword {
    pub fn name<'a>(&self, text: &'a Text) -> &'a str {
        match self {
            Self::Compare { relation, .. } => relation.symbol(),
            Self::Disjunction { .. } => "disj",
            Self::SpecialDisjunction { .. } => "sdisj",
            Self::AllDifferent { .. } => "salldiff",
            Self::Cardinality { .. } => "sgcc",
            Self::Same { .. } => "ssame",
            Self::Regular { .. } => "sregular",
            Self::Other { name, .. } => &text[*name],
        }
    }

    /// Whether toulbar2 makes up names for the values of its variables, if they have none.
    pub fn names_its_values(&self) -> bool {
        matches!(self, Self::Other { .. })
    }

    pub fn metric(&self) -> Option<Metric> {
        match *self {
            Self::AllDifferent { metric, .. }
            | Self::Cardinality { metric, .. }
            | Self::Regular { metric, .. } => Some(metric),
            _ => None,
        }
    }

    /// What it adds to a computed upper bound. `size` is that of the first variable's domain.
    pub fn largest_cost(&self, arity: usize, size: u32) -> u128 {
        let arity = arity as u128;
        let soft = |cost: &Cost| u128::from(cost.or(0));
        match self {
            Self::Compare { delta, .. } => delta.unsigned_abs().into(),
            Self::Disjunction { cost, .. } => soft(cost),
            Self::SpecialDisjunction { costs, .. } => costs.iter().map(soft).sum(),
            Self::AllDifferent { metric: Metric::Var, cost }
            | Self::Cardinality { metric: Metric::Var, cost, .. }
            | Self::Regular { cost, .. } => soft(cost) * arity,
            Self::AllDifferent { cost, .. } => soft(cost) * (arity * (arity - 1) / 2),
            Self::Cardinality { cost, .. } => soft(cost) * arity * u128::from(size),
            Self::Same { cost, lists } => soft(cost) * lists[0].len() as u128,
            Self::Other { .. } => 0,
        }
    }
}
