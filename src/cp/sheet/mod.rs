//! Reads an array of data from a CSV file, as spreadsheets save them.
//!
//! [`rows`] cuts the file into cells. The first few, the [`sample`], suggest a [`layout`]: a grid, a row, a column or a long
//! table. The [`body`] is then read in that layout, with its [`numbers`], and put in the order that its [`labels`] give.

mod body;
mod labels;
mod layout;
mod numbers;
mod rows;
mod sample;

pub(super) use labels::Axis;
use rows::Rows;
use sample::Sample;

use super::expand::Steps;
use crate::awk::math::Entries;
use crate::base::Cancellation;
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::{Span, Text};

/// What the model expects of a file.
#[derive(Clone, Copy)]
pub(super) struct Wanted<'a> {
    pub name: &'a str,
    /// One for each subscript.
    pub axes: &'a [Axis<'a>],
    /// Whether the model has data of this name, so that a column of that name holds no labels.
    pub is_data: &'a dyn Fn(&str) -> bool,
    pub cancellation: &'a Cancellation,
}

pub(super) struct Sheet {
    pub shape: Vec<usize>,
    /// In the order of the axes, the last fastest.
    pub numbers: Entries,
    /// For each axis that is an open set, its position and its labels.
    pub members: Vec<(usize, Vec<String>)>,
    pub warnings: Vec<Finding>,
}

pub(super) fn read(text: &Text, file: Span, wanted: Wanted) -> Result<Sheet, Finding> {
    if wanted.axes.is_empty() {
        let one = [Axis::Range(Steps { first: 1, step: 1, count: 1 })];
        return read(text, file, Wanted { axes: &one, ..wanted })
            .map(|sheet| Sheet { shape: Vec::new(), ..sheet });
    }
    let rows = Rows::new(text, file)?;
    let (column, cut) = (rows.as_one_column(), in_any_layout(rows, wanted));
    match (column.filter(|_| wanted.axes.len() == 1), cut) {
        // One column needs no separator, so its commas may be decimal ones.
        (Some((column, doubt)), Err(error)) => {
            let mut sheet =
                in_any_layout(column, wanted).map_err(|own| if doubt.is_some() { error } else { own })?;
            sheet.warnings.extend(doubt);
            Ok(sheet)
        }
        (_, cut) => cut,
    }
}

/// If no layout fits, the error is that of the likeliest.
fn in_any_layout(rows: Rows, wanted: Wanted) -> Result<Sheet, Finding> {
    let (likeliest, other) = layout::candidates(&Sample::of(rows, wanted)?, wanted)?;
    body::read(rows, likeliest, wanted)
        .or_else(|error| other.and_then(|other| body::read(rows, other, wanted).ok()).ok_or(error))
}

/// The members of the set `name`: the cells of the column that has that name, or else of the only row or the first column.
pub(super) fn members(text: &Text, file: Span, name: &str) -> Result<Vec<String>, Finding> {
    let rows = Rows::new(text, file)?;
    let all: Vec<_> = rows.from(file.start).collect();
    let header = all.iter().enumerate().find_map(|(at, row)| Some((at, row.position(name)?)));
    let cells: Vec<_> = match (&all[..], header) {
        ([only], _) => {
            (header.map_or(0, |(_, column)| column + 1)..only.len()).map(|column| (only, column)).collect()
        }
        (_, Some((at, column))) => all[at + 1..].iter().map(|row| (row, column)).collect(),
        _ => all.iter().map(|row| (row, 0)).collect(),
    };
    let mut labels = labels::Labels::default();
    for (row, column) in cells {
        labels.push(row, column);
    }
    if labels.len() == 0 {
        return Err(Finding::new(rows.start(), format!("this file has no member for {}", quote(name))));
    }
    labels.as_members(rows)
}
