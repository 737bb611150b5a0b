//! From lines to variables and constraints. Knows nothing of evaluation.
//!
//! [`reader`] makes one quick pass that defines the variables and only finds the constraints. What is inside
//! a constraint is read later, by whichever thread takes it: see [`table`], [`keyword`] and [`reuse`].

pub(crate) mod flaws;
pub(crate) mod formula;
mod header;
pub(crate) mod inputs;
pub(crate) mod keyword;
mod line;
mod mistakes;
mod reader;
pub(crate) mod reuse;
mod row_scan;
pub(crate) mod table;
mod words;

pub(crate) use reader::read;
pub(crate) use words::{Integer, is_name, without_comment, words};

use crate::base::diagnostic::{Finding, quote};
use crate::base::source::{Span, Text};
use crate::problem::{VariableId, Variables};

#[derive(Debug, Default)]
pub(crate) struct Outline {
    pub name: Span,
    /// The bound that the header, or the user, gives.
    pub ub: Option<u64>,
    pub variables: Variables,
    pub constraints: Vec<Constraint>,
    pub shared: Vec<SharedFormula>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Constraint {
    /// Its first line, without blanks around it or a comment.
    pub line: Span,
    pub kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Formula,
    /// This entry of [`Outline::shared`].
    Shared(u32),
    Reuse,
    Keyword,
    /// Its rows run up to this offset.
    Table {
        end: usize,
    },
}

#[derive(Debug)]
pub(crate) struct SharedFormula {
    pub constraint: usize,
    /// What stands between its parentheses.
    pub formula: Span,
    /// Its variables and constants, in order of appearance. `None` if one is not defined.
    pub names: Option<Vec<VariableId>>,
}

/// What is wrong with a constraint.
#[derive(Debug)]
pub(crate) enum ConstraintError {
    Finding(Finding),
    /// These names are no variables. Looking for what was meant is slow, and waits until it is to be shown.
    Undefined(Vec<Span>),
    /// It depends on a line that has an error of its own.
    Consequence,
}

impl ConstraintError {
    #[cold]
    pub fn undefined(name: Span) -> Self {
        Self::Undefined(vec![name])
    }
}

impl From<Finding> for ConstraintError {
    fn from(finding: Finding) -> Self {
        Self::Finding(finding)
    }
}

impl Outline {
    /// Describes a use of `name`, which is not a variable at that point.
    pub fn undefined(&self, text: &Text, name: Span) -> Finding {
        let help = if let Some(late) = self.variables.named(text, &text[name]) {
            let line = text.name_line(self.variables[late].name.start, name.start);
            format!("it is defined too late, on {line}: move that line up")
        } else if text[name] == text[self.name] {
            "the first line is the header, and names the problem: if the header is missing, add one"
                .to_owned()
        } else if let Some(other) = self.variables.nearest(text, &text[name]) {
            format!("did you mean `{other}`?")
        } else {
            "define it above this line, as its name followed by its values".to_owned()
        };
        Finding::new(name, format!("undefined variable {}", quote(&text[name]))).help(help)
    }

    /// What `ub` means in a formula or a library.
    pub fn ub_value(&self) -> f64 {
        self.ub.map_or(-1.0, |ub| ub as f64)
    }
}
