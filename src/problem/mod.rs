//! The intermediate form: variables, and cost functions on them.
//!
//! The reader produces a [`Problem`], and every later stage works from it alone. A function is not a line: it has
//! an [`Origin`], which only messages look at.

mod arguments;
mod builder;
mod circuit;
mod domain;
mod functions;
pub(crate) mod keyword;
mod origin;
mod rows;
mod template;
mod variables;

use std::sync::Arc;

pub(crate) use arguments::{Argument, ArgumentList, Arguments};
pub(crate) use builder::FunctionsBuilder;
pub(crate) use circuit::{Circuit, Gate};
pub(crate) use domain::{Domain, DomainId, Indexes};
pub(crate) use functions::{CostFunction, Definition, DefinitionId, Formula, Functions};
pub(crate) use origin::{Line, LineKind, Origin, Outline};
pub(crate) use rows::{GivenTable, RowList};
pub(crate) use template::{Template, TemplateId, TreeCache};
pub(crate) use variables::{VariableId, Variables, first_repeat};

use crate::awk::library::Library;
use crate::base::source::{Span, Text};

/// toulbar2 keeps a table of up to this many variables whole, and a wider one as rows.
pub(crate) const MAX_DENSE_ARITY: usize = 3;

/// In those rows it has 16 bits for an index.
pub(crate) const MAX_SPARSE_DOMAIN: u32 = i16::MAX as u32;

#[derive(Debug)]
pub(crate) struct Problem {
    /// The bound that the header, or the user, gives.
    pub ub: Option<u64>,
    pub variables: Variables,
    pub functions: Functions,
    /// The functions that formulas call.
    pub library: Arc<Library>,
    /// What messages quote, and where in it the functions come from.
    pub text: Arc<Text>,
    pub outline: Arc<Outline>,
}

impl Problem {
    /// A problem from the same model, with other variables and functions.
    pub fn with(&self, variables: Variables, functions: Functions) -> Self {
        let (library, text, outline) = (self.library.clone(), self.text.clone(), self.outline.clone());
        Self { ub: self.ub, variables, functions, library, text, outline }
    }

    pub fn name(&self) -> &str {
        &self.text[self.outline.name]
    }

    pub fn line(&self, origin: Origin) -> Line {
        self.outline.lines[origin.line as usize]
    }

    /// The text that a function comes from.
    pub fn span(&self, origin: Origin) -> Span {
        self.line(origin).span
    }

    /// The domain sizes of the variables of a definition.
    pub fn sizes(&self, definition: DefinitionId) -> impl Iterator<Item = u32> + Clone {
        self.variables.sizes(self.functions.first_user(definition).scope)
    }
}

/// What `ub` means in a formula or a library, given the problem's bound.
pub(crate) fn ub_value(ub: Option<u64>) -> f64 {
    ub.map_or(-1.0, |ub| ub as f64)
}
