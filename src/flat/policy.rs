//! The sizes at which one form is chosen over another. docs/decomposition.md has the measurements that are cited here.

#![allow(missing_docs, reason = "only the tests see this")]

use super::Rule;
use crate::problem::{MAX_DENSE_ARITY, MAX_SPARSE_DOMAIN};

/// The most values of an auxiliary, or of a keyword's variable. The solver has 16 bits for an index in a wide table and in a
/// keyword, and beyond that a keyword gives wrong answers in silence.
pub(crate) const MAX_VALUES: usize = MAX_SPARSE_DOMAIN as usize;

/// The most tuples of one table on an auxiliary. The solver stores 8 bytes for each, so this is a GiB.
pub(crate) const MAX_DENSE_TUPLES: u64 = 1 << 27;

/// The most tuples of all the tables for one maximum, which is 8 GiB in the solver.
pub(crate) const MAX_TOTAL_TUPLES: u64 = 1 << 30;

/// The most tuples that are evaluated to define one auxiliary, which takes about a tenth of a second.
pub(crate) const MAX_EVALUATED: u64 = 1 << 22;

/// The most tuples that are evaluated only to learn something, which takes about a millisecond.
pub(crate) const MAX_SURVEYED: u64 = 1 << 16;

/// The most arguments of an `alldiff` that is split into pairs. They are then four million.
pub(crate) const MAX_PAIRED: usize = 2896;

/// The most tasks or places of a condition that is decomposed. Their pairs then take about a gigabyte in the flat form.
pub(crate) const MAX_DECOMPOSED: usize = 500;

/// A variable gets an auxiliary for what an operation sees of it, if that has this many times fewer values.
pub(crate) const MIN_CONDENSATION: usize = 4;

/// The fewest variables of the keywords `alldiff` and `gcc`. On fewer, they find hardly more than tables do.
pub(crate) const MIN_KEYWORD_ARITY: usize = 4;

/// The most values of a bound variable. Loading a knapsack takes time that grows with the square of a domain: about 0.1 s here.
pub(crate) const MAX_BOUND_VALUES: usize = 1 << 12;

/// Only the tests use other sizes than the default, to force splitting on formulas that brute force can check.
#[derive(Clone, Copy, Debug)]
pub struct Policy {
    /// A formula with no more tuples stays whole. Splitting it would save the solver less than a tenth of a millisecond.
    pub small: Tuples,
    /// A piece with no more tuples gets no auxiliary, whose own table would be about as large.
    pub narrow: Tuples,
    /// Whether auxiliaries are given up when their tables are no smaller than the one that they replace.
    pub compares_sizes: bool,
    /// A chain whose tables may have more tuples becomes a knapsack, if the solver has those. See "Sums" in the docs.
    pub largest_chain: u64,
    /// So does a linear constraint on two or three variables. See "Two or three wide variables" in the docs.
    pub largest_linear_table: u64,
    /// About how many values a witness may have. Its tables grow with their number, and the depth of the tree falls.
    pub witness_values: usize,
    /// The tuples that the pairs beside an `alldiff` keyword may have between them. See "Pairs or keyword" in the docs.
    pub redundant_pairs: u64,
    /// A bound on a maximum that has more values is written in two digits.
    pub bound_values: usize,
    /// A sum with so many terms skips the graph. Below that, it takes microseconds either way.
    pub long_sum: usize,
    /// A sum of so many costs, on as many variables, becomes a function for each before it is flattened.
    pub many_terms: usize,
    /// An auxiliary that is a function of more tuples is defined in steps, if those are much smaller.
    pub largest_definition: u64,
    /// The tables of an element whose selector has more values, or of a group that has more members, list only a few rows.
    pub short_selector: usize,
    /// A model whose functions have so many variables between them has its linear parts go past the flat form. A smaller one
    /// takes milliseconds either way, and has its bounds on one sum merged.
    pub many_coefficients: usize,
    /// A bit for each presolve rule that may fire.
    pub rules: u32,
    /// Which constraints of a linear program have a Boolean that turns them on, so that CP-SAT can name a core.
    pub switches: Option<Switches>,
}

/// What has one switch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Switches {
    Lines,
    Copies,
}

/// A limit on a table. The solver stores one of up to three variables whole and propagates it at once, and a wider one late.
#[derive(Clone, Copy, Debug)]
pub struct Tuples {
    pub up_to_ternary: u64,
    pub wider: u64,
}

impl Default for Policy {
    fn default() -> Self {
        Self {
            small: Tuples { up_to_ternary: 1000, wider: 64 },
            narrow: Tuples { up_to_ternary: 1 << 14, wider: 256 },
            compares_sizes: true,
            largest_chain: 1 << 23,
            largest_linear_table: 1 << 16,
            witness_values: 512,
            redundant_pairs: 3_000_000,
            bound_values: MAX_BOUND_VALUES,
            long_sum: 16,
            many_terms: 256,
            largest_definition: 1 << 10,
            short_selector: 100,
            many_coefficients: 1 << 14,
            rules: u32::MAX,
            switches: None,
        }
    }
}

impl Tuples {
    fn allow(self, arity: usize, tuples: u64) -> bool {
        tuples <= if arity <= MAX_DENSE_ARITY { self.up_to_ternary } else { self.wider }
    }
}

impl Policy {
    /// Each constraint must then reach the program by itself, and as an item.
    pub(crate) fn with_switches(self, switches: Switches) -> Self {
        Self { switches: Some(switches), rules: Rule::Elements.bit(), many_coefficients: usize::MAX, ..self }
    }

    pub(crate) fn applies(&self, rule: Rule) -> bool {
        self.rules & rule.bit() != 0
    }

    pub(crate) fn is_small(&self, arity: usize, tuples: u64) -> bool {
        arity <= 1 || self.small.allow(arity, tuples)
    }

    /// No auxiliary improves on a table of two variables.
    pub(crate) fn is_narrow(&self, arity: usize, tuples: u64) -> bool {
        arity <= 2 || self.narrow.allow(arity, tuples)
    }

    /// Whether tables of `split` tuples in all are better than one of `whole`. A wide table must be much the smaller to
    /// stay, and a dense one is given up only for a clear gain.
    pub(crate) fn prefers_split(&self, arity: usize, whole: f64, split: f64) -> bool {
        !self.compares_sizes
            || if arity > MAX_DENSE_ARITY { split / 4.0 < whole } else { split < whole / 2.0 }
    }
}
