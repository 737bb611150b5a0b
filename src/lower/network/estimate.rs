//! How many numbers the solver would store for each encoding, from sizes alone. Nothing is built here.

use crate::expr::math::Range;
use crate::flat::policy::MAX_EVALUATED;
use crate::flat::{Flat, Kind, NodeId, Quantity};
use crate::flat::{Job, Policy};
use crate::problem::MAX_DENSE_ARITY;

/// The most terms for one witness. Its tables grow with their square.
const MAX_FAN_IN: usize = 64;

/// A wide table on domains up to this size costs the solver no more than its tuples do.
const USUAL_DOMAIN: f64 = 16.0;

/// The tuples of a chain's tables. Each of the `terms` has a number of values and a span, and the sum is `undecided` over so
/// long a range. The states of a layer are limited by the tuples before it, by the span of the terms before it, and by what
/// can still end in that range.
pub(super) fn chain_tuples(terms: &[(f64, f64)], undecided: f64) -> f64 {
    let mut span_after: f64 = terms.iter().map(|term| term.1).sum();
    let (mut span_before, mut states, mut tuples) = (0.0, 1.0, 0.0);
    for &(values, span) in terms {
        (span_before, span_after) = (span_before + span, span_after - span);
        let next = f64::min(states * values, span_before.min(span_after + undecided.max(0.0)) + 1.0);
        tuples += states * values * next;
        states = next;
    }
    tuples
}

/// How many terms one witness takes, if the maximum has so many `levels`.
pub(super) fn fan_in(levels: f64, policy: &Policy) -> usize {
    ((policy.witness_values as f64 / (levels - 1.0).max(1.0)) as usize).clamp(2, MAX_FAN_IN)
}

/// The tuples of a tree of witnesses on so many `terms`, whose variables have at most this `size`.
pub(super) fn witness_tuples(terms: f64, size: f64, levels: f64, policy: &Policy) -> f64 {
    let fan_in = (fan_in(levels, policy) as f64).min(terms);
    let inner = (terms - fan_in) / (fan_in - 1.0).max(1.0);
    (terms * size + 2.0 * inner * levels) * fan_in * levels
}

/// For each node of few variables, what it would take to split it.
pub(super) struct Estimates(Vec<Estimate>);

#[derive(Clone, Copy, Default)]
struct Estimate {
    /// How many values it may have.
    values: f64,
    /// What paying for it takes, with auxiliaries for its operands.
    split: f64,
    /// What giving it a variable takes.
    defined: f64,
}

impl Estimates {
    pub fn new(job: &Job, flat: &Flat) -> Self {
        let mut estimates = Self(Vec::with_capacity(flat.nodes.len()));
        for id in flat.nodes.ids() {
            let estimate = flat.nodes[id].scope.as_ref().map(|scope| estimates.of(job, flat, id, scope));
            estimates.0.push(estimate.unwrap_or_default());
        }
        estimates
    }

    fn of(&self, job: &Job, flat: &Flat, id: NodeId, scope: &[u32]) -> Estimate {
        let (node, mut below) = (&flat.nodes[id], 0.0);
        let span = |range: Range| if range.whole { range.high - range.low } else { f64::INFINITY };
        // For each operand, the size of its variable and its span.
        let mut operands = Vec::new();
        for operand in &node.operands {
            let span = span(flat.nodes.range(operand));
            match operand {
                Quantity::Fixed(_) => {}
                Quantity::View(view) => operands.push((view.values.len() as f64, span)),
                Quantity::Curve(inner, _) => {
                    let Estimate { values, defined, .. } = self.0[inner.index()];
                    let size = values.min(span + 1.0);
                    below += defined * size / values;
                    operands.push((size, span));
                }
            }
        }
        let sizes = || operands.iter().map(|operand| operand.0);
        let (product, largest) = (sizes().product::<f64>(), sizes().fold(1.0, f64::max));
        let values = product.min(span(node.range) + 1.0);
        let (paid, defined) = match &node.kind {
            Kind::Sum(_) if job.target.takes_sums && operands.len() > 2 => {
                (sizes().sum(), sizes().sum::<f64>() + values)
            }
            Kind::Sum(_) | Kind::Fold(_) if operands.len() > 2 => {
                if let Kind::Sum(coefficients) = &node.kind {
                    operands
                        .iter_mut()
                        .zip(coefficients)
                        .for_each(|(operand, it)| operand.1 *= it.abs() as f64);
                } else {
                    operands.iter_mut().for_each(|operand| operand.1 = operand.1.max(values));
                }
                // A last term that is only paid for needs no state after it.
                (chain_tuples(&operands, 0.0), chain_tuples(&operands, f64::INFINITY))
            }
            Kind::Maximum if operands.len() > 2 => {
                let tuples = witness_tuples(operands.len() as f64, largest, values, &job.policy);
                (tuples, tuples)
            }
            Kind::Element(_) => {
                let tuples =
                    operands.first().map_or(1.0, |selector| selector.0) * sizes().skip(1).sum::<f64>();
                (tuples, tuples * values)
            }
            _ => (product, product * values),
        };
        let whole = flat.tuples(scope) as f64 * values;
        Estimate {
            values,
            split: below + paid,
            defined: if scope.len() <= 2 { whole } else { below + defined },
        }
    }

    /// Whether a node that is only paid for is better as one table, though it is not narrow.
    pub fn prefers_whole(&self, job: &Job, flat: &Flat, id: NodeId) -> bool {
        flat.nodes[id].scope.as_ref().is_some_and(|scope| {
            // Alone, a large piece may have far more rows than the formula that it comes from.
            let (arity, tuples) = (scope.len(), flat.tuples(scope));
            let is_tabulable = arity <= MAX_DENSE_ARITY || tuples <= MAX_EVALUATED;
            // Before its search, toulbar2 1.1.1 tries to split each wide table, in time that grows with the largest domain.
            let largest = scope.iter().map(|&variable| flat.size(variable)).max().unwrap_or(0) as f64;
            let weight = if arity > MAX_DENSE_ARITY { (largest / USUAL_DOMAIN).max(1.0) } else { 1.0 };
            arity > 2
                && is_tabulable
                && !job.policy.prefers_split(arity, weight * tuples as f64, self.0[id.index()].split)
        })
    }
}
