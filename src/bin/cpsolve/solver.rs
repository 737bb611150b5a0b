//! Runs toulbar2 on a converted model.

use std::ffi::OsString;
use std::io;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, Instant};

use cp2wcsp::{Cancellation, Conversion, Decomposition, Error};
use tempfile::NamedTempFile;

use crate::common::failure::Failure;
use crate::common::interrupt;
use crate::log::{Ending, Found, Log};
use crate::process::{Event, Process};
use crate::proof::SolverOptions;

const USUAL_NAME: &str = "toulbar2";

const HOW_TO_INSTALL: &str = "\
install it with `apt install toulbar2` on Debian or Ubuntu, or from https://github.com/toulbar2/toulbar2/releases,
  and put it on the PATH or name it with --solver";

/// The first version with `knapsackv` and `alldiff`.
const NATIVE_VERSION: (u32, u32) = (1, 4);

/// A solver that has not told its version by then is taken for an old one.
const VERSION_TIME: Duration = Duration::from_secs(3);

pub struct Solver {
    program: PathBuf,
    stop: Cancellation,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    Best,
    All,
    Any,
}

/// What one run of the solver has shown.
#[derive(Default)]
pub struct Search {
    /// The best solution, or with [`Goal::All`] each one.
    pub solutions: Vec<Found>,
    pub is_listing: bool,
    pub lower_bound: u64,
    /// Whether it is proved that there is no better solution or, in a listing, no other.
    pub is_complete: bool,
    /// Why less is proved than the solver says.
    pub doubt: Option<String>,
    /// The message, if the solver has failed.
    pub crash: Option<String>,
}

impl Solver {
    pub fn new(program: Option<&Path>, stop: Cancellation) -> Self {
        let program = match program {
            // A bare name would be looked for only on the PATH.
            Some(file) if file.is_file() => Path::new(".").join(file),
            Some(name) => name.to_owned(),
            None => USUAL_NAME.into(),
        };
        Self { program, stop }
    }

    fn start(&self, arguments: impl IntoIterator<Item = OsString>) -> Result<Process, Failure> {
        let mut command = Command::new(&self.program);
        command.args(arguments);
        Process::start(command).map_err(|cause| self.cannot_run(cause))
    }

    fn cannot_run(&self, cause: io::Error) -> Failure {
        let name = self.program.display();
        Failure::Message(match cause.kind() {
            io::ErrorKind::NotFound => format!("cannot find the solver {name}\n  help: {HOW_TO_INSTALL}"),
            _ => format!("cannot run the solver {name}: {cause}"),
        })
    }

    /// Asks the solver for its version, which starts its help.
    pub fn best_decomposition(&self) -> Result<Decomposition, Failure> {
        let (mut process, started) = (self.start(["--help".into()])?, Instant::now());
        while !self.stop.is_cancelled() && started.elapsed() < VERSION_TIME {
            match process.next_event().map_err(|cause| self.cannot_run(cause))? {
                Event::Line(line) => match version(&line) {
                    Some(version) if version >= NATIVE_VERSION => return Ok(Decomposition::Native),
                    Some(_) => break,
                    None => {}
                },
                Event::Silence => {}
                Event::Ended(_) => break,
            }
        }
        Ok(Decomposition::Tables)
    }

    /// Searches until it is done, it is told to stop, or the `deadline` passes. `watch` sees the log as it grows.
    pub fn search(
        &self,
        mut conversion: Conversion,
        goal: Goal,
        options: &[OsString],
        deadline: Option<Instant>,
        watch: impl Fn(&Log),
    ) -> Result<Search, Failure> {
        let (options, ub) = (SolverOptions(options), conversion.ub());
        let mut log = Log::new(conversion.variables().len(), goal == Goal::All, options.has("-a"));
        let Some(file) = write(&mut conversion)? else { return Ok(Search::default()) };
        drop(conversion);

        // The last of two options holds, and the log is read by the first two of these.
        let own =
            ["-s=1", "-v=0"].into_iter().chain((goal == Goal::All && !options.has("-a")).then_some("-a"));
        let mut process = self.start(
            [file.path().into()].into_iter().chain(options.0.iter().cloned()).chain(own.map(OsString::from)),
        )?;
        let status = loop {
            if self.stop.is_cancelled() || deadline.is_some_and(|deadline| Instant::now() > deadline) {
                process.interrupt();
            }
            match process.next_event().map_err(|cause| self.cannot_run(cause))? {
                Event::Line(line) => log.read(&line),
                Event::Silence => {}
                Event::Ended(status) => break status,
            }
            watch(&log);
            if goal == Goal::Any && !log.solutions.is_empty() {
                return Ok(Search { solutions: log.solutions, ..Search::default() });
            }
        };

        let cause = match log.ending {
            Some(Ending::Optimum(cost)) if log.best_cost != Some(cost) => {
                Some("has not printed the solution that it calls optimal".to_owned())
            }
            _ if process.was_interrupted() => None,
            _ if !status.success() => Some(format!("failed ({status})")),
            None => Some("ended without an answer".to_owned()),
            Some(_) => None,
        };
        let crash = cause.map(|cause| format!("the solver {} {cause}{}", self.program.display(), log.tail()));

        let mut doubt = options.doubt(ub, goal == Goal::All || options.has("-a"));
        let lower_bound = if doubt.is_none() { log.lower_bound } else { 0 };
        let is_complete = match log.ending {
            Some(Ending::Optimum(_)) => goal != Goal::All,
            Some(Ending::Exhausted) => {
                doubt = doubt.or_else(|| options.doubt_of_no_more(ub));
                true
            }
            _ => false,
        };
        Ok(Search {
            solutions: log.solutions,
            is_listing: goal == Goal::All,
            lower_bound,
            is_complete: is_complete && doubt.is_none() && crash.is_none(),
            doubt,
            crash,
        })
    }
}

/// Gives `None` if it is stopped.
fn write(conversion: &mut Conversion) -> Result<Option<NamedTempFile>, Failure> {
    let failure = |cause| {
        Failure::Message(format!(
            "cannot write a temporary file in {}: {cause}",
            std::env::temp_dir().display()
        ))
    };
    let mut file = interrupt::create_removable(|| {
        tempfile::Builder::new().prefix("cpsolve-").suffix(".wcsp").tempfile()
    })
    .map_err(failure)?;
    match conversion.write(file.as_file_mut()) {
        Ok(()) => Ok(Some(file)),
        Err(Error::Cancelled) => Ok(None),
        Err(Error::Write(cause)) => Err(failure(cause)),
        Err(other) => Err(other.into()),
    }
}

/// Reads a line such as `c toulbar2  version : 1.1.1-25-gb8fe0a4, copyright...`.
fn version(line: &str) -> Option<(u32, u32)> {
    let (_, rest) = line.rsplit_once(" version")?;
    let mut numbers = rest.trim_start_matches([' ', ':', 'v']).split(|letter: char| !letter.is_ascii_digit());
    Some((numbers.next()?.parse().ok()?, numbers.next()?.parse().ok()?))
}
