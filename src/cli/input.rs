//! Files named on the command line, where `-` is standard input.

use std::path::{Path, PathBuf};

use crate::base::destination;
use crate::{AnswerFile, Error, InputFormat, Source};

pub fn is_standard(path: &Path) -> bool {
    destination::is_standard(path)
}

/// The sources of the model in these `files`.
pub fn model(files: &[PathBuf], threads: usize) -> Result<Vec<Source>, Error> {
    InputFormat::with_evidence(files.to_vec()).iter().map(|path| read(path, threads)).collect()
}

pub fn read(path: &Path, threads: usize) -> Result<Source, Error> {
    if is_standard(path) {
        Source::from_reader("<stdin>", std::io::stdin().lock())
    } else {
        Source::from_path_with_threads(path, threads)
    }
}

/// A solver's answer, or one of ours.
pub fn answer(path: &Path) -> Result<AnswerFile, Error> {
    if is_standard(path) { read(path, 1).map(AnswerFile::from) } else { AnswerFile::from_path(path) }
}
