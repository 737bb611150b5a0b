//! Reads an array of data from a table, as people keep them.
//!
//! [`rows`] cuts the file into cells, and the first rows are its [`sample`]. Each way in which the array could lie in them is one
//! of the [`readings`]. The one with the best [`evidence`] is the [`choice`], which may come with [`doubts`]. Only that one is
//! tried: the [`body`] is read, with its [`numbers`], and [`arrange`] puts the values where their [`labels`] say.

mod answer;
mod arrange;
mod body;
mod choice;
mod doubts;
mod evidence;
mod labels;
mod location;
mod members;
mod numbers;
mod readings;
mod rows;
mod sample;
mod view;
mod workbook;

pub(crate) use answer::without_guard;
pub(crate) use arrange::Sheet;
pub(crate) use body::Body;
pub(crate) use labels::Axis;
pub use location::Location;
pub(crate) use members::members;
pub(crate) use rows::{Row, Rows};
use sample::Sample;

use crate::base::Cancellation;
use crate::base::diagnostic::Finding;
use crate::base::source::{Span, Text};
use crate::expr::math::Steps;

/// A table, and the columns that the user has chosen in it.
#[derive(Clone, Copy)]
pub(crate) struct File<'a> {
    pub span: Span,
    pub columns: &'a [String],
}

/// What the model expects of a file.
#[derive(Clone, Copy)]
pub(crate) struct Wanted<'a> {
    pub name: &'a str,
    /// One for each subscript.
    pub axes: &'a [Axis<'a>],
    /// The set whose members the values are, unless they are numbers.
    pub names: Option<Axis<'a>>,
    /// Whether cells and rows may be missing.
    pub has_default: bool,
    /// What other use the model has for a column with this heading.
    pub use_of: &'a dyn Fn(&str) -> Use,
    pub cancellation: &'a Cancellation,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Use {
    None,
    /// Other data has that name, so the column holds no labels.
    Name,
    /// Another array takes its values from such a column.
    Column,
}

/// One number is read as an array of one.
const ONLY_ONE: [Axis; 1] = [Axis::Range(Steps { first: 1, step: 1, count: 1 })];

impl Wanted<'_> {
    fn with_an_axis(self) -> Self {
        if self.axes.is_empty() { Self { axes: &ONLY_ONE, ..self } } else { self }
    }
}

pub(crate) fn read<'t>(text: &'t Text, file: File, wanted: Wanted) -> Result<Body<'t>, Finding> {
    let mut rows = Rows::new(text, file.span)?;
    if wanted.names.is_none() {
        rows = rows.perhaps_cut_at_blanks(wanted.axes.len());
    }
    let choose = |rows: Rows<'t>| {
        let sample = Sample::of(rows, wanted, file.columns)?;
        if let Some(reading) = readings::without_rows(&sample, wanted)? {
            return Ok((rows, reading, Vec::new()));
        }
        match answer::reading(&sample, wanted, file.columns)? {
            Some(reading) => Ok((rows, reading, Vec::new())),
            None => {
                choice::best(&sample, wanted, file.columns).map(|(reading, doubts)| (rows, reading, doubts))
            }
        }
    };
    // One column needs no separator, so its commas may be decimal ones.
    let (rows, reading, doubts) =
        match rows.as_one_column().filter(|_| wanted.axes.len() <= 1 && file.columns.is_empty()) {
            None => choose(rows)?,
            Some((column, None)) => choose(column)?,
            Some((column, Some(doubt))) => match choose(rows) {
                Ok(labelled) => labelled,
                Err(question) => choose(column)
                    .map(|(rows, reading, _)| (rows, reading, vec![doubt]))
                    .map_err(|_| question)?,
            },
        };
    Body::read(rows, reading, wanted, doubts)
}

/// Whether a table has a column for the array `name`.
pub(crate) fn has_heading(text: &Text, file: Span, name: &str) -> Result<bool, Finding> {
    let wanted = Wanted {
        name,
        axes: &[],
        names: None,
        has_default: false,
        use_of: &|_| Use::None,
        cancellation: &Cancellation::default(),
    };
    Ok(Sample::of(Rows::new(text, file)?.perhaps_cut_at_blanks(1), wanted, &[])?
        .top()
        .position(name)
        .is_some())
}
