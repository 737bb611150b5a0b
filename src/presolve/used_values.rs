//! The rule `used values`, which keeps the best solution: ties the variable that says "this bin is used" to the bin's capacity.
//!
//! ```text
//! before   (x == 1) <= u,   (y == 1) <= u,   5*(x == 1) + 7*(y == 1) <= 10,   and the same with v for 2
//! after    5*(x == 1) + 7*(y == 1) <= 10*u instead,   and v <= u if 1 is first used before 2
//! ```
//!
//! From such capacities, [`totals`](super::totals) finds the fewest bins that can hold everything.

use foldhash::HashMap;

use super::Presolver;
use crate::flat::{Cause, Constraint, Flat, Item, Kind, NodeId, Quantity};
use crate::problem::{Values, View};

/// A bound variable of two values, which need be 1 only if one of its triggers is.
pub(super) struct Switch {
    own: View,
    /// Views that are 0 or 1, in the order of their variables.
    triggers: Vec<View>,
    cause: Cause,
}

impl Switch {
    /// Recognises one in a `variable` that, where it is 0, confines `node` to the `run`.
    pub fn of(flat: &Flat, variable: u32, node: NodeId, run: (f64, f64), cause: &Cause) -> Option<Self> {
        let node = &flat.nodes[node];
        let trigger = |(position, operand): (usize, &Quantity)| {
            let view = operand.as_view()?;
            match &node.kind {
                Kind::Sum(coefficients) if run == (node.range.low, node.range.low) => {
                    Some(above_least(coefficients[position], view))
                }
                Kind::Maximum if run.1 == 0.0 && view.values.range().is_zero_or_one() => Some(view.clone()),
                Kind::Maximum => {
                    Some(View { values: view.values.map(|value| (value > run.1).into()), ..*view })
                }
                _ => None,
            }
        };
        let triggers = node.operands.iter().enumerate().map(trigger).collect::<Option<_>>()?;
        Some(Self { own: View { variable, values: Values::indexes(2) }, triggers, cause: cause.clone() })
    }

    /// Whether it is 1 wherever `view` is.
    fn covers(&self, view: &View) -> bool {
        let found = self.triggers.binary_search_by_key(&view.variable, |trigger| trigger.variable);
        found.is_ok_and(|at| {
            let trigger = &self.triggers[at].values;
            view.values == *trigger
                || view.values.iter().zip(trigger.iter()).all(|(own, trigger)| own <= trigger)
        })
    }

    /// The index that it stands for, if its triggers are the tests for one index in all the `variables`, which are in order.
    fn index_among(&self, variables: &[u32]) -> Option<u32> {
        let first = &self.triggers[0].values;
        let is_alike = self
            .triggers
            .iter()
            .map(|it| (&it.variable, &it.values))
            .eq(variables.iter().map(|it| (it, first)));
        first.as_indicator().filter(|_| is_alike).map(|index| index as u32)
    }
}

/// 1 where `coefficient * view` is above its least value.
fn above_least(coefficient: i64, view: &View) -> View {
    if coefficient > 0 && view.values.range().is_zero_or_one() {
        return view.clone();
    }
    let least = if coefficient > 0 { view.values.range().low } else { view.values.range().high };
    View { values: view.values.map(|value| (value != least).into()), ..*view }
}

pub(super) fn apply(Presolver { flat, switches, job, .. }: &mut Presolver) -> usize {
    let (mut by_variable, mut count) = (HashMap::<u32, Vec<&Switch>>::default(), 0);
    for switch in &*switches {
        switch
            .triggers
            .iter()
            .for_each(|trigger| by_variable.entry(trigger.variable).or_default().push(switch));
    }
    for item in std::mem::take(&mut flat.items) {
        // With tables, a last term on the switch would only lengthen the chain.
        let is_wide = item.constraint.subject().is_some_and(|node| !job.is_narrow(flat, node));
        let is_tied = job.target.takes_sums && is_wide && tie(flat, &item, &by_variable).is_some();
        count += usize::from(is_tied);
        if let Constraint::FirstUse { variables, indexes } = &item.constraint {
            let mut variables = variables.clone();
            variables.sort_unstable();
            let own = by_variable.get(&variables[0]).into_iter().flatten();
            let mut ordered: Vec<_> = own
                .filter_map(|it| {
                    Some((it.index_among(&variables).filter(|index| indexes.contains(index))?, it))
                })
                .collect();
            ordered.sort_by_key(|(index, _)| *index);
            for pair in ordered.windows(2) {
                let excess = flat
                    .nodes
                    .sum(vec![(1, pair[1].1.own.clone().into()), (-1, pair[0].1.own.clone().into())]);
                flat.require(excess, f64::NEG_INFINITY, 0.0, &pair[1].1.cause);
                count += 1;
            }
        }
        if !is_tied {
            flat.items.push(item);
        }
    }
    count
}

/// If `item` is a capacity on terms that one switch covers, adds it again with that switch.
fn tie(
    flat: &mut Flat,
    Item { constraint, cause }: &Item,
    switches: &HashMap<u32, Vec<&Switch>>,
) -> Option<()> {
    let &Constraint::Within { node: id, low, high } = constraint else { return None };
    let node = &flat.nodes[id];
    let (Kind::Sum(coefficients), least) = (&node.kind, node.range.low as i64) else { return None };
    let candidates = switches.get(&node.operands[0].as_view()?.variable).filter(|_| low <= least)?;
    let used =
        |(&coefficient, operand): (&i64, &Quantity)| Some(above_least(coefficient, operand.as_view()?));
    let used: Vec<_> = coefficients.iter().zip(&node.operands).map(used).collect::<Option<_>>()?;
    let switch = candidates.iter().find(|switch| used.iter().all(|view| switch.covers(view)))?;
    let excess =
        flat.nodes.expanded_sum(&[(1, Quantity::of_node(id)), (least - high, switch.own.clone().into())]);
    flat.require(excess.filter(|_| high > least)?, f64::NEG_INFINITY, least as f64, cause);
    Some(())
}
