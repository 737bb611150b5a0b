//! Reads arrays and sets from tables, as people keep them. docs/tables.md has the rules.
//!
//! A [`location`] names a text file or a [`workbook`]. Either is cut into [`rows`] of [`cells`], among which the [`table`] is
//! found. The ways in which an array could lie in it are its [`readings`], and the [`rules`] strike those out. Several that are
//! left are a [`question`], and so is one that has [`doubts`]. The answer is [`said`] in a flag. At last the [`body`] is read, and
//! [`arrange`] puts the values where their [`labels`] say. Data that is [`published`] with a benchmark has no such doubts.

mod answer;
mod arrange;
mod axis;
mod body;
mod cells;
mod doubts;
mod labels;
mod location;
mod members;
mod numbers;
pub(crate) mod published;
mod question;
mod readings;
mod rows;
mod rules;
mod said;
mod separator;
mod table;
mod view;
mod workbook;

pub(crate) use answer::{with_guard, without_guard};
pub(crate) use arrange::Arranged;
pub(crate) use axis::Axis;
pub(crate) use body::Body;
pub use location::Location;
pub(crate) use members::members;
use question::Refusal;
pub(crate) use rows::{Row, Rows};
use said::Said;
use table::Table;
use view::View;

use crate::base::diagnostic::Finding;
use crate::base::source::{Span, Text};
use crate::base::{Cancellation, Form};
use crate::expr::math::Steps;

/// A text file, or one sheet of typed cells.
#[derive(Clone, Copy)]
pub(crate) struct File<'a> {
    pub span: Span,
    pub form: Form,
    /// What stands in brackets after its name.
    pub items: &'a [String],
}

/// What the model expects of a file.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    pub name: &'a str,
    /// One for each subscript.
    pub axes: &'a [Axis<'a>],
    /// The set or the kind of the values, unless they are numbers.
    pub values: Option<Axis<'a>>,
    /// Whether cells and rows may be missing.
    pub has_default: bool,
    /// Whether a heading is the name of another array of the model.
    pub is_taken: &'a dyn Fn(&str) -> bool,
    pub cancellation: &'a Cancellation,
}

/// One number is read as an array of one.
const ONLY_ONE: [Axis; 1] = [Axis::Range(Steps { first: 1, step: 1, count: 1 })];

impl Wanted<'_> {
    fn with_an_axis(self) -> Self {
        if self.axes.is_empty() { Self { axes: &ONLY_ONE, ..self } } else { self }
    }
}

impl File<'_> {
    pub fn chooses_columns(self) -> bool {
        !Said::parse(self.items).columns.is_empty()
    }
}

pub(crate) fn read<'t>(text: &'t Text, file: File, wanted: Wanted) -> Result<Body<'t>, Finding> {
    let with = |said: Said| {
        let table = Table::find(text, file, said, wanted)?;
        body_of(&table, wanted).map_err(|refusal| table.with_blocks(refusal))
    };
    let trial = |said| Ok(with(said)?.try_out(wanted)?);
    with(Said::parse(file.items)).map_err(|refusal| refusal.ask(text, file, wanted.name, &trial))
}

fn body_of<'t>(table: &Table<'t>, wanted: Wanted) -> Result<Body<'t>, Refusal> {
    let views = [true, false].map(|has_header| View::of(table, wanted, has_header));
    let reading = match readings::without_rows(table, wanted)? {
        Some(reading) => reading,
        None if let Some(reading) = answer::reading(table, views[0].as_ref())? => reading,
        None => rules::choose(table, &views)?,
    };
    Body::read(table, reading, wanted)
}

/// Whether a table has a column for the array `name`.
pub(crate) fn has_heading(text: &Text, file: File, name: &str) -> Result<bool, Finding> {
    if text[file.span].trim().is_empty() {
        return Ok(false);
    }
    with_list(name, |wanted| match Table::find(text, file, Said::parse(file.items), wanted) {
        Ok(table) => Ok(table.top().position(name).is_some()),
        Err(refusal) if refusal.is_question() => Ok(false),
        Err(refusal) => Err(refusal.into_finding()),
    })
}

/// Runs `work` with what is wanted of a column that is called `name`, of which nothing else is known.
fn with_list<R>(name: &str, work: impl FnOnce(Wanted) -> R) -> R {
    let (axes, cancellation) = (&[Axis::Any], &Cancellation::default());
    work(Wanted { name, axes, values: None, has_default: false, is_taken: &|_| false, cancellation })
}
