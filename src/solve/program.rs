//! The two forms of toulbar2, and CP-SAT, and how each is started.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fmt, io};

use crate::base::Error;

pub(super) const COMMAND: &str = "toulbar2";

/// A virtual environment on Windows has no `python3`.
pub(super) const PYTHON: &str = if cfg!(windows) { "python" } else { "python3" };

/// Debian and others refuse `pip install` outside a virtual environment.
pub(super) const HOW_TO_INSTALL: &str = "run `python3 -m venv solvers && solvers/bin/pip install pytoulbar2 ortools~=9.15.0`, and then `. solvers/bin/activate`";

const HOW_TO_GET_THE_COMMAND: &str = "the command comes with `apt install toulbar2`, or from https://github.com/toulbar2/toulbar2/releases; --solver names one that is not on the PATH";

const ONLY_THE_COMMAND: &str =
    "options such as -a=100 are for the command; pytoulbar2 takes settings, such as `-- allSolutions=100`";

#[derive(Clone, Debug)]
pub(super) enum Program {
    Command(PathBuf),
    Pytoulbar2(Python),
    CpSat(Python),
}

#[derive(Clone, Debug)]
pub(super) struct Python {
    pub interpreter: PathBuf,
    /// Where the interpreter looks for modules first.
    pub folders: Vec<PathBuf>,
}

/// A bare name would be looked for only on the PATH.
fn located(file: &Path) -> PathBuf {
    let is_here = file.is_file() && file != Path::new(COMMAND) && file != Path::new(PYTHON);
    if is_here { Path::new(".").join(file) } else { file.to_owned() }
}

impl Python {
    pub fn named(file: &Path) -> Self {
        let (given, here) =
            (env::var_os("PYTHONPATH").unwrap_or_default(), Path::new(".").canonicalize().ok());
        let is_elsewhere = |folder: &PathBuf| folder.canonicalize().is_ok_and(|folder| Some(folder) != here);
        Self { interpreter: located(file), folders: env::split_paths(&given).filter(is_elsewhere).collect() }
    }

    fn running(&self, driver: &str) -> Command {
        let mut command = Command::new(&self.interpreter);
        command.env_remove("PYTHONPATH").args(["-c", &[include_str!("preamble.py"), driver].concat()]);
        // A list in one variable could not hold a folder whose name has the separator.
        command.envs((0..).zip(&self.folders).map(|(number, it)| (format!("CP2WCSP_FOLDER_{number}"), it)));
        command
    }
}

impl Program {
    /// pytoulbar2 if the name of `file` is that of a Python, and otherwise the command.
    pub fn named(file: &Path) -> Self {
        let is_python = file.file_name().is_some_and(|name| name.to_string_lossy().starts_with("python"));
        if is_python { Self::Pytoulbar2(Python::named(file)) } else { Self::Command(located(file)) }
    }

    pub fn python(&self) -> Option<&Python> {
        match self {
            Self::Command(_) => None,
            Self::Pytoulbar2(python) | Self::CpSat(python) => Some(python),
        }
    }

    /// toulbar2's arguments for a search of neighbourhoods, which starts from the first solution of a tree search.
    pub fn local_search(&self, seed: u32, keeps_order: bool) -> Vec<OsString> {
        let (always, order, seed) = match self {
            Self::Command(_) => (&["-vns", "-vnsini=-4", "-k=1"][..], "-svo", format!("-seed={seed}")),
            _ => (&["vns=-4", "LcLevel=1"][..], "Static_variable_ordering=1", format!("seed={seed}")),
        };
        always
            .iter()
            .copied()
            .chain(keeps_order.then_some(order))
            .chain([&*seed])
            .map(OsString::from)
            .collect()
    }

    pub fn weak_propagation(&self) -> [OsString; 1] {
        [if self.python().is_some() { "LcLevel=1" } else { "-k=1" }.into()]
    }

    /// The program's option to list solutions.
    pub fn listing_option(&self) -> &'static str {
        match self {
            Self::Command(_) => "-a",
            _ => "allSolutions",
        }
    }

    /// What solves `file`, and prints each solution. If `lists`, it finds them all.
    pub fn invocation(&self, file: &Path, arguments: &[OsString], lists: bool) -> Command {
        match self {
            Self::Command(program) => {
                let mut command = Command::new(program);
                // The solver's attempt to split wide tables takes version 1.1.1 minutes if a domain is large, and we have split them.
                command.arg(file).args(arguments.is_empty().then_some("-dec:"));
                // The last of two options holds, and the log is read by these.
                command.args(arguments).args(["-s=1", "-v=0"]).args(lists.then_some("-a"));
                command
            }
            Self::Pytoulbar2(python) => {
                let mut command = python.running(include_str!("toulbar2.py"));
                command.arg(file).args(arguments).args(lists.then(|| format!("allSolutions={}", i64::MAX)));
                command
            }
            Self::CpSat(python) => {
                let mut command = python.running(include_str!("cpsat.py"));
                command.args(arguments.first().map(|_| file)).args(arguments);
                command
            }
        }
    }

    /// Has the solver try the values in the file `hint` first, and toulbar2 look only for costs below `bound`.
    pub fn with_start(&self, mut command: Command, hint: Option<&Path>, bound: Option<u64>) -> Command {
        command
            .args(hint.map(|path| [OsString::from("start="), path.into()].into_iter().collect::<OsString>()));
        command
            .args(bound.map(|bound| format!("{}ub={bound}", if self.python().is_some() { "" } else { "-" })));
        command
    }

    pub fn cannot_run(&self, cause: &io::Error, arguments: &[OsString]) -> Error {
        let (file, help) = match self {
            Self::Command(file) if !arguments.is_empty() => (file, ONLY_THE_COMMAND),
            Self::Command(file) => (file, HOW_TO_INSTALL),
            Self::Pytoulbar2(python) | Self::CpSat(python) => (&python.interpreter, HOW_TO_INSTALL),
        };
        Error::Solver(match cause.kind() {
            io::ErrorKind::NotFound => format!(
                "cannot find the solver {}\n  help: {help};\n  {HOW_TO_GET_THE_COMMAND}",
                file.display()
            ),
            _ => format!("cannot run the solver {}: {cause}", file.display()),
        })
    }
}

impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Command(file) => file.display().fmt(out),
            Self::Pytoulbar2(_) => out.write_str("pytoulbar2"),
            Self::CpSat(_) => out.write_str(super::race::CP_SAT),
        }
    }
}
