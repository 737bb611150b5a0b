//! The solver's process and its input file. Neither outlives its handle, or this program.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tempfile::NamedTempFile;

use super::Solver;
use crate::base::{Error, temporary};

/// How long it may be silent before the caller gets a turn.
const TICK: Duration = Duration::from_millis(20);

/// How long it gets to close its files, once it has been asked to stop.
const GRACE: Duration = Duration::from_millis(300);

/// The lines that may wait to be taken.
const BACKLOG: usize = 256;

/// Leads a solver's process group, and ends it when standard input closes, as it does however this program ends. The arguments
/// are the files to remove.
const WARDEN: &str = r#"trap '' HUP INT; read -r line; command -p rm -f -- "$@"; kill -s KILL 0"#;

/// toulbar2 looks for these anywhere in a path, and takes the file for one of that kind.
#[rustfmt::skip]
const EXTENSIONS: &[&str] = &[
    ".bep", ".bz2", ".cfn", ".clusters", ".cnf", ".cov", ".dec", ".evid", ".gz", ".lb", ".LG", ".lp", ".map", ".opb", ".order",
    ".pre", ".qpbo", ".res", ".sol", ".uai", ".ub", ".wbo", ".wcnf", ".wcsp", ".xml", ".xz",
];

impl Solver {
    /// Where to put a file for toulbar2: in the `preferred` folder, unless it would guess a format from that folder's name.
    pub fn input_folder(preferred: PathBuf) -> PathBuf {
        let misleads = EXTENSIONS.iter().any(|extension| preferred.to_string_lossy().contains(extension));
        if misleads && cfg!(unix) { "/tmp".into() } else { preferred }
    }
}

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
    group: Group,
    lines: Receiver<String>,
    interrupted_at: Option<Instant>,
    ended_at: Option<Instant>,
    is_paused: bool,
}

/// A process group, with the shell that runs [`WARDEN`] in it. Only Unix has them.
struct Group(Option<Child>);

pub(super) enum Event {
    /// From its standard output or its standard error. Only a last line that is cut short has no newline.
    Line(String),
    Silence,
    /// The status is lost to a program that ignores SIGCHLD.
    Ended(Option<ExitStatus>),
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

    /// A temporary file, which `write` fills.
    pub fn write_file(
        &self,
        write: impl FnOnce(&mut File) -> Result<(), Error>,
    ) -> Result<NamedTempFile, Error> {
        let folder = Solver::input_folder(std::env::temp_dir());
        let file = self.create_file(&folder).map_err(Error::Write);
        file.and_then(|mut file| write(file.as_file_mut()).map(|()| file)).map_err(|error| match error {
            Error::Write(cause) => {
                Error::Solver(format!("cannot write a temporary file in {}: {cause}", folder.display()))
            }
            other => other,
        })
    }

    pub fn write_text(&self, text: &str) -> Result<NamedTempFile, Error> {
        self.write_file(|file| file.write_all(text.as_bytes()).map_err(Error::Write))
    }

    fn create_file(&self, folder: &Path) -> io::Result<NamedTempFile> {
        let create = || tempfile::Builder::new().prefix("cpsolve-").suffix(".wcsp").tempfile_in(folder);
        let (file, mut started) = (temporary::listed(create)?, self.unless_abandoned()?);
        started.files.retain(|path| path.exists());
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
        let mut started = self.unless_abandoned()?;
        let group = Group::new(&mut command, &started.files)?;
        let child = command.spawn()?;
        started.groups.extend(group.id());
        Ok(Process {
            running: self,
            child,
            group,
            lines,
            interrupted_at: None,
            ended_at: None,
            is_paused: false,
        })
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
        temporary::remove(&started.files);
    }
}

impl Started {
    fn signal_all(&self, signal: Signal) {
        for &group in &self.groups {
            signal.send(group);
        }
    }
}

impl Group {
    /// A new group, which `member` will join.
    #[cfg(unix)]
    fn new(member: &mut Command, files: &[PathBuf]) -> io::Result<Self> {
        use std::os::unix::process::CommandExt;

        let mut shell = Command::new("/bin/sh");
        shell.args(["-c", WARDEN, "cpsolve-warden"]).args(files).process_group(0);
        let warden = shell.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
        member.process_group(warden.id() as i32);
        Ok(Self(Some(warden)))
    }

    #[cfg(not(unix))]
    fn new(_: &mut Command, _: &[PathBuf]) -> io::Result<Self> {
        Ok(Self(None))
    }

    fn id(&self) -> Option<u32> {
        self.0.as_ref().map(Child::id)
    }

    fn send(&self, signal: Signal) {
        self.id().inspect(|&group| signal.send(group));
    }
}

impl Drop for Group {
    /// The warden is killed before its input is closed, since other searches may still need the files.
    fn drop(&mut self) {
        self.send(Signal::Kill);
        _ = self.0.as_mut().map(Child::wait);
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
    pub fn next_event(&mut self) -> Event {
        if self.interrupted_at.is_some_and(|at| at.elapsed() > GRACE) {
            self.kill();
        }
        let is_closed = match self.lines.recv_timeout(TICK) {
            Ok(line) => return Event::Line(line),
            Err(cause) => cause == RecvTimeoutError::Disconnected,
        };
        // Waiting fails only if the system has reaped the process already.
        match self.child.try_wait().map_or(Some(None), |status| status.map(Some)) {
            Some(status) if is_closed || self.ended_at.is_some_and(|at| at.elapsed() > GRACE) => {
                return Event::Ended(status);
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
        Event::Silence
    }

    /// Only the solver itself is paused, since the warden must stay awake. Only Unix can do it.
    pub fn set_paused(&mut self, is_paused: bool) {
        if std::mem::replace(&mut self.is_paused, is_paused) != is_paused && self.ended_at.is_none() {
            #[cfg(unix)]
            {
                use rustix::process::{Pid, Signal, kill_process};

                _ = kill_process(
                    Pid::from_child(&self.child),
                    if is_paused { Signal::STOP } else { Signal::CONT },
                );
            }
        }
    }

    /// Asks it to stop, and makes it if that takes long.
    pub fn interrupt(&mut self) {
        if self.interrupted_at.is_none() {
            self.interrupted_at = Some(Instant::now());
            self.group.send(Signal::Interrupt);
        }
    }

    pub fn was_interrupted(&self) -> bool {
        self.interrupted_at.is_some()
    }

    fn kill(&mut self) {
        self.group.send(Signal::Kill);
        _ = self.child.kill();
    }
}

impl Drop for Process<'_> {
    fn drop(&mut self) {
        self.kill();
        self.running.lock().groups.retain(|&group| Some(group) != self.group.id());
        _ = self.child.wait();
    }
}
