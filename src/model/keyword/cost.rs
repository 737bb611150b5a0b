//! The cost of a keyword function on one tuple, as toulbar2 defines it.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};

use crate::math::Cost;
use crate::model::keyword::{Automaton, Keyword, Metric, Relation};

/// `tuple` has the indexes of the scope, and `all` those of every variable. Gives `None` for an unknown keyword.
pub(crate) fn keyword_cost(keyword: &Keyword, tuple: &[u32], all: &[u32]) -> Option<Cost> {
    let (x, y) = (i128::from(tuple[0]), i128::from(tuple[1]));
    let are_apart = |gaps: [i64; 2]| x >= y + i128::from(gaps[1]) || y >= x + i128::from(gaps[0]);
    let occurrences = count_each(tuple.iter().copied());
    Some(match *keyword {
        Keyword::Compare { relation, constant, delta } => {
            let shortfall = y + i128::from(constant) - x;
            let miss = match relation {
                Relation::AtLeast => shortfall,
                Relation::Above => shortfall + 1,
                Relation::AtMost => -shortfall,
                Relation::Below => 1 - shortfall,
                Relation::Equal => shortfall.abs(),
            };
            if miss > delta.into() { Cost::FORBIDDEN } else { Cost::new(miss.max(0) as i64) }
        }
        Keyword::Disjunction { gaps, cost } => times(cost, (!are_apart(gaps)).into()),
        Keyword::SpecialDisjunction { gaps, limits, costs } => {
            let [x_limit, y_limit] = limits.map(i128::from);
            let paid = [times(costs[0], (x == x_limit).into()), times(costs[1], (y == y_limit).into())];
            let is_broken = x > x_limit || y > y_limit || x < x_limit && y < y_limit && !are_apart(gaps);
            if is_broken || paid.contains(&Cost::FORBIDDEN) {
                Cost::FORBIDDEN
            } else {
                saturating(paid[0].or(0) + paid[1].or(0))
            }
        }
        Keyword::AllDifferent { metric: Metric::Var, cost } => {
            times(cost, (tuple.len() - occurrences.len()) as u64)
        }
        Keyword::AllDifferent { cost, .. } => {
            times(cost, occurrences.values().map(|count| count * (count - 1) / 2).sum())
        }
        Keyword::Cardinality { metric, cost, ref bounds } => {
            let (mut shortage, mut excess) = (0_u64, 0_u64);
            for &[value, least, most] in bounds {
                let taken = occurrences.get(&(value as u32)).copied().unwrap_or(0);
                shortage = shortage.saturating_add(least.unsigned_abs().saturating_sub(taken));
                excess += taken.saturating_sub(most.unsigned_abs());
            }
            times(
                cost,
                if metric == Metric::Var { shortage.max(excess) } else { shortage.saturating_add(excess) },
            )
        }
        Keyword::Same { cost, ref lists } => {
            let [left, right] =
                lists.each_ref().map(|list| count_each(list.iter().map(|&variable| all[variable as usize])));
            times(
                cost,
                left.iter()
                    .map(|(value, count)| count.saturating_sub(right.get(value).copied().unwrap_or(0)))
                    .sum(),
            )
        }
        Keyword::Regular { metric, cost, ref automaton } => {
            distance(automaton, tuple, metric == Metric::Edit)
                .map_or(Cost::FORBIDDEN, |edits| times(cost, edits))
        }
        Keyword::Other { .. } => return None,
    })
}

fn count_each(values: impl Iterator<Item = u32>) -> HashMap<u32, u64> {
    let mut counts = HashMap::default();
    values.for_each(|value| *counts.entry(value).or_default() += 1);
    counts
}

fn times(unit: Cost, violations: u64) -> Cost {
    if unit == Cost::FORBIDDEN && violations > 0 {
        unit
    } else {
        saturating(unit.or(0).saturating_mul(violations))
    }
}

fn saturating(cost: u64) -> Cost {
    Cost::new(cost.try_into().unwrap_or(i64::MAX))
}

/// The fewest changes that make `word` accepted: substitutions and, with `edit`, insertions and deletions.
fn distance(automaton: &Automaton, word: &[u32], edit: bool) -> Option<u64> {
    let mut leaving = HashMap::<i64, Vec<_>>::default();
    automaton
        .transitions
        .iter()
        .for_each(|&[from, value, to]| leaving.entry(from).or_default().push((value, to)));
    // Breadth first, with free moves at the front of the queue.
    let mut queue: VecDeque<_> = automaton.initial.iter().map(|&state| (0, 0, state)).collect();
    let mut seen = HashSet::default();
    while let Some((changes, position, state)) = queue.pop_front() {
        if !seen.insert((position, state)) {
            continue;
        }
        let next = word.get(position).map(|&index| i64::from(index));
        if next.is_none() && automaton.accepting.contains(&state) {
            return Some(changes);
        }
        for &(value, to) in leaving.get(&state).into_iter().flatten() {
            match next {
                Some(next) if next == value => queue.push_front((changes, position + 1, to)),
                Some(_) => queue.push_back((changes + 1, position + 1, to)),
                None => {}
            }
            queue.extend(edit.then_some((changes + 1, position, to)));
        }
        queue.extend((edit && next.is_some()).then_some((changes + 1, position + 1, state)));
    }
    None
}
