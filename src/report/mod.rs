//! An answer as people and programs get it.
//!
//! A [`Report`] has an [`outcome`] for each solution, and what the [`search`] has proved. Each form has a file.

mod json;
mod long_table;
mod outcome;
mod page;
mod search;
mod text;
mod workbook;

use std::io::{BufWriter, Write};
use std::path::Path;

use outcome::Outcome;
#[cfg(feature = "cli")]
pub(crate) use search::{objective_bound, percent};

use crate::api::Model;
use crate::base::{Destination, Error};
use crate::solution::Solution;
use crate::solve::{Answer, SolveOptions};

/// How a [`Report`] is written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum AnswerForm {
    /// A line for each variable, which is a cp fragment.
    #[default]
    Plain,
    /// Each array as a grid of text.
    Table,
    /// One table, with a row for each variable.
    Csv,
    /// An object or, for a list of solutions, an array of them.
    Json,
    /// An `.xlsx` file, with a sheet for each array.
    Workbook,
    /// One HTML file, which needs no script and no network.
    Page,
    /// A part of a page, with large tables cut short, for a notebook.
    Preview,
}

/// Solutions with what is known of them, ready to be written.
///
/// ```
/// # use cp2wcsp::{AnswerForm, Model, Options, Report, Source};
/// let model = Model::read([Source::new("m.cp", "m\nx 1..3\nminimize(x)\n")?], Options::default())?;
/// let mut csv = Vec::new();
/// Report::of_best(&model, vec![model.solution([("x", 2)])?])?.write(AnswerForm::Csv, &mut csv)?;
/// assert_eq!(csv, b"variable,value\nx,2\n");
/// # Ok::<(), cp2wcsp::Error>(())
/// ```
#[derive(Debug)]
pub struct Report<'a> {
    /// There is none if the time has run out before it was read.
    model: Option<&'a Model>,
    outcomes: Vec<Outcome>,
    /// Whether a list has been asked for, however many solutions there are.
    is_listing: bool,
    search: Option<search::Search<'a>>,
}

impl AnswerForm {
    /// The form that a file's extension names, and otherwise the plain one.
    ///
    /// # Errors
    /// [`Error::Argument`] for a kind of workbook that cannot be written.
    pub fn for_path(path: &Path) -> Result<Self, Error> {
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        Ok(match &*extension {
            "csv" => Self::Csv,
            "json" => Self::Json,
            "xlsx" => Self::Workbook,
            "html" | "htm" => Self::Page,
            "xls" | "xlsm" | "ods" => {
                return Err(Error::Argument(format!(
                    "an answer cannot be written as .{extension}; name it .xlsx"
                )));
            }
            _ => Self::Plain,
        })
    }
}

impl<'a> Report<'a> {
    /// All these `solutions`, which may be forbidden.
    ///
    /// # Errors
    /// As for [`Model::explain`].
    pub fn of_all(model: &'a Model, solutions: Vec<Solution>) -> Result<Self, Error> {
        let outcomes = solutions.into_iter().map(|it| Outcome::new(model, it)).collect::<Result<_, _>>()?;
        Ok(Self { model: Some(model), outcomes, is_listing: true, search: None })
    }

    /// The first of the cheapest of these `solutions`.
    ///
    /// # Errors
    /// As for [`Model::explain`].
    pub fn of_best(model: &'a Model, solutions: Vec<Solution>) -> Result<Self, Error> {
        let all = Self::of_all(model, solutions)?;
        let best = all.outcomes.into_iter().min_by_key(|it| (it.score.is_none(), it.score.clone()));
        Ok(Self { outcomes: best.into_iter().collect(), is_listing: false, ..all })
    }

    /// The `answer` of a search with these `options`, which has taken so many `seconds`.
    ///
    /// # Errors
    /// As for [`Model::explain`].
    pub fn of_answer(
        model: impl Into<Option<&'a Model>>,
        answer: &'a Answer,
        options: &'a SolveOptions,
        seconds: f64,
    ) -> Result<Self, Error> {
        let (model, is_listing) = (model.into(), options.all || options.best.is_some());
        let outcomes = match model {
            Some(model) => Self::of_all(model, answer.solutions.clone())?.outcomes,
            None => Vec::new(),
        };
        let best = outcomes.iter().filter_map(|outcome| outcome.score.clone()).min();
        Ok(Self {
            model,
            outcomes,
            is_listing,
            search: Some(search::Search { answer, options, seconds, best }),
        })
    }

    /// The same, with what each constraint costs.
    ///
    /// # Errors
    /// As for [`Model::explain`].
    pub fn explained(mut self) -> Result<Self, Error> {
        for outcome in &mut self.outcomes {
            outcome.explanation = self.model.map(|model| model.explain(&outcome.solution)).transpose()?;
        }
        Ok(self)
    }

    /// Why an [explained](Self::explained) solution is wrong: the model forbids it, or the solver has given another cost.
    pub fn objection(&self) -> Option<String> {
        self.outcomes.iter().find_map(|outcome| outcome.objection(self.model?))
    }

    /// Writes it, and flushes `writer`.
    ///
    /// # Errors
    /// [`Error::Write`], and [`Error::Argument`] if an array is too large for a sheet.
    pub fn write(&self, form: AnswerForm, writer: impl Write) -> Result<(), Error> {
        let out = &mut BufWriter::with_capacity(1 << 16, writer);
        let written = match form {
            AnswerForm::Plain | AnswerForm::Table => text::write(out, self, form == AnswerForm::Table),
            AnswerForm::Csv => long_table::write(out, self),
            AnswerForm::Json => json::write(out, self),
            AnswerForm::Workbook => out.write_all(&workbook::bytes(self)?),
            AnswerForm::Page | AnswerForm::Preview => {
                out.write_all(page::html(self, form == AnswerForm::Page)?.as_bytes())
            }
        };
        written.and_then(|()| out.flush()).map_err(Error::Write)
    }

    /// Like [`Self::write`], to a file that is replaced whole or not at all. Its name [chooses the form](AnswerForm::for_path).
    ///
    /// # Errors
    /// As for those two.
    pub fn write_to_path(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let form = AnswerForm::for_path(path.as_ref())?;
        Destination::open(path)?.fill(|out| self.write(form, out))
    }

    /// The lines that `form` has no place for. They begin with `lead` if they only qualify the solutions.
    pub fn aside(&self, form: AnswerForm, lead: &str) -> String {
        let mut lines = Vec::new();
        for (model, outcome) in self.each().filter(|_| form == AnswerForm::Csv) {
            if let Some(explanation) = &outcome.explanation {
                text::explain(&mut lines, model, explanation).expect("a vector takes any bytes");
            }
        }
        let last = match form {
            AnswerForm::Csv => self.reason_for_none().or_else(|| Some(format!("{lead}{}", self.caveat()?))),
            // An empty array has no place for a conflict.
            AnswerForm::Json => {
                self.reason_for_none().filter(|_| self.is_listing && self.conflict().is_some())
            }
            // These say so too, but may be passed on unread.
            AnswerForm::Workbook | AnswerForm::Page => self.reason_for_none(),
            _ => None,
        };
        String::from_utf8_lossy(&lines).into_owned() + &last.map_or(String::new(), |last| last + "\n")
    }

    fn each(&self) -> impl Iterator<Item = (&'a Model, &Outcome)> {
        self.outcomes.iter().filter_map(|outcome| Some((self.model?, outcome)))
    }
}
