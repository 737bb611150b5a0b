//! The rule `counts`, which keeps every solution: if each value is taken at most once, the variables are all different.
//!
//! ```text
//! before   (x == 0) + (y == 0) + (z == 0) <= 1,   and the same for 1, 2 and 3
//! after    alldiff(x, y, z)
//! ```

use foldhash::HashMap;

use super::Presolver;
use crate::decompose::flat::{Cause, Constraint, Flat, Item, Kind, Quantity};

/// With tables alone, the pairs of more variables are larger than a chain for each value.
const MAX_PAIRED_VARIABLES: usize = 200;

/// The items that count each index among the same variables.
struct Family {
    variables: Vec<u32>,
    /// By index: the position of its item.
    items: Vec<Option<usize>>,
}

pub(super) fn apply(Presolver { job, flat, .. }: &mut Presolver) -> usize {
    let (mut families, mut places) = (Vec::<Family>::new(), HashMap::default());
    for (position, item) in flat.items.iter().enumerate() {
        if let Some((variables, index)) = as_count(flat, item) {
            let place = *places.entry(variables).or_insert_with_key(|variables: &Vec<u32>| {
                families.push(Family {
                    variables: variables.clone(),
                    items: vec![None; flat.size(variables[0])],
                });
                families.len() - 1
            });
            families[place].items[index] = Some(position);
        }
    }
    let (mut is_replaced, mut count) = (vec![false; flat.items.len()], 0);
    for Family { variables, items } in families {
        // One index may be left out, as the one that means "none" is. Its pairs then get no keyword.
        let missing = items.iter().filter(|item| item.is_none()).count();
        if missing > 1 || variables.len() > MAX_PAIRED_VARIABLES && !(job.is_native() && missing == 0) {
            continue;
        }
        let mut cause = Cause { sources: Default::default(), is_implied: false };
        for &position in items.iter().flatten() {
            let Item { constraint, cause: own } = &mut flat.items[position];
            let Constraint::Within { low, high, .. } = constraint else { unreachable!("a count is a bound") };
            cause.add(own);
            // If there are as many variables as values, each value is taken.
            is_replaced[position] = *low <= 0 || missing == 0 && variables.len() == items.len();
            *high = variables.len() as i64;
        }
        let operand = |(number, &variable): (usize, &u32)| {
            let value = |(index, item): (usize, &Option<_>)| {
                if item.is_some() { index as f64 } else { -1.0 - number as f64 }
            };
            Quantity::view(variable, items.iter().enumerate().map(value).collect())
        };
        flat.push(Constraint::AllDifferent(variables.iter().enumerate().map(operand).collect()), &cause);
        count += 1;
    }
    let mut is_replaced = is_replaced.into_iter();
    flat.items.retain(|_| is_replaced.next() != Some(true));
    count
}

/// Recognises that at most one of some variables of one size takes one index. Returns those variables, and that index.
fn as_count(flat: &Flat, item: &Item) -> Option<(Vec<u32>, usize)> {
    let Constraint::Within { node, high: 1, .. } = item.constraint else { return None };
    let node = &flat.nodes[node];
    let first = node.operands[0].as_view().filter(|view| view.values.len() > 2 && !item.cause.is_implied)?;
    let (Kind::Sum(coefficients), index) = (&node.kind, first.values.as_indicator()?) else { return None };
    let variable = |(&coefficient, operand): (&i64, &Quantity)| {
        Some(operand.as_view().filter(|view| coefficient == 1 && view.values == first.values)?.variable)
    };
    Some((coefficients.iter().zip(&node.operands).map(variable).collect::<Option<_>>()?, index))
}
