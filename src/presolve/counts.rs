//! The rule `counts`, which keeps every solution: limits on how often the same variables take each value are one constraint.
//!
//! ```text
//! before   (x == 0) + (y == 0) + (z == 0) <= 1,   and the same for 1, 2 and 3
//! after    alldiff(x, y, z)
//!
//! before   (w == 0) + (x == 0) + (y == 0) + (z == 0) <= 2,   and the same for 1 and 2
//! after    w, x, y, z take each index at most 2, 2, 2 times
//! ```
//!
//! The second needs the solver's `gcc`. It hides the sums from other rules, so it comes after them.

use foldhash::HashMap;

use super::Presolver;
use crate::expr::math::Global;
use crate::flat::Job;
use crate::flat::policy::{MAX_VALUES, MIN_KEYWORD_ARITY};
use crate::flat::{Cause, Constraint, Flat, Item, Kind, NodeId, Quantity};

/// With tables alone, the pairs of more variables are larger than a chain for each value.
const MAX_PAIRED_VARIABLES: usize = 200;

/// The bounds on how often the same variables take each index.
struct Family {
    variables: Vec<u32>,
    /// By index.
    counts: Vec<Option<Count>>,
}

#[derive(Clone, Copy)]
struct Count {
    /// The position of its item.
    item: usize,
    low: i64,
    high: i64,
}

pub(super) fn all_different(Presolver { job, flat, .. }: &mut Presolver) -> usize {
    let (mut is_replaced, mut fired) = (vec![false; flat.items.len()], 0);
    for family in families(flat, |high| high == 1) {
        // One index may be left out, as the one that means "none" is. Its pairs then get no keyword, so `gcc` is better.
        let missing = family.counts.iter().filter(|count| count.is_none()).count();
        let has_keyword = job.target.takes(Global::AllDifferent) && missing == 0;
        if missing > 1
            || !has_keyword
                && (family.variables.len() > MAX_PAIRED_VARIABLES || family.capacities(job, flat).is_some())
        {
            continue;
        }
        let (cause, Family { variables, counts }) = (family.cause(flat), family);
        for &Count { item, low, .. } in counts.iter().flatten() {
            // If there are as many variables as values, each value is taken.
            is_replaced[item] = low <= 0 || missing == 0 && variables.len() == counts.len();
            let Constraint::Within { high, .. } = &mut flat.items[item].constraint else {
                unreachable!("a count is a bound")
            };
            *high = variables.len() as i64;
        }
        let operand = |(number, &variable): (usize, &u32)| {
            let value = |(index, count): (usize, &Option<_>)| {
                if count.is_some() { index as f64 } else { -1.0 - number as f64 }
            };
            Quantity::view(variable, counts.iter().enumerate().map(value).collect())
        };
        flat.push(
            Constraint::Global(Global::AllDifferent, variables.iter().enumerate().map(operand).collect()),
            &cause,
        );
        fired += 1;
    }
    remove(flat, is_replaced);
    fired
}

pub(super) fn capacities(Presolver { job, flat, .. }: &mut Presolver) -> usize {
    let families = families(flat, |_| job.target.takes_capacities);
    if families.is_empty() {
        return 0;
    }
    let (uses, _) = flat.uses();
    let (mut is_replaced, mut fired) = (vec![false; flat.items.len()], 0);
    for family in families {
        let Some(most) = family.capacities(job, flat) else { continue };
        for &Count { item, .. } in family.counts.iter().flatten() {
            // A count that is paid for or read gets a variable, which its bounds keep small.
            is_replaced[item] =
                flat.items[item].constraint.subject().is_some_and(|node| uses[node.index()] == 0);
        }
        let cause = family.cause(flat);
        flat.push(Constraint::Capacities { variables: family.variables, most }, &cause);
        fired += 1;
    }
    remove(flat, is_replaced);
    fired
}

impl Family {
    fn cause(&self, flat: &Flat) -> Cause {
        let mut cause = Cause::default();
        for count in self.counts.iter().flatten() {
            cause.add(&flat.items[count.item].cause);
        }
        cause
    }

    /// The most times that each index may be taken, if `gcc` with those says all that the bounds do. It gets no lower bounds,
    /// since toulbar2 1.4 then miscounts or loops for ever, on about one small problem in a thousand.
    fn capacities(&self, job: &Job, flat: &Flat) -> Option<Vec<u32>> {
        let (arity, size) = (self.variables.len() as i64, self.counts.len());
        // In cfn the keyword compares values, and not indexes.
        let domain = |&variable: &u32| &flat.variables[variable as usize].domain;
        let is_alike = self.variables.iter().all(|variable| domain(variable) == domain(&self.variables[0]));
        // The keyword's work grows with all the values, and that of knapsacks only with the limited ones.
        let is_worth_it =
            self.variables.len() >= MIN_KEYWORD_ARITY && 2 * self.counts.iter().flatten().count() >= size;
        if !job.target.takes_capacities || !is_alike || !is_worth_it || size > MAX_VALUES {
            return None;
        }
        let bounds = || self.counts.iter().map(|count| count.map_or((0, arity), |it| (it.low, it.high)));
        let free = arity - bounds().map(|(low, _)| low).sum::<i64>();
        let most: Vec<_> = bounds().map(|(low, high)| high.min(low + free)).collect();
        let spare = most.iter().sum::<i64>() - arity;
        // With the other indexes full, one is still taken `most - spare` times.
        let implies_lows =
            bounds().zip(&most).all(|((low, _), &most)| low <= most && low <= (most - spare).max(0));
        (spare >= 0 && implies_lows).then(|| most.into_iter().map(|most| most as u32).collect())
    }
}

/// `is_wanted` chooses among the counts, by their upper bound.
fn families(flat: &Flat, is_wanted: impl Fn(i64) -> bool) -> Vec<Family> {
    let (mut families, mut places) = (Vec::<Family>::new(), HashMap::default());
    for (item, Item { constraint, .. }) in flat.items.iter().enumerate() {
        if let &Constraint::Within { node, low, high } = constraint
            && is_wanted(high)
            && let Some((variables, index)) = as_count(flat, node)
        {
            let place = *places.entry(variables).or_insert_with_key(|variables: &Vec<u32>| {
                let counts = vec![None; flat.size(variables[0])];
                families.push(Family { variables: variables.clone(), counts });
                families.len() - 1
            });
            families[place].counts[index] = Some(Count { item, low, high });
        }
    }
    families
}

/// Recognises how many of some variables of one size take one index. Returns those variables, and that index.
fn as_count(flat: &Flat, node: NodeId) -> Option<(Vec<u32>, usize)> {
    let node = &flat.nodes[node];
    let first = node.operands[0].as_view().filter(|view| view.values.len() > 2)?;
    let (Kind::Sum(coefficients), index) = (&node.kind, first.values.as_indicator()?) else { return None };
    let variable = |(&coefficient, operand): (&i64, &Quantity)| {
        Some(operand.as_view().filter(|view| coefficient == 1 && view.values == first.values)?.variable)
    };
    Some((coefficients.iter().zip(&node.operands).map(variable).collect::<Option<_>>()?, index))
}

fn remove(flat: &mut Flat, is_replaced: Vec<bool>) {
    let mut is_replaced = is_replaced.into_iter();
    flat.items.retain(|_| is_replaced.next() != Some(true));
}
