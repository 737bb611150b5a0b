//! Tells CP-SAT that a circuit is the trips of several vehicles, for which it has much better cuts.
//!
//! A model writes those trips as one circuit with a copy of the depot for each vehicle. A load or a time is carried along
//! the arcs, but not into a depot, which is how the depots are recognised. What is added follows from the circuit whichever
//! places are taken for depots, so a wrong guess costs only time.

use std::collections::BTreeMap;

use foldhash::HashSet;

use super::builder::Builder;
use super::program::{Constraint, Literal, Literals};
use super::set::Set;

impl Builder {
    pub(super) fn add_routes(&mut self) {
        let circuit = |constraint: &Constraint| match constraint {
            Constraint::Circuit(arcs) => Some(arcs.clone()),
            _ => None,
        };
        let circuits: Vec<_> = self.program.constraints.iter().filter_map(circuit).collect();
        if circuits.is_empty() {
            return;
        }
        let mut carrying = HashSet::default();
        for constraint in &self.program.constraints {
            if let Constraint::Linear { conditions, sum, .. } = constraint
                && sum.terms.len() == 2
            {
                carrying.extend(conditions.iter().copied());
            }
        }
        for arcs in circuits {
            self.merge_depots(&arcs, &carrying);
        }
    }

    fn merge_depots(&mut self, arcs: &[(u32, u32, Literal)], carrying: &HashSet<Literal>) {
        let places = arcs.iter().map(|arc| arc.1 as usize + 1).max().unwrap_or(0);
        // The depots all become place 0, and the stops are numbered from 1.
        let (mut numbers, mut stops) = (vec![0_u32; places], 0);
        for &(_, to, is_taken) in arcs {
            if numbers[to as usize] == 0 && carrying.contains(&is_taken) {
                stops += 1;
                numbers[to as usize] = stops;
            }
        }
        if stops == 0 || places < stops as usize + 2 {
            return;
        }
        let mut merged = BTreeMap::<(u32, u32), Literals>::new();
        for &(from, to, is_taken) in arcs {
            merged.entry((numbers[from as usize], numbers[to as usize])).or_default().push(is_taken);
        }
        merged.remove(&(0, 0));
        // CP-SAT rejects routes with a place that no arc leaves, or enters. The circuit then has no solution anyway.
        let (left, entered): (HashSet<_>, HashSet<_>) = merged.keys().copied().unzip();
        if left.len().min(entered.len()) <= stops as usize {
            return;
        }
        let mut routes = Vec::new();
        for ((from, to), mut literals) in merged {
            let mut is_taken = literals[0];
            if literals.len() > 1 {
                is_taken = Literal::of(self.new_variable(Set::between(0, 1)));
                literals.push(!is_taken);
                self.at_most_one(literals, true);
            }
            routes.push((from, to, is_taken));
        }
        self.push(Constraint::Routes(routes));
    }
}
