//! Gives values to the variables that presolve has left free.

use super::Evaluator;
use crate::awk::Library;
use crate::problem::{BoundCircuit, Values, View};

/// The model's equations for its free variables, in the order in which those were freed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Recovery(pub(crate) Vec<Equation>);

/// `own` has the value that `definition` gives.
#[derive(Clone, Debug)]
pub(crate) struct Equation {
    pub own: View,
    pub definition: BoundCircuit,
}

impl Recovery {
    /// Sets the free variables among the `indexes` of a solution. One that no value fits stays as it is.
    pub fn apply(&self, library: &Library, indexes: &mut [u32]) {
        let mut evaluator = Evaluator::new(library);
        // A definition may read variables that were freed later.
        for Equation { own, definition } in self.0.iter().rev() {
            let pinned = |input: &View| View {
                values: Values::from_iter([input.values[indexes[input.variable as usize] as usize]]),
                ..*input
            };
            let inputs = definition.inputs.iter().map(pinned).collect();
            if let Some(value) =
                evaluator.table(&BoundCircuit { circuit: definition.circuit.clone(), inputs })
                && let Some(index) = own.values.iter().position(|&own| own == value[0])
            {
                indexes[own.variable as usize] = index as u32;
            }
        }
    }
}
