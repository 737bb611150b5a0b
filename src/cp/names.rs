//! Finds the variable that a name means at its place in the text.

use super::ConstraintError;
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::{Span, Text};
use crate::problem::{VariableId, Variables};

#[inline(always)]
pub(super) fn resolve(text: &Text, variables: &Variables, name: Span) -> Result<VariableId, ConstraintError> {
    match variables.find(text.as_str().as_bytes(), name) {
        Some(id) if variables[id].defined_at >= name.start => Err(ConstraintError::undefined(name)),
        Some(id) if variables[id].index.is_none() && variables.domain(id).size() == 0 => {
            Err(ConstraintError::Consequence)
        }
        Some(id) => Ok(id),
        None => Err(ConstraintError::undefined(name)),
    }
}

/// Fails with all the names that are undefined.
pub(super) fn resolve_all(
    text: &Text,
    variables: &Variables,
    names: &[Span],
) -> Result<Vec<VariableId>, ConstraintError> {
    let mut unresolved = Unresolved::default();
    let ids = names.iter().filter_map(|&name| unresolved.note(resolve(text, variables, name))).collect();
    unresolved.finish().map(|()| ids)
}

/// The names of one constraint that mean nothing. Reading goes on past them, so that all are reported.
#[derive(Default)]
pub(super) struct Unresolved {
    undefined: Vec<Span>,
    has_faulty_variable: bool,
}

impl Unresolved {
    pub fn note<T>(&mut self, resolved: Result<T, ConstraintError>) -> Option<T> {
        match resolved {
            Ok(meaning) => return Some(meaning),
            Err(ConstraintError::Undefined(names)) => self.undefined.extend(names),
            Err(_) => self.has_faulty_variable = true,
        }
        None
    }

    pub fn finish(self) -> Result<(), ConstraintError> {
        if !self.undefined.is_empty() {
            Err(ConstraintError::Undefined(self.undefined))
        } else if self.has_faulty_variable {
            Err(ConstraintError::Consequence)
        } else {
            Ok(())
        }
    }
}

/// Describes a use of `name`, which is not a variable at that point. This is slow, since it may look through all
/// the variables for a similar name.
pub(super) fn undefined(text: &Text, variables: &Variables, problem_name: Span, name: Span) -> Finding {
    let help = if let Some(late) = variables.named(&text[name]) {
        let line = text.name_line(variables[late].defined_at, name.start);
        format!("it is defined too late, on {line}: move that line up")
    } else if text[name] == text[problem_name] {
        "the first line is the header, and names the problem: if the header is missing, add one".to_owned()
    } else if let Some(other) = variables.nearest(&text[name]) {
        format!("did you mean `{other}`?")
    } else {
        "define it above this line, as its name followed by its values".to_owned()
    };
    Finding::new(name, format!("undefined variable {}", quote(&text[name]))).help(help)
}
