//! Finds and reports what is wrong with the text of constraints, without evaluating them.

use bumpalo::Bump;
use foldhash::HashSet;

use crate::diagnostic::Report;
use crate::formula::{Formula, Parsed};
use crate::inputs::Inputs;
use crate::model::table::GivenTable;
use crate::model::{Constraint, Flaw, Kind, keyword};

/// Reads any constraint for its flaws, and gives its formula if it has one.
pub(crate) fn read(inputs: &Inputs, constraint: &Constraint) -> Result<Option<Parsed>, Flaw> {
    let (text, variables) = (&inputs.text, &inputs.outline.variables);
    match constraint.kind {
        Kind::Keyword => _ = keyword::read(text, variables, constraint.line)?,
        Kind::Table { end } => {
            GivenTable::default().read(text, variables, constraint.line, end, &mut Report::default())?
        }
        Kind::Formula | Kind::Shared(_) | Kind::Reuse => {}
    }
    Formula::of(inputs, constraint)?.map(|formula| formula.parse(inputs, &mut Bump::new())).transpose()
}

/// Reports flaws, leaving out those that follow from an earlier one.
#[derive(Default)]
pub(crate) struct FlawReporter<'a> {
    undefined: HashSet<&'a str>,
    /// Of those in a library or a shared formula, which many constraints can meet.
    places: HashSet<usize>,
    /// A constraint that is the rest of a formula, if the one before it was cut off.
    continuation: Option<usize>,
}

impl<'a> FlawReporter<'a> {
    pub fn report(&mut self, inputs: &'a Inputs, constraint: usize, flaw: Flaw, report: &mut Report) {
        match flaw {
            Flaw::Consequence => {}
            Flaw::Undefined(names) => {
                for name in names.into_iter().filter(|&name| self.undefined.insert(&inputs.text[name])) {
                    report.error_with(name.start, || inputs.outline.variables.undefined(&inputs.text, name));
                }
            }
            Flaw::Problem(problem) => {
                let line = &inputs.text[inputs.outline.constraints[constraint].line];
                let balance =
                    line.matches('(').count().cast_signed() - line.matches(')').count().cast_signed();
                let is_operator = |character: char| "&|+-*/%^?:,<>=\\".contains(character);
                let (goes_on, starts_midway) = (line.ends_with(is_operator), line.starts_with(is_operator));
                let continues = self.continuation == Some(constraint)
                    && (balance < 0 || balance == 0 && (goes_on || starts_midway));
                self.continuation =
                    (balance > 0 || goes_on || continues && balance == 0).then_some(constraint + 1);
                if !continues && self.places.insert(problem.span().start) {
                    report.error(problem);
                }
            }
        }
    }
}
