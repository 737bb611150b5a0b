//! The way back: from the solver's answer to the model's names, and to what each constraint costs.

mod explain;
mod read;

pub(crate) use explain::explain;
pub use explain::{Charge, Explanation, Item};
pub(crate) use read::read;

use crate::problem::Problem;
use crate::problem::VariableId;

/// A value for each variable of a model. [`Model::values`](crate::Model::values) lists them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution {
    /// The index of each variable's value.
    indexes: Vec<u32>,
    cost: Option<u64>,
}

impl Solution {
    /// The cost that the solver gives for it. Only its log has one.
    pub fn cost(&self) -> Option<u64> {
        self.cost
    }

    pub(crate) fn values<'a>(&'a self, problem: &'a Problem) -> impl Iterator<Item = (&'a str, i64)> {
        let variables = &problem.variables;
        variables
            .ids()
            .map(|id| (problem.variables.name(id), variables.domain(id).value(self.index(problem, id))))
    }

    /// A constant's only value has index 0.
    fn index(&self, problem: &Problem, id: VariableId) -> u32 {
        problem.variables[id].index.map_or(0, |variable| self.indexes[variable as usize])
    }
}
