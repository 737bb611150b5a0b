//! The intermediate form.

mod domain;
pub(crate) mod keyword;
mod rows;
mod variables;

pub(crate) use domain::{Domain, Indexes};
pub(crate) use rows::RowList;
pub(crate) use variables::{Abbreviation, VariableId, Variables, first_repeat};
