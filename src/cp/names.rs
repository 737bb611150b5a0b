//! Finds the variable that a name means at its place in the text.

use super::ConstraintError;
use super::words::is_name;
use crate::base::diagnostic::{Finding, nearest, quote};
use crate::base::source::{Span, Text};
use crate::problem::{Outline, VariableId, Variables};

#[inline(always)]
pub(super) fn resolve(text: &Text, variables: &Variables, name: Span) -> Result<VariableId, ConstraintError> {
    let id =
        variables.find(text.as_str().as_bytes(), name).ok_or_else(|| ConstraintError::undefined(name))?;
    usable(variables, id, name)
}

/// Checks that a variable may be used at `name`.
#[inline(always)]
pub(super) fn usable(
    variables: &Variables,
    id: VariableId,
    name: Span,
) -> Result<VariableId, ConstraintError> {
    if variables[id].defined_at >= name.start {
        Err(ConstraintError::undefined(name))
    } else if variables[id].index.is_none() && variables.domain(id).size() == 0 {
        Err(ConstraintError::Consequence)
    } else {
        Ok(id)
    }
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
pub(super) fn undefined(text: &Text, variables: &Variables, outline: &Outline, name: Span) -> Finding {
    let (written, datum) = (&text[name], outline.symbols.data.get(&text[name]));
    let defined_at =
        variables.named(written).map(|id| variables[id].defined_at).or(datum.map(|datum| datum.defined_at));
    let members = outline.symbols.sets.iter().flat_map(|(_, set)| &set.members);
    let help = if let Some(late) = defined_at.filter(|&at| at >= name.start) {
        too_late(text, late, name)
    } else if let Some(datum) = datum {
        format!("it is {}, and only variables and constants can stand here", datum.value.description())
    } else if outline.symbols.array_numbers.contains_key(written) {
        format!(
            "it is an array: write `{written}[1]` for one of its variables, or `{written}[1..n]` for several"
        )
    } else if *written == text[outline.name] {
        "the first line is the header, and names the problem: if the header is missing, add one".to_owned()
    } else if let Some(other) = variables.nearest(&text[name]) {
        format!("did you mean `{other}`?")
    } else if let Some(member) = nearest(written, members.map(String::as_str)).filter(|&it| it != written) {
        suggestion(member)
    } else {
        "define it above this line, as its name followed by its values".to_owned()
    };
    Finding::new(name, format!("undefined variable {}", quote(&text[name]))).help(help)
}

/// The cure for a name that is `used` before it is `defined_at`.
pub(super) fn too_late(text: &Text, defined_at: usize, used: Span) -> String {
    format!("it is defined too late, on {}: move that line up", text.name_line(defined_at, used.start))
}

/// Suggests a member, as a formula has it.
pub(super) fn suggestion(member: &str) -> String {
    format!(
        "did you mean {}?",
        quote(&if is_name(member) { member.to_owned() } else { format!("\"{member}\"") })
    )
}
