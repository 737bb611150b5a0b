//! Builds a solution value by value, and says why one does not fit the model.

use super::Solution;
use crate::base::diagnostic::{count, quote};
use crate::problem::{VariableId, Variables};

/// Its methods fail with the cause, in words.
pub(super) struct Assignment<'a> {
    variables: &'a Variables,
    /// By variable or constant.
    indexes: Vec<Option<u32>>,
}

impl<'a> Assignment<'a> {
    pub fn new(variables: &'a Variables) -> Self {
        Self { variables, indexes: vec![None; variables.ids().len()] }
    }

    pub fn has(&self, id: VariableId) -> bool {
        self.indexes[id.0 as usize].is_some()
    }

    pub fn set(&mut self, id: VariableId, value: i64) -> Result<(), String> {
        if self.has(id) {
            return Err(format!("{} is given twice", quote(self.variables.name(id))));
        }
        self.indexes[id.0 as usize] = Some(index_of(self.variables, id, value)?);
        Ok(())
    }

    pub fn finish(&self, cost: Option<u64>) -> Result<Solution, String> {
        let index = |&id: &VariableId| {
            let missing = || format!("this solution has no value for {}", quote(self.variables.name(id)));
            self.indexes[id.0 as usize].ok_or_else(missing)
        };
        Ok(Solution { indexes: self.variables.indexed().iter().map(index).collect::<Result<_, _>>()?, cost })
    }
}

pub(super) fn index_of(variables: &Variables, id: VariableId, value: i64) -> Result<u32, String> {
    let index = variables.domain(id).indexes().of(value);
    index.ok_or_else(|| format!("{value} is not in the domain of {}", quote(variables.name(id))))
}

pub(super) fn out_of_range(variables: &Variables, id: VariableId, index: &str) -> String {
    let size = count(variables.domain(id).size() as usize, "value");
    format!("the index {} is out of range: {} has {size}", quote(index), quote(variables.name(id)))
}

pub(super) fn wrong_length(variables: &Variables, given: usize) -> String {
    format!(
        "this solution has {}, but the model has {}",
        count(given, "value"),
        count(variables.indexed().len(), "variable")
    )
}
