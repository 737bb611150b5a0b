//! The error of every public function.

use std::io;

use crate::base::diagnostic::Diagnostics;

/// Why a model could not be read, converted or written.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An input could not be read.
    #[error("cannot read {name}: {cause}")]
    Read {
        /// The input's name.
        name: String,
        /// What the system said.
        cause: io::Error,
    },
    /// The input has mistakes, or exceeds a limit. `{:#}` shows them in colour.
    #[error(transparent)]
    Invalid(Diagnostics),
    /// The writer failed.
    #[error("cannot write the output: {0}")]
    Write(io::Error),
}
