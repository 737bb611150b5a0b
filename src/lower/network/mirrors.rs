//! Ties the Booleans of a group to the variable that has replaced them.

use std::sync::Arc;

use super::encoder::Encoder;
use super::pieces::{Body, TableBuilder};
use crate::expr::math::{Arithmetic, Binary, Cost};
use crate::flat::Limit;
use crate::problem::{BoundCircuit, Circuit, Values, View};

impl Encoder<'_, '_> {
    /// See [`Constraint::Mirrors`](crate::flat::Constraint::Mirrors).
    pub fn mirrors(&mut self, group: u32, members: &[(u32, usize)]) -> Result<(), Limit> {
        let size = self.size(group);
        let by_index = [0, 1].map(|index| Values::indicator(2, [index]));
        let counts: Vec<_> = members
            .iter()
            .map(|&(variable, index)| View { variable, values: by_index[index].clone() })
            .collect();
        if size > self.job.policy.short_selector
            && self.fits_knapsack(counts.iter().map(|it| (1, &it.values)))
        {
            // Once at most one member counts, each needs only the rows that make the chosen one count.
            self.knapsack(counts.iter().map(|view| (-1, view)), -1);
            for (position, &(variable, index)) in (0..).zip(members) {
                let mut table = TableBuilder::new(vec![2, size], Cost::ZERO);
                table.set_indexes([1 - index as u32, position], Cost::FORBIDDEN);
                if size > members.len() {
                    table.set_indexes([index as u32, members.len() as u32], Cost::FORBIDDEN);
                }
                self.push(Body::Table([variable, group][..].into(), Arc::new(table.finish())));
            }
            return Ok(());
        }
        let circuit = Circuit::build(|builder| {
            let (own, is_chosen) = (builder.input(0), builder.input(1));
            let is_equal = builder.binary(Binary::Eq, own, is_chosen);
            builder.hard(is_equal)
        });
        for (position, own) in counts.into_iter().enumerate() {
            let is_chosen = View { variable: group, values: Values::indicator(size, [position]) };
            self.pay_circuit(BoundCircuit { circuit: circuit.clone(), inputs: vec![own, is_chosen] })?;
        }
        Ok(())
    }
}
