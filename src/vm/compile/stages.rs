//! How often each value changes as the counter runs, which decides how far it is hoisted.

use crate::vm::dataflow::{Dataflow, Op, ValueId};
use crate::vm::run::Layout;

/// Ordered by how often the value changes, least often first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Stage {
    /// How many digits must be fixed before it can be computed. With none, that is once for the table.
    pub depth: u32,
    /// Whether it differs from lane to lane. If not, it is a scalar.
    pub is_column: bool,
}

pub(super) struct Stages<'a> {
    layout: &'a Layout,
    stages: Vec<Stage>,
}

impl<'a> Stages<'a> {
    pub fn new(flow: &Dataflow, layout: &'a Layout) -> Self {
        let mut stages = Self { layout, stages: Vec::with_capacity(flow.values.len()) };
        stages.catch_up(flow);
        stages
    }

    /// Takes in the values that have been added to `flow`.
    pub fn catch_up(&mut self, flow: &Dataflow) {
        for value in &flow.values[self.stages.len()..] {
            let is_digit =
                matches!(value.op, Op::Column(_)) && value.known_at as usize <= self.layout.digits();
            let mut depth = if is_digit { value.known_at } else { 0 };
            flow.for_each_operand(value.op, |operand| depth = depth.max(self.of(operand).depth));
            self.stages.push(Stage { depth, is_column: value.known_at as usize > self.layout.outer() });
        }
    }

    pub fn of(&self, id: ValueId) -> Stage {
        self.stages[id.index()]
    }

    pub fn is_scalar(&self, id: ValueId) -> bool {
        !self.of(id).is_column
    }
}
