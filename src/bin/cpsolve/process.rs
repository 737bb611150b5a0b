//! The solver's process, of which there is one at a time. It never outlives its [`Process`].

use std::io::{self, BufRead, BufReader};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

#[cfg(unix)]
pub use group::{kill_solver_for_good, signal_solver};

/// How long it may be silent before the caller gets a turn.
const TICK: Duration = Duration::from_millis(20);

/// How long it gets to close its files, once it has been asked to stop.
const GRACE: Duration = Duration::from_millis(300);

/// The lines that may wait to be taken.
const BACKLOG: usize = 256;

pub struct Process {
    child: Child,
    lines: Receiver<String>,
    interrupted_at: Option<Instant>,
    ended_at: Option<Instant>,
}

pub enum Event {
    /// From its standard output or its standard error. Only a last line that is cut short has no newline.
    Line(String),
    Silence,
    Ended(ExitStatus),
}

impl Process {
    pub fn start(mut command: Command) -> io::Result<Self> {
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
        Ok(Self { child: group::spawn(command)?, lines, interrupted_at: None, ended_at: None })
    }

    pub fn next_event(&mut self) -> io::Result<Event> {
        if self.interrupted_at.is_some_and(|at| at.elapsed() > GRACE) {
            group::kill(&mut self.child);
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
                group::kill(&mut self.child);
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
            group::interrupt();
        }
    }

    pub fn was_interrupted(&self) -> bool {
        self.interrupted_at.is_some()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        group::kill(&mut self.child);
        group::forget();
        _ = self.child.wait();
    }
}

/// The solver may be a script that starts other processes. A group lets them all be signalled at once.
#[cfg(unix)]
mod group {
    use std::io;
    use std::os::unix::process::CommandExt;
    use std::process::{Child, Command};
    use std::sync::{Mutex, MutexGuard, PoisonError};

    use rustix::process::{Pid, Signal, kill_process_group};

    fn running() -> MutexGuard<'static, Option<Pid>> {
        static RUNNING: Mutex<Option<Pid>> = Mutex::new(None);
        RUNNING.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// It holds the lock meanwhile, so that no signal misses the new process.
    pub fn spawn(mut command: Command) -> io::Result<Child> {
        let mut running = running();
        command.process_group(0).spawn().inspect(|child| *running = Some(Pid::from_child(child)))
    }

    pub fn signal_solver(signal: Signal) {
        if let Some(group) = *running() {
            _ = kill_process_group(group, signal);
        }
    }

    /// For when the command is about to end. It keeps the lock, so that no other solver starts.
    pub fn kill_solver_for_good() {
        let running = running();
        if let Some(group) = *running {
            _ = kill_process_group(group, Signal::KILL);
        }
        std::mem::forget(running);
    }

    pub fn interrupt() {
        signal_solver(Signal::INT);
    }

    pub fn kill(_: &mut Child) {
        signal_solver(Signal::KILL);
    }

    pub fn forget() {
        *running() = None;
    }
}

#[cfg(not(unix))]
mod group {
    use std::process::{Child, Command};

    pub fn spawn(mut command: Command) -> std::io::Result<Child> {
        command.spawn()
    }

    pub fn interrupt() {}

    pub fn kill(child: &mut Child) {
        _ = child.kill();
    }

    pub fn forget() {}
}
