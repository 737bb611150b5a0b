//! Turns a long sum, product or the like into a chain of small tables, with a variable for each partial result.
//!
//! The partial results are the states of a layered automaton. A forward pass finds those that can be reached, and
//! stops following one as soon as it decides the outcome. A backward pass drops those that cannot end well, and merges
//! those that end alike, as one minimises an automaton.

use foldhash::HashMap;

use super::context::{Context, Goal, Outlook};
use super::expressions::{Scope, indexes, ranks};
use super::policy::MAX_EVALUATED;
use super::splitter::{Cause, DEAD, Obstacle, Splitter};
use crate::awk::math::{Binary, Range};
use crate::engine::dataflow::ValueId;

/// The most states of one layer, before merging, and the most transitions of a chain.
const MAX_STATES: usize = 1 << 20;
const MAX_TRANSITIONS: usize = if cfg!(fuzzing) { 1 << 18 } else { 1 << 25 };

/// Combines the partial result with one of `inputs`, which has a number for each index of `variable`.
pub(super) struct Step {
    pub operation: Binary,
    /// A step with a constant has none, and one input.
    pub variable: Option<u32>,
    pub inputs: Vec<f64>,
}

impl Step {
    pub fn range(&self) -> Range {
        Range { whole: false, ..Range::spanning(&self.inputs) }
    }

    pub fn span(&self) -> f64 {
        self.range().high - self.range().low
    }
}

/// The bits of a partial result, or of an outcome that is already certain.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum State {
    Partial(u64),
    Decided(u64),
}

/// The transitions of one step.
struct Layer {
    /// Indexes with equal inputs have one symbol.
    symbols: Vec<u32>,
    symbol_count: usize,
    /// For each state before the step and each symbol, the state after it, or [`DEAD`].
    next: Vec<u32>,
    /// The number of states after the step.
    states: usize,
}

/// The current state as a function of some variables, for which no table has been written yet.
struct Pending {
    scope: Scope,
    /// By tuple.
    states: Vec<u32>,
}

impl Splitter<'_> {
    /// Reduces a core that is `start` followed by `steps`. With a `modulus`, the context sees only the remainder.
    pub fn chain(
        &mut self,
        start: f64,
        steps: &[Step],
        modulus: Option<f64>,
        context: &mut Context,
    ) -> Result<ValueId, Obstacle> {
        let core = context.core;
        if steps.is_empty() {
            let start = self.nodes.number(start);
            return Ok(context.around(&mut self.nodes, start));
        }
        let (mut layers, outcomes) =
            reachable(start, steps, modulus, context).map_err(|cause| cause.at(core))?;
        let (values, classes) = ranks(&outcomes);
        if values.is_empty() {
            return Ok(self.nodes.number(-1.0));
        }
        minimise(&mut layers, classes, values.len());
        self.write_chain(steps, &layers, &values, context.goal).map_err(|cause| cause.at(core))
    }

    fn write_chain(
        &mut self,
        steps: &[Step],
        layers: &[Layer],
        values: &[f64],
        goal: Goal,
    ) -> Result<ValueId, Cause> {
        let mut pending = Pending { scope: Scope::new(), states: vec![0] };
        let mut states = 1;
        for (position, (step, layer)) in steps.iter().zip(layers).enumerate() {
            let new_variable = step.variable.filter(|variable| !pending.scope.contains(variable));
            if let Some(variable) = new_variable {
                let is_paid_next = goal == Goal::Cost && position + 1 == steps.len();
                if self.needs_variable(&pending, states, self.nodes.size(variable), is_paid_next) {
                    pending = self.settle(pending, states)?;
                }
                if (pending.states.len() * self.nodes.size(variable)) as u64 > 4 * MAX_EVALUATED {
                    return Err(Cause::Values(states as u64));
                }
            }
            pending = self.advance(pending, step.variable, layer);
            states = layer.states;
        }
        if goal == Goal::Cost {
            let cost = |&state: &u32| if state == DEAD { -1.0 } else { values[state as usize] };
            self.add_costs(&pending.scope, &pending.states.iter().map(cost).collect::<Vec<_>>())?;
            return Ok(self.nodes.number(0.0));
        }
        if let [only] = values {
            return Ok(self.nodes.number(*only));
        }
        let variable = self.add_auxiliary(&pending.scope, &pending.states, values)?;
        Ok(self.nodes.column(variable, values.into()))
    }

    /// Whether the state should get a variable before one with `size` values is read. A table may have two variables and
    /// the next state, or three if it is the last.
    fn needs_variable(&self, pending: &Pending, states: usize, size: usize, is_paid_next: bool) -> bool {
        let tuples = pending.states.len();
        match pending.scope.len() {
            0 => false,
            _ if states == 1 => true,
            1 => tuples > 4 * states.max(4),
            _ => !is_paid_next || tuples * size > (tuples + size) * states.max(2),
        }
    }

    /// Writes the table of `pending`, after which the state is one variable, or none if it has one value.
    fn settle(&mut self, pending: Pending, states: usize) -> Result<Pending, Cause> {
        let mut scope = Scope::new();
        if states == 1 {
            let costs: Vec<_> =
                pending.states.iter().map(|&state| if state == DEAD { -1.0 } else { 0.0 }).collect();
            self.add_costs(&pending.scope, &costs)?;
        } else {
            scope.push(self.add_auxiliary(&pending.scope, &pending.states, &indexes(states))?);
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
                let run = self.nodes.tuples(&pending.scope[position + 1..]) as usize;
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

/// The forward pass. Returns the layers, and the outcome of each state after the last.
fn reachable(
    start: f64,
    steps: &[Step],
    modulus: Option<f64>,
    context: &mut Context,
) -> Result<(Vec<Layer>, Vec<f64>), Cause> {
    let remaining = if modulus.is_none() { remaining_ranges(start, steps) } else { None };
    let (mut layers, mut transitions) = (Vec::new(), 0);
    let mut states = vec![State::Partial(start.to_bits())];
    for (position, step) in steps.iter().enumerate() {
        let (inputs, symbols) = ranks(&step.inputs);
        transitions += states.len() * inputs.len();
        if transitions > MAX_TRANSITIONS {
            return Err(Cause::ValuesAtLeast(states.len() as u64));
        }
        let mut judge = |result: f64| match &remaining {
            _ if position + 1 == steps.len() => {
                context.value(result).map_or(Outlook::Forbidden, Outlook::Decided)
            }
            Some(remaining) => {
                context.outlook(Range::binary(Binary::Add, Range::point(result), remaining[position]))
            }
            None => Outlook::Open,
        };
        // A result is judged once, and then stands in `numbers` for the state that it has led to.
        let mut numbers = HashMap::with_capacity_and_hasher(2 * states.len(), Default::default());
        let (mut later, mut next) = (Vec::new(), Vec::with_capacity(states.len() * inputs.len()));
        for (&state, &input) in states.iter().flat_map(|state| inputs.iter().map(move |input| (state, input)))
        {
            let reached = match state {
                State::Partial(bits) => {
                    let result = step.operation.apply(f64::from_bits(bits), input);
                    State::Partial(
                        (modulus.map_or(result, |modulus| result.rem_euclid(modulus)) + 0.0).to_bits(),
                    )
                }
                decided => decided,
            };
            let number = numbers.get(&reached).copied().unwrap_or_else(|| {
                let judged = match reached {
                    State::Partial(bits) => match judge(f64::from_bits(bits)) {
                        Outlook::Forbidden => None,
                        Outlook::Decided(outcome) => Some(State::Decided(outcome.to_bits())),
                        Outlook::Open => Some(reached),
                    },
                    decided => Some(decided),
                };
                let number = judged.map_or(DEAD, |judged| {
                    *numbers.entry(judged).or_insert_with(|| {
                        later.push(judged);
                        later.len() as u32 - 1
                    })
                });
                numbers.insert(reached, number);
                number
            });
            next.push(number);
            if later.len() > MAX_STATES {
                return Err(Cause::ValuesAtLeast(later.len() as u64));
            }
        }
        layers.push(Layer { symbols, symbol_count: inputs.len(), next, states: later.len() });
        states = later;
    }
    let outcome = |state: State| match state {
        State::Decided(bits) => f64::from_bits(bits),
        State::Partial(_) => unreachable!("the last step decides"),
    };
    Ok((layers, states.into_iter().map(outcome).collect()))
}

/// For a sum, what the steps after each one can add, allowing for rounding.
fn remaining_ranges(start: f64, steps: &[Step]) -> Option<Vec<Range>> {
    let reach = steps.iter().map(|step| step.range().magnitude()).sum::<f64>() + start.abs();
    if !reach.is_finite() || steps.iter().any(|step| !matches!(step.operation, Binary::Add | Binary::Sub)) {
        return None;
    }
    let mut inputs = steps.iter().flat_map(|step| &step.inputs);
    let is_exact = reach < 1e15 && start.fract() == 0.0 && inputs.all(|input| input.fract() == 0.0);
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
