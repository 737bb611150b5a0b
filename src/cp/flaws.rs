//! Finds and reports what is wrong with the text of constraints, without evaluating them.

use bumpalo::Bump;
use foldhash::HashSet;

use crate::base::diagnostic::Report;
use crate::cp::formula::{Formula, Parsed};
use crate::cp::inputs::Inputs;
use crate::cp::table::GivenTable;
use crate::cp::{Constraint, ConstraintError, Kind, keyword};

/// Reads any constraint for its flaws, and gives its formula if it has one.
pub(crate) fn read(inputs: &Inputs, constraint: &Constraint) -> Result<Option<Parsed>, ConstraintError> {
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

/// Reports the flaws of all the constraints.
pub(crate) fn report_all(inputs: &Inputs, report: &mut Report) {
    let mut flaws = ErrorReporter::default();
    for (index, constraint) in inputs.outline.constraints.iter().enumerate() {
        if let Err(error) = read(inputs, constraint) {
            flaws.report(inputs, index, error, report);
        }
    }
}

/// Reports flaws, leaving out those that follow from an earlier one.
#[derive(Default)]
pub(crate) struct ErrorReporter<'a> {
    undefined: HashSet<&'a str>,
    /// Of those in a library or a shared formula, which many constraints can meet.
    places: HashSet<usize>,
    /// The latest constraint that seems to be a formula that was cut off.
    cut_off: Option<usize>,
}

impl<'a> ErrorReporter<'a> {
    pub fn report(
        &mut self,
        inputs: &'a Inputs,
        constraint: usize,
        error: ConstraintError,
        report: &mut Report,
    ) {
        match error {
            ConstraintError::Consequence => {}
            ConstraintError::Undefined(names) => {
                for name in names.into_iter().filter(|&name| self.undefined.insert(&inputs.text[name])) {
                    report.error_with(name.start, || inputs.outline.undefined(&inputs.text, name));
                }
            }
            ConstraintError::Finding(finding) => {
                let continues = self.continues_a_formula(inputs, constraint);
                if !continues && self.places.insert(finding.span().start) {
                    report.error(finding);
                }
            }
        }
    }

    /// Whether this line, which has an error, is the rest of the one above.
    fn continues_a_formula(&mut self, inputs: &Inputs, constraint: usize) -> bool {
        const OPERATORS: &[char] =
            &['&', '|', '+', '-', '*', '/', '%', '^', '?', ':', ',', '<', '>', '=', '\\'];
        let line_of = |constraint: usize| &inputs.text[inputs.outline.constraints[constraint].line];
        let ends_midway = |line: &str| line.ends_with(OPERATORS) || line.ends_with('(');
        let line = line_of(constraint);
        let balance = line.matches('(').count().cmp(&line.matches(')').count());
        let continues = self.cut_off.is_some_and(|above| {
            above + 1 == constraint
                && (ends_midway(line_of(above)) || line.starts_with(OPERATORS) || line.starts_with(')'))
        });
        self.cut_off =
            (balance.is_gt() || ends_midway(line) || continues && balance.is_eq()).then_some(constraint);
        continues
    }
}
