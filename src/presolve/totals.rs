//! The rule `totals`, which keeps every solution: sums that share out the same items add up to what all the items weigh.
//!
//! ```text
//! before   n1 = 5*(x == 0) + 3*(y == 0),   n2 = 5*(x == 1) + 3*(y == 1),   n3 likewise,   cost n1^2 + n2^2 + n3^2
//! after    also n1 + n2 + n3 == 8
//!
//! before   n1 - end <= 0,   n2 - end <= 0,   n3 - end <= 0
//! after    also 8 - 3*end <= 0
//! ```
//!
//! Each constraint alone lets all its items go elsewhere, so without this the solver's lower bound starts at nothing.

use foldhash::HashMap;

use super::Presolver;
use crate::flat::policy::MAX_DENSE_TUPLES;
use crate::flat::{Cause, Constraint, Curve, Flat, Item, Kind, NodeId, Quantity, Terms};

/// A sum whose readers tell fewer of its values apart would need a larger variable just for the total.
const MIN_SEGMENTS: usize = 8;

/// A sum of the family, turned so that its first item has a positive weight.
struct Member {
    node: NodeId,
    sign: i64,
}

/// All that is known of a node.
#[derive(Clone)]
struct Facts {
    low: f64,
    high: f64,
    /// Whether it will have a variable with many values.
    is_held: bool,
    cause: Option<Cause>,
}

pub(super) fn apply(Presolver { job, flat, .. }: &mut Presolver) -> usize {
    let (families, mut count) = (families(flat), 0);
    let facts = if families.is_empty() { Vec::new() } else { facts(flat, &families) };
    for members in families {
        let mut cause = Cause::default();
        let (mut low, mut high, mut all_terms) = (0.0, 0.0, Terms::new());
        for &Member { node, sign } in &members {
            let Facts { low: least, high: most, cause: own, .. } = &facts[node.index()];
            (low, high) = if sign > 0 { (low + least, high + most) } else { (low - most, high - least) };
            cause.sources.extend(own.iter().flat_map(|own| own.sources.iter().copied()));
            all_terms.extend(flat.nodes.terms(sign, &Quantity::of_node(node)));
        }
        // The total says something new only if the items have dropped out of it.
        let Some(total) = flat.nodes.checked_sum(all_terms) else { continue };
        let left = flat.nodes.terms(1, &total).len() - usize::from(total.node().is_some());
        if cause.sources.is_empty()
            || left > 2 * members.len()
            || left >= flat.nodes[members[0].node].operands.len()
        {
            continue;
        }
        let before = flat.items.len();
        flat.require(total.clone(), low, high, &cause);

        let range = flat.nodes.range(&total);
        let tuples = (range.high - range.low + 1.0).max(high - low).powi(3) * members.len() as f64;
        let is_worth_it = members.iter().all(|member| facts[member.node.index()].is_held)
            && (job.target.takes_sums || tuples < MAX_DENSE_TUPLES as f64);
        let of_nodes = members.iter().map(|member| (member.sign, Quantity::of_node(member.node))).collect();
        if let Some(sum) = flat.nodes.checked_sum(of_nodes).filter(|_| is_worth_it) {
            flat.require(sum, range.low, range.high, &cause);
        }
        count += usize::from(flat.items.len() > before);
    }
    count
}

/// The sums that have the same items with the same weights. An item is a test for one value of a variable.
fn families(flat: &Flat) -> Vec<Vec<Member>> {
    let (_, is_needed) = flat.uses();
    let (mut families, mut places) = (Vec::<Vec<Member>>::new(), HashMap::default());
    // A bin may have several sums, such as its load, and its load less a bound. The longest of each bin are one family.
    let (mut nodes, mut seen): (Vec<_>, _) =
        (flat.nodes.ids().filter(|id| is_needed[id.index()]).collect(), HashMap::default());
    nodes.sort_by_key(|&id| std::cmp::Reverse(flat.nodes[id].operands.len()));
    for node in nodes {
        let Kind::Sum(coefficients) = &flat.nodes[node].kind else { continue };
        let items = |is_wanted: fn(usize) -> bool| -> Vec<_> {
            let item = |(&weight, operand): (&i64, &Quantity)| {
                let view = operand
                    .as_view()
                    .filter(|view| is_wanted(view.values.len()) && view.values.as_indicator().is_some())?;
                Some((view.variable, weight))
            };
            coefficients.iter().zip(&flat.nodes[node].operands).filter_map(item).collect()
        };
        let mut items = Some(items(|size| size > 2))
            .filter(|it| !it.is_empty())
            .unwrap_or_else(|| items(|size| size == 2));
        if items.len() > 2 {
            let is_two_valued = flat.size(items[0].0) == 2;
            let sign = items[0].1.signum();
            items.iter_mut().for_each(|item| item.1 *= sign);
            let mut views = flat.nodes[node].operands.iter().filter_map(Quantity::as_view);
            let bin =
                views.find(|view| view.variable == items[0].0).and_then(|view| view.values.as_indicator());
            let earlier: &mut usize = seen.entry((items.clone(), bin)).or_default();
            let rank = std::mem::replace(earlier, *earlier + 1) / if is_two_valued { 2 } else { 1 };
            let place = *places.entry((items, rank)).or_insert(families.len());
            families.resize_with(families.len().max(place + 1), Vec::new);
            // A test for the second of two values is written as 1 less that for the first.
            let is_mirrored = is_two_valued && families[place].len() == 1;
            families[place].push(Member { node, sign: if is_mirrored { -sign } else { sign } });
        }
    }
    families.retain(|members| members.len() > 1);
    families
}

/// By node. Only those of the members of `families` are complete.
fn facts(flat: &Flat, families: &[Vec<Member>]) -> Vec<Facts> {
    let initial = |id| Facts {
        low: flat.nodes[id].range.low,
        high: flat.nodes[id].range.high,
        is_held: false,
        cause: None,
    };
    let (mut facts, mut is_member): (Vec<_>, _) =
        (flat.nodes.ids().map(initial).collect(), vec![false; flat.nodes.len()]);
    families.iter().flatten().for_each(|member| is_member[member.node.index()] = true);
    let read = |facts: &mut [Facts], quantities: &[Quantity], cause: &Cause| {
        for quantity in quantities {
            let Quantity::Curve(node, curve) = quantity else { continue };
            let own = &mut facts[node.index()];
            own.cause.get_or_insert_with(|| cause.clone());
            own.is_held |= is_member[node.index()] && is_fine(curve, flat, *node);
        }
    };
    for Item { constraint, cause } in flat.items.iter() {
        read(&mut facts, constraint.quantities(), cause);
        if let &Constraint::Within { node, low, high } = constraint {
            let own = &mut facts[node.index()];
            (own.low, own.high, own.cause) =
                (own.low.max(low as f64), own.high.min(high as f64), Some(cause.clone()));
        }
    }
    for id in flat.nodes.ids().rev() {
        if let Some(cause) = facts[id.index()].cause.clone() {
            read(&mut facts, &flat.nodes[id].operands, &cause);
        }
    }
    facts
}

fn is_fine(curve: &Curve, flat: &Flat, node: NodeId) -> bool {
    curve.segments(flat.nodes[node].range, MIN_SEGMENTS).is_none()
}
