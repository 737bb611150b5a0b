//! What a keyword function adds to a computed upper bound.
//!
//! That is the figure of cp2wcsp.awk, so that the output is the same, unless the function can cost more.

use super::{Automaton, Keyword, Metric, Occurrences, Parameter};
use crate::expr::math::Cost;
use crate::problem::tuple_count;

/// Up to this many steps are spent on trying every word of an `sregular`.
const MAX_SEARCH: u64 = 1 << 22;

impl Keyword {
    /// No tuple that it allows costs more than this. `sizes` are those of the domains of its scope.
    pub fn largest_cost(&self, sizes: &[u32]) -> u128 {
        let arity = sizes.len() as u128;
        match self {
            Self::Compare { delta, .. } => delta.unsigned_abs().into(),
            Self::Disjunction { cost, .. } => soft(*cost),
            Self::SpecialDisjunction { costs, .. } => soft(costs[0]) + soft(costs[1]),
            Self::SoftAllDifferent { metric: Metric::Var, cost }
            | Self::Cardinality { metric: Metric::Var, cost, .. }
            | Self::Regular { metric: Metric::Var, cost, .. } => soft(*cost) * arity,
            Self::SoftAllDifferent { cost, .. } => soft(*cost) * (arity * (arity - 1) / 2),
            Self::Cardinality { metric: Metric::WeightedDec, bounds, .. } => worst_cardinality(bounds, sizes),
            Self::Cardinality { cost, bounds, .. } => {
                (soft(*cost) * arity * u128::from(sizes[0])).max(worst_cardinality(bounds, sizes))
            }
            Self::Same { cost, lists } => soft(*cost) * lists[0].len() as u128,
            Self::Regular { cost, automaton, .. } => {
                soft(*cost) * arity.max(most_edits(automaton, sizes).into())
            }
            Self::Knapsack { .. }
            | Self::Linear { .. }
            | Self::AllDifferent { .. }
            | Self::Capacities { .. }
            | Self::Passed(_) => 0,
        }
    }

    /// A generous bound on the costs that [`Self::largest_cost`] leaves out: those of a keyword that is passed through.
    pub fn unknown_cost(&self, sizes: &[u32]) -> u128 {
        let Self::Passed(passed) = self else { return 0 };
        let magnitude = |parameter: &Parameter| match parameter {
            Parameter::Word(word) => word.parse().map_or(0, |number: i64| number.unsigned_abs().into()),
            Parameter::HardCost => 0,
        };
        let (magnitudes, values): (Vec<u128>, u128) =
            (passed.parameters.iter().map(magnitude).collect(), sizes.iter().copied().map(u128::from).sum());
        let violation = |counts: &[u128]| values + counts.iter().sum::<u128>();
        match &magnitudes[..] {
            _ if !passed.has_unknown_costs() => 0,
            // A measure counts variables, values or the distance from a parameter. `quad` squares that, and `wsamegcc` has three.
            [_, cost, counts @ ..] if passed.has_one_cost => {
                (3 * cost).saturating_mul(violation(counts).saturating_pow(2))
            }
            // An automaton or a grammar pays at most two of its weights for each variable, and one at each end.
            weights => weights.iter().max().map_or(0, |largest| largest * (2 * sizes.len() as u128 + 2)),
        }
    }
}

fn soft(cost: Cost) -> u128 {
    cost.or(0).into()
}

/// The cost is convex in how many variables take each value, so it is largest where they all take the same one.
fn worst_cardinality(bounds: &[Occurrences], sizes: &[u32]) -> u128 {
    let cost = |bound: &Occurrences, taken: u64| {
        soft(bound.shortage) * u128::from(bound.least.saturating_sub(taken))
            + soft(bound.excess) * u128::from(taken.saturating_sub(bound.most))
    };
    let none_taken: u128 = bounds.iter().map(|bound| cost(bound, 0)).sum();
    let all_take = |bound: &Occurrences| none_taken - cost(bound, 0) + cost(bound, sizes.len() as u64);
    let has_free_value = sizes.iter().any(|&size| size as usize > bounds.len());
    bounds.iter().map(all_take).chain(has_free_value.then_some(none_taken)).max().unwrap_or(0)
}

/// Any word becomes the shortest accepted one with as many edits as the longer of the two has symbols.
fn most_edits(automaton: &Automaton, sizes: &[u32]) -> u64 {
    let (length, shortest) = (sizes.len() as u64, automaton.shortest_word().unwrap_or(0));
    if shortest <= length {
        return length;
    }
    let words = tuple_count(sizes.iter().copied());
    if words.saturating_mul(length * automaton.transitions.len() as u64) > MAX_SEARCH {
        return shortest;
    }
    let (mut word, mut most) = (vec![0; sizes.len()], 0);
    for mut number in 0..words as u32 {
        for (symbol, &size) in word.iter_mut().zip(sizes) {
            (*symbol, number) = (number % size, number / size);
        }
        most = most.max(automaton.distance(&word, true).unwrap_or(0));
    }
    most
}
