//! Solves a model.

use std::ffi::OsString;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Instant;

use cp2wcsp::{Bounds, Engine, Error, Event, Model, Request, SolveOptions, Solver};
use pyo3::prelude::*;

use crate::answer::{Answer, figures};
use crate::errors;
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
    engine: Option<String>,
    all: bool,
    limit: Option<NonZeroUsize>,
    best: Option<NonZeroUsize>,
    differ: Option<NonZeroUsize>,
    finds_conflict: bool,
    progress: Option<Callback>,
    start: Option<Py<Start>>,
}

impl Search {
    fn solver(&self) -> Solver {
        match &self.module_folders {
            Some(folders) => Solver::python(&self.program, folders.clone()),
            None => Solver::command(&self.program),
        }
    }

    /// What to look for, with as much of its engines as this Python has. `request` has the choices of the conversion.
    pub fn options(&self, py: Python, request: Request) -> PyResult<SolveOptions> {
        let engines = [("all", Engine::All), ("toulbar2", Engine::Toulbar2), ("cpsat", Engine::CpSat)];
        let engine = self.engine.as_deref().map(|name| choice("engine", name, engines)).transpose()?;
        let (mut options, names_solver) = (SolveOptions::default(), self.module_folders.is_none());
        (options.all, options.max_solutions, options.finds_conflict) =
            (self.all, self.limit, self.finds_conflict);
        (options.best, options.differ) = (self.best, self.differ);
        options.arguments = self.arguments.clone();
        options.start = self.start.as_ref().map(|start| start.get().0.clone());
        options = Request { engine, names_solver, ..request }.complete(options);
        if !names_solver {
            let name = engines.iter().find(|it| it.1 == options.engine).map(|it| it.0);
            let installed: String =
                py.import("cp2wcsp._search")?.call_method1("installed", (name,))?.extract()?;
            options.engine = choice("engine", &installed, engines)?;
            // The extra `solve` brings a pytoulbar2 that reads the best form, so only a command has to be asked.
            options.keeps_form |= !options.needs_tables();
        }
        Ok(options)
    }

    pub fn run(
        &self,
        model: Model,
        options: SolveOptions,
        warn: &Callback,
        caller: &Caller,
    ) -> Result<Answer, Error> {
        let (started, mut last) = (Instant::now(), Bounds::default());
        caller.insist();
        let mut answer =
            self.solver().solve_model(&model, &options, |event| match (event, &self.progress) {
                (Event::Warnings(found), _) => {
                    let warnings = errors::warnings(found);
                    _ = caller.ask(warn, move |warn| warn.call1((warnings,)).map(drop));
                }
                (Event::Bounds(bounds), Some(progress)) if bounds != last => {
                    last = bounds;
                    let Bounds { best_cost, lower_bound, solutions, .. } = bounds;
                    let (best, bound) = (
                        best_cost.map(|it| figures(&model, &it.into())),
                        figures(&model, &lower_bound.into()),
                    );
                    let gap = best_cost.map(|cost| model.gap(cost, lower_bound));
                    _ = caller.ask(progress, move |progress| {
                        progress.call1((best, bound, gap, solutions)).map(drop)
                    });
                }
                _ => {}
            })?;
        match answer.failure.take() {
            Some(failure) => Err(Error::Solver(failure)),
            None => Ok(Answer::new(model, answer, options, started.elapsed().as_secs_f64())),
        }
    }
}
