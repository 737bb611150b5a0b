//! Encodes a long sum, product or the like as a chain of small tables, with a variable for each partial result.
//!
//! The partial results are the states of a layered automaton. A forward pass finds those that can be reached, and
//! stops following one as soon as it decides the outcome. A backward pass drops those that cannot end well, and merges
//! those that end alike, as one minimises an automaton.

use foldhash::HashMap;

use super::demand::{Classes, DEAD};
use super::encoder::Encoder;
use crate::base::memory::Watch;
use crate::expr::math::{Binary, Range, Unary};
use crate::flat::Limit;
use crate::flat::policy::MAX_EVALUATED;
use crate::flat::{Quantity, Scope, ranks};
use crate::problem::Values;

/// The most states of one layer, before merging, and the most transitions of a chain. Reaching either takes about a second.
const MAX_STATES: usize = 1 << 20;
const MAX_TRANSITIONS: usize = if cfg!(fuzzing) { 1 << 18 } else { 1 << 25 };

/// Combines the partial result with one of `inputs`, which has a number for each index of `variable`.
pub(super) struct Step {
    pub operation: Binary,
    /// A step with a constant has none, and one input.
    pub variable: Option<u32>,
    pub inputs: Values,
}

impl Step {
    /// `operand` has at most one variable.
    pub fn new(operation: Binary, operand: &Quantity) -> Self {
        match operand {
            Quantity::View(view) => {
                Self { operation, variable: Some(view.variable), inputs: view.values.clone() }
            }
            _ => Self { operation, variable: None, inputs: operand.as_fixed().into_iter().collect() },
        }
    }

    fn range(&self) -> Range {
        self.inputs.range()
    }
}

/// The bits of a partial result, or the class of an outcome that is already certain.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum State {
    Partial(u64),
    Decided(u32),
}

/// The transitions of one step.
pub(super) struct Layer {
    /// Indexes with equal inputs have one symbol.
    pub symbols: Vec<u32>,
    pub symbol_count: usize,
    /// For each state before the step and each symbol, the state after it, or [`DEAD`].
    pub next: Vec<u32>,
    /// The number of states after the step.
    pub states: usize,
}

/// The current state as a function of some variables, for which no table has been written yet.
struct Pending {
    scope: Scope,
    /// By tuple.
    states: Vec<u32>,
}

/// Only the remainder of a sum by `modulus` counts, and the sum is at least `least`.
#[derive(Clone, Copy)]
pub(super) struct Period {
    pub modulus: f64,
    pub least: f64,
}

impl Encoder<'_, '_> {
    /// Encodes a node that is 0 followed by `steps`, of which there is at least one.
    pub fn chain(
        &mut self,
        steps: &[Step],
        period: Option<Period>,
        classes: &mut Classes,
    ) -> Result<Quantity, Limit> {
        let (layers, outcomes) = reachable(steps, period, classes, self.job.watch)?;
        self.automaton(steps.iter().map(|step| step.variable).zip(layers).collect(), outcomes, classes)
    }

    /// Encodes an automaton that reads a variable in each of its `layers`. `outcomes` has the class of each last state.
    pub fn automaton(
        &mut self,
        layers: Vec<(Option<u32>, Layer)>,
        outcomes: Vec<u32>,
        classes: &Classes,
    ) -> Result<Quantity, Limit> {
        let (variables, mut layers): (Vec<_>, Vec<_>) = layers.into_iter().unzip();
        if outcomes.is_empty() {
            return self.conclude(&[], &[DEAD], classes);
        }
        minimise(&mut layers, outcomes, classes.list.len());
        let (mut pending, mut states) = (Pending { scope: Scope::new(), states: vec![0] }, 1);
        for (position, (&variable, layer)) in variables.iter().zip(&layers).enumerate() {
            if let Some(variable) = variable.filter(|variable| !pending.scope.contains(variable)) {
                let is_paid_next = classes.demand.readings.is_empty() && position + 1 == layers.len();
                if needs_variable(&pending, states, self.size(variable), is_paid_next) {
                    pending = self.settle(pending, states)?;
                }
                if (pending.states.len() * self.size(variable)) as u64 > 4 * MAX_EVALUATED {
                    return Err(Limit::Values(states as u64));
                }
            }
            pending = self.advance(pending, variable, layer);
            states = layer.states;
        }
        self.conclude(&pending.scope, &pending.states, classes)
    }

    /// Writes the table of `pending`, after which the state is one variable, or none if it has one value.
    fn settle(&mut self, pending: Pending, states: usize) -> Result<Pending, Limit> {
        let mut scope = Scope::new();
        if states == 1 {
            let costs: Vec<_> =
                pending.states.iter().map(|&state| if state == DEAD { -1.0 } else { 0.0 }).collect();
            self.pay_table(&pending.scope, &costs)?;
        } else {
            scope.push(self.define(&pending.scope, &pending.states, states)?);
        }
        Ok(Pending { scope, states: (0..states as u32).collect() })
    }

    fn advance(&self, mut pending: Pending, variable: Option<u32>, layer: &Layer) -> Pending {
        let next = |state: u32, index: usize| match state {
            DEAD => DEAD,
            _ => layer.next[state as usize * layer.symbol_count + layer.symbols[index] as usize],
        };
        let size = layer.symbols.len();
        match pending.scope.iter().position(|&other| Some(other) == variable) {
            Some(position) => {
                let run = self.tuples(&pending.scope[position + 1..]) as usize;
                for (tuple, state) in pending.states.iter_mut().enumerate() {
                    *state = next(*state, tuple / run % size);
                }
            }
            None => {
                pending.scope.extend(variable);
                pending.states = pending
                    .states
                    .iter()
                    .flat_map(|&state| (0..size).map(move |index| next(state, index)))
                    .collect();
            }
        }
        pending
    }
}

/// Whether the state should get a variable before one with `size` values is read. A table may have two variables and
/// the next state, or three if it is the last.
fn needs_variable(pending: &Pending, states: usize, size: usize, is_paid_next: bool) -> bool {
    let tuples = pending.states.len();
    match pending.scope.len() {
        0 => false,
        _ if states == 1 => true,
        1 => tuples > 4 * states.max(4),
        _ => !is_paid_next || tuples * size > (tuples + size) * states.max(2),
    }
}

/// The forward pass. Returns the layers, and the class of each state after the last.
fn reachable(
    steps: &[Step],
    period: Option<Period>,
    classes: &mut Classes,
    watch: &Watch,
) -> Result<(Vec<Layer>, Vec<u32>), Limit> {
    let remaining = if period.is_none() { remaining_ranges(steps) } else { None };
    let (mut layers, mut transitions) = (Vec::new(), 0);
    let mut states = vec![State::Partial(0.0_f64.to_bits())];
    for (position, step) in steps.iter().enumerate() {
        let (inputs, symbols) = ranks(&step.inputs);
        transitions += states.len() * inputs.len();
        if transitions > MAX_TRANSITIONS || watch.must_stop() {
            return Err(Limit::ValuesAtLeast(states.len() as u64));
        }
        let mut judge = |result: f64| match (&remaining, period) {
            (_, Some(Period { modulus, least })) if position + 1 == steps.len() => {
                Some(classes.of(least + (result - least).rem_euclid(modulus)))
            }
            _ if position + 1 == steps.len() => Some(classes.of(result)),
            (Some(remaining), _) => {
                classes.of_range(Range::binary(Binary::Add, Range::point(result), remaining[position]))
            }
            _ => None,
        };
        // A result is judged once, and then stands in `numbers` for the state that it has led to.
        let mut numbers = HashMap::with_capacity_and_hasher(2 * states.len(), Default::default());
        let (mut later, mut next) = (Vec::new(), Vec::with_capacity(states.len() * inputs.len()));
        for (&state, &input) in states.iter().flat_map(|state| inputs.iter().map(move |input| (state, input)))
        {
            let reached = match state {
                State::Partial(bits) => {
                    let result = Unary::NanToZero.apply(step.operation.apply(f64::from_bits(bits), input));
                    State::Partial(
                        (period.map_or(result, |period| result.rem_euclid(period.modulus)) + 0.0).to_bits(),
                    )
                }
                decided => decided,
            };
            let number = numbers.get(&reached).copied().unwrap_or_else(|| {
                let judged = match reached {
                    State::Partial(bits) => judge(f64::from_bits(bits)).map_or(reached, State::Decided),
                    decided => decided,
                };
                let mut new = || {
                    later.push(judged);
                    later.len() as u32 - 1
                };
                let number = if judged == State::Decided(DEAD) {
                    DEAD
                } else {
                    *numbers.entry(judged).or_insert_with(&mut new)
                };
                numbers.insert(reached, number);
                number
            });
            next.push(number);
            if later.len() > MAX_STATES {
                return Err(Limit::ValuesAtLeast(later.len() as u64));
            }
        }
        layers.push(Layer { symbols, symbol_count: inputs.len(), next, states: later.len() });
        states = later;
    }
    let outcome = |state: State| match state {
        State::Decided(class) => class,
        State::Partial(_) => unreachable!("the last step decides"),
    };
    Ok((layers, states.into_iter().map(outcome).collect()))
}

/// For a sum, what the steps after each one can add, allowing for rounding.
fn remaining_ranges(steps: &[Step]) -> Option<Vec<Range>> {
    let reach = steps.iter().map(|step| step.range().magnitude()).sum::<f64>();
    if !reach.is_finite() || steps.iter().any(|step| !matches!(step.operation, Binary::Add | Binary::Sub)) {
        return None;
    }
    let is_exact = reach < 1e15 && steps.iter().all(|step| step.range().whole);
    let error = if is_exact { 0.0 } else { 2.0 * reach * (steps.len() + 1) as f64 * f64::EPSILON };
    let mut rest = Range { low: -error, high: error, whole: is_exact, fallible: false };
    let mut remaining = Vec::new();
    for step in steps.iter().rev() {
        remaining.push(rest);
        rest = Range::binary(step.operation, rest, Range { whole: is_exact, ..step.range() });
    }
    remaining.reverse();
    Some(remaining)
}

/// The backward pass. The states after the last layer are in `classes`, of which there are `count`.
fn minimise(layers: &mut [Layer], mut classes: Vec<u32>, mut count: usize) {
    for layer in layers.iter_mut().rev() {
        for next in layer.next.iter_mut().filter(|next| **next != DEAD) {
            *next = classes[*next as usize];
        }
        let (mut by_future, mut merged) = (HashMap::default(), Vec::new());
        classes.clear();
        for future in layer.next.chunks(layer.symbol_count) {
            if future.iter().all(|&next| next == DEAD) {
                classes.push(DEAD);
                continue;
            }
            classes.push(*by_future.entry(future).or_insert_with(|| {
                merged.extend_from_slice(future);
                (merged.len() / layer.symbol_count - 1) as u32
            }));
        }
        (layer.states, count) = (count, merged.len() / layer.symbol_count);
        layer.next = merged;
    }
    debug_assert_eq!(classes, [0], "an outcome can be reached from the start");
}
