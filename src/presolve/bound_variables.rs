//! The rule `bound variables`, which keeps the best solution: where a larger value is never better, a variable that is at
//! least that value can stand for it.
//!
//! ```text
//! before   cost max(S, T)                before   cost abs(S - 50)
//! after    S <= b,   T <= b,   cost b    after    S <= 50 + b,   S >= 50 - b,   cost b
//! ```
//!
//! Nothing forces the variable down to the value, which takes most of the work in an exact encoding. The optimum does that.

use super::Presolver;
use super::used_values::Switch;
use crate::expr::math::Range;
use crate::flat::policy::{MAX_BOUND_VALUES, MAX_DENSE_TUPLES, MAX_VALUES};
use crate::flat::{
    Cause, Constraint, Curve, Flat, Item, Kind, MAX_REACH, NodeId, Quantity, Segment, ranks, segments,
};
use crate::problem::{Values, View};

/// Two numbers within this can be compared as a sum.
const MAX_COMPARED: f64 = MAX_REACH / 4.0;

/// A function of a whole number that falls and then rises, either part of which may be missing. So the numbers at which it is
/// within a limit are one run. Where it forbids, it is infinite.
struct Valley {
    segments: Vec<Segment<f64>>,
    /// The position of the lowest segment.
    bottom: usize,
}

pub(super) fn apply(presolver: &mut Presolver) -> usize {
    let flat = &mut *presolver.flat;
    let ((uses, _), before) = (flat.uses(), flat.variables.len());
    let mut by_node: Vec<Vec<Item>> = flat.nodes.ids().map(|_| Vec::new()).collect();
    for item in std::mem::take(&mut flat.items) {
        match item.constraint.subject() {
            Some(node) => by_node[node.index()].push(item),
            None => flat.items.push(item),
        }
    }
    // A node is worth relaxing only if nothing else needs its exact value.
    let is_read_once: Vec<_> =
        uses.iter().zip(&by_node).map(|(&uses, items)| uses == 1 && items.is_empty()).collect();
    for (node, items) in flat.nodes.ids().zip(by_node).filter(|(_, items)| !items.is_empty()) {
        let costs = items.iter().filter(|item| matches!(item.constraint, Constraint::Cost(_))).count();
        let is_relaxed = match &items[..] {
            _ if uses[node.index()] as usize != costs || presolver.job.watch.must_stop() => None,
            [Item { constraint: Constraint::Within { low, high, .. }, cause }] => {
                presolver.relax_terms(node, (*low, *high), &is_read_once, cause)
            }
            _ => presolver.relax_cost(node, &items),
        };
        if is_relaxed.is_none() {
            presolver.flat.items.extend(items);
        }
    }
    presolver.flat.variables.len() - before
}

impl Presolver<'_, '_> {
    /// Replaces all the `items` of a node, unless it gives `None`.
    fn relax_cost(&mut self, node: NodeId, items: &[Item]) -> Option<()> {
        let (mut cause, mut range, mut curves) =
            (items[0].cause.clone(), self.flat.nodes[node].range, Vec::new());
        for item in items {
            cause.add(&item.cause);
            match &item.constraint {
                Constraint::Cost(Quantity::Curve(_, curve)) => curves.push(curve),
                &Constraint::Within { low, high, .. } => {
                    (range.low, range.high) = (range.low.max(low as f64), range.high.min(high as f64))
                }
                _ => unreachable!("only these have a subject"),
            }
        }
        let cost = match curves[..] {
            [] => return None,
            [only @ Curve::Affine { .. }]
                if items.len() == 1 && range.high - range.low >= self.job.policy.bound_values as f64 =>
            {
                self.bound_in_digits(node, only, &cause)?
            }
            _ => {
                let total = Curve::build(|builder, value| {
                    let mut costs: Vec<_> = curves.iter().map(|curve| curve.apply(builder, value)).collect();
                    let is_within = builder.is_within(value, range.low, range.high);
                    costs.push(builder.hard(is_within));
                    builder.total(&costs)
                });
                self.bound(node, &total, true, &cause)?
            }
        };
        self.flat.add_cost(cost, &cause);
        Some(())
    }

    /// Replaces an inequality on a sum by one on bounds for its terms, unless it gives `None`.
    fn relax_terms(
        &mut self,
        sum: NodeId,
        (low, high): (i64, i64),
        is_read_once: &[bool],
        cause: &Cause,
    ) -> Option<()> {
        let range = self.flat.nodes[sum].range;
        let (sign, most) = match (low > range.low as i64, high < range.high as i64) {
            _ if !matches!(self.flat.nodes[sum].kind, Kind::Sum(_)) => return None,
            (false, true) => (1, high),
            (true, false) => (-1, -low),
            _ => return None,
        };
        let (mut terms, before) =
            (self.flat.nodes.terms(sign, &Quantity::of_node(sum)), self.flat.variables.len());
        for (coefficient, term) in &mut terms {
            if let Quantity::Curve(node, curve) = term.affine(coefficient.signum(), 0)
                && is_read_once[node.index()]
                && let Some(bound) = self.bound(node, &curve, false, cause)
            {
                (*coefficient, *term) = (coefficient.abs(), bound);
            }
        }
        (self.flat.variables.len() > before).then(|| {
            let total = self.flat.nodes.sum(terms);
            self.flat.require(total, f64::NEG_INFINITY, most as f64, cause);
        })
    }

    /// Adds a variable that is at least `curve` of `node`, and returns it. If that `is_cost`, it must not be negative.
    fn bound(&mut self, node: NodeId, curve: &Curve, is_cost: bool, cause: &Cause) -> Option<Quantity> {
        let own = &self.flat.nodes[node];
        let is_worth_it =
            own.kind == Kind::Maximum || matches!(own.kind, Kind::Sum(_)) && self.job.target.takes_sums;
        let is_one_table = if is_cost || own.kind != Kind::Maximum {
            self.job.is_narrow(self.flat, node)
        } else {
            self.job.is_narrow_to_read(self.flat, node)
        };
        if !is_worth_it || is_one_table {
            return None;
        }
        let valley = Valley::of(curve, own.range, is_cost)?;
        let finite: Vec<_> =
            valley.segments.iter().map(|it| it.value).filter(|value| value.is_finite()).collect();
        let levels: Values = ranks(&finite).0.into_iter().collect();
        if !(2..=self.job.policy.bound_values).contains(&levels.len())
            || !self.can_compare(node, levels.len())
        {
            return None;
        }
        let (lows, highs) = valley.runs(&levels);
        if own.kind == Kind::Maximum && lows.range().high > own.range.low {
            return None;
        }
        let variable = self.flat.new_variable(Values::indexes(levels.len())).variable;
        if levels.len() == 2 {
            self.switches.extend(Switch::of(self.flat, variable, node, (lows[0], highs[0]), cause));
        }
        confine(self.flat, node, View { variable, values: lows }, View { variable, values: highs }, cause);
        Some(Quantity::view(variable, levels))
    }

    /// Whether the solver can take the constraints between the operands of `node` and a variable with so many `levels`.
    fn can_compare(&self, node: NodeId, levels: usize) -> bool {
        let (nodes, mut tuples) = (&self.flat.nodes, 0);
        for view in nodes[node].operands.iter().filter_map(Quantity::as_view) {
            tuples += (view.values.len() * levels) as u64;
            if view.values.len() > MAX_VALUES {
                return false;
            }
        }
        is_comparable(self.flat, node) && (self.job.target.takes_sums || tuples <= MAX_DENSE_TUPLES)
    }

    /// For a maximum with many values and a cost that rises evenly: a bound in two digits. Returns its cost.
    fn bound_in_digits(&mut self, node: NodeId, curve: &Curve, cause: &Cause) -> Option<Quantity> {
        let (Range { low, high, .. }, operands) =
            (self.flat.nodes[node].range, self.flat.nodes[node].operands.to_vec());
        let (base, cost) = ((high - low + 1.0).sqrt().ceil() as usize, Quantity::Curve(node, curve.clone()));
        let &Curve::Affine { factor: 1.., .. } = curve else { return None };
        let is_plain = self.flat.nodes[node].kind == Kind::Maximum && self.flat.nodes.range(&cost).low >= 0.0;
        let fits = base <= self.job.policy.bound_values
            && self.flat.nodes.range(&cost).high < MAX_COMPARED
            && self.can_compare(node, base);
        if !is_plain || !fits || !self.job.target.takes_sums || self.job.is_narrow(self.flat, node) {
            return None;
        }
        let [tens, units] = [(); 2].map(|()| self.flat.new_variable(Values::indexes(base)).into());
        let bound = self.flat.nodes.sum(vec![(base as i64, tens), (1, units), (1, Quantity::fixed(low))]);
        for operand in operands {
            compare(self.flat, operand, bound.clone(), cause);
        }
        Some(bound.then(curve))
    }
}

fn is_comparable(flat: &Flat, node: NodeId) -> bool {
    let node = &flat.nodes[node];
    node.range.is_whole_within(MAX_COMPARED)
        && node.operands.iter().all(|operand| flat.nodes.range(operand).is_whole_within(MAX_COMPARED))
}

/// Requires that `node` lies from `low` to `high`. If it is a maximum, `low` must not matter.
fn confine(flat: &mut Flat, node: NodeId, low: View, high: View, cause: &Cause) {
    if flat.nodes[node].kind != Kind::Maximum {
        compare(flat, low.into(), Quantity::of_node(node), cause);
        return compare(flat, Quantity::of_node(node), high.into(), cause);
    }
    for operand in flat.nodes[node].operands.clone() {
        // An operand such as `abs(sum)` is itself a pair of bounds.
        if let Quantity::Curve(inner, curve @ (Curve::General(_) | Curve::Bound { .. })) = &operand
            && matches!(flat.nodes[*inner].kind, Kind::Sum(_))
            && is_comparable(flat, *inner)
            && let Some(valley) = Valley::of(curve, flat.nodes[*inner].range, false)
        {
            let (lows, highs) = valley.runs(&high.values);
            confine(flat, *inner, View { values: lows, ..high }, View { values: highs, ..high }, cause);
        } else {
            compare(flat, operand, high.clone().into(), cause);
        }
    }
}

/// Requires that `small` is at most `large`. Both are within [`MAX_COMPARED`], or little more.
fn compare(flat: &mut Flat, small: Quantity, large: Quantity, cause: &Cause) {
    let terms = [(1, small), (-1, large)];
    let excess = flat.nodes.expanded_sum(&terms).unwrap_or_else(|| flat.nodes.sum(terms.into()));
    flat.require(excess, f64::NEG_INFINITY, 0.0, cause);
}

impl Valley {
    /// Gives `None` if `curve` is no valley on `range`, or has many values. If it `is_cost`, a negative value forbids.
    fn of(curve: &Curve, range: Range, is_cost: bool) -> Option<Self> {
        let mut scratch = Default::default();
        let judge = |part: Range| {
            if is_cost && curve.range(part, &mut Vec::new()).high < 0.0 {
                return Some(f64::INFINITY);
            }
            curve
                .constant_on(part, &mut scratch)
                .map(|value| if is_cost && value < 0.0 { f64::INFINITY } else { value })
        };
        let segments = segments(range, 2 * MAX_BOUND_VALUES + 1, judge)?;
        let bottom = segments.windows(2).take_while(|pair| pair[0].value > pair[1].value).count();
        let is_exact = |it: &Segment<f64>| {
            is_cost && it.value == f64::INFINITY || Range::point(it.value).is_whole_within(MAX_COMPARED)
        };
        (segments[bottom..].is_sorted_by_key(|it| it.value) && segments.iter().all(is_exact))
            .then_some(Self { segments, bottom })
    }

    /// For each of the `limits`, the first and the last number at which the function is within it. If there is none, the last
    /// is below them all.
    fn runs(&self, limits: &Values) -> (Values, Values) {
        let (falling, rising) = self.segments.split_at(self.bottom);
        let first = |limit: f64| self.segments[falling.partition_point(|it| it.value > limit)].low as f64;
        let last = |limit: f64| match rising.partition_point(|it| it.value <= limit) {
            0 => self.segments[0].low as f64 - 1.0,
            count => rising[count - 1].high as f64,
        };
        (limits.map(first), limits.map(last))
    }
}
