//! Adds costs and conditions to the flat form, each split into the smallest items that say the same.
//!
//! ```text
//! before   hard(max(x, y) <= 3 && x + y + z >= 4) + 2*x - z + 9
//! after    x <= 3,  y <= 3,  4 <= x + y + z,  and the costs 2*x and 9 - z
//! ```

use super::{Cause, Constraint, Curve, Flat, Item, Kind, NodeId, Quantity, Terms, segments};
use crate::expr::math::{Global, Range};
use crate::expr::syntax::deeper;
use crate::flat::policy::MAX_PAIRED;
use crate::problem::MAX_LISTED_VALUES;

impl Flat {
    pub fn push(&mut self, constraint: Constraint, cause: &Cause) {
        self.items.push(Item { constraint, cause: cause.clone() });
    }

    /// Adds `cost`, a whole number that forbids if it is negative.
    pub fn add_cost(&mut self, cost: Quantity, cause: &Cause) {
        match &cost {
            _ if cost.as_fixed() == Some(0.0) => {}
            Quantity::Curve(node, Curve::Affine { .. }) if matches!(self.nodes[*node].kind, Kind::Sum(_)) => {
                self.add_costs_of_sum(self.nodes.terms(1, &cost), cause)
            }
            Quantity::Curve(..) if self.nodes.range(&cost).high <= 0.0 => {
                self.require(cost, 0.0, f64::INFINITY, cause)
            }
            _ => self.push(Constraint::Cost(cost), cause),
        }
    }

    /// A negative total forbids, but a negative term does not. So the terms are paid apart only if they can all be shifted to
    /// start at 0, which takes a least total that is not negative.
    fn add_costs_of_sum(&mut self, mut terms: Terms, cause: &Cause) {
        let bounds = |flat: &Self, (coefficient, quantity): &(i64, Quantity)| {
            let Range { low, high, .. } = flat.nodes.range(quantity);
            let (low, high) = (*coefficient as f64 * low, *coefficient as f64 * high);
            (low.min(high), low.max(high))
        };
        let least = |flat: &Self, terms: &Terms| terms.iter().map(|term| bounds(flat, term).0).sum::<f64>();
        if least(self, &terms) < 0.0 {
            // A value that makes the total negative whatever the others are, as in `hard(a) + hard(b)`, is forbidden apart.
            let most: f64 = terms.iter().map(|term| bounds(self, term).1).sum();
            for term in &mut terms {
                let (low, high) = bounds(self, term);
                if low < high - most
                    && most >= 0.0
                    && let Some(raised) = self.raised(term, high - most)
                {
                    self.require(term.1.affine(term.0, 0), high - most, f64::INFINITY, cause);
                    *term = (1, raised);
                }
            }
        }
        let mut spare = least(self, &terms);
        if spare < 0.0 {
            let total = self.nodes.sum(terms);
            if self.nodes.range(&total).high <= 0.0 {
                return self.require(total, 0.0, f64::INFINITY, cause);
            }
            return self.push(Constraint::Cost(total), cause);
        }
        // What is left of the least total goes with the first term, which saves a function.
        terms.sort_by_key(|term| term.1.as_fixed().is_some());
        for term in &terms {
            let shift = std::mem::take(&mut spare) - bounds(self, term).0;
            deeper(|| self.add_cost(term.1.affine(term.0, shift as i64), cause));
        }
    }

    /// The term with its values below `floor` raised to the least of the others. Gives `None` for a wide term with many
    /// values, since a condition on it would cost as much again as the term itself.
    fn raised(&self, (coefficient, quantity): &(i64, Quantity), floor: f64) -> Option<Quantity> {
        let (term, range) = (quantity.affine(*coefficient, 0), self.nodes.range(quantity));
        match &term {
            Quantity::View(view) if view.values.len() <= MAX_LISTED_VALUES => {
                let least =
                    view.values.iter().copied().filter(|&value| value >= floor).fold(f64::INFINITY, f64::min);
                Some(Quantity::view(view.variable, view.values.map(|value| value.max(least))))
            }
            _ => (range.high - range.low == 1.0).then(|| Quantity::fixed(self.nodes.range(&term).high)),
        }
    }

    /// Adds that `quantity` lies from `low` to `high`, either of which may be infinite.
    pub fn require(&mut self, quantity: Quantity, low: f64, high: f64, cause: &Cause) {
        let range = self.nodes.range(&quantity);
        if low <= range.low && range.high <= high {
            return;
        }
        match quantity {
            _ if low > high || high < range.low || range.high < low => {
                self.push(Constraint::impossible(), cause)
            }
            Quantity::Curve(node, ref curve)
                if let Some((least, most)) = self.preimage(node, curve, low, high) =>
            {
                deeper(|| self.bound(node, least, most, cause))
            }
            _ => self.push(Constraint::Cost(quantity.then(&Curve::hard_within(low, high))), cause),
        }
    }

    /// The values of `node` at which `curve` lies from `low` to `high`, if they are whole and have no gap.
    fn preimage(&self, node: NodeId, curve: &Curve, low: f64, high: f64) -> Option<(i64, i64)> {
        let (mut scratch, mut ranges) = (Vec::new(), Vec::new());
        let is_allowed = |part: Range| {
            let result = part.only().map_or_else(
                || curve.range(part, &mut ranges),
                |only| Range::point(curve.value(only, &mut scratch)),
            );
            let is_inside = low <= result.low && result.high <= high;
            (is_inside || result.high < low || high < result.low).then_some(is_inside)
        };
        let mut allowed =
            segments(self.nodes[node].range, 3, is_allowed)?.into_iter().filter(|segment| segment.value);
        match (allowed.next(), allowed.next()) {
            (Some(only), None) => Some((only.low, only.high)),
            (None, _) => Some((1, 0)),
            _ => None,
        }
    }

    /// Adds bounds on a node, which lie within its range.
    fn bound(&mut self, node: NodeId, low: i64, mut high: i64, cause: &Cause) {
        let (range, operands) = (self.nodes[node].range, |flat: &Self| flat.nodes[node].operands.to_vec());
        let (has_low, has_high) = (low > range.low as i64, high < range.high as i64);
        match self.nodes[node].kind.clone() {
            _ if low > high => return self.push(Constraint::impossible(), cause),
            _ if !has_low && !has_high => return,
            Kind::AllDifferent if has_low => {
                return self.push(Constraint::Global(Global::AllDifferent, operands(self)), cause);
            }
            Kind::Maximum if has_high => {
                for operand in operands(self) {
                    self.require(operand, f64::NEG_INFINITY, high as f64, cause);
                }
                if !has_low {
                    return;
                }
                high = range.high as i64;
            }
            Kind::Maximum if self.distribute_escape(node, cause) => return,
            Kind::Sum(_) if has_low != has_high => {
                let (sign, bound) = if has_high { (1, high) } else { (-1, -low) };
                if self.distribute_maximum(self.nodes.terms(sign, &Quantity::of_node(node)), bound, cause) {
                    return;
                }
            }
            _ => {}
        }
        self.push(Constraint::Within { node, low, high }, cause);
    }

    /// Turns `x || A && B` into `x || A` and `x || B`, if `x` has one variable. Returns whether the node is such a clause.
    fn distribute_escape(&mut self, clause: NodeId, cause: &Cause) -> bool {
        let [escape @ Quantity::View(_), Quantity::Curve(inner, curve)] =
            &self.nodes[clause].operands.to_vec()[..]
        else {
            return false;
        };
        let (Range { low, high, .. }, operands) =
            (self.nodes[*inner].range, self.nodes[*inner].operands.to_vec());
        if !self.nodes[clause].range.is_zero_or_one() || !self.nodes[*inner].range.is_zero_or_one() {
            return false;
        }
        let parts =
            match (&self.nodes[*inner].kind, [low, high].map(|value| curve.value(value, &mut Vec::new()))) {
                (Kind::Maximum, [1.0, 0.0]) => {
                    operands.iter().map(|operand| operand.then(&Curve::is_at_most(0.0))).collect()
                }
                (Kind::AllDifferent, [0.0, 1.0]) if operands.len() <= MAX_PAIRED => {
                    self.nodes.pairs(&operands)
                }
                _ => return false,
            };
        for part in parts {
            let either = self.nodes.maximum(vec![escape.clone(), part]);
            self.require(either, 1.0, f64::INFINITY, cause);
        }
        true
    }

    /// Turns `max(A, B) + x <= bound` into `A + x <= bound` and `B + x <= bound`. Returns whether the `terms` are such a sum.
    fn distribute_maximum(&mut self, mut terms: Terms, bound: i64, cause: &Cause) -> bool {
        terms.retain(|term| term.1.as_fixed().is_none());
        let [(own, other @ Quantity::View(_)), (factor @ 1.., Quantity::Curve(inner, Curve::IDENTITY))] =
            &terms[..]
        else {
            return false;
        };
        if self.nodes[*inner].kind != Kind::Maximum {
            return false;
        }
        let mut sums = Vec::new();
        for operand in self.nodes[*inner].operands.clone() {
            let Some(sum) = self.nodes.expanded_sum(&[(*factor, operand), (*own, other.clone())]) else {
                return false;
            };
            sums.push(sum);
        }
        for sum in sums {
            self.require(sum, f64::NEG_INFINITY, bound as f64, cause);
        }
        true
    }
}
