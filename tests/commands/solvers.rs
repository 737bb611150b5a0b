//! Runs the two versions of the real solver: Debian's toulbar2 1.1.1, and 1.4 through pytoulbar2.

use crate::support::{Folder, run};

/// Takes a file, then settings such as `hbfs=0`, and prints the log as the command does.
const DRIVER: &str = r#"
import sys, pytoulbar2
network = pytoulbar2.CFN(verbose=0)
settings = {name: int(value) for name, value in (setting.split("=") for setting in sys.argv[2:])}
count = settings.pop("count", 0)
for name, value in settings.items():
    setattr(network.Option, name, value)
try:
    network.Read(sys.argv[1])
    best = network.Solve(showSolutions=0 if count else 1, allSolutions=count)
except network.Contradiction:
    best = None
print("No solution found" if best is None else f"Number of solutions : = {best[2]}" if count else "end.")
"#;

/// What stands for the log of a solver that has failed.
pub const FAILED: &str = "the solver failed";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Solver {
    Old,
    New,
}

impl Solver {
    pub const BOTH: [Self; 2] = [Self::Old, Self::New];

    /// Options for each way to search. The first is the default.
    pub fn methods(self) -> &'static [&'static [&'static str]] {
        match self {
            Self::Old => &[&[], &["-hbfs:"], &["-svo", "-k=3"], &["-e:", "-f:", "-dee:"]],
            Self::New => &[&[], &["hbfs=0", "hbfsGlobalLimit=0"], &["elimDegree=-1", "DEE=0"]],
        }
    }

    /// The log, with the values of each solution.
    pub fn solve(self, folder: &Folder, file: &str, options: &[&str]) -> String {
        let mut command = match self {
            Self::Old => folder.command("toulbar2", &[file, "-s"]),
            Self::New => folder.command("python3", &["-c", DRIVER, file]),
        };
        let run = run(command.args(options), "");
        if run.status == Some(0) {
            run.stdout
        } else {
            format!("{FAILED} with {:?}: {}", run.status, run.stderr)
        }
    }
}

/// Checks that `cpsolve` proves this `optimum` of a model in the form of [`lines`], with each engine alone.
#[cfg(target_os = "linux")]
#[track_caller]
pub fn each_engine_proves(model: &str, optimum: Option<i64>) {
    for engine in ["toulbar2", "cpsat"] {
        proves(model, &["--engine", engine], optimum);
    }
}

/// The same with these `flags`.
#[cfg(target_os = "linux")]
#[track_caller]
pub fn proves(model: &str, flags: &[&str], optimum: Option<i64>) {
    let mut command = Folder::new().command(crate::support::CPSOLVE, &["-", "--json", "-t", "120"]);
    let answer = run(command.current_dir(".").args(flags), crate::support::lines(model)).json();
    let found = answer.get("objective").unwrap_or(&answer["cost"]).as_i64();
    let status = if optimum.is_some() { "optimal" } else { "infeasible" };
    assert_eq!((answer["status"].as_str(), found), (Some(status), optimum), "{flags:?} {model}");
}

/// Gives `None` if the log says that there is no solution.
pub fn optimum(log: &str) -> Option<u64> {
    let found = log.lines().find_map(|line| line.strip_prefix("Optimum: ")?.split(' ').next()?.parse().ok());
    assert!(found.is_some() || log.contains("No solution"), "{log}");
    found
}
