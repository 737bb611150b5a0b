//! How a command fails, and tells the user.

use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use crate::{Diagnostics, Error};
use anstyle::AnsiColor;

pub enum Failure {
    Invalid(Diagnostics),
    Message(String),
    /// The reader has what it wanted, as with `| head`.
    ClosedPipe,
    /// The user has been told already.
    Reported,
}

impl Failure {
    /// The failure for an `error` that was met on the way to the output with this `name`.
    pub fn about(name: impl Display, error: Error) -> Self {
        match error {
            Error::Invalid(diagnostics) => Self::Invalid(diagnostics),
            Error::Write(cause) if cause.kind() == io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            Error::Write(cause) => Self::Message(format!("cannot write {name}: {cause}")),
            other => Self::Message(other.to_string()),
        }
    }

    pub fn report(&self) {
        crate::base::temporary::block_if_terminating();
        let red = AnsiColor::Red.on_default().bold();
        match self {
            Self::Invalid(diagnostics) => tell(format_args!("{diagnostics:#}")),
            Self::Message(message) => {
                tell(format_args!("{}: {red}error{red:#}: {message}", super::command_name()))
            }
            Self::ClosedPipe | Self::Reported => {}
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::about("the output", error)
    }
}

pub fn exit_status(outcome: Result<(), Failure>) -> ExitCode {
    match outcome {
        Ok(()) | Err(Failure::ClosedPipe) => ExitCode::SUCCESS,
        Err(failure) => {
            failure.report();
            ExitCode::FAILURE
        }
    }
}

/// Writes a line to standard error, in one piece. Colours go only to a terminal that wants them.
pub fn tell(message: impl Display) {
    // If this fails, there is nowhere left to say so.
    _ = anstream::stderr().write_all(format!("{message}\n").as_bytes());
}
