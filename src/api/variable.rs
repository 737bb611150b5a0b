//! A view of one variable.

use std::fmt;

use crate::problem::{VariableId, Variables};

/// A variable or a constant. [`Model::variables`](crate::Model::variables) lists them.
#[derive(Clone, Copy)]
pub struct Variable<'a> {
    variables: &'a Variables,
    id: VariableId,
}

impl<'a> Variable<'a> {
    pub(super) fn new(variables: &'a Variables, id: VariableId) -> Self {
        Self { variables, id }
    }

    /// The variable's name.
    pub fn name(&self) -> &'a str {
        self.variables.name(self.id)
    }

    /// The variable's domain. The solver knows each value by its position here, which is called its *index*.
    pub fn values(&self) -> impl ExactSizeIterator<Item = i64> + use<'a> {
        let domain = self.variables.domain(self.id);
        (0..domain.size()).map(|index| domain.value(index))
    }

    /// The variable's number in the output, and in a function's scope. A constant has none.
    pub fn number(&self) -> Option<u32> {
        self.variables[self.id].index
    }
}

impl fmt::Debug for Variable<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Variable")
            .field("name", &self.name())
            .field("number", &self.number())
            .finish_non_exhaustive()
    }
}
