//! Lets a rule see what a whole function costs.

use super::Presolver;
use crate::expr::math::Cost;
use crate::flat::policy::MAX_SURVEYED;
use crate::flat::{Scope, scope_of};
use crate::problem::{BoundCircuit, Definition, View};

impl Presolver<'_, '_> {
    /// The circuit of the function with this `number`, if it is a formula of its own that has no error and no warning.
    pub(super) fn circuit(&mut self, number: u32) -> Option<BoundCircuit> {
        let functions = &self.job.problem.functions;
        let function = functions.get(number as usize);
        if !matches!(functions.definition(function.definition), Definition::Formula(_))
            || function.shared.is_some()
        {
            return None;
        }
        let whole = self
            .circuits
            .entry(function.definition)
            .or_insert_with(|| self.flattener.whole(function))
            .as_ref()?;
        let rename =
            |input: &View| View { variable: function.scope[input.variable as usize], ..input.clone() };
        Some(BoundCircuit {
            circuit: whole.circuit.clone(),
            inputs: whole.inputs.iter().map(rename).collect(),
        })
    }

    /// The function's variables in increasing order, and its cost on each of their tuples, unless those are many.
    pub(super) fn costs(&mut self, number: u32) -> Option<(Scope, Vec<f64>)> {
        let functions = &self.job.problem.functions;
        let function = functions.get(number as usize);
        let tuples = Some(self.flat.tuples(function.scope)).filter(|&tuples| tuples <= MAX_SURVEYED)?;
        let Definition::Table(table) = functions.definition(function.definition) else {
            let wired = self.circuit(number)?;
            return Some((scope_of(&wired.inputs).0, self.flattener.evaluator.table(&wired)?));
        };
        let mut scope = Scope::from_slice(function.scope);
        scope.sort_unstable();
        let run =
            |variable: &u32| self.flat.tuples(&scope[scope.partition_point(|other| other <= variable)..]);
        let runs: Vec<_> = function.scope.iter().map(run).collect();
        let number = |cost: Cost| if cost.forbids(None) { -1.0 } else { cost.or(0) as f64 };
        let mut costs = vec![number(table.default); tuples as usize];
        table.rows.view().for_each(scope.len(), |indexes, cost| {
            costs[indexes.iter().zip(&runs).map(|(&index, run)| u64::from(index) * run).sum::<u64>()
                as usize] = number(cost);
        });
        Some((scope, costs))
    }
}
