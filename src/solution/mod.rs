//! The way back: from the solver's answer to the model's names, and to what each constraint costs.

mod assignment;
mod explain;
mod log_line;
mod names;
mod read;
mod start;

pub use explain::{Charge, Explanation, Item};
pub(crate) use explain::{cost_on, explain, judge};
pub(crate) use log_line::LogLine;
pub use read::AnswerFile;
pub(crate) use read::{OUTCOME_CORNER, read, read_start};
pub use start::Start;

use crate::base::Error;
use crate::base::diagnostic::quote;
use crate::flat::Recovery;
use crate::problem::{Problem, Score, VariableId, Variables};
use assignment::{Assignment, out_of_range, wrong_length};

/// A value for each variable of a model. [`Model::values`](crate::Model::values) lists them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Solution {
    /// The index of each variable's value.
    indexes: Vec<u32>,
    score: Option<Score>,
}

fn assigned<Name: AsRef<str>>(
    problem: &Problem,
    values: impl IntoIterator<Item = (Name, i64)>,
    is_start: bool,
) -> Result<Assignment<'_>, String> {
    let mut assignment = Assignment::new(&problem.variables, is_start);
    for (name, value) in values {
        assignment.set(known_variable(problem, name.as_ref())?, Ok(value))?;
    }
    Ok(assignment)
}

fn known_variable(problem: &Problem, name: &str) -> Result<VariableId, String> {
    names::variable(problem, name, names::Digits::Number)
        .ok_or_else(|| format!("the model has no variable {}", quote(name)))
}

/// The value of the variable `name` that a `member` of a set stands for. Fails with the cause.
pub(crate) fn number_of(problem: &Problem, name: &str, member: &str) -> Result<i64, String> {
    names::value(problem, known_variable(problem, name)?, member, names::Digits::Member)
}

pub(crate) fn start<Name: AsRef<str>>(
    problem: &Problem,
    values: impl IntoIterator<Item = (Name, i64)>,
) -> Result<Start, Error> {
    let assignment = assigned(problem, values, true).map_err(Error::Argument)?;
    let values = assignment.finish(None).map_err(Error::Argument)?;
    Start::new(problem, values, assignment.doubts.unwrap_or_default())
}

impl Solution {
    /// The cost that the solver gives for it. Only its log has one. With
    /// [`Options::optimum_only`](crate::Options::optimum_only) it is the model's own, if that is less. See [`Model::decimal`](crate::Model::decimal).
    pub fn cost(&self) -> Option<u64> {
        if let [cost] = self.score()?.costs() { Some(*cost) } else { None }
    }

    /// The same in a form that it has even if the model's priorities are too large to be weighted.
    pub fn score(&self) -> Option<&Score> {
        self.score.as_ref()
    }

    /// Fails with the cause.
    pub(crate) fn from_values<Name: AsRef<str>>(
        problem: &Problem,
        values: impl IntoIterator<Item = (Name, i64)>,
    ) -> Result<Self, String> {
        assigned(problem, values, false)?.finish(None)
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
        Ok(Self { indexes: indexes.to_vec(), score: None })
    }

    pub(crate) fn indexes(&self) -> &[u32] {
        &self.indexes
    }

    pub(crate) fn costing(self, score: impl Into<Score>) -> Self {
        Self { score: Some(score.into()), ..self }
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
