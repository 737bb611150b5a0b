//! `NAME... defined by K`.

use super::words::{Integer, words};
use super::{ConstraintError, Outline, SharedFormula};
use crate::base::diagnostic::{Finding, count, quote};
use crate::base::source::{Span, Text};
use crate::problem::{VariableId, Variables, first_repeat};

pub(crate) struct Reuse<'a> {
    /// The shared formula, and its position among them.
    pub shared: &'a SharedFormula,
    pub number: u32,
    /// The names of the shared formula, and those given here.
    pub original: &'a [VariableId],
    pub given: Vec<VariableId>,
    /// Whether the shared table serves as it is. If not, `given` has a name for each of `original`.
    pub by_index: bool,
}

pub(crate) fn read<'a>(text: &Text, outline: &'a Outline, line: Span) -> Result<Reuse<'a>, ConstraintError> {
    let all: Vec<_> = words(text, line).collect();
    let (names, number) = (&all[..all.len() - 3], all[all.len() - 1]);
    let above = outline.shared.partition_point(|shared| shared.formula.start < line.start);
    let position = match Integer::parse(&text[number]) {
        Some(Integer::Fits(number @ 1..)) if number as u64 <= above as u64 => number as usize - 1,
        _ => {
            let help = format!(
                "they are numbered from 1, and this line has {} above it",
                count(above, "`shared(...)` line")
            );
            return Err(Finding::new(number, format!("there is no shared formula {}", quote(&text[number])))
                .help(help)
                .into());
        }
    };
    let (shared, variables) = (&outline.shared[position], &outline.variables);
    let given = variables.resolve_all(text, names.iter().copied())?;
    let original = shared.names.as_deref().ok_or(ConstraintError::Consequence)?;

    let (scope, shared_scope) = (with_index(variables, &given, true), with_index(variables, original, true));
    let sizes = |ids: &[VariableId]| ids.iter().map(|&id| variables.domain(id).size()).collect::<Vec<_>>();
    let by_index = sizes(&scope) == sizes(&shared_scope) && first_repeat(&scope).is_none();
    if !by_index && given.len() != original.len() {
        let place = text.name_line(shared.formula.start, line.start);
        let cause = format!(
            "the shared formula on {place} has {}, but this line gives {}",
            count(original.len(), "name"),
            given.len()
        );
        return Err(Finding::new(line, cause)
            .help("give one for each, in the order in which they first appear there")
            .into());
    }
    Ok(Reuse { shared, number: position as u32, original, given, by_index })
}

impl Reuse<'_> {
    /// For a reuse by index, what its author would put in place of each of the shared formula's names.
    ///
    /// Constants may be left out. If some are, the rest must be the formula's own, or else there is no telling
    /// which they replace, and this gives `None`.
    pub fn intended_names(&self, variables: &Variables) -> Option<Vec<VariableId>> {
        let [own, mut constants] = [self.original, &self.given].map(|ids| with_index(variables, ids, false));
        if constants.len() != own.len() {
            let mut unmatched = own.iter().map(|&id| variables[id].domain);
            if !constants.iter().all(|&id| unmatched.any(|value| value == variables[id].domain)) {
                return None;
            }
            constants = own;
        }
        let (mut scope, mut constants) = (self.scope(variables).into_iter(), constants.into_iter());
        let replacement =
            |&id: &VariableId| if variables[id].index.is_some() { scope.next() } else { constants.next() };
        self.original.iter().map(replacement).collect()
    }

    /// The variables given, without the constants.
    pub fn scope(&self, variables: &Variables) -> Vec<VariableId> {
        with_index(variables, &self.given, true)
    }
}

/// The variables of `ids`, or else the constants.
fn with_index(variables: &Variables, ids: &[VariableId], indexed: bool) -> Vec<VariableId> {
    ids.iter().copied().filter(|&id| variables[id].index.is_some() == indexed).collect()
}
