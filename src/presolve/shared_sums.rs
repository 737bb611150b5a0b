//! The rule `shared sums`, which keeps every solution: all the bounds on one sum become one item.
//!
//! ```text
//! before   n >= 40,   n <= 50,   n <= 47
//! after    40 <= n <= 47
//! ```
//!
//! Equal sums are one node already. This lets later rules see all that is known of one, such as that it is exactly 1.

use super::Presolver;
use crate::flat::{Constraint, Item};

pub(super) fn apply(Presolver { flat, .. }: &mut Presolver) -> usize {
    let (mut firsts, count) = (vec![None; flat.nodes.len()], flat.items.len());
    let mut items: Vec<Item> = Vec::with_capacity(count);
    for item in std::mem::take(&mut flat.items) {
        let Constraint::Within { node, low, high } = item.constraint else {
            items.push(item);
            continue;
        };
        let first = *firsts[node.index()].get_or_insert(items.len());
        match items.get_mut(first) {
            Some(Item { constraint: Constraint::Within { low: least, high: most, .. }, cause }) => {
                (*least, *most) = (low.max(*least), high.min(*most));
                cause.add(&item.cause);
            }
            _ => items.push(item),
        }
    }
    for item in &mut items {
        // The other rules take for granted that some value lies within the bounds.
        if matches!(item.constraint, Constraint::Within { low, high, .. } if low > high) {
            *item = Item { constraint: Constraint::impossible(), cause: item.cause.clone() };
        }
    }
    flat.items = items;
    count - flat.items.len()
}
