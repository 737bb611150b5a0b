//! Reduces `max`, `min`, `&&` and `||` of many terms, with one variable and a table on it and each term.
//!
//! That variable, the *witness*, holds the extreme value together with the first term that has it. Earlier terms are
//! then below that value, and later ones not above. Unlike a chain of partial results, this ties every term directly
//! to the result, with tables of two variables.

use std::cmp::Ordering;
use std::sync::Arc;

use foldhash::HashSet;

use super::chain::Step;
use super::context::{Context, Goal};
use super::expressions::{Scope, indexes, ranks};
use super::pieces::{Body, TableBuilder};
use super::policy::{MAX_EVALUATED, MAX_VALUES};
use super::splitter::{Cause, Obstacle, Splitter};
use crate::awk::math::{Binary, Cost, MAX_EXACT};
use crate::engine::dataflow::{Op, Target, ValueId};
use crate::problem::MAX_DENSE_ARITY;

/// The most terms for one witness. Its tables grow with their square.
const MAX_TERMS: usize = 64;

/// A wide table with no more rows is a clause or nearly one, which solvers take as it is.
const MAX_CLAUSE_ROWS: usize = 16;

impl Splitter<'_> {
    /// Reduces a core that is a conjunction or a disjunction. Gives `None` for any other.
    pub fn reduce_logic(&mut self, context: &mut Context) -> Result<Option<ValueId>, Obstacle> {
        let core = context.core;
        let is_logic = match self.nodes.op(core) {
            Op::Binary(operation, ..) => {
                matches!(operation, Binary::And | Binary::Or | Binary::Lt | Binary::Le)
            }
            _ => self.nodes.call_target(core) == Some(Target::AllDifferent),
        };
        if !is_logic {
            return Ok(None);
        }
        let (mut operation, mut terms) = (Binary::And, self.simple_conjuncts(core)?);
        if terms == [core] {
            let negated = self.nodes.not(core);
            let conjuncts = self.conjuncts(negated);
            if conjuncts == [negated] {
                return Ok(None);
            }
            (operation, terms) =
                (Binary::Or, conjuncts.into_iter().map(|part| self.nodes.not(part)).collect());
        }
        let terms = self.group(operation, &terms);
        if context.goal == Goal::Cost && self.add_clause(operation, &terms, context)? {
            return Ok(Some(self.nodes.number(0.0)));
        }
        self.reduce_terms(operation, terms, context).map(Some)
    }

    /// Reduces a core that is `min` or `max`, which is its `operation`.
    pub fn reduce_extremum(&mut self, operation: Binary, context: &mut Context) -> Result<ValueId, Obstacle> {
        let (mut terms, mut pending, mut seen) = (Vec::new(), vec![context.core], HashSet::default());
        while let Some(node) = pending.pop() {
            match self.nodes.op(node) {
                _ if !seen.insert(node) => {}
                Op::Binary(own, a, b) if own == operation => pending.extend([b, a]),
                _ => terms.push(node),
            }
        }
        let terms = self.group(operation, &terms);
        self.reduce_terms(operation, terms, context)
    }

    /// Adds the cost as one table, if the terms are on a variable each and few tuples leave them all undecided.
    fn add_clause(
        &mut self,
        operation: Binary,
        terms: &[ValueId],
        context: &mut Context,
    ) -> Result<bool, Obstacle> {
        let neutral = f64::from(u8::from(operation == Binary::And));
        let [rare, usual] = [neutral, 1.0 - neutral].map(|core| context.value(core).unwrap_or(-1.0));
        if rare.max(usual) > MAX_EXACT || terms.iter().any(|&term| self.nodes.arity(term) != 1) {
            return Ok(false);
        }
        let (mut scope, mut choices, mut rows) = (Scope::new(), Vec::new(), 1);
        for &term in terms {
            let Step { variable, inputs, .. } = self.step(operation, term)?;
            let undecided: Vec<u32> =
                (0..).zip(&inputs).filter(|(_, input)| **input == neutral).map(|(index, _)| index).collect();
            rows *= undecided.len();
            if rows > MAX_CLAUSE_ROWS || rows == 0 || inputs.len() > MAX_VALUES {
                return Ok(false);
            }
            scope.extend(variable);
            choices.push(undecided);
        }
        let mut table = TableBuilder::new(self.sizes(&scope), Cost::from_result(usual));
        for row in 0..rows {
            let mut run = rows;
            let index = |choices: &Vec<u32>| {
                run /= choices.len();
                choices[row / run % choices.len()]
            };
            table.set_indexes(choices.iter().map(index), Cost::from_result(rare));
        }
        self.push(Body::Table(scope, Arc::new(table.finish())));
        Ok(true)
    }

    fn reduce_terms(
        &mut self,
        operation: Binary,
        mut terms: Vec<ValueId>,
        context: &mut Context,
    ) -> Result<ValueId, Obstacle> {
        let core = context.core;
        for position in 0..terms.len() {
            // A few terms may fit one table when only some of them are cut.
            if let Some(narrow) = self.as_one_table(operation, &terms, context) {
                return Ok(narrow);
            }
            terms[position] = self.cut(terms[position])?;
        }
        // `min` is `max` of the negations.
        let sign = if matches!(operation, Binary::Max | Binary::Or) { 1.0 } else { -1.0 };
        loop {
            terms = self.group(operation, &terms);
            if let Some(narrow) = self.as_one_table(operation, &terms, context) {
                return Ok(narrow);
            }
            let mut steps = Vec::new();
            for &term in &terms {
                let step = self.step(operation, term)?;
                steps.push(Step {
                    inputs: step.inputs.iter().map(|input| sign * input + 0.0).collect(),
                    ..step
                });
            }
            let most_values = steps.iter().map(|step| ranks(&step.inputs).0.len() - 1).fold(1, usize::max);
            let fan_in = (self.policy.witness_values / most_values).clamp(2, MAX_TERMS);
            if steps.len() <= fan_in {
                let witness = self.witness(&steps, sign, |value| context.value(value).is_some());
                return Ok(match witness.map_err(|cause| cause.at(core))? {
                    Some(extreme) => context.around(&mut self.nodes, extreme),
                    None => self.nodes.number(-1.0),
                });
            }
            let mut partial = Vec::new();
            for (steps, terms) in steps.chunks(fan_in).zip(terms.chunks(fan_in)) {
                partial.push(match terms {
                    [only] => *only,
                    _ => {
                        let extreme = self.witness(steps, sign, |_| true).map_err(|cause| cause.at(core))?;
                        self.define(extreme.expect("every value is allowed"))
                            .map_err(|obstacle| obstacle.cause.at(core))?
                    }
                });
            }
            terms = partial;
        }
    }

    fn as_one_table(&mut self, operation: Binary, terms: &[ValueId], context: &Context) -> Option<ValueId> {
        if terms.len() > MAX_DENSE_ARITY {
            return None;
        }
        let combined = terms.iter().copied().reduce(|all, term| self.nodes.binary(operation, all, term))?;
        self.suits(combined, context.goal).then(|| context.around(&mut self.nodes, combined))
    }

    /// Adds the witness for the largest input of `steps`. Returns that input times `sign`, or `None` if no value
    /// `is_allowed`.
    fn witness(
        &mut self,
        steps: &[Step],
        sign: f64,
        mut is_allowed: impl FnMut(f64) -> bool,
    ) -> Result<Option<ValueId>, Cause> {
        let floor = steps.iter().map(|step| step.range().low).fold(f64::NEG_INFINITY, f64::max);
        let mut states = Vec::new();
        let mut floor_before = None;
        for (position, step) in steps.iter().enumerate() {
            let can_be_first =
                |&value: &f64| value >= floor && floor_before.is_none_or(|before| value > before);
            let values = ranks(&step.inputs).0.into_iter().filter(can_be_first);
            states.extend(values.filter(|value| is_allowed(sign * value)).map(|value| (value, position)));
            floor_before = Some(step.range().low.max(floor_before.unwrap_or(f64::NEG_INFINITY)));
        }
        if states.is_empty() {
            return Ok(None);
        }
        if states.len() > MAX_VALUES
            || steps.iter().any(|step| (step.inputs.len() * states.len()) as u64 > 4 * MAX_EVALUATED)
        {
            return Err(Cause::Values(states.len() as u64));
        }
        states.sort_by(|a, b| a.0.total_cmp(&b.0));
        let witness = self.nodes.new_variable(&indexes(states.len()));
        for (position, step) in steps.iter().enumerate() {
            let mut costs = Vec::new();
            for &input in &step.inputs {
                costs.extend(states.iter().map(|&(value, first)| {
                    let agrees = match position.cmp(&first) {
                        Ordering::Less => input < value,
                        Ordering::Equal => input == value,
                        Ordering::Greater => input <= value,
                    };
                    if agrees { 0.0 } else { -1.0 }
                }));
            }
            let scope: Scope = step.variable.into_iter().chain([witness]).collect();
            self.add_costs(&scope, &costs)?;
        }
        Ok(Some(self.nodes.column(witness, states.iter().map(|state| sign * state.0 + 0.0).collect())))
    }
}
