//! Encodes an order of first use, as a chain whose state is how many of the indexes have been used so far.

use std::ops::Range;

use super::chain::Layer;
use super::demand::{Classes, DEAD, Demand};
use super::encoder::Encoder;
use crate::flat::Limit;

/// The tuples that the tables of one order may have between them. The solver loads these in a few milliseconds.
const MAX_ORDER_TUPLES: usize = 1 << 18;

impl Encoder<'_, '_> {
    /// See [`Constraint::FirstUse`](crate::flat::Constraint::FirstUse).
    pub fn first_use(&mut self, variables: &[u32], indexes: Range<u32>) -> Result<(), Limit> {
        let (demand, count) = (Demand::default(), indexes.len());
        let mut classes = Classes::new(&demand);
        let (mut layers, mut states) = (Vec::new(), 1);
        // The order only guides the solver, so it may end early. With about one variable for each index it has done nearly all
        // that it can, and the states of a longer chain only lead the search astray.
        let tuples = self.size(variables[0]) * (count + 1).pow(2);
        for &variable in variables.iter().take((MAX_ORDER_TUPLES / tuples).clamp(1, count)) {
            // Symbol 0 is any other index, and symbol k the k-th of these.
            let symbol = |index: u32| if indexes.contains(&index) { index - indexes.start + 1 } else { 0 };
            let step = |used: u32| {
                (0..=count as u32).map(move |symbol| if symbol > used + 1 { DEAD } else { used.max(symbol) })
            };
            let next = (0..states as u32).flat_map(step).collect();
            states = (states + 1).min(count + 1);
            let symbols = (0..self.size(variable) as u32).map(symbol).collect();
            layers.push((Some(variable), Layer { symbols, symbol_count: count + 1, next, states }));
        }
        self.automaton(layers, vec![classes.of(0.0); states], &classes).map(drop)
    }
}
