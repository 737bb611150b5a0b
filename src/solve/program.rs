//! The two forms of toulbar2, how each is started, and which of several is the best.

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};
use std::{env, fmt};

use super::process::Running;
use super::search::{Request, Runner};
use crate::base::{Cancellation, Decomposition, Error};

pub(super) const COMMAND: &str = "toulbar2";

const HOW_TO_INSTALL: &str = "\
install it with `pip install pytoulbar2`, or put the command on the PATH or name it with --solver;
  it comes with `apt install toulbar2`, or from https://github.com/toulbar2/toulbar2/releases";

/// Each keyword forbids the tuple of zeros, on variables of its own, and so costs 1, 2 or 4. A solver that skipped one would
/// find less than 7.
const PROBE: &str = "\
probe 8 3 6 9
3 3 3 2 2 2 2 2
3 0 1 2 -1 alldiff 0 0
2 3 4 -1 knapsackv 2 2 3 1 1 4 1 1
3 5 6 7 -1 gcc 2 0 0 0 1 0 3 0
3 0 1 2 1 1
0 0 0 0
1 3 2 1
0 0
1 5 4 1
0 0
";
const PROBE_OPTIMUM: u64 = 7;

/// A solver that has not answered the probe by then is taken for an old one. Python may start slowly from a cold disk.
const PROBE_TIME: Duration = Duration::from_secs(10);

#[derive(Debug)]
pub(super) enum Program {
    Command(PathBuf),
    /// `folders` are its `PYTHONPATH`.
    Python {
        interpreter: PathBuf,
        folders: Vec<PathBuf>,
    },
}

impl Program {
    pub fn command(file: &Path) -> Self {
        // A bare name would be looked for only on the PATH.
        Self::Command(if file.is_file() && file != Path::new(COMMAND) {
            Path::new(".").join(file)
        } else {
            file.to_owned()
        })
    }

    pub fn python_on_path() -> Self {
        let (given, here) =
            (env::var_os("PYTHONPATH").unwrap_or_default(), Path::new(".").canonicalize().ok());
        let is_elsewhere = |folder: &PathBuf| folder.canonicalize().is_ok_and(|folder| Some(folder) != here);
        Self::Python {
            interpreter: "python3".into(),
            folders: env::split_paths(&given).filter(is_elsewhere).collect(),
        }
    }

    /// Its option to list solutions.
    pub fn listing_option(&self) -> &'static str {
        match self {
            Self::Command(_) => "-a",
            Self::Python { .. } => "allSolutions",
        }
    }

    /// What solves `file`, and prints each solution as indexes. If `lists`, it finds them all.
    pub fn invocation(&self, file: &Path, arguments: &[OsString], lists: bool) -> io::Result<Command> {
        match self {
            Self::Command(program) => {
                let mut command = Command::new(program);
                // The last of two options holds, and the log is read by these.
                command.arg(file).args(arguments).args(["-s=1", "-v=0"]).args(lists.then_some("-a"));
                Ok(command)
            }
            Self::Python { interpreter, folders } => {
                let mut command = Command::new(interpreter);
                command.env("PYTHONPATH", env::join_paths(folders).map_err(io::Error::other)?);
                command.args(["-c", include_str!("driver.py")]).arg(file).args(arguments);
                command.args(lists.then(|| format!("allSolutions={}", i64::MAX)));
                Ok(command)
            }
        }
    }

    pub fn cannot_run(&self, cause: &io::Error) -> Error {
        Error::Solver(match cause.kind() {
            io::ErrorKind::NotFound => format!("cannot find the solver {self}\n  help: {HOW_TO_INSTALL}"),
            _ => format!("cannot run the solver {self}: {cause}"),
        })
    }
}

impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Command(file) => file.display().fmt(out),
            Self::Python { .. } => out.write_str("pytoulbar2"),
        }
    }
}

/// The position of the first candidate that reads the native form. Failing that, the first of all gets tables, if it runs.
pub(super) fn choose(
    candidates: &[Program],
    running: &Running,
    stop: &Cancellation,
) -> Result<(usize, Decomposition), Error> {
    let mut failure = None;
    for (position, program) in candidates.iter().enumerate() {
        let outcome = reads_native(Runner { program, running }, stop);
        stop.check()?;
        match outcome {
            Ok(true) => return Ok((position, Decomposition::Native)),
            Err(error) if position == 0 => failure = Some(error),
            _ => {}
        }
    }
    failure.map_or(Ok((0, Decomposition::Tables)), Err)
}

/// Version strings are no guide: current commands print none, and pytoulbar2 1.4 reports 1.2.1.
fn reads_native(runner: Runner, stop: &Cancellation) -> Result<bool, Error> {
    let file = runner.write(|file| file.write_all(PROBE.as_bytes()).map_err(Error::Write))?;
    let request = Request {
        variables: 8,
        ub: 9,
        options: &Default::default(),
        stop,
        deadline: Some(Instant::now() + PROBE_TIME),
    };
    let search = runner.run(file.path(), &request, &mut |_| {})?;
    Ok(search.is_complete && search.solutions.first().is_some_and(|found| found.cost == PROBE_OPTIMUM))
}
