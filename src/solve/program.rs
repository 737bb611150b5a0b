//! The two forms of toulbar2, and how each is started.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fmt, io};

use crate::base::Error;

pub(super) const COMMAND: &str = "toulbar2";

/// A virtual environment on Windows has no `python3`.
pub(super) const PYTHON: &str = if cfg!(windows) { "python" } else { "python3" };

/// Debian and others refuse `pip install` outside a virtual environment.
pub(super) const HOW_TO_INSTALL: &str = "run `python3 -m venv solvers && solvers/bin/pip install pytoulbar2`, and add `--solver solvers/bin/python`";

const HOW_TO_GET_THE_COMMAND: &str =
    "the command comes with `apt install toulbar2`, or from https://github.com/toulbar2/toulbar2/releases";

const ONLY_THE_COMMAND: &str =
    "options such as -a=100 are for the command; pytoulbar2 takes settings, such as `-- allSolutions=100`";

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
    /// A Python if the name of `file` says so, and otherwise the command.
    pub fn named(file: &Path) -> Self {
        // A bare name would be looked for only on the PATH.
        let is_here = file.is_file() && file != Path::new(COMMAND) && file != Path::new(PYTHON);
        let path = if is_here { Path::new(".").join(file) } else { file.to_owned() };
        if !file.file_name().is_some_and(|name| name.to_string_lossy().starts_with("python")) {
            return Self::Command(path);
        }
        let (given, here) =
            (env::var_os("PYTHONPATH").unwrap_or_default(), Path::new(".").canonicalize().ok());
        let is_elsewhere = |folder: &PathBuf| folder.canonicalize().is_ok_and(|folder| Some(folder) != here);
        Self::Python { interpreter: path, folders: env::split_paths(&given).filter(is_elsewhere).collect() }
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

    pub fn cannot_run(&self, cause: &io::Error, arguments: &[OsString]) -> Error {
        let (file, help) = match self {
            Self::Command(file) if !arguments.is_empty() => (file, ONLY_THE_COMMAND),
            Self::Command(file) | Self::Python { interpreter: file, .. } => (file, HOW_TO_INSTALL),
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
            Self::Python { .. } => out.write_str("pytoulbar2"),
        }
    }
}
