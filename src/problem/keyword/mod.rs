//! Functions that the solver knows by a keyword, and that need no table.

mod automaton;
mod bound;
mod cost;

pub(crate) use automaton::Automaton;

use crate::expr::math::Cost;

/// Values have become indexes, and variables positions in the scope. A forbidden cost means hard.
#[derive(Clone, Debug)]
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
    SoftAllDifferent {
        metric: Metric,
        cost: Cost,
    },
    Cardinality {
        metric: Metric,
        cost: Cost,
        bounds: Vec<Occurrences>,
    },
    /// The two lists take the same values, in any order. Each variable is in one of them.
    Same {
        cost: Cost,
        lists: [Vec<u32>; 2],
    },
    Regular {
        metric: Metric,
        cost: Cost,
        automaton: Box<Automaton>,
    },
    /// Hard: the weights of the variables that take index 1 add up to at least `capacity`.
    Knapsack {
        capacity: i64,
        weights: Vec<i64>,
    },
    /// Hard: the weights of the values that are taken add up to at least `capacity`.
    Linear {
        capacity: i64,
        weights: Vec<WeightedValue>,
    },
    /// Hard: no index is taken twice, apart from the `excepted` ones.
    AllDifferent {
        excepted: Vec<u32>,
    },
    /// Hard: each index is taken at `most` so many times.
    Capacities {
        most: Vec<u32>,
    },
    Passed(Box<Passed>),
}

/// A keyword whose parameters go to the solver as they are written, so that its values are indexes.
#[derive(Clone, Debug)]
pub(crate) struct Passed {
    pub name: Box<str>,
    pub parameters: Vec<Parameter>,
    /// What it means, if it is one of the few that we know.
    pub meaning: Option<Keyword>,
    /// Whether it starts with a measure and a cost, and has no other cost.
    pub has_one_cost: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Parameter {
    Word(Box<str>),
    /// A negative cost after a measure.
    HardCost,
}

/// How many variables should take the value with one index.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Occurrences {
    pub index: u32,
    pub least: u64,
    pub most: u64,
    /// The cost of each variable too few, and of each one too many. Only `wdec` gives these for each value.
    pub shortage: Cost,
    pub excess: Cost,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct WeightedValue {
    /// The variable's position in the scope.
    pub position: u32,
    pub index: u32,
    pub weight: i64,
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
    /// Like `Dec`, with costs for each value.
    WeightedDec,
    /// By the symbols that must be changed, inserted or deleted.
    Edit,
}

impl Relation {
    pub const ALL: [Self; 5] = [Self::AtLeast, Self::Above, Self::AtMost, Self::Below, Self::Equal];

    pub fn symbol(self) -> &'static str {
        match self {
            Self::AtLeast => ">=",
            Self::Above => ">",
            Self::AtMost => "<=",
            Self::Below => "<",
            Self::Equal => "=",
        }
    }

    /// By how much `x RELATION y + constant` fails, if `y + constant - x` is `shortfall`. It holds at 0 or less.
    pub fn miss(self, shortfall: i128) -> i128 {
        match self {
            Self::AtLeast => shortfall,
            Self::Above => shortfall + 1,
            Self::AtMost => -shortfall,
            Self::Below => 1 - shortfall,
            Self::Equal => shortfall.abs(),
        }
    }
}

impl Metric {
    pub fn name(self) -> &'static str {
        match self {
            Self::Var => "var",
            Self::Dec => "dec",
            Self::DecBi => "decbi",
            Self::WeightedDec => "wdec",
            Self::Edit => "edit",
        }
    }
}

impl Keyword {
    pub fn name(&self) -> &str {
        match self {
            Self::Compare { relation, .. } => relation.symbol(),
            Self::Disjunction { .. } => "disj",
            Self::SpecialDisjunction { .. } => "sdisj",
            Self::SoftAllDifferent { .. } => "salldiff",
            Self::Cardinality { .. } => "sgcc",
            Self::Same { .. } => "ssame",
            Self::Regular { .. } => "sregular",
            Self::Knapsack { .. } => "knapsack",
            Self::Linear { .. } => "knapsackv",
            Self::AllDifferent { .. } => "alldiff",
            Self::Capacities { .. } => "gcc",
            Self::Passed(passed) => &passed.name,
        }
    }

    /// The keyword with its parameters understood. Gives `None` if we do not know it.
    pub fn meaning(&self) -> Option<&Self> {
        match self {
            Self::Passed(passed) => passed.meaning.as_ref(),
            known => Some(known),
        }
    }

    /// Whether the solver computes it from the bounds of two variables, and so never lists their values.
    pub fn is_arithmetic(&self) -> bool {
        matches!(self, Self::Compare { .. } | Self::Disjunction { .. } | Self::SpecialDisjunction { .. })
    }

    /// Whether toulbar2 makes up names for the values of its variables, if they have none.
    pub fn names_its_values(&self) -> bool {
        matches!(self.name(), "alldiff" | "gcc")
    }

    pub fn metric(&self) -> Option<Metric> {
        match *self {
            Self::SoftAllDifferent { metric, .. }
            | Self::Cardinality { metric, .. }
            | Self::Regular { metric, .. } => Some(metric),
            _ => None,
        }
    }
}

impl Passed {
    /// Whether it may cost something that the upper bound would have to count.
    pub fn has_unknown_costs(&self) -> bool {
        // With the measure `weight`, a grammar's rules have costs of their own.
        let is_hard = matches!(&self.parameters[..], [Parameter::Word(measure), Parameter::HardCost, ..] if &**measure != "weight");
        self.meaning.is_none() && !is_hard
    }
}
