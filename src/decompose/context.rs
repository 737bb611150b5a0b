//! Sees an expression as a function of one subexpression, its *core*.
//!
//! The core of `soft(10, a + b + c >= 7)` is the sum. The rest is its *context*, which tells which values of the sum
//! need telling apart: here only those below 7 from the others.

use std::collections::BTreeSet;

use super::expressions::{Expressions, Extract};
use crate::awk::math::Range;
use crate::engine::dataflow::ValueId;
use crate::problem::Circuit;

/// The search for a deeper core stops after this many nodes without one.
const MAX_DETOUR: usize = 32;

/// What is wanted of an expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Goal {
    /// To be paid. Whatever makes it negative may be forbidden on the way.
    Cost,
    /// To be used by a larger expression.
    Value,
}

pub(super) struct Context {
    pub goal: Goal,
    pub core: ValueId,
    /// The node just above the core on every path to it, if there is one.
    pub parent: Option<ValueId>,
    circuit: Circuit,
    /// The arguments of the circuit, in three forms. That at `hole` is the core, and the others are numbers.
    leaves: Vec<ValueId>,
    numbers: Vec<f64>,
    ranges: Vec<Range>,
    hole: usize,
    scratch: (Vec<f64>, Vec<Range>),
}

impl Context {
    /// Finds the deepest node through which all the variables of `root` reach it.
    pub fn of(nodes: &Expressions, root: ValueId, goal: Goal) -> Self {
        let (mut core, mut parent, mut detour) = (root, None, 0);
        let mut frontier = BTreeSet::from([root]);
        while let Some(node) = frontier.pop_last() {
            if frontier.is_empty() && node != core {
                (parent, core, detour) = ((detour == 1).then_some(core), node, 0);
            }
            let is_opaque = nodes.as_column(node).is_some()
                || nodes.call_target(node).is_some()
                || nodes.sees_sign_of_zero(node);
            if is_opaque || detour == MAX_DETOUR {
                break;
            }
            frontier.extend(
                nodes.operands(node).into_iter().filter(|&operand| nodes.constant(operand).is_none()),
            );
            detour += 1;
        }
        let Extract { circuit, leaves } = nodes.extract(root, Some(core));
        let numbers: Vec<_> = leaves.iter().map(|&leaf| nodes.constant(leaf).unwrap_or(0.0)).collect();
        let ranges = numbers.iter().map(|&number| Range::point(number)).collect();
        let hole = leaves.iter().position(|&leaf| leaf == core).expect("the core is a leaf");
        Self { goal, core, parent, circuit, leaves, numbers, ranges, hole, scratch: Default::default() }
    }

    /// The expression with another core.
    pub fn around(&self, nodes: &mut Expressions, core: ValueId) -> ValueId {
        let mut leaves = self.leaves.clone();
        leaves[self.hole] = core;
        nodes.build(|graph| graph.circuit(&self.circuit, &leaves))
    }

    /// The expression's value if the core has this one. Gives `None` if that is forbidden.
    pub fn value(&mut self, core: f64) -> Option<f64> {
        self.numbers[self.hole] = core;
        let value = self.circuit.value(&self.numbers, &mut self.scratch.0) + 0.0;
        (self.goal == Goal::Value || value >= 0.0).then_some(value)
    }

    /// What follows from the core's being in this range.
    pub fn outlook(&mut self, core: Range) -> Outlook {
        self.ranges[self.hole] = core;
        let range = self.circuit.range(&self.ranges, &mut self.scratch.1);
        match range.only() {
            _ if self.goal == Goal::Cost && range.high < 0.0 => Outlook::Forbidden,
            Some(value) => Outlook::Decided(value + 0.0),
            None => Outlook::Open,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outlook {
    Forbidden,
    Decided(f64),
    Open,
}
