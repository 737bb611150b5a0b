//! Solves a model, and gives the answer as plain values.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use cp2wcsp::{Bounds, Engine, Error, Event, Model, SolveOptions, Solver};
use pyo3::prelude::*;

use crate::errors;
use crate::functions::{Place, place};
use crate::grids::{Label, number};
use crate::model::choice;
use crate::task::{Callback, Caller};

#[pyclass(frozen, module = "cp2wcsp._native")]
pub struct Start(pub cp2wcsp::Start);

#[pymethods]
impl Start {
    fn notes(&self) -> &[String] {
        self.0.notes()
    }
}

#[pyfunction]
pub fn input_folder(preferred: PathBuf) -> OsString {
    Solver::input_folder(preferred).into()
}

/// What a start is made from.
#[derive(FromPyObject)]
pub enum Given {
    File(PathBuf),
    Values(Vec<(String, i64)>),
}

/// What to look for, and with which solver.
#[derive(FromPyObject)]
pub struct Search {
    /// The toulbar2 command, or else the interpreter that has the engines.
    program: PathBuf,
    /// Where that interpreter finds modules. A command has none.
    module_folders: Option<Vec<PathBuf>>,
    arguments: Vec<OsString>,
    engine: String,
    all: bool,
    limit: Option<NonZeroUsize>,
    finds_conflict: bool,
    progress: Option<Callback>,
    start: Option<Py<Start>>,
}

/// A solution's cost, the value of each variable and constant, and the name and value of each expression.
pub type Found = (u64, Vec<i64>, Vec<(String, Label)>);

pub fn found(model: &Model, solution: &cp2wcsp::Solution, cost: u64) -> Found {
    let mut computed = Vec::new();
    for expression in model.expressions(solution) {
        computed.extend(expression.values.iter().map(|it| (expression.name_of(it), number(it.number))));
    }
    (cost, model.values(solution).map(|(_, value)| value).collect(), computed)
}

#[derive(IntoPyObject)]
pub struct Answer {
    solutions: Vec<Found>,
    is_complete: bool,
    lower_bound: u64,
    doubt: Option<String>,
    solver: Option<String>,
    warnings: Vec<String>,
    notes: Vec<String>,
    /// Its constraints, whether it is minimal, and whether the upper bound is to blame.
    conflict: Option<(Vec<Place>, bool, bool)>,
}

impl Search {
    fn solver(&self) -> Solver {
        match &self.module_folders {
            Some(folders) => Solver::python(&self.program, folders.clone()),
            None => Solver::command(&self.program),
        }
    }

    pub fn is_command(&self) -> bool {
        self.module_folders.is_none()
    }

    pub fn options(&self) -> PyResult<SolveOptions> {
        let mut options = SolveOptions::default();
        let engines = [("all", Engine::All), ("toulbar2", Engine::Toulbar2), ("cpsat", Engine::CpSat)];
        options.engine = choice("engine", &self.engine, engines)?;
        (options.all, options.max_solutions, options.finds_conflict) =
            (self.all, self.limit, self.finds_conflict);
        options.arguments = self.arguments.clone();
        options.start = self.start.as_ref().map(|start| start.get().0.clone());
        Ok(options)
    }

    pub fn run(
        &self,
        model: &Model,
        options: &SolveOptions,
        warn: &Callback,
        caller: &Caller,
    ) -> Result<Answer, Error> {
        let mut last = Bounds::default();
        caller.insist();
        let mut answer =
            self.solver().solve_model(model, options, |event| match (event, &self.progress) {
                (Event::Warnings(found), _) => {
                    let warnings = errors::warnings(found);
                    _ = caller.ask(warn, move |warn| warn.call1((warnings,)).map(drop));
                }
                (Event::Bounds(bounds), Some(progress)) if bounds != last => {
                    last = bounds;
                    let Bounds { best_cost, lower_bound, solutions, .. } = bounds;
                    _ = caller.ask(progress, move |progress| {
                        progress.call1((best_cost, lower_bound, solutions)).map(drop)
                    });
                }
                _ => {}
            })?;
        if let Some(failure) = answer.failure.take() {
            return Err(Error::Solver(failure));
        }
        let conflict = answer.conflict.as_ref().map(|conflict| {
            let culprits = model
                .constraints()
                .enumerate()
                .filter(|(number, _)| conflict.constraints.binary_search(number).is_ok());
            (culprits.map(|(_, origin)| place(origin)).collect(), conflict.is_minimal, conflict.blames_ub)
        });
        Ok(Answer {
            solutions: answer.solutions.iter().filter_map(|it| Some(found(model, it, it.cost()?))).collect(),
            is_complete: answer.is_complete,
            lower_bound: answer.lower_bound,
            doubt: answer.doubt.clone(),
            solver: answer.solver.clone(),
            warnings: answer.warnings.clone(),
            notes: answer.notes.clone(),
            conflict,
        })
    }
}
