//! Removes temporary files when the user interrupts the command.

use std::io;
use std::sync::Once;

use crate::base::temporary::{self, FILES};

/// From now on, the signals that end a command remove its files first.
pub fn remove_files_first() {
    watch(&[], |_| true);
}

/// Catches the signals that usually end a command, and `others`. One ends it only if `is_fatal` says so. Only the first
/// call has any effect.
pub fn watch(others: &'static [i32], is_fatal: impl FnMut(i32) -> bool + Send + 'static) {
    static WATCHING: Once = Once::new();
    // Without the watcher an interrupt leaves a stray file, which is no reason to give up.
    WATCHING.call_once(|| _ = start_watcher(others, is_fatal));
}

#[cfg(unix)]
fn start_watcher(
    others: &'static [i32],
    mut is_fatal: impl FnMut(i32) -> bool + Send + 'static,
) -> io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM, SIGXFSZ};

    // Catching a signal would undo `nohup`, or a shell's shielding of a background job. Where the system does not
    // say which are ignored, SIGHUP is the likeliest. With SIGXFSZ caught, the write fails in the usual way.
    let ignored = ignored_signals().unwrap_or(1 << (SIGHUP - 1));
    let wanted = [SIGHUP, SIGINT, SIGTERM, SIGXFSZ]
        .into_iter()
        .chain(others.iter().copied())
        .filter(move |signal| ignored & 1 << (signal - 1) == 0);
    let (ready, started) = std::sync::mpsc::channel();
    std::thread::Builder::new().spawn(move || {
        let mut signals = signal_hook::iterator::Signals::new(wanted)?;
        _ = ready.send(());
        for signal in signals.forever().filter(|&signal| signal != SIGXFSZ) {
            // The lock is held to the end, for `block_if_terminating`.
            let files = crate::base::parallel::lock(&FILES);
            if is_fatal(signal) {
                temporary::remove(&files);
                return signal_hook::low_level::emulate_default_handler(signal);
            }
        }
        Ok(())
    })?;
    started.recv().map_err(io::Error::other)
}

/// A bit for each signal that this process ignores, from signal 1 up. Only Linux tells.
#[cfg(unix)]
fn ignored_signals() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    u64::from_str_radix(mask.trim(), 16).ok()
}

#[cfg(not(unix))]
fn start_watcher(_: &[i32], _: impl FnMut(i32) -> bool) -> io::Result<()> {
    Ok(())
}
