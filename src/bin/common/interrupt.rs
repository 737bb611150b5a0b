//! Removes temporary files when the user interrupts the command.

use std::io;
use std::path::PathBuf;
use std::sync::{Mutex, Once, PoisonError};

use tempfile::NamedTempFile;

/// Every temporary file made so far. Those that have been renamed are simply not found.
static TEMPORARY: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Creates a file under the lock that an interrupt takes, so that none is missed.
pub fn create_removable(create: impl FnOnce() -> io::Result<NamedTempFile>) -> io::Result<NamedTempFile> {
    static WATCHING: Once = Once::new();
    // Without the watcher an interrupt leaves a stray file, which is no reason to give up.
    WATCHING.call_once(|| _ = watch());
    let mut temporary = TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner);
    create().inspect(|file| temporary.push(file.path().to_owned()))
}

#[cfg(unix)]
fn watch() -> io::Result<()> {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

    // SIGHUP is left alone, or `nohup` would stop working. With SIGXFSZ caught, the write fails in the usual way.
    let (ready, started) = std::sync::mpsc::channel();
    std::thread::Builder::new().spawn(move || {
        let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
        _ = ready.send(());
        let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) else { return Ok(()) };
        let temporary = TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner);
        temporary.iter().for_each(|path| _ = std::fs::remove_file(path));
        signal_hook::low_level::emulate_default_handler(signal)
    })?;
    started.recv().map_err(io::Error::other)
}

#[cfg(not(unix))]
fn watch() -> io::Result<()> {
    Ok(())
}
