//! The cost of a keyword function on one tuple, as toulbar2 defines it.

use foldhash::HashMap;

use super::{Keyword, Metric, Occurrences};
use crate::expr::math::Cost;

impl Keyword {
    /// The same with each cost multiplied by `factor`, which is not 0. Gives `None` if no parameters say that.
    pub fn times(&self, factor: u64) -> Option<Self> {
        let mut scaled = self.clone();
        for cost in scaled.costs()? {
            *cost = cost.times(factor);
        }
        Some(scaled)
    }

    /// Whether each tuple is free or, under the bound `ub`, forbidden.
    pub fn only_forbids(&self, ub: Option<u64>) -> bool {
        let mut own = self.meaning().unwrap_or(self).clone();
        own.costs().is_some_and(|costs| costs.iter().all(|cost| cost.forbids(ub)))
    }

    /// The parameters that are costs. Gives `None` if it may cost anything else.
    fn costs(&mut self) -> Option<Vec<&mut Cost>> {
        Some(match self {
            Self::Compare { delta: 0, .. } => Vec::new(),
            Self::Compare { .. } => return None,
            Self::Passed(passed) if passed.meaning.is_some() || passed.has_unknown_costs() => return None,
            Self::Disjunction { cost, .. }
            | Self::SoftAllDifferent { cost, .. }
            | Self::Same { cost, .. }
            | Self::Regular { cost, .. } => vec![cost],
            Self::SpecialDisjunction { costs, .. } => costs.iter_mut().collect(),
            Self::Cardinality { cost, bounds, .. } => bounds
                .iter_mut()
                .flat_map(|bound| [&mut bound.shortage, &mut bound.excess])
                .chain([cost])
                .collect(),
            Self::Knapsack { .. }
            | Self::Linear { .. }
            | Self::AllDifferent { .. }
            | Self::Capacities { .. }
            | Self::Passed(_) => Vec::new(),
        })
    }

    /// `tuple` has an index for each variable of the scope. Gives `None` for a keyword that we do not know.
    pub fn cost(&self, tuple: &[u32]) -> Option<Cost> {
        let (x, y) = (i128::from(tuple[0]), i128::from(tuple[1]));
        let are_apart = |gaps: [i64; 2]| x >= y + i128::from(gaps[1]) || y >= x + i128::from(gaps[0]);
        let counts = count_each(tuple.iter().copied());
        Some(match *self {
            Self::Compare { relation, constant, delta } => {
                let miss = relation.miss(y + i128::from(constant) - x);
                if miss > delta.into() { Cost::FORBIDDEN } else { Cost::new(miss.max(0) as i64) }
            }
            Self::Disjunction { gaps, cost } => cost.times((!are_apart(gaps)).into()),
            Self::SpecialDisjunction { gaps, limits, costs } => {
                let [x_limit, y_limit] = limits.map(i128::from);
                let is_broken = x > x_limit || y > y_limit || x < x_limit && y < y_limit && !are_apart(gaps);
                let paid = costs[0].times((x == x_limit).into()).plus(costs[1].times((y == y_limit).into()));
                paid.plus(hard(!is_broken))
            }
            Self::SoftAllDifferent { metric: Metric::Var, cost } => {
                cost.times((tuple.len() - counts.len()) as u64)
            }
            Self::SoftAllDifferent { cost, .. } => {
                cost.times(counts.values().map(|count| count * (count - 1) / 2).sum())
            }
            Self::Cardinality { metric, cost, ref bounds } => {
                let taken = |bound: &Occurrences| counts.get(&bound.index).copied().unwrap_or(0);
                if metric == Metric::Var {
                    let shortage: u64 =
                        bounds.iter().map(|bound| bound.least.saturating_sub(taken(bound))).sum();
                    let excess = bounds.iter().map(|bound| taken(bound).saturating_sub(bound.most)).sum();
                    cost.times(shortage.max(excess))
                } else {
                    bounds.iter().fold(Cost::ZERO, |total, bound| total.plus(bound.cost(taken(bound))))
                }
            }
            Self::Same { cost, ref lists } => {
                let [left, right] =
                    lists.each_ref().map(|list| count_each(list.iter().map(|&at| tuple[at as usize])));
                let unmatched = |(index, count): (&u32, &u64)| {
                    count.saturating_sub(right.get(index).copied().unwrap_or(0))
                };
                cost.times(left.iter().map(unmatched).sum())
            }
            Self::Regular { metric, cost, ref automaton } => {
                // The solver takes a cost of 0 to mean that symbols can only be substituted.
                let may_edit = metric == Metric::Edit && cost != Cost::ZERO;
                automaton.distance(tuple, may_edit).map_or(Cost::FORBIDDEN, |changes| cost.times(changes))
            }
            Self::Knapsack { capacity, ref weights } => {
                let taken = weights.iter().zip(tuple).filter(|&(_, &index)| index == 1);
                hard(taken.map(|(&weight, _)| i128::from(weight)).sum::<i128>() >= capacity.into())
            }
            Self::Linear { capacity, ref weights } => {
                let taken = weights.iter().filter(|value| tuple[value.position as usize] == value.index);
                hard(taken.map(|value| i128::from(value.weight)).sum::<i128>() >= capacity.into())
            }
            Self::AllDifferent { ref excepted } => {
                hard(counts.iter().all(|(index, &count)| count == 1 || excepted.contains(index)))
            }
            Self::Capacities { ref most } => {
                hard(counts.iter().all(|(&index, &count)| count <= most[index as usize].into()))
            }
            Self::Passed(ref passed) => passed.meaning.as_ref()?.cost(tuple)?,
        })
    }
}

impl Occurrences {
    /// What it costs, under `dec` or `wdec`, that `taken` variables have the value.
    pub(super) fn cost(&self, taken: u64) -> Cost {
        self.shortage
            .times(self.least.saturating_sub(taken))
            .plus(self.excess.times(taken.saturating_sub(self.most)))
    }
}

fn hard(holds: bool) -> Cost {
    if holds { Cost::ZERO } else { Cost::FORBIDDEN }
}

fn count_each(indexes: impl Iterator<Item = u32>) -> HashMap<u32, u64> {
    let mut counts = HashMap::default();
    for index in indexes {
        *counts.entry(index).or_default() += 1;
    }
    counts
}
