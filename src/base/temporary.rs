//! The temporary files that may exist, so that a command which is ended abruptly can remove them.

use std::io;
use std::path::PathBuf;
use std::sync::Mutex;

use tempfile::NamedTempFile;

use super::parallel::lock;

/// Whoever is about to end the program holds this lock, so that no more files are created.
pub(crate) static FILES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Lists the file that `create` makes.
pub(crate) fn listed(create: impl FnOnce() -> io::Result<NamedTempFile>) -> io::Result<NamedTempFile> {
    let mut files = lock(&FILES);
    files.retain(|path| path.exists());
    create().inspect(|file| files.push(file.path().to_owned()))
}

/// Never returns if a signal is ending the program. What that signal has made fail is then not reported as a failure.
pub(crate) fn block_if_terminating() {
    drop(FILES.lock());
}

pub(crate) fn remove(files: &[PathBuf]) {
    for path in files {
        _ = std::fs::remove_file(path);
    }
}
