//! Collects the auxiliaries and the pieces of one node or item. The encodings build on these steps.

use std::sync::Arc;

use super::demand::{Classes, DEAD};
use super::pieces::{Body, TableBuilder};
use crate::expr::math::{Arithmetic, Cost, MAX_EXACT};
use crate::flat::policy::{MAX_DENSE_TUPLES, MAX_VALUES};
use crate::flat::{Evaluator, Quantity, Scope, ranks, scope_of};
use crate::flat::{Job, Limit};
use crate::problem::keyword::{Keyword, WeightedValue};
use crate::problem::{BoundCircuit, Circuit, MAX_DENSE_ARITY, Values, View, tuple_count};

/// The solver's relaxation of a knapsack computes with doubles, and needs room beyond the weights.
const MAX_TOTAL_WEIGHT: f64 = (1_u64 << 40) as f64;

pub(super) struct Encoder<'e, 'a> {
    pub job: &'e Job<'a>,
    pub evaluator: &'e mut Evaluator<'a>,
    /// The sizes of the variables that there were before. Its own are numbered after them, and are renumbered later.
    pub sizes: &'e [usize],
    pub output: Output,
}

#[derive(Default)]
pub(super) struct Output {
    /// The sizes of the new variables.
    pub sizes: Vec<usize>,
    /// Each with about how many numbers the solver stores for it.
    pub pieces: Vec<(Body, u64)>,
}

impl Encoder<'_, '_> {
    pub fn size(&self, variable: u32) -> usize {
        self.sizes
            .get(variable as usize)
            .copied()
            .unwrap_or_else(|| self.output.sizes[variable as usize - self.sizes.len()])
    }

    /// The number of tuples in the scope, saturating.
    pub fn tuples(&self, scope: &[u32]) -> u64 {
        tuple_count(scope.iter().map(|&variable| self.size(variable)))
    }

    pub fn new_variable(&mut self, size: usize) -> Result<u32, Limit> {
        debug_assert!(size > 1, "a constant needs no variable");
        if size > MAX_VALUES {
            return Err(Limit::Values(size as u64));
        }
        self.output.sizes.push(size);
        Ok((self.sizes.len() + self.output.sizes.len() - 1) as u32)
    }

    pub fn push(&mut self, body: Body) {
        let size = match &body {
            Body::Table(scope, table) if scope.len() > MAX_DENSE_ARITY => {
                table.row_count * scope.len() as u64
            }
            Body::Keyword(scope, _) => scope.iter().map(|&variable| self.size(variable) as u64).sum(),
            _ => self.tuples(&body.scope()),
        };
        self.output.pieces.push((body, size));
    }

    /// Pays a cost that has at most one variable.
    pub fn pay(&mut self, cost: &Quantity) {
        let wired = match cost {
            Quantity::View(view) => BoundCircuit {
                circuit: Circuit::build(|builder| builder.input(0)),
                inputs: vec![view.clone()],
            },
            _ => match cost.as_fixed().expect("the cost has at most one variable") {
                0.0 => return,
                cost => BoundCircuit {
                    circuit: Circuit::build(|builder| builder.number(cost)),
                    inputs: Vec::new(),
                },
            },
        };
        self.push(Body::Formula(wired));
    }

    /// Pays what a circuit gives.
    pub fn pay_circuit(&mut self, cost: BoundCircuit) -> Result<(), Limit> {
        let (scope, own) = (scope_of(&cost.inputs).0, self.job.problem.variables.indexed().len());
        let has_auxiliary = scope.last().is_some_and(|&last| last as usize >= own);
        if has_auxiliary && self.tuples(&scope) > MAX_DENSE_TUPLES {
            return Err(Limit::Tuples(self.tuples(&scope)));
        }
        // Auxiliaries may be given values that never occur together, on which a call can fail or a cost be huge. The VM
        // would take the first for an error, and the second could overflow the upper bound.
        let ranges = || cost.inputs.iter().map(|input| input.values.range()).collect::<Vec<_>>();
        if has_auxiliary
            && (cost.circuit.has_call() || cost.circuit.range(&ranges(), &mut Vec::new()).high > MAX_EXACT)
        {
            let costs = self.evaluate(&cost)?;
            return self.pay_table(&scope, &costs);
        }
        self.push(Body::Formula(cost));
        Ok(())
    }

    pub fn evaluate(&mut self, wired: &BoundCircuit) -> Result<Vec<f64>, Limit> {
        self.evaluator.table(wired).ok_or_else(|| Limit::Tuples(self.tuples(&scope_of(&wired.inputs).0)))
    }

    /// Pays one of `costs` for each tuple of `scope`.
    pub fn pay_table(&mut self, scope: &[u32], costs: &[f64]) -> Result<(), Limit> {
        if costs.iter().any(|&cost| cost > MAX_EXACT) {
            return Err(Limit::Inexact);
        }
        match *scope {
            _ if costs.iter().all(|&cost| cost == costs[0]) => self.pay(&Quantity::fixed(costs[0])),
            [variable] => self.pay(&Quantity::view(variable, costs.iter().copied().collect())),
            _ => {
                let costs: Vec<_> = costs.iter().map(|&cost| Cost::from_result(cost)).collect();
                let table =
                    TableBuilder::dense(scope.iter().map(|&variable| self.size(variable)).collect(), &costs);
                self.push(Body::Table(scope.into(), Arc::new(table)));
            }
        }
        Ok(())
    }

    /// Adds a variable of `size` values that is a function of `scope`. For each tuple, `indexes` has its index, or [`DEAD`].
    pub fn define(&mut self, scope: &[u32], indexes: &[u32], size: usize) -> Result<u32, Limit> {
        debug_assert_eq!(indexes.len() as u64, self.tuples(scope));
        let is_dense = scope.len() < MAX_DENSE_ARITY;
        if is_dense && (indexes.len() * size) as u64 > MAX_DENSE_TUPLES {
            return Err(Limit::Values(size as u64));
        }
        if !is_dense && scope.iter().any(|&variable| self.size(variable) > MAX_VALUES) {
            return Err(Limit::Tuples(indexes.len() as u64));
        }
        let variable = self.new_variable(size)?;
        let scope: Scope = scope.iter().copied().chain([variable]).collect();
        let mut table =
            TableBuilder::new(scope.iter().map(|&variable| self.size(variable)).collect(), Cost::FORBIDDEN);
        for (tuple, &index) in indexes.iter().enumerate().filter(|(_, index)| **index != DEAD) {
            table.set(tuple * size + index as usize, Cost::ZERO);
        }
        self.push(Body::Table(scope, Arc::new(table.finish())));
        Ok(variable)
    }

    /// The same values on a variable with one index for each of them.
    pub fn condense(&mut self, view: &View) -> Result<View, Limit> {
        let (distinct, indexes) = ranks(&view.values);
        if distinct.len() == indexes.len() {
            return Ok(view.clone());
        }
        Ok(View {
            variable: self.define(&[view.variable], &indexes, distinct.len())?,
            values: distinct.into_iter().collect(),
        })
    }

    /// Ends the encoding of a node, whose class on each tuple of `scope` is in `outcomes`. Pays its costs, and returns a
    /// representative of its value for those who read it.
    pub fn conclude(
        &mut self,
        scope: &[u32],
        outcomes: &[u32],
        classes: &Classes,
    ) -> Result<Quantity, Limit> {
        let mut is_met = vec![false; classes.list.len()];
        for &class in outcomes.iter().filter(|&&class| class != DEAD) {
            is_met[class as usize] = true;
        }
        let value = |class: u32| classes.list[class as usize].representative;
        let mut met: Vec<_> = (0..is_met.len() as u32).filter(|&class| is_met[class as usize]).collect();
        met.sort_by(|&a, &b| value(a).total_cmp(&value(b)));
        if !classes.demand.readings.is_empty() && met.len() > 1 && scope.len() > 1 {
            let mut indexes = vec![DEAD; is_met.len()];
            for (index, &class) in (0..).zip(&met) {
                indexes[class as usize] = index;
            }
            let index = |&class: &u32| indexes.get(class as usize).copied().unwrap_or(DEAD);
            let variable = self.define(scope, &outcomes.iter().map(index).collect::<Vec<_>>(), met.len())?;
            return self.conclude(&[variable], &met, classes);
        }
        self.pay_table(scope, &outcomes.iter().map(|&class| classes.cost(class)).collect::<Vec<_>>())?;
        let Some(&first) = met.first() else { return Ok(Quantity::fixed(0.0)) };
        Ok(match *scope {
            [variable] => Quantity::view(
                variable,
                outcomes.iter().map(|&it| value(if it == DEAD { first } else { it })).collect(),
            ),
            _ => Quantity::fixed(value(first)),
        })
    }

    /// Like [`Self::conclude`], for a node whose `value` has at most one variable.
    pub fn conclude_with(&mut self, value: &Quantity, classes: &mut Classes) -> Result<Quantity, Limit> {
        match value {
            Quantity::View(view) => {
                let outcomes: Vec<_> = view.values.iter().map(|&value| classes.of(value)).collect();
                self.conclude(&[view.variable], &outcomes, classes)
            }
            _ => {
                let outcome = classes.of(value.as_fixed().expect("the value has at most one variable"));
                self.conclude(&[], &[outcome], classes)
            }
        }
    }

    /// Whether the solver can take a linear constraint on these `terms`.
    pub fn fits_knapsack<'v>(&self, terms: impl IntoIterator<Item = (i64, &'v Values)>) -> bool {
        let mut reach = 0.0;
        let fits = |(factor, values): (i64, &Values)| {
            reach += factor.abs() as f64 * values.range().magnitude();
            values.len() <= MAX_VALUES && values.range().whole && reach <= MAX_TOTAL_WEIGHT
        };
        self.job.target.takes_sums && terms.into_iter().all(fits)
    }

    /// Requires that `terms`, each a view times a factor, add up to at least `capacity`. No two have the same variable.
    pub fn knapsack<'v>(&mut self, terms: impl IntoIterator<Item = (i64, &'v View)>, mut capacity: i64) {
        let (mut scope, mut weights, mut least) = (Scope::new(), Vec::new(), 0);
        for (factor, View { variable, values }) in terms {
            if factor == 0 {
                scope.push(*variable);
                continue;
            }
            let lightest = (factor * values.range().low as i64).min(factor * values.range().high as i64);
            // If all the values of a variable are listed and several are the lightest, toulbar2 1.4 may lose one of those,
            // and prove a wrong optimum. So some always weigh 0, and are left out.
            let unlisted = if values.index_of(0).is_some() { 0 } else { lightest / factor };
            let (shift, position) = (factor * unlisted, scope.len() as u32);
            for (index, value) in values.other_than(unlisted) {
                weights.push(WeightedValue { position, index: index as u32, weight: factor * value - shift });
            }
            (capacity, least) = (capacity - shift, least + lightest - shift);
            scope.push(*variable);
        }
        debug_assert!(scope.len() >= 2, "the solver's keywords need two variables");
        if least < capacity {
            weights.shrink_to_fit();
            self.push(Body::Keyword(scope, Arc::new(Keyword::Linear { capacity, weights })));
        }
    }
}
