//! An answer, whose solutions Python gets as plain values, and may ask to have written.

use std::path::PathBuf;

use cp2wcsp::{AnswerForm, Decimal, Error, Model, Report, Score, Solution, SolveOptions, Status};
use pyo3::prelude::*;

use crate::errors::exception;
use crate::functions::{Place, place};
use crate::grids::{self, Grid};

#[pyclass(frozen, module = "cp2wcsp._native")]
pub struct Answer {
    model: Model,
    /// Without its solutions.
    answer: cp2wcsp::Answer,
    /// Each has its score.
    solutions: Vec<(Solution, Score)>,
    options: SolveOptions,
    seconds: f64,
}

/// An `int`, unless the model gives it decimals.
#[derive(IntoPyObject)]
pub enum Number {
    Whole(i128),
    Decimal(f64),
}

impl From<Decimal> for Number {
    fn from(number: Decimal) -> Self {
        if number.places() == 0 { Self::Whole(number.units()) } else { Self::Decimal(number.to_f64()) }
    }
}

/// What a score says: a cost, an objective, and the objective of each priority.
pub type Figures = (Option<Number>, Option<Number>, Vec<(i64, Number)>);

pub fn figures(model: &Model, score: &Score) -> Figures {
    let priorities = model.priorities(score).iter().map(|it| (it.priority, it.objective.into())).collect();
    (model.cost(score).map(Number::from), model.objective(score).map(Number::from), priorities)
}

#[derive(IntoPyObject)]
struct Found {
    figures: Figures,
    bound: Figures,
    optimal: bool,
    gap: f64,
    /// One for each variable and constant.
    values: Vec<i64>,
    expressions: Vec<(String, grids::Label)>,
}

#[derive(IntoPyObject)]
struct Summary {
    count: usize,
    is_complete: bool,
    doubt: Option<String>,
    solver: Option<String>,
    warnings: Vec<String>,
    notes: Vec<String>,
    /// Its constraints, whether it is minimal, and whether the upper bound is to blame.
    conflict: Option<(Vec<Place>, bool, bool)>,
}

impl Answer {
    pub fn new(model: Model, mut answer: cp2wcsp::Answer, options: SolveOptions, seconds: f64) -> Self {
        let scored = |solution: Solution| solution.score().cloned().map(|score| (solution, score));
        let solutions = std::mem::take(&mut answer.solutions).into_iter().filter_map(scored).collect();
        Self { model, answer, solutions, options, seconds }
    }

    /// A `solution` that comes from elsewhere, and that the model must allow.
    pub fn of_one(model: Model, solution: Solution) -> Result<Self, Error> {
        let (explanation, answer) = (model.explain(&solution)?, cp2wcsp::Answer::default());
        model.confirm(&explanation, None)?;
        let solutions = vec![(solution, explanation.score)];
        Ok(Self { model, answer, solutions, options: SolveOptions::default(), seconds: 0.0 })
    }

    fn is_optimal(&self, score: &Score) -> bool {
        self.model.gap(score, &self.answer.bound) == 0.0
    }

    /// Does `work` with the report of the solution at this `position`, or else of all.
    fn report<R>(
        &self,
        position: Option<usize>,
        work: impl FnOnce(Report) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let (mut answer, mut options) = (self.answer.clone(), self.options.clone());
        let chosen = position.map_or(&self.solutions[..], |at| &self.solutions[at..=at]);
        answer.solutions = chosen.iter().map(|it| it.0.clone()).collect();
        if position.is_some() {
            (options.all, options.best) = (false, None);
            answer.status = if self.is_optimal(&chosen[0].1) { Status::Optimal } else { Status::Feasible };
        }
        work(Report::of_answer(&self.model, &answer, &options, self.seconds)?)
    }
}

#[pymethods]
impl Answer {
    fn summary(&self) -> Summary {
        let cp2wcsp::Answer { is_complete, doubt, solver, warnings, notes, conflict, .. } =
            self.answer.clone();
        let conflict = conflict.map(|it| {
            (it.origins(&self.model).into_iter().map(place).collect(), it.is_minimal, it.blames_ub)
        });
        Summary { count: self.solutions.len(), is_complete, doubt, solver, warnings, notes, conflict }
    }

    fn solution(&self, position: usize) -> Found {
        let (model, (solution, score), bound) = (&self.model, &self.solutions[position], &self.answer.bound);
        let mut expressions = Vec::new();
        for expression in model.expressions(solution) {
            expressions.extend(
                expression.values.iter().map(|it| (expression.name_of(it), grids::number(it.number))),
            );
        }
        Found {
            figures: figures(model, score),
            bound: figures(model, bound),
            optimal: self.is_optimal(score),
            gap: model.gap(score, bound),
            values: model.values(solution).map(|(_, value)| value).collect(),
            expressions,
        }
    }

    fn grids(&self, position: usize) -> Vec<Grid> {
        let solution = &self.solutions[position].0;
        let (variables, expressions) = (self.model.grids(solution), self.model.expressions(solution));
        variables
            .iter()
            .map(grids::of_variables)
            .chain(expressions.iter().map(grids::of_expression))
            .collect()
    }

    fn write(&self, py: Python, position: Option<usize>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.report(position, |report| report.write_to_path(path))).map_err(exception)
    }

    fn preview(&self, py: Python, position: usize) -> PyResult<String> {
        let mut html = Vec::new();
        py.detach(|| self.report(Some(position), |it| it.write(AnswerForm::Preview, &mut html)))
            .map_err(exception)?;
        Ok(String::from_utf8_lossy(&html).into_owned())
    }
}
