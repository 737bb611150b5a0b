//! Has the engines, toulbar2 and CP-SAT, solve a model, and decides what their answers prove of it.
//!
//! [`toulbar2`] and [`cp_sat`] are each a [`backend`]. A [`probe`] finds the [`program`] that has it, and [`process`] runs that.
//! A [`search`] follows its [`log`], and takes its word only where [`proof`] allows. The [`answer`] has the solutions that the
//! model confirms. A [`race`] has an [`entrant`] for each search, and one [`result`]. A [`series`] runs as many races as the
//! answer takes, and a [`conflict`] says why there is none.

mod added;
mod answer;
mod backend;
mod conflict;
mod cp_sat;
mod entrant;
mod lane;
mod log;
mod monotone;
mod probe;
mod process;
mod program;
mod proof;
mod race;
mod request;
mod result;
mod rotation;
mod search;
mod series;
mod sharing;
mod step;
mod toulbar2;

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

pub use answer::{Answer, Status};
pub use conflict::Conflict;
use probe::{Choice, Unavailable};
use process::Running;
use program::{Program, Python};
pub use request::Request;

use crate::api::Model;
use crate::base::diagnostic::{Cure, Diagnostics};
use crate::base::{Cancellation, Error};
use crate::solution::Start;

/// toulbar2 and CP-SAT, each of which runs in a process of its own. Clones are the same solver.
///
/// ```no_run
/// use cp2wcsp::{Model, Options, SolveOptions, Solver, Source};
///
/// let mut options = Options::default();
/// options.optimum_only = true;
/// let model = Model::read([Source::from_path("knapsack.cp")?], options)?;
/// let answer = Solver::at_hand().solve_model(&model, &SolveOptions::default(), |_| {})?;
/// println!("{:?} at a cost of {:?}", answer.status, answer.best_cost());
/// # Ok::<(), cp2wcsp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Solver(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    /// The forms of toulbar2, in the order in which they are tried.
    candidates: Vec<Program>,
    choice: OnceLock<Choice>,
    /// The one that may have CP-SAT.
    cp_sat: Python,
    has_cp_sat: OnceLock<()>,
    running: Running,
}

/// What to look for. Start from the default, which is the best solution.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SolveOptions {
    /// Lists every solution, whatever [`Options::optimum_only`](crate::Options::optimum_only) says.
    pub all: bool,
    /// Lists so many of the best solutions, the best first.
    pub best: Option<NonZeroUsize>,
    /// With [`Self::best`]: each is the best that differs from all before it in at least so many of the model's variables.
    pub differ: Option<NonZeroUsize>,
    /// Stops when it has found so many.
    pub max_solutions: Option<NonZeroUsize>,
    /// If there is no solution, finds constraints that conflict.
    pub finds_conflict: bool,
    /// For the command, its options, such as `-B=1`. For pytoulbar2, values for its `Option`, such as `hbfs=0`.
    pub arguments: Vec<OsString>,
    /// The engines of [`Solver::solve_model`]. With [`Self::all`] or [`Self::arguments`], only toulbar2 runs.
    pub engine: Engine,
    /// Whether [`Solver::solve_model`] gives toulbar2 the model's own [`Options::decompose`](crate::Options::decompose), and
    /// not the best form that it reads.
    pub keeps_form: bool,
    /// Where the search of [`Solver::solve_model`] begins, unless it lists [`Self::all`]. If that is a whole solution which the
    /// model allows, the answer is never worse. If it leaves variables out, a short search completes it.
    pub start: Option<Start>,
}

/// What searches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Each that is installed, side by side.
    #[default]
    All,
    /// toulbar2, as its command or as pytoulbar2.
    Toulbar2,
    /// CP-SAT, from the Python package ortools.
    CpSat,
}

/// What [`Solver::solve_model`] tells on its way.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The warnings of converting the model. They come at most once.
    Warnings(&'a Diagnostics),
    /// How to get a newer toulbar2, which would suit this model better.
    Advice(&'a str),
    /// This comes many times a second.
    Bounds(Bounds),
}

/// How a search is going.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bounds {
    /// What the solver says that its best solution costs.
    pub best_cost: Option<u64>,
    /// No solution costs less, and that is proved.
    pub lower_bound: u64,
    /// How many solutions it has printed.
    pub solutions: usize,
    /// Once it is known that there is none: how many constraints are being tried for a conflict.
    pub suspects: Option<usize>,
}

impl SolveOptions {
    /// Whether [`Options::optimum_only`](crate::Options::optimum_only) is safe. An argument may list or pin solutions.
    pub fn needs_only_optimum(&self) -> bool {
        !self.needs_toulbar2()
    }

    /// Only toulbar2 lists every solution, and takes arguments.
    fn needs_toulbar2(&self) -> bool {
        self.all || !self.arguments.is_empty()
    }

    /// Whether the arguments ask for a search that proves nothing under [`Decomposition::Native`](crate::Decomposition::Native).
    pub fn needs_tables(&self) -> bool {
        proof::asks_for_tree(&self.arguments)
    }
}

impl Solver {
    fn among(candidates: Vec<Program>) -> Self {
        let python = candidates.iter().find_map(Program::python).cloned();
        let cp_sat = python.unwrap_or_else(|| Python::named(Path::new(program::PYTHON)));
        let (choice, has_cp_sat, running) = Default::default();
        Self(Arc::new(Shared { candidates, choice, cp_sat, has_cp_sat, running }))
    }

    /// `toulbar2` from the `PATH`. If that is missing or old, pytoulbar2 from the `python3` on the `PATH`, if it is there.
    /// CP-SAT comes from that Python too, unless another is named.
    pub fn at_hand() -> Self {
        Self::among([program::COMMAND, program::PYTHON].map(|name| Program::named(Path::new(name))).into())
    }

    /// The one at hand that takes the arguments of `options`: pytoulbar2 if all are `NAME=VALUE`, and otherwise the command.
    pub fn at_hand_for(options: &SolveOptions) -> Self {
        let is_setting = |word: &OsString| {
            let word = word.to_string_lossy();
            word.starts_with(char::is_alphabetic) && word.contains('=')
        };
        match &options.arguments[..] {
            [] => Self::at_hand(),
            words if words.iter().all(is_setting) => Self::command(program::PYTHON),
            _ => Self::command(program::COMMAND),
        }
    }

    /// The toulbar2 command in `file`, or of that name on the `PATH`. If the name starts with `python`, its pytoulbar2.
    pub fn command(file: impl AsRef<Path>) -> Self {
        Self::among(vec![Program::named(file.as_ref())])
    }

    /// pytoulbar2 and CP-SAT, in this Python `interpreter`, which looks for them in these `folders` first.
    pub fn python(interpreter: impl Into<PathBuf>, folders: Vec<PathBuf>) -> Self {
        Self::among(vec![Program::Pytoulbar2(Python { interpreter: interpreter.into(), folders })])
    }

    /// How to get a newer solver, if a search has found this one to be old.
    pub fn advice(&self) -> Option<&str> {
        self.0.choice.get()?.advice.as_deref()
    }

    /// The same, if a newer one would take the model that has been refused with this `error`.
    pub fn advice_for(&self, error: &Error) -> Option<&str> {
        self.advice().filter(|_| matches!(error, Error::Invalid(it) if it.has_cure(Cure::NativeForm)))
    }

    fn running(&self) -> &Running {
        &self.0.running
    }

    fn cp_sat(&self, cancellation: &Cancellation) -> Result<&Python, Unavailable> {
        if self.0.has_cp_sat.get().is_none() {
            probe::find_cp_sat(&self.0.cp_sat, self.running(), cancellation)?;
            _ = self.0.has_cp_sat.set(());
        }
        Ok(&self.0.cp_sat)
    }

    fn choose(&self, cancellation: &Cancellation) -> Result<&Choice, Unavailable> {
        let Shared { candidates, choice, running, .. } = &*self.0;
        if let Some(known) = choice.get() {
            return Ok(known);
        }
        let chosen = probe::choose(candidates, running, cancellation)?;
        Ok(choice.get_or_init(|| chosen))
    }

    /// The command, or `pytoulbar2`. Gives `None` while there is still a choice to make.
    pub fn name(&self) -> Option<String> {
        self.known_program().map(Program::to_string)
    }

    fn known_program(&self) -> Option<&Program> {
        match &self.0.candidates[..] {
            [only] => Some(only),
            several => Some(&several[self.0.choice.get()?.position]),
        }
    }

    /// Converts `model` for each engine, and has them search side by side until the best solution of any meets the best bound,
    /// or the model's [`Cancellation`] stops them. Every solution is checked against the model.
    ///
    /// # Errors
    /// If no engine has an answer: as for [`Model::tabulate`], and [`Error::Solver`] if it cannot be run, fails or gives a wrong
    /// answer. What has gone wrong with one of several is in
    /// [`Answer::warnings`].
    pub fn solve_model(
        &self,
        model: &Model,
        options: &SolveOptions,
        mut watch: impl FnMut(Event),
    ) -> Result<Answer, Error> {
        let started = Instant::now();
        if options.best.map_or(options.differ.is_some(), |_| options.all) {
            return Err(Error::Argument("`best` does not go with `all`, and `differ` needs it".to_owned()));
        }
        let answer = series::Series::new(self, model, options, &mut watch).run()?;
        conflict::explained(self, model, options, answer, started.elapsed(), &mut |bounds| {
            watch(Event::Bounds(bounds))
        })
    }

    /// Does all that [`Self::solve_model`] does, but search: converts `model` for the engines. Returns the warnings.
    ///
    /// # Errors
    /// As for [`Model::tabulate`], if no engine takes the model.
    pub fn check_model(&self, model: &Model, options: &SolveOptions) -> Result<Diagnostics, Error> {
        series::check(self, model, options)
    }

    /// Runs `meanwhile` with the solver's process paused. It is in a process group of its own, which Ctrl-Z does not reach.
    pub fn pause(&self, meanwhile: impl FnOnce()) {
        self.0.running.pause(meanwhile);
    }

    /// For a program that is about to end: kills the solver's process, removes its input, and lets no other start.
    pub fn abandon(&self) {
        self.0.running.abandon();
    }
}
