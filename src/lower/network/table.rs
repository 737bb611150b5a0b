//! Encodes a node as one table: on its own variables, or on the auxiliaries of its operands.

use super::demand::Classes;
use super::encoder::Encoder;
use crate::flat::Limit;
use crate::flat::policy::{MAX_EVALUATED, MIN_CONDENSATION};
use crate::flat::{Kind, Quantity, ranks, scope_of};
use crate::problem::{BoundCircuit, Circuit, MAX_DENSE_ARITY};

impl Encoder<'_, '_> {
    /// `value` computes the node.
    pub fn table(&mut self, value: BoundCircuit, classes: &mut Classes) -> Result<Quantity, Limit> {
        if classes.demand.readings.is_empty() {
            let circuit = Circuit::build(|builder| {
                let inputs: Vec<_> =
                    (0..value.inputs.len()).map(|position| builder.input(position)).collect();
                let value = builder.include(&value.circuit, &inputs);
                classes.demand.cost(builder, value)
            });
            return self
                .pay_circuit(BoundCircuit { circuit, inputs: value.inputs })
                .map(|()| Quantity::fixed(0.0));
        }
        let outcomes: Vec<_> = self.evaluate(&value)?.into_iter().map(|value| classes.of(value)).collect();
        self.conclude(&scope_of(&value.inputs).0, &outcomes, classes)
    }

    /// One table on `operands`, each of which has at most one variable.
    pub fn operation(
        &mut self,
        kind: &Kind,
        operands: &[Quantity],
        classes: &mut Classes,
    ) -> Result<Quantity, Limit> {
        let BoundCircuit { circuit, mut inputs } = kind.wired(operands);
        let scope = scope_of(&inputs).0;
        let (policy, tuples) = (&self.job.policy, self.tuples(&scope));
        let is_large = !policy.is_narrow(scope.len(), tuples)
            || !classes.demand.readings.is_empty() && scope.len() > 1 && tuples > policy.largest_definition;
        if scope.len() == inputs.len() && is_large {
            for input in inputs
                .iter_mut()
                .filter(|input| MIN_CONDENSATION * ranks(&input.values).0.len() <= input.values.len())
            {
                *input = self.condense(input)?;
            }
        }
        let tuples = self.tuples(&scope_of(&inputs).0);
        if scope.len() > MAX_DENSE_ARITY && tuples > MAX_EVALUATED {
            return Err(Limit::Tuples(tuples));
        }
        self.table(BoundCircuit { circuit, inputs }, classes)
    }
}
