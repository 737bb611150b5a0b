//! Sees an expression as a sum of terms.
//!
//! A sum of doubles depends on its order, unless every partial sum is exact. So each sum comes with a bound on what
//! reordering can change, which is 0 if its terms are small multiples of one power of two.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::expressions::Scope;
use super::policy::MAX_SURVEYED;
use super::splitter::Splitter;
use crate::awk::math::{Binary, MAX_EXACT, ROUNDING_ERROR, Range, Unary};
use crate::engine::dataflow::{Op, ValueId};

/// A number with more binary places than this is taken to be inexact.
const MAX_PLACES: i32 = 24;

pub(super) struct Sum {
    /// In the order in which they are written. Each includes its coefficient.
    pub terms: Vec<ValueId>,
    pub constant: f64,
    /// The most binary places that any partial sum has.
    pub places: i32,
    /// How far the expression can be from the sum of the terms in any order.
    pub error: f64,
    /// Whether no term is negative, and nothing cancels. The expression is then never negative, however it is rounded.
    pub only_adds: bool,
}

/// How a node counts in a sum, over all the paths to it.
#[derive(Clone, Copy, Default)]
struct Weight {
    coefficient: f64,
    /// The coefficient, if nothing cancelled.
    magnitude: f64,
    places: i32,
}

impl Sum {
    pub fn is_exact(&self) -> bool {
        self.error == 0.0
    }
}

/// The number of binary places of `value`, or more than [`MAX_PLACES`].
fn places(value: f64) -> i32 {
    (0..=MAX_PLACES).find(|&places| (value * f64::from(1 << places)).fract() == 0.0).unwrap_or(MAX_PLACES + 1)
}

impl Splitter<'_> {
    /// Gives `None` if a term is unbounded.
    pub fn as_sum(&mut self, root: ValueId) -> Option<Sum> {
        let (leaves, operations) = self.flatten(root);
        let mut sum = Sum { terms: Vec::new(), constant: 0.0, places: 0, error: 0.0, only_adds: true };
        let mut reach = 0.0;
        for (leaf, weight) in leaves.into_iter().rev() {
            let (range, places) = self.survey(leaf);
            reach += weight.magnitude * range.magnitude();
            sum.places = sum.places.max(weight.places.saturating_add(places));
            sum.only_adds &= weight.coefficient == weight.magnitude && range.low >= 0.0;
            if !(reach < f64::INFINITY && weight.magnitude < f64::INFINITY) {
                return None;
            }
            if let Some(value) = self.nodes.constant(leaf) {
                sum.constant += weight.coefficient * value;
            } else if weight.coefficient != 0.0 {
                let bounded = self.bounded(leaf, range);
                sum.terms.push(self.nodes.with_number(Binary::Mul, bounded, weight.coefficient));
            }
        }
        if sum.places > MAX_PLACES || reach * f64::from(1 << sum.places) >= MAX_EXACT / 4.0 {
            sum.error = (reach * (operations + 1) as f64 * f64::EPSILON).max(f64::MIN_POSITIVE);
        }
        Some(sum)
    }

    /// The leaves under the sums and constant factors of `root`, the last first, and the number of those operations.
    fn flatten(&self, root: ValueId) -> (Vec<(ValueId, Weight)>, usize) {
        // Users come after their operands, so by the time that a node is taken its weight is complete.
        let mut pending = BTreeMap::from([(root, Weight { coefficient: 1.0, magnitude: 1.0, places: 0 })]);
        let (mut leaves, mut operations) = (Vec::new(), 0);
        while let Some((node, weight)) = pending.pop_last() {
            let mut add = |operand: ValueId, factor: f64, factor_places: i32| {
                let total = pending.entry(operand).or_default();
                total.coefficient += weight.coefficient * factor;
                total.magnitude += weight.magnitude * factor.abs();
                total.places = total.places.max(weight.places.saturating_add(factor_places));
                operations += 1;
            };
            let factor = |node| self.nodes.constant(node).filter(|factor| factor.is_normal());
            match self.nodes.op(node) {
                _ if self.nodes.range(node).fallible => leaves.push((node, weight)),
                Op::Binary(operation @ (Binary::Add | Binary::Sub), a, b) => {
                    add(a, 1.0, 0);
                    add(b, if operation == Binary::Add { 1.0 } else { -1.0 }, 0);
                }
                Op::Unary(Unary::Neg, a) => add(a, -1.0, 0),
                Op::Binary(Binary::Mul, a, b) if let Some(factor) = factor(b) => {
                    add(a, factor, places(factor))
                }
                Op::Binary(Binary::Div, a, b) if let Some(divisor) = factor(b) => {
                    let is_power_of_two = divisor.to_bits() << 12 == 0;
                    add(
                        a,
                        1.0 / divisor,
                        if is_power_of_two { places(1.0 / divisor) } else { MAX_PLACES + 1 },
                    );
                }
                // Unbounded terms, such as calls, make a sum look as if it could be NaN. The survey tells better.
                Op::Unary(Unary::NanToZero, a)
                    if let Op::Binary(operation @ (Binary::Add | Binary::Sub), a, b) = self.nodes.op(a) =>
                {
                    add(a, 1.0, 0);
                    add(b, if operation == Binary::Add { 1.0 } else { -1.0 }, 0);
                }
                _ => leaves.push((node, weight)),
            }
        }
        (leaves, operations)
    }

    /// The range and the binary places of a node. It is evaluated if its known range does not settle them.
    fn survey(&mut self, node: ValueId) -> (Range, i32) {
        let range = self.nodes.range(node);
        if range.is_whole_within(MAX_EXACT / 4.0) {
            return (range, 0);
        }
        let Some(values) = self.surveyed(node).filter(|_| !range.fallible) else {
            return (if range.fallible { Range::ANYTHING } else { range }, MAX_PLACES + 1);
        };
        let most = values.iter().map(|&value| places(value)).max().unwrap_or(0);
        (Range { whole: most == 0, ..Range::spanning(&values) }, most)
    }

    /// The values that a node may have, if they are cheap to find.
    pub fn surveyed(&mut self, node: ValueId) -> Option<Vec<f64>> {
        match (self.nodes.facts(node).scope.clone(), self.nodes.op(node)) {
            (Some(scope), _) if self.nodes.tuples(&scope) <= MAX_SURVEYED => self.nodes.values(node, &scope),
            (_, Op::Select(_, a, b)) => {
                Some(vec![self.nodes.constant(a)? + 0.0, self.nodes.constant(b)? + 0.0])
            }
            _ => None,
        }
    }

    /// The same node, in a form from which the graph can tell that it lies in `range`.
    fn bounded(&mut self, mut node: ValueId, range: Range) -> ValueId {
        if range.whole {
            node = self.nodes.build(|graph| graph.unary(Unary::Round, node));
        }
        if self.nodes.range(node).low < range.low {
            node = self.nodes.with_number(Binary::Max, node, range.low);
        }
        if self.nodes.range(node).high > range.high {
            node = self.nodes.with_number(Binary::Min, node, range.high);
        }
        node
    }

    /// Combines the `terms` that are on the same one or two variables. Wider ones are easier to split apart.
    pub fn group(&mut self, operation: Binary, terms: &[ValueId]) -> Vec<ValueId> {
        self.group_up_to(2, operation, terms)
    }

    fn group_up_to(&mut self, arity: usize, operation: Binary, terms: &[ValueId]) -> Vec<ValueId> {
        let (mut groups, mut by_scope) = (Vec::new(), HashMap::<Scope, usize>::default());
        for &term in terms {
            let scope = self.nodes.facts(term).scope.clone().filter(|scope| scope.len() <= arity);
            let place = scope.map_or(groups.len(), |scope| *by_scope.entry(scope).or_insert(groups.len()));
            match groups.get_mut(place) {
                Some(group) => *group = self.nodes.binary(operation, *group, term),
                None => groups.push(term),
            }
        }
        groups
    }

    /// For a `result` that is not known to be whole: a sum of whole terms that always gives the same cost. With a `scale`,
    /// that is the result in units, rounded.
    pub fn as_whole_sum(&mut self, result: ValueId, scale: Option<f64>) -> Option<ValueId> {
        let (sum, tolerance, scale) =
            (self.as_sum(result)?, scale.map_or(ROUNDING_ERROR, |_| 0.49), scale.unwrap_or(1.0));
        let miss = |value: f64| (value * scale - (value * scale).round()).abs();
        let mut total = self.nodes.number((sum.constant * scale).round() + 0.0);
        let mut distance = sum.error * scale + miss(sum.constant);
        for group in self.group_up_to(usize::MAX, Binary::Add, &sum.terms) {
            let scaled = self.nodes.with_number(Binary::Mul, group, scale);
            let whole = match self.nodes.op(group) {
                _ if self.nodes.range(group).whole => scaled,
                Op::Binary(Binary::Mul, a, b)
                    if let Some(factor) = self.nodes.constant(b)
                        && self.nodes.range(a).whole =>
                {
                    distance += miss(factor) * self.nodes.range(a).magnitude();
                    self.nodes.with_number(Binary::Mul, a, (factor * scale).round())
                }
                _ => {
                    let values = self.surveyed(group)?;
                    distance += values.iter().map(|&value| miss(value)).fold(0.0, f64::max);
                    let Range { low, high, .. } = Range::spanning(&values);
                    self.bounded(scaled, Range::wholes((low * scale).round(), (high * scale).round()))
                }
            };
            total = self.nodes.binary(Binary::Add, total, whole);
        }
        // A result just below zero forbids, where 0 would not.
        let range = self.nodes.range(total);
        let keeps_sign = distance == 0.0 || sum.only_adds || range.low >= 1.0;
        let rounding = if scale > 1.0 { 4.0 * range.magnitude() * f64::EPSILON } else { 0.0 };
        (distance + rounding <= tolerance && keeps_sign && range.is_whole_within(MAX_EXACT / 4.0))
            .then_some(total)
    }
}
