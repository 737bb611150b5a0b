//! Files named on the command line, where `-` is standard input.

use std::path::Path;

use crate::{Error, Source};

pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn read(path: &Path, threads: usize) -> Result<Source, Error> {
    if is_standard(path) {
        Source::from_reader("<stdin>", std::io::stdin().lock())
    } else {
        Source::from_path_with_threads(path, threads)
    }
}
