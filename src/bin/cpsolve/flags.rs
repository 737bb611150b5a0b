//! The command line.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::ValueHint;
use cp2wcsp::{Error, Options, Request, SolveOptions, Solver};

use cp2wcsp::cli::answer::Form;
use cp2wcsp::cli::generate::Generated;
use cp2wcsp::cli::limit_flags::LimitFlags;
use cp2wcsp::cli::model_flags::{Decompose, ModelFlags};

const EXAMPLES: &str = "\
Two engines search side by side, and either is enough: toulbar2, from the PATH or else as pytoulbar2
from python3, and CP-SAT, as ortools from python3. --solver, --decompose, --all and solver options
mean toulbar2. Without --decompose, formulas are split in the best way that it reads.
--optimum-only is the default, except with --all or solver options.

Examples:
  cpsolve model.cp                        The best solution
  cpsolve model.cp -D n=50 -t 60          The best one that a minute finds
  cpsolve model.cp --data w=w.csv         Take the array w from a spreadsheet
  cpsolve model.cp --table                The answer as grids, with names
  cpsolve model.cp -o plan.html           The answer as a page; or .xlsx, .csv, .json
  cpsolve model.cp --best 5 --differ 10   Five good solutions that are not alike
  cpsolve model.cp --all --json           Every solution, for a program
  cpsolve model.cp --explain              What each constraint costs, or which ones conflict
  cpsolve model.cp --start old.csv        Begin at an earlier answer
  cpsolve model.cp -- -A -B=1             Give toulbar2 options

Exit status: 0 for a solution, proved optimal or not; 1 for an error; 2 for bad usage;
3 if there is no solution; 4 if the search stopped before it found one.";

/// Solve a weighted constraint problem in the cp format, with toulbar2 and CP-SAT
#[derive(clap::Parser)]
#[command(name = "cpsolve", version, after_help = EXAMPLES)]
pub struct Flags {
    /// The model, perhaps in several files, plain or compressed; - is standard input
    #[arg(value_name = "MODEL", value_hint = ValueHint::FilePath, required_unless_present = "generate")]
    pub files: Vec<PathBuf>,

    /// Options for the toulbar2 command, or NAME=VALUE settings for pytoulbar2
    #[arg(value_name = "SOLVER OPTIONS", last = true)]
    solver_options: Vec<OsString>,

    /// Stop after this long on the clock, and print the best solution so far, as Ctrl-C does
    #[arg(short, long, value_name = "SECONDS", value_parser = seconds)]
    pub time_limit: Option<Duration>,

    /// Find and print every solution, not only the best
    #[arg(long, conflicts_with = "optimum_only")]
    pub all: bool,

    /// Print the K best solutions, the best first
    #[arg(long, value_name = "K", conflicts_with = "all")]
    best: Option<NonZeroUsize>,

    /// With --best: each differs from all before it in at least N variables
    #[arg(long, value_name = "N", requires = "best")]
    differ: Option<NonZeroUsize>,

    /// Read the model, its data and the start, and convert it for the engines, but do not solve
    #[arg(long)]
    pub check: bool,

    /// Begin the search at an earlier answer; if it is allowed, the answer is never worse
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath, conflicts_with = "all")]
    pub start: Option<PathBuf>,

    /// Keep every solution in the problem that the solver gets
    #[arg(long, conflicts_with = "optimum_only")]
    no_optimum_only: bool,

    /// List the constraints that cost something or, if there is no solution, a few that conflict
    #[arg(long)]
    pub explain: bool,

    #[command(flatten)]
    pub form: Form,

    /// Write to FILE instead of standard output; .csv, .json, .xlsx and .html choose the form
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub output: Option<PathBuf>,

    /// The engines to run [default: all that are installed]
    #[arg(long)]
    engine: Option<Engine>,

    /// Run FILE as the toulbar2 command, or as the Python that has the engines
    #[arg(long, value_name = "FILE", value_hint = ValueHint::ExecutablePath)]
    solver: Option<PathBuf>,

    /// Keep at most N cores busy [default: all cores]
    #[arg(short, long, value_name = "N")]
    jobs: Option<NonZeroUsize>,

    /// Treat warnings as errors
    #[arg(long)]
    strict: bool,

    /// Hide warnings and progress
    #[arg(short, long)]
    pub quiet: bool,

    #[command(flatten)]
    limits: LimitFlags,

    /// Print the manual page, or completions for a shell
    #[arg(long, value_name = "WHAT", exclusive = true)]
    pub generate: Option<Generated>,

    #[command(flatten)]
    pub model: ModelFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Engine {
    All,
    Toulbar2,
    Cpsat,
}

impl Flags {
    /// Reads the libraries and the tables.
    pub fn options(&self) -> Result<Options, Error> {
        let mut options = self.model.options()?;
        options.jobs = self.jobs;
        options.strict = self.strict;
        self.limits.apply(&mut options);
        options.optimum_only = self.request().is_optimum_only(&self.solve_options());
        Ok(options)
    }

    pub fn solve_options(&self) -> SolveOptions {
        let mut options = SolveOptions::default();
        (options.all, options.finds_conflict) = (self.all, self.explain);
        (options.best, options.differ) = (self.best, self.differ);
        options.arguments = self.solver_options.clone();
        self.request().complete(options)
    }

    fn request(&self) -> Request {
        let engine = self.engine.map(|engine| match engine {
            Engine::All => cp2wcsp::Engine::All,
            Engine::Toulbar2 => cp2wcsp::Engine::Toulbar2,
            Engine::Cpsat => cp2wcsp::Engine::CpSat,
        });
        let optimum_only =
            (self.model.optimum_only || self.no_optimum_only).then_some(self.model.optimum_only);
        let decompose = self.model.decompose.map(Decompose::form);
        Request { engine, names_solver: self.solver.is_some(), decompose, optimum_only }
    }

    pub fn solver(&self) -> Solver {
        match &self.solver {
            Some(file) => Solver::command(file),
            None => Solver::at_hand_for(&self.solve_options()),
        }
    }
}

fn seconds(word: &str) -> Result<Duration, &'static str> {
    let seconds = word
        .parse::<f64>()
        .ok()
        .filter(|&seconds| seconds > 0.0)
        .ok_or("expected a number above 0, such as 60 or 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}
