//! The output that is named on the command line, where `-` is standard output.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::failure::Failure;
use super::{input, interrupt};
use crate::base::destination;
use crate::{Destination, Error};

/// A destination whose errors say its name.
pub struct Output {
    name: String,
    destination: Destination,
}

/// Refuses to write over any of `inputs`, under whatever name.
pub fn protect<'a>(inputs: impl IntoIterator<Item = &'a PathBuf>, outputs: &[PathBuf]) -> Result<(), Error> {
    destination::protect(inputs, outputs)
}

impl Output {
    pub fn open(path: &Path) -> Result<Self, Failure> {
        if input::is_standard(path) {
            return Ok(Self { name: "standard output".to_owned(), destination: Destination::stdout() });
        }
        interrupt::remove_files_first();
        let name = path.display().to_string();
        Ok(Self { destination: Destination::open(path).map_err(|error| Failure::about(&name, error))?, name })
    }

    pub fn fill<R>(self, write: impl FnOnce(&mut dyn Write) -> Result<R, Error>) -> Result<R, Failure> {
        self.destination.fill(write).map_err(|error| Failure::about(self.name, error))
    }
}
