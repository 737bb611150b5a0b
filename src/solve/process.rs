//! The solver's process and its input file. Neither outlives its handle.

use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tempfile::NamedTempFile;

/// How long it may be silent before the caller gets a turn.
const TICK: Duration = Duration::from_millis(20);

/// How long it gets to close its files, once it has been asked to stop.
const GRACE: Duration = Duration::from_millis(300);

/// The lines that may wait to be taken.
const BACKLOG: usize = 256;

/// What a solver has started, so that another thread can pause or end it.
#[derive(Debug, Default)]
pub(super) struct Running(Mutex<Started>);

#[derive(Debug, Default)]
struct Started {
    /// The solver may be a script that starts other processes. A group lets them all be signalled at once.
    groups: Vec<u32>,
    files: Vec<PathBuf>,
    is_abandoned: bool,
}

pub(super) struct Process<'a> {
    running: &'a Running,
    child: Child,
    lines: Receiver<String>,
    interrupted_at: Option<Instant>,
    ended_at: Option<Instant>,
}

pub(super) enum Event {
    /// From its standard output or its standard error. Only a last line that is cut short has no newline.
    Line(String),
    Silence,
    Ended(ExitStatus),
}

#[derive(Clone, Copy)]
enum Signal {
    Interrupt,
    Kill,
    Pause,
    Resume,
}

impl Running {
    fn lock(&self) -> MutexGuard<'_, Started> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Things are started under the lock, so that none is missed.
    fn unless_abandoned(&self) -> io::Result<MutexGuard<'_, Started>> {
        Some(self.lock())
            .filter(|started| !started.is_abandoned)
            .ok_or_else(|| io::ErrorKind::Interrupted.into())
    }

    pub fn create_file(&self, folder: &Path) -> io::Result<NamedTempFile> {
        let mut started = self.unless_abandoned()?;
        started.files.retain(|path| path.exists());
        let file = tempfile::Builder::new().prefix("cpsolve-").suffix(".wcsp").tempfile_in(folder)?;
        started.files.push(file.path().to_owned());
        Ok(file)
    }

    pub fn start(&self, mut command: Command) -> io::Result<Process<'_>> {
        let ((output, input), (sender, lines)) = (io::pipe()?, sync_channel(BACKLOG));
        std::thread::Builder::new().spawn(move || {
            let (mut output, mut line) = (BufReader::new(output), Vec::new());
            while output.read_until(b'\n', &mut line).is_ok_and(|length| length > 0)
                && sender.send(String::from_utf8_lossy(&line).into_owned()).is_ok()
            {
                line.clear();
            }
        })?;
        command.stdin(Stdio::null()).stdout(input.try_clone()?).stderr(input);
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut started = self.unless_abandoned()?;
        let child = command.spawn()?;
        started.groups.push(child.id());
        Ok(Process { running: self, child, lines, interrupted_at: None, ended_at: None })
    }

    pub fn pause(&self, meanwhile: impl FnOnce()) {
        let started = self.lock();
        started.signal_all(Signal::Pause);
        meanwhile();
        started.signal_all(Signal::Resume);
    }

    pub fn abandon(&self) {
        let mut started = self.lock();
        started.is_abandoned = true;
        started.signal_all(Signal::Kill);
        for path in &started.files {
            _ = std::fs::remove_file(path);
        }
    }
}

impl Started {
    fn signal_all(&self, signal: Signal) {
        for &group in &self.groups {
            signal.send(group);
        }
    }
}

impl Signal {
    #[cfg(unix)]
    fn send(self, group: u32) {
        use rustix::process::{Pid, Signal, kill_process_group};

        let signal = match self {
            Self::Interrupt => Signal::INT,
            Self::Kill => Signal::KILL,
            Self::Pause => Signal::STOP,
            Self::Resume => Signal::CONT,
        };
        // A group that has ended needs no signal.
        _ = Pid::from_raw(group as i32).map(|group| kill_process_group(group, signal));
    }

    #[cfg(not(unix))]
    fn send(self, _: u32) {}
}

impl Process<'_> {
    pub fn next_event(&mut self) -> io::Result<Event> {
        if self.interrupted_at.is_some_and(|at| at.elapsed() > GRACE) {
            self.kill();
        }
        let is_closed = match self.lines.recv_timeout(TICK) {
            Ok(line) => return Ok(Event::Line(line)),
            Err(cause) => cause == RecvTimeoutError::Disconnected,
        };
        match self.child.try_wait()? {
            Some(status) if is_closed || self.ended_at.is_some_and(|at| at.elapsed() > GRACE) => {
                return Ok(Event::Ended(status));
            }
            // A script may have left a process behind that holds the output open.
            Some(_) => {
                self.ended_at.get_or_insert_with(Instant::now);
                self.kill();
            }
            // A process closes its output a moment before it ends.
            None if is_closed => std::thread::sleep(Duration::from_millis(1)),
            None => {}
        }
        Ok(Event::Silence)
    }

    /// Asks it to stop, and makes it if that takes long.
    pub fn interrupt(&mut self) {
        if self.interrupted_at.is_none() {
            self.interrupted_at = Some(Instant::now());
            Signal::Interrupt.send(self.child.id());
        }
    }

    pub fn was_interrupted(&self) -> bool {
        self.interrupted_at.is_some()
    }

    fn kill(&mut self) {
        Signal::Kill.send(self.child.id());
        _ = self.child.kill();
    }
}

impl Drop for Process<'_> {
    fn drop(&mut self) {
        self.kill();
        self.running.lock().groups.retain(|&group| group != self.child.id());
        _ = self.child.wait();
    }
}
