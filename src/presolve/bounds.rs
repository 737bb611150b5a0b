//! The rule `bounds`, which keeps every solution: what one constraint says of a variable or a sum narrows the others.
//!
//! ```text
//! before   x, y, z in 0..100,   x + 2*y + z <= 9,   cost (x + y + z) ^ 2
//! after    also x <= 9,  y <= 4 and z <= 9, so that the second sum needs a variable of 23 values and not of 301
//! ```
//!
//! The model's domains stay as they are, and unary tables forbid the rest. Errors have been found before, on the whole domains.

use super::Presolver;
use crate::expr::math::{Binary, Range};
use crate::flat::{Cause, Constraint, Curve, Flat, Item, Kind, NodeId, Quantity, Sources};
use crate::problem::View;

/// Bounds can creep by one in each round, as with `x < y && y < x`. What they find in the first few is what counts.
const MAX_ROUNDS: usize = 8;

/// Bounds on a node, and the function that they have last come from.
#[derive(Clone, Copy)]
struct Bounds {
    low: f64,
    high: f64,
    source: u32,
    /// Whether they have come from another node, and so no item says them yet.
    is_derived: bool,
}

struct Propagator<'p> {
    flat: &'p mut Flat,
    /// By node: what its operands allow, and what constraints demand.
    ranges: Vec<Range>,
    bounds: Vec<Option<Bounds>>,
    /// By variable: the functions that have taken values from it, other than by a unary item.
    narrowed_by: Vec<Sources>,
    has_changed: bool,
}

pub(super) fn apply(Presolver { flat, job, .. }: &mut Presolver) -> usize {
    let (uses, is_needed) = flat.uses();
    if !is_needed.contains(&true) {
        return 0;
    }
    let (ranges, narrowed_by) = (
        flat.nodes.ids().map(|id| flat.nodes[id].range).collect(),
        vec![Sources::new(); flat.variables.len()],
    );
    let mut propagator =
        Propagator { bounds: vec![None; flat.nodes.len()], flat, ranges, narrowed_by, has_changed: false };
    propagator.take_items();
    let known: Vec<_> = propagator.flat.nodes.ids().filter(|id| is_needed[id.index()]).collect();
    for _ in (0..MAX_ROUNDS).take_while(|_| !job.watch.must_stop()) {
        propagator.has_changed = false;
        for &id in &known {
            propagator.forward(id);
        }
        for &id in known.iter().rev() {
            propagator.backward(id);
        }
        if !propagator.has_changed {
            break;
        }
    }
    propagator.write_down(&uses, &is_needed)
}

impl Propagator<'_> {
    fn take_items(&mut self) {
        let items = std::mem::take(&mut self.flat.items);
        for Item { constraint, cause } in &items {
            match constraint {
                &Constraint::Within { node, low, high } => {
                    self.bound(node, low as f64, high as f64, cause.sources[0], false)
                }
                Constraint::Cost(Quantity::View(view)) if view.values.range().low < 0.0 => {
                    _ = self.remove(view, 0.0, f64::INFINITY)
                }
                _ => {}
            }
        }
        self.flat.items = items;
    }

    fn range(&self, quantity: &Quantity) -> Range {
        match quantity {
            Quantity::View(View { variable, values })
                if let Some(allowed) = &self.flat.variables[*variable as usize].allowed =>
            {
                let taken = values.iter().zip(allowed).filter(|it| *it.1).map(|it| Range::point(*it.0));
                taken.reduce(Range::hull).expect("a domain is never emptied")
            }
            Quantity::Curve(node, curve) => {
                let mut range = self.ranges[node.index()];
                if let Some(Bounds { low, high, .. }) =
                    self.bounds[node.index()].filter(|it| it.low.max(range.low) <= it.high.min(range.high))
                {
                    (range.low, range.high) = (range.low.max(low), range.high.min(high));
                }
                Range { fallible: false, ..curve.range(range, &mut Vec::new()) }
            }
            _ => self.flat.nodes.range(quantity),
        }
    }

    fn forward(&mut self, id: NodeId) {
        let node = &self.flat.nodes[id];
        self.ranges[id.index()] =
            node.kind.range(&node.operands.iter().map(|operand| self.range(operand)).collect::<Vec<_>>());
    }

    /// Each term of a sum must leave room for the least, and the most, that the others can add.
    fn backward(&mut self, id: NodeId) {
        let (Some(Bounds { low, high, source, .. }), node) = (self.bounds[id.index()], &self.flat.nodes[id])
        else {
            return;
        };
        let (Kind::Sum(coefficients), total) = (&node.kind, self.ranges[id.index()]) else { return };
        let (above, below) = (high - total.low, total.high - low);
        let mut cuts = Vec::new();
        for (&coefficient, operand) in
            coefficients.iter().zip(&node.operands).filter(|_| above.min(below) >= 0.0)
        {
            let (factor, term) = (
                coefficient as f64,
                Range::binary(Binary::Mul, self.range(operand), Range::point(coefficient as f64)),
            );
            let (least, most) = (term.high - below, term.low + above);
            if (term.low < least || most < term.high) && least <= most {
                let (least, most) = if factor > 0.0 {
                    (least / factor, most / factor)
                } else {
                    (most / factor, least / factor)
                };
                cuts.push((operand.clone(), least.ceil(), most.floor()));
            }
        }
        for (operand, least, most) in cuts {
            match operand {
                Quantity::View(view) if self.remove(&view, least, most) => {
                    self.narrowed_by[view.variable as usize].push(source)
                }
                Quantity::Curve(node, Curve::IDENTITY) => self.bound(node, least, most, source, true),
                _ => {}
            }
        }
    }

    fn bound(&mut self, node: NodeId, low: f64, high: f64, source: u32, is_derived: bool) {
        let Range { low: least, high: most, .. } = self.ranges[node.index()];
        let old =
            self.bounds[node.index()].unwrap_or(Bounds { low: least, high: most, source, is_derived: false });
        if low > old.low.max(least) || high < old.high.min(most) {
            self.bounds[node.index()] =
                Some(Bounds { low: low.max(old.low), high: high.min(old.high), source, is_derived });
            self.has_changed = true;
        }
    }

    /// Takes away the indexes at which `view` is not from `low` to `high`, unless none would be left. Then there is no solution,
    /// which the solver finds as quickly. Returns whether any is taken away.
    fn remove(&mut self, view: &View, low: f64, high: f64) -> bool {
        let variable = &mut self.flat.variables[view.variable as usize];
        let stays = |(index, value): (usize, &f64)| variable.allows(index) && low <= *value && *value <= high;
        let allowed: Box<[_]> = view.values.iter().enumerate().map(stays).collect();
        let is_narrower = allowed.contains(&true)
            && (0..allowed.len()).any(|index| variable.allows(index) && !allowed[index]);
        if is_narrower {
            (variable.allowed, self.has_changed) = (Some(allowed), true);
        }
        is_narrower
    }

    /// Adds items for what has been learnt and can make an encoding smaller. Returns how many.
    fn write_down(self, uses: &[u32], is_needed: &[bool]) -> usize {
        let (Self { flat, bounds, narrowed_by, .. }, mut count) = (self, 0);
        let mut is_encoded = vec![false; flat.variables.len()];
        for id in flat.nodes.ids().filter(|id| is_needed[id.index()]) {
            flat.nodes[id]
                .operands
                .iter()
                .filter_map(Quantity::as_view)
                .for_each(|view| is_encoded[view.variable as usize] = true);
            if let Some(Bounds { low, high, source, is_derived: true }) =
                bounds[id.index()].filter(|_| uses[id.index()] > 0)
            {
                flat.push(
                    Constraint::Within { node: id, low: low as i64, high: high as i64 },
                    &Cause::of(source as usize),
                );
                count += 1;
            }
        }
        for ((variable, sources), is_encoded) in (0..).zip(narrowed_by).zip(is_encoded) {
            let own = &mut flat.variables[variable as usize];
            own.allowed.take_if(|_| !is_encoded);
            if let Some(allowed) = own.allowed.as_ref().filter(|_| !sources.is_empty()) {
                let cost =
                    Quantity::view(variable, allowed.iter().map(|&is| if is { 0.0 } else { -1.0 }).collect());
                flat.push(Constraint::Cost(cost), &Cause { sources });
                count += 1;
            }
        }
        count
    }
}
