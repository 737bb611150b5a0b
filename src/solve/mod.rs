//! Has toulbar2 solve a conversion, and decides what its answer proves of the model.
//!
//! [`program`] knows the two forms of the solver, a [`probe`] finds the best at hand, and [`process`] runs it. A [`search`]
//! follows its [`log`], and takes its word only where [`proof`] allows. The [`answer`] has the solutions that the model confirms,
//! or a [`conflict`] if there are none.

mod answer;
mod conflict;
mod log;
mod probe;
mod process;
mod program;
mod proof;
mod search;

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

pub use answer::{Answer, Status};
pub use conflict::Conflict;
use probe::Choice;
use process::Running;
use program::Program;

use crate::api::Conversion;
use crate::base::{Cancellation, Decomposition, Error};

/// toulbar2, which runs in a process of its own. Clones are the same solver.
///
/// ```no_run
/// use cp2wcsp::{Model, Options, SolveOptions, Solver, Source};
///
/// let (solver, mut options) = (Solver::at_hand(), Options::default());
/// options.decompose = Some(solver.best_decomposition(&options.cancellation)?);
/// options.optimum_only = true;
/// let model = Model::read([Source::from_path("knapsack.cp")?], options)?;
/// let answer = solver.solve(model.tabulate()?, &SolveOptions::default(), |_| {})?;
/// println!("{:?} at a cost of {:?}", answer.status, answer.best_cost());
/// # Ok::<(), cp2wcsp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Solver(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    /// In the order in which they are tried.
    candidates: Vec<Program>,
    choice: OnceLock<Choice>,
    running: Running,
}

/// What to look for. Start from the default, which is the best solution.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SolveOptions {
    /// Lists every solution.
    pub all: bool,
    /// Stops when it has found so many.
    pub max_solutions: Option<NonZeroUsize>,
    /// If there is no solution, finds constraints that conflict.
    pub finds_conflict: bool,
    /// For the command, its options, such as `-B=1`. For pytoulbar2, values for its `Option`, such as `hbfs=0`.
    pub arguments: Vec<OsString>,
}

/// How a search is going.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Bounds {
    /// What the solver says that its best solution costs.
    pub best_cost: Option<u64>,
    /// It is proved that none costs less.
    pub lower_bound: u64,
    /// How many solutions it has printed.
    pub solutions: usize,
    /// Once it is known that there is none: how many constraints are being tried for a conflict.
    pub suspects: Option<usize>,
}

impl SolveOptions {
    /// Whether [`Options::optimum_only`](crate::Options::optimum_only) is safe. An argument may list or pin solutions.
    pub fn needs_only_optimum(&self) -> bool {
        !self.all && self.arguments.is_empty()
    }

    /// Whether the arguments ask for a search that proves nothing under [`Decomposition::Native`].
    pub fn needs_tables(&self) -> bool {
        proof::asks_for_tree(&self.arguments)
    }
}

impl Solver {
    fn among(candidates: Vec<Program>) -> Self {
        Self(Arc::new(Shared { candidates, choice: OnceLock::new(), running: Running::default() }))
    }

    /// `toulbar2` from the `PATH`. If that is missing or old, pytoulbar2 from the `python3` on the `PATH`, if it is there.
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

    /// pytoulbar2, in this Python `interpreter`, which looks for it in these `folders` first.
    pub fn python(interpreter: impl Into<PathBuf>, folders: Vec<PathBuf>) -> Self {
        Self::among(vec![Program::Python { interpreter: interpreter.into(), folders }])
    }

    /// The best form that it reads. The first call finds out, by giving it a tiny problem.
    ///
    /// # Errors
    /// [`Error::Solver`] if it cannot be run, and [`Error::Cancelled`].
    pub fn best_decomposition(&self, cancellation: &Cancellation) -> Result<Decomposition, Error> {
        Ok(self.choose(cancellation)?.form)
    }

    /// How to get a newer solver, if [`Self::best_decomposition`] has found this one to be old.
    pub fn advice(&self) -> Option<&str> {
        self.0.choice.get()?.advice.as_deref()
    }

    fn choose(&self, cancellation: &Cancellation) -> Result<&Choice, Error> {
        let Shared { candidates, choice, running } = &*self.0;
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

    /// Searches until it is done, or the model's [`Cancellation`] stops it. Every solution is checked against the model.
    /// `watch` is called as soon as the solver has started, and then many times a second.
    ///
    /// # Errors
    /// [`Error::Solver`] if the solver cannot be run, gives a wrong answer, or fails before it has found a solution.
    pub fn solve(
        &self,
        conversion: Conversion,
        options: &SolveOptions,
        mut watch: impl FnMut(Bounds),
    ) -> Result<Answer, Error> {
        let (model, started) = (conversion.model(), Instant::now());
        let program = match self.known_program() {
            Some(known) => known,
            None => match self.choose(&model.options().cancellation) {
                Err(Error::Cancelled) => return Ok(Answer::default()),
                chosen => &self.0.candidates[chosen?.position],
            },
        };
        let runner = search::Runner { program, running: &self.0.running };
        let mut answer = Answer::checked(model, runner.search(conversion, options, None, &mut watch)?)?;
        if options.finds_conflict && answer.status == Status::Infeasible {
            answer.conflict = Some(conflict::find(model, runner, started.elapsed(), &mut watch)?);
        }
        Ok(answer)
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
