//! Gives a sum to toulbar2's `knapsackv`, which says that a weighted sum reaches a bound.
//!
//! The context cuts the range of the sum into *segments*, on each of which it has one value. A variable chooses the
//! segment, unless only one is allowed, and two knapsacks hold the sum between its ends. So `sum <= 26` needs one
//! knapsack and no variable, and `soft(10, sum >= 7)` two and a Boolean.

use std::sync::Arc;

use super::chain::Step;
use super::context::{Context, Outlook};
use super::expressions::{Scope, indexes};
use super::pieces::Body;
use super::splitter::Splitter;
use crate::awk::math::Range;
use crate::base::Decomposition;
use crate::engine::dataflow::ValueId;
use crate::problem::MAX_DENSE_ARITY;
use crate::problem::keyword::{Keyword, WeightedValue};

/// The most segments, and the most ranges that are judged to find them.
const MAX_SEGMENTS: usize = 1 << 12;
const MAX_JUDGED: usize = 1 << 16;

/// The solver's relaxation computes with doubles, and needs room beyond the weights.
const MAX_TOTAL_WEIGHT: f64 = (1_u64 << 40) as f64;

/// The totals from `low` to `high`, in whole units.
struct Segment {
    low: i64,
    high: i64,
    /// `None` if they are forbidden.
    value: Option<f64>,
}

impl Splitter<'_> {
    /// Reduces a core that is an exact sum with so many binary `places`. Gives `None` if a chain is better.
    pub fn knapsack(
        &mut self,
        start: f64,
        steps: &[Step],
        places: i32,
        context: &mut Context,
    ) -> Option<ValueId> {
        let unit = f64::from(1 << places);
        let reach: f64 = steps.iter().map(|step| step.range().magnitude() * unit).sum();
        if self.mode != Decomposition::Native || steps.len() <= MAX_DENSE_ARITY || reach > MAX_TOTAL_WEIGHT {
            return None;
        }
        let total =
            |end: fn(Range) -> f64| steps.iter().map(|step| end(step.range()) * unit).sum::<f64>() as i64;
        let (least, most) = (total(|range| range.low), total(|range| range.high));
        let mut segments = segments(least, most, context, |total| start + total as f64 / unit, places == 0)?;

        // With one threshold, reasoning on bounds finds all that a chain would, and with terms of two values the solver's
        // linear relaxation makes up for the rest. Otherwise a chain finds more, and is worth its size.
        let bounds_suffice = segments.len() <= 2 || steps.iter().all(has_two_inputs);
        if !bounds_suffice && chain_size(steps, unit, &segments) <= self.policy.largest_chain as f64 {
            return None;
        }
        segments.retain(|segment| segment.value.is_some());
        let values: Vec<_> = segments.iter().filter_map(|segment| segment.value).collect();
        if values.is_empty() {
            return Some(self.nodes.number(-1.0));
        }
        let choice = self.nodes.new_variable(&indexes(segments.len()));
        if segments.iter().any(|segment| segment.low > least) {
            self.add_knapsack(steps, unit, choice, segments.iter().map(|segment| segment.low).collect());
        }
        if segments.iter().any(|segment| segment.high < most) {
            self.add_knapsack(steps, -unit, choice, segments.iter().map(|segment| -segment.high).collect());
        }
        Some(self.nodes.column(choice, values.into()))
    }

    /// Adds that the sum of the inputs, times `factor`, reaches that of the `bounds` which `choice` picks.
    fn add_knapsack(&mut self, steps: &[Step], factor: f64, choice: u32, bounds: Vec<i64>) {
        let capacity = *bounds.iter().max().expect("a segment is allowed");
        let weigh =
            |step: &Step| (step.variable, step.inputs.iter().map(|input| (input * factor) as i64).collect());
        let slack = (bounds.len() > 1)
            .then(|| (Some(choice), bounds.iter().map(|bound| capacity - bound).collect::<Vec<_>>()));
        let (mut scope, mut weights) = (Scope::new(), Vec::new());
        for (position, (variable, of_variable)) in (0..).zip(steps.iter().map(weigh).chain(slack)) {
            scope.push(variable.expect("constants are in the start of a sum"));
            let weighted =
                (0..).zip(of_variable).map(|(index, weight)| WeightedValue { position, index, weight });
            weights.extend(weighted.filter(|value| value.weight != 0));
        }
        self.push(Body::Keyword(scope, Arc::new(Keyword::Linear { capacity, weights })));
    }
}

fn has_two_inputs(step: &Step) -> bool {
    let Range { low, high, .. } = step.range();
    step.inputs.iter().all(|&input| input == low || input == high)
}

/// Finds the segments by bisection. `core` gives the value of the core for a total.
fn segments(
    least: i64,
    most: i64,
    context: &mut Context,
    core: impl Fn(i64) -> f64,
    whole: bool,
) -> Option<Vec<Segment>> {
    let (mut segments, mut pending) = (Vec::<Segment>::new(), vec![(least, most)]);
    for _ in 0..MAX_JUDGED {
        let Some((low, high)) = pending.pop() else {
            return (segments.len() <= MAX_SEGMENTS).then_some(segments);
        };
        let value = match context.outlook(Range { low: core(low), high: core(high), whole, fallible: false })
        {
            _ if low == high => context.value(core(low)),
            Outlook::Forbidden => None,
            Outlook::Decided(value) => Some(value),
            Outlook::Open => {
                let middle = low + (high - low) / 2;
                pending.extend([(middle + 1, high), (low, middle)]);
                continue;
            }
        };
        match segments.last_mut() {
            Some(last) if last.value == value => last.high = high,
            _ => segments.push(Segment { low, high, value }),
        }
    }
    None
}

/// An estimate of the tuples of a chain's tables. The states of a layer are limited by the tuples before it, by the span
/// of the terms before it, and by what can still end between the first segment and the last.
fn chain_size(steps: &[Step], unit: f64, segments: &[Segment]) -> f64 {
    let undecided = (segments[segments.len() - 1].low - segments[0].high).max(0) as f64;
    let mut span_after: f64 = steps.iter().map(|step| step.span() * unit).sum();
    let (mut span_before, mut states, mut size) = (0.0, 1.0, 0.0);
    for step in steps {
        let values = step.inputs.len() as f64;
        span_before += step.span() * unit;
        span_after -= step.span() * unit;
        let next = f64::min(states * values, span_before.min(span_after + undecided) + 1.0);
        size += states * values * next;
        states = next;
    }
    size
}
