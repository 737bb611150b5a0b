//! Sees an expression as a sum of terms.
//!
//! A sum of doubles depends on its order, unless every partial sum is exact. So each sum comes with a bound on what
//! reordering can change, which is 0 if its terms are small multiples of one power of two.

use std::collections::BinaryHeap;

use foldhash::HashMap;

use super::Formula;
use crate::expr::math::{Binary, ROUNDING_ERROR, Range, Unary};
use crate::flat::MAX_REACH;
use crate::flat::policy::MAX_SURVEYED;
use crate::vm::dataflow::{Op, ValueId};

/// A number with more binary places than this is taken to be inexact.
const MAX_PLACES: i32 = 24;

/// Rounding hides any error below a half, and this leaves room for that of the bound itself.
const HIDDEN_BY_ROUNDING: f64 = 0.49;

pub(super) struct Sum {
    /// In the order in which they are written. None is a number, and the graph knows the range of each.
    pub terms: Vec<Term>,
    pub constant: f64,
    /// The most binary places that any partial sum has.
    pub places: i32,
    /// How far the expression can be from the sum of the terms in any order.
    error: f64,
    /// Whether no term is negative, and nothing cancels. The expression is then never negative, however it is rounded.
    only_adds: bool,
}

#[derive(Clone, Copy)]
pub(super) struct Term {
    pub coefficient: f64,
    pub node: ValueId,
}

/// How a node counts in a sum, by one path to it or by all.
#[derive(Clone, Copy)]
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

fn is_power_of_two(value: f64) -> bool {
    const MANTISSA: u64 = (1 << (f64::MANTISSA_DIGITS - 1)) - 1;
    value.to_bits() & MANTISSA == 0
}

/// Up to two operands, each with its factor and the binary places of that, and a constant.
type Expansion = ([Option<(ValueId, f64, i32)>; 2], f64);

impl Formula<'_, '_> {
    /// The node as a sum of its operands, if it is one.
    pub(super) fn expansion(&self, node: ValueId) -> Option<Expansion> {
        let number = |node| self.nodes.constant(node).filter(|number| number.is_normal());
        let one = |operand, factor, places| Some(([Some((operand, factor, places)), None], 0.0));
        let two = |operation, a, b| {
            Some(([Some((a, 1.0, 0)), Some((b, if operation == Binary::Add { 1.0 } else { -1.0 }, 0))], 0.0))
        };
        match self.nodes.op(node) {
            _ if self.nodes.range(node).fallible => None,
            Op::Binary(operation @ (Binary::Add | Binary::Sub), a, b) => two(operation, a, b),
            Op::Unary(Unary::Neg, a) => one(a, -1.0, 0),
            Op::Binary(Binary::Mul, a, b) => one(a, number(b)?, places(number(b)?)),
            Op::Binary(Binary::Div, a, b) => {
                let divisor = number(b)?;
                one(
                    a,
                    1.0 / divisor,
                    if is_power_of_two(divisor) { places(1.0 / divisor) } else { MAX_PLACES + 1 },
                )
            }
            // This is what the graph makes of a truth times a number, and of `hard` and `soft`.
            Op::Select(test, then, otherwise) => {
                let whole =
                    |node| self.nodes.constant(node).filter(|it| it.fract() == 0.0 && it.abs() < MAX_REACH);
                let (then, otherwise) = (whole(then)?, whole(otherwise)?);
                Some(([Some((test, then - otherwise, 0)), None], otherwise))
            }
            // The term of an objective may have this around it.
            Op::Binary(Binary::Max, a, b)
                if self.nodes.constant(b) == Some(0.0) && self.nodes.range(a).low >= 0.0 =>
            {
                one(a, 1.0, 0)
            }
            // Unbounded terms, such as calls, make a sum look as if it could be NaN. The survey tells better.
            Op::Unary(Unary::NanToZero, a)
                if let Op::Binary(operation @ (Binary::Add | Binary::Sub), a, b) = self.nodes.op(a) =>
            {
                two(operation, a, b)
            }
            _ => None,
        }
    }

    /// The sum of `roots`, each with its sign. Gives `None` if a term is unbounded.
    pub(super) fn as_sum(&mut self, roots: &[(ValueId, f64)]) -> Option<Sum> {
        let mut sum = Sum { terms: Vec::new(), constant: 0.0, places: 0, error: 0.0, only_adds: true };
        let (mut reach, mut operations) = (0.0, 0);
        // Users come after their operands, so all the paths to a node are here by the time that it is taken.
        let mut weights: Vec<_> =
            roots.iter().map(|&(_, sign)| Weight { coefficient: sign, magnitude: 1.0, places: 0 }).collect();
        let mut pending: BinaryHeap<_> = roots.iter().map(|root| root.0).zip(0..).collect();
        while let Some((node, path)) = pending.pop() {
            let mut weight: Weight = weights[path];
            while let Some(&(_, path)) = pending.peek().filter(|next| next.0 == node) {
                let other = weights[path];
                weight.coefficient += other.coefficient;
                (weight.magnitude, weight.places) =
                    (weight.magnitude + other.magnitude, weight.places.max(other.places));
                pending.pop();
            }
            let (range, places, constant) = match (self.expansion(node), self.nodes.constant(node)) {
                (Some((operands, constant)), _) => {
                    for (operand, factor, places) in operands.into_iter().flatten() {
                        pending.push((operand, weights.len()));
                        let (coefficient, magnitude) =
                            (weight.coefficient * factor, weight.magnitude * factor.abs());
                        weights.push(Weight {
                            coefficient,
                            magnitude,
                            places: weight.places.saturating_add(places),
                        });
                        operations += 1;
                    }
                    if constant == 0.0 {
                        continue;
                    }
                    (Range::point(constant), 0, constant)
                }
                (None, Some(value)) => (Range::point(value), places(value), value),
                (None, None) => {
                    let (range, places) = self.survey(node);
                    if weight.coefficient != 0.0 {
                        sum.terms
                            .push(Term { coefficient: weight.coefficient, node: self.bounded(node, range) });
                    }
                    (range, places, 0.0)
                }
            };
            reach += weight.magnitude * range.magnitude();
            if !(reach < f64::INFINITY && weight.magnitude < f64::INFINITY) {
                return None;
            }
            sum.constant += weight.coefficient * constant;
            sum.places = sum.places.max(weight.places.saturating_add(places));
            sum.only_adds &= weight.coefficient == weight.magnitude && range.low >= 0.0;
        }
        sum.terms.reverse();
        if sum.places > MAX_PLACES || reach * f64::from(1 << sum.places) >= MAX_REACH {
            sum.error = (reach * (operations + 1) as f64 * f64::EPSILON).max(f64::MIN_POSITIVE);
        }
        Some(sum)
    }

    /// The range and the binary places of a node. It is evaluated if its known range does not settle them.
    fn survey(&mut self, node: ValueId) -> (Range, i32) {
        let range = self.nodes.range(node);
        if range.is_whole_within(MAX_REACH) {
            return (range, 0);
        }
        let Some(values) = self.surveyed(node).filter(|_| !range.fallible) else {
            return (if range.fallible { Range::ANYTHING } else { range }, MAX_PLACES + 1);
        };
        let most = values.iter().map(|&value| places(value)).max().unwrap_or(0);
        (Range { whole: most == 0, ..Range::spanning(&values) }, most)
    }

    /// The values that a node may have, if they are cheap to find.
    fn surveyed(&mut self, node: ValueId) -> Option<Vec<f64>> {
        match self.nodes.op(node) {
            _ if self.nodes.tuples(node) <= MAX_SURVEYED => {
                self.tools.evaluator.table(&self.nodes.wired(node))
            }
            Op::Select(_, a, b) => Some(vec![self.nodes.constant(a)? + 0.0, self.nodes.constant(b)? + 0.0]),
            _ => None,
        }
    }

    /// The same node, in a form from which the graph can tell that it lies in `range`.
    fn bounded(&mut self, mut node: ValueId, range: Range) -> ValueId {
        if self.nodes.range(node) == range {
            return node;
        }
        if self.nodes.range(node).low < range.low {
            node = self.nodes.with_number(Binary::Max, node, range.low);
        }
        if self.nodes.range(node).high > range.high {
            node = self.nodes.with_number(Binary::Min, node, range.high);
        }
        if range.whole { self.nodes.build(|graph| graph.unary(Unary::Round, node)) } else { node }
    }

    /// For a `result` that is not known to be whole: a sum of whole terms that always gives the same cost. In doubles,
    /// `0.29 * 100 * x` is not quite whole, but it is near enough to count as `29 * x`.
    pub(super) fn as_whole_sum(&mut self, result: ValueId) -> Option<ValueId> {
        let (unrounded, tolerance) = match self.nodes.op(result) {
            Op::Unary(Unary::Round, value) => (value, HIDDEN_BY_ROUNDING),
            Op::Select(_, value, rounded) if self.nodes.op(rounded) == Op::Unary(Unary::Round, value) => {
                (value, HIDDEN_BY_ROUNDING)
            }
            _ => (result, ROUNDING_ERROR),
        };
        let (sum, miss) = (self.as_sum(&[(unrounded, 1.0)])?, |value: f64| (value - value.round()).abs());
        let (mut total, mut distance) =
            (self.nodes.number(sum.constant.round() + 0.0), sum.error + miss(sum.constant));
        for Term { coefficient, node } in self.group_by_scope(&sum.terms) {
            let range = self.nodes.range(node);
            let whole = if range.whole && miss(coefficient) * range.magnitude() <= tolerance {
                distance += miss(coefficient) * range.magnitude();
                self.nodes.with_number(Binary::Mul, node, coefficient.round())
            } else {
                let term = self.nodes.with_number(Binary::Mul, node, coefficient);
                let values = self.surveyed(term)?;
                distance += values.iter().map(|&value| miss(value)).fold(0.0, f64::max);
                let Range { low, high, .. } = Range::spanning(&values);
                self.bounded(term, Range::wholes(low.round(), high.round()))
            };
            total = self.nodes.binary(Binary::Add, total, whole);
        }
        // A result just below zero forbids, where 0 would not.
        let range = self.nodes.range(total);
        let keeps_sign = distance == 0.0 || sum.only_adds || range.low >= 1.0;
        (distance <= tolerance && keeps_sign && range.is_whole_within(MAX_REACH)).then_some(total)
    }

    /// Adds up the terms that have the same few variables, since halves may make a whole.
    fn group_by_scope(&mut self, terms: &[Term]) -> Vec<Term> {
        let (mut groups, mut places) = (Vec::<Term>::new(), HashMap::default());
        for &term in terms {
            let scope = self.nodes.facts(term.node).scope.clone();
            let place = scope.map_or(groups.len(), |scope| *places.entry(scope).or_insert(groups.len()));
            match groups.get_mut(place) {
                Some(group) => {
                    let [a, b] = [*group, term]
                        .map(|term| self.nodes.with_number(Binary::Mul, term.node, term.coefficient));
                    *group = Term { coefficient: 1.0, node: self.nodes.binary(Binary::Add, a, b) };
                }
                None => groups.push(term),
            }
        }
        groups
    }
}
