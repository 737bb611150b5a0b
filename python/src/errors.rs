//! Errors and warnings as Python's objects, whose classes are in `cp2wcsp/_errors.py`.

use std::io;

use cp2wcsp::{Diagnostic, Diagnostics, Error};
use pyo3::exceptions::{PyOSError, PyValueError};
use pyo3::prelude::*;

pyo3::import_exception!(cp2wcsp._errors, ModelError);
pyo3::import_exception!(cp2wcsp._errors, SolverError);

/// The message, file, line, column and help.
pub type Details = (String, String, usize, usize, Option<String>);

fn details(it: &Diagnostic) -> Details {
    (it.message().to_owned(), it.file().to_owned(), it.line(), it.column(), it.help().map(str::to_owned))
}

/// Each warning in full, and its details.
pub fn warnings(diagnostics: &Diagnostics) -> Vec<(String, Details)> {
    diagnostics.iter().map(|warning| (warning.to_string(), details(warning))).collect()
}

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Invalid(ref diagnostics) if let Some(first) = diagnostics.iter().next() => {
            ModelError::new_err((error.to_string(), details(first)))
        }
        Error::Read { name, cause } => os_error(cause, Some(name)),
        Error::Write(cause) => os_error(cause, None),
        Error::Solver(message) => SolverError::new_err(message),
        other => PyValueError::new_err(other.to_string()),
    }
}

/// Python picks the subclass, such as `FileNotFoundError`, by the error's number.
fn os_error(cause: io::Error, file: Option<String>) -> PyErr {
    let text = cause.to_string();
    match (cause.raw_os_error().filter(|_| cfg!(unix)), file) {
        (Some(number), file) => {
            PyOSError::new_err((number, text.split(" (os error").next().unwrap_or_default().to_owned(), file))
        }
        (None, Some(file)) => io::Error::new(cause.kind(), format!("cannot read {file}: {text}")).into(),
        (None, None) => cause.into(),
    }
}
