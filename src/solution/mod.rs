//! The way back: from the solver's answer to the model's names, and to what each constraint costs.

mod assignment;
mod explain;
mod log_line;
mod read;

pub(crate) use explain::explain;
pub use explain::{Charge, Explanation, Item};
pub(crate) use log_line::LogLine;
pub(crate) use read::read;

use crate::base::diagnostic::quote;
use crate::decompose::Recovery;
use crate::problem::{Problem, VariableId, Variables};
use assignment::{Assignment, out_of_range, wrong_length};

/// A value for each variable of a model. [`Model::values`](crate::Model::values) lists them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution {
    /// The index of each variable's value.
    indexes: Vec<u32>,
    cost: Option<u64>,
}

impl Solution {
    /// The cost that the solver gives for it. Only its log has one. With
    /// [`Options::optimum_only`](crate::Options::optimum_only) it is the model's own, if that is less. See [`Model::decimal`](crate::Model::decimal).
    pub fn cost(&self) -> Option<u64> {
        self.cost
    }

    /// Fails with the cause.
    pub(crate) fn from_values<Name: AsRef<str>>(
        variables: &Variables,
        values: impl IntoIterator<Item = (Name, i64)>,
    ) -> Result<Self, String> {
        let mut assignment = Assignment::new(variables);
        for (name, value) in values {
            let name = name.as_ref();
            let id = variables
                .spelled(name)
                .ok_or_else(|| format!("the model has no variable {}", quote(name)))?;
            assignment.set(id, value)?;
        }
        assignment.finish(None)
    }

    /// Fails with the cause.
    pub(crate) fn from_indexes(variables: &Variables, indexes: &[u32]) -> Result<Self, String> {
        if indexes.len() != variables.indexed().len() {
            return Err(wrong_length(variables, indexes.len()));
        }
        for (&id, &index) in variables.indexed().iter().zip(indexes) {
            if index >= variables.domain(id).size() {
                return Err(out_of_range(variables, id, &index.to_string()));
            }
        }
        Ok(Self { indexes: indexes.to_vec(), cost: None })
    }

    pub(crate) fn indexes(&self) -> &[u32] {
        &self.indexes
    }

    pub(crate) fn costing(self, cost: u64) -> Self {
        Self { cost: Some(cost), ..self }
    }

    /// The same, with the variables that the solver was free to choose as the model defines them.
    pub(crate) fn recovered(mut self, problem: &Problem, recovery: Option<&Recovery>) -> Self {
        if let Some(recovery) = recovery {
            recovery.apply(&problem.library, &mut self.indexes);
        }
        self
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
