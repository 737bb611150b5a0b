//! The programs that have an engine in them: the toulbar2 command, and a Python with its packages.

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

/// A form of toulbar2.
#[derive(Clone, Debug)]
pub(super) enum Program {
    Command(PathBuf),
    Pytoulbar2(Python),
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

/// The error for a `file` that cannot be started. The `help` is for one that is missing.
pub(super) fn cannot_run(file: &Path, cause: &io::Error, help: &str) -> Error {
    let file = file.display();
    Error::Solver(match cause.kind() {
        io::ErrorKind::NotFound => {
            format!("cannot find the solver {file}\n  help: {help};\n  {HOW_TO_GET_THE_COMMAND}")
        }
        _ => format!("cannot run the solver {file}: {cause}"),
    })
}

impl Python {
    pub fn named(file: &Path) -> Self {
        let (given, here) =
            (env::var_os("PYTHONPATH").unwrap_or_default(), Path::new(".").canonicalize().ok());
        let is_elsewhere = |folder: &PathBuf| folder.canonicalize().is_ok_and(|folder| Some(folder) != here);
        Self { interpreter: located(file), folders: env::split_paths(&given).filter(is_elsewhere).collect() }
    }

    /// The command that runs this `driver`, which is a script.
    pub fn running(&self, driver: &str) -> Command {
        let mut command = Command::new(&self.interpreter);
        command.env_remove("PYTHONPATH").args(["-c", &[include_str!("preamble.py"), driver].concat()]);
        // A list in one variable could not hold a folder whose name has the separator.
        command.envs((0..).zip(&self.folders).map(|(number, it)| (format!("CP2WCSP_FOLDER_{number}"), it)));
        command
    }

    pub fn cannot_run(&self, cause: &io::Error) -> Error {
        cannot_run(&self.interpreter, cause, HOW_TO_INSTALL)
    }

    /// The error for an interpreter that lacks this `package`.
    pub fn lacks(&self, package: &str) -> Error {
        Error::Solver(format!("{} has no {package}\n  help: {HOW_TO_INSTALL}", self.interpreter.display()))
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
            Self::Pytoulbar2(python) => Some(python),
        }
    }
}

impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Command(file) => file.display().fmt(out),
            Self::Pytoulbar2(_) => out.write_str("pytoulbar2"),
        }
    }
}
