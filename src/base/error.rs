//! The error of every public function.

use std::io;

use super::diagnostic::{Diagnostics, Finding, Report};
use super::source::Text;

/// Why a model could not be read, converted or written.
///
/// ```
/// use cp2wcsp::{ErrorKind, Model, Options, Source};
///
/// let model = Model::read([Source::new("m.cp", "m\nx 0 1\n1 / x\n")?], Options::default())?;
/// let error = model.tabulate().unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Invalid);
/// assert!(error.to_string().starts_with("m.cp:3:3: error: division by zero when x = 0"));
/// # Ok::<(), cp2wcsp::Error>(())
/// ```
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input could not be read.
    #[error("cannot read {name}: {cause}")]
    Read {
        /// The input's name.
        name: String,
        /// What the system said.
        #[source]
        cause: io::Error,
    },
    /// The input has mistakes, or exceeds a limit. `{:#}` shows them in colour.
    #[error(transparent)]
    Invalid(Diagnostics),
    /// The writer failed.
    #[error("cannot write the output: {0}")]
    Write(#[source] io::Error),
    /// An argument does not fit the model.
    #[error("{0}")]
    Argument(String),
    /// The solver could not be run, has failed, or has given a wrong answer.
    #[error("{0}")]
    Solver(String),
    /// The [`Cancellation`](crate::Cancellation) of the options has stopped the work.
    #[error("the work was cancelled")]
    Cancelled,
}

/// What an [`Error`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An input could not be read.
    Read,
    /// The input has a mistake.
    Invalid,
    /// The input exceeds one of the limits in the [`Options`](crate::Options), and no mistake has been found.
    Limit,
    /// The writer failed.
    Write,
    /// An argument does not fit the model.
    Argument,
    /// The work was cancelled.
    Cancelled,
    /// The solver has failed.
    Solver,
}

impl Error {
    /// What it is about.
    pub fn kind(&self) -> ErrorKind {
        match self {
            Self::Read { .. } => ErrorKind::Read,
            Self::Invalid(diagnostics) if diagnostics.are_all_limits() => ErrorKind::Limit,
            Self::Invalid(_) => ErrorKind::Invalid,
            Self::Write(_) => ErrorKind::Write,
            Self::Argument(_) => ErrorKind::Argument,
            Self::Solver(_) => ErrorKind::Solver,
            Self::Cancelled => ErrorKind::Cancelled,
        }
    }
}

impl Report {
    /// Fails a run with its errors.
    pub(crate) fn into_error(self, text: &Text) -> Error {
        Error::Invalid(self.into_errors(text))
    }
}

impl Finding {
    /// Fails a run with this finding alone.
    pub(crate) fn into_error(self, text: &Text) -> Error {
        let mut report = Report::default();
        report.error(self);
        report.into_error(text)
    }
}
