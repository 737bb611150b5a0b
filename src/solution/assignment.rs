//! Builds a solution value by value, and says why one does not fit the model.

use super::Solution;
use crate::base::diagnostic::{count, quote};
use crate::problem::{VariableId, Variables};

/// The index of a variable that a [`Start`](super::Start) leaves out.
pub(super) const MISSING: u32 = u32::MAX;

/// An assignment's methods fail with the cause, in words.
pub(super) struct Assignment<'a> {
    variables: &'a Variables,
    /// By variable or constant.
    indexes: Vec<Option<u32>>,
    /// A start may have gaps, and leaves out a value that its variable does not have. These say where.
    pub doubts: Option<Vec<String>>,
}

impl<'a> Assignment<'a> {
    pub fn new(variables: &'a Variables, is_start: bool) -> Self {
        Self { variables, indexes: vec![None; variables.ids().len()], doubts: is_start.then(Vec::new) }
    }

    pub fn has(&self, id: VariableId) -> bool {
        self.indexes[id.0 as usize].is_some()
    }

    /// `value` may be the cause for which there is none.
    pub fn set(&mut self, id: VariableId, value: Result<i64, String>) -> Result<(), String> {
        if self.has(id) {
            return Err(format!("{} is given twice", quote(self.variables.name(id))));
        }
        self.indexes[id.0 as usize] =
            Some(match (value.and_then(|it| index_of(self.variables, id, it)), &mut self.doubts) {
                (Err(cause), Some(doubts)) => {
                    doubts.push(format!("in the start, {cause}"));
                    MISSING
                }
                (index, _) => index?,
            });
        Ok(())
    }

    pub fn finish(&self, cost: Option<u64>) -> Result<Solution, String> {
        let index = |&id: &VariableId| {
            let missing = || format!("this solution has no value for {}", quote(self.variables.name(id)));
            self.indexes[id.0 as usize].or(self.doubts.as_ref().map(|_| MISSING)).ok_or_else(missing)
        };
        Ok(Solution {
            indexes: self.variables.indexed().iter().map(index).collect::<Result<_, _>>()?,
            score: cost.map(Into::into),
        })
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
