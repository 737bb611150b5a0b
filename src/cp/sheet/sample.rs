//! The first rows of a file, which show where its table starts and what each column holds.

use std::ops::Range;

use foldhash::HashSet;

use super::Wanted;
use super::numbers::is_text;
use super::rows::{Row, Rows};
use crate::base::diagnostic::{Finding, quote};

const SAMPLED_ROWS: usize = 50;

pub(super) struct Sample<'a> {
    pub rows: Rows<'a>,
    /// A row of headings, none of which is a number.
    pub header: Option<Row>,
    /// The rows after it, or after any titles. There is at least one.
    pub body: Vec<Row>,
    /// Those that the table has. The columns before it are empty.
    pub columns: Range<usize>,
}

fn has_value(row: &Row) -> bool {
    row.cells().any(|cell| !cell.is_empty() && !is_text(cell))
}

fn filled(row: &Row) -> usize {
    row.cells().filter(|cell| !cell.is_empty()).count()
}

impl<'a> Sample<'a> {
    pub fn of(rows: Rows<'a>, wanted: Wanted) -> Result<Self, Finding> {
        let mut all: Vec<_> = rows.from(rows.file.start).take(SAMPLED_ROWS).collect();
        let lengths: Vec<_> = all.iter().filter(|row| has_value(row)).map(Row::len).collect();
        let frequency = |&length: &usize| (lengths.iter().filter(|&&other| other == length).count(), length);
        let Some(width) = lengths.iter().copied().max_by_key(frequency) else {
            let last = all.last().map_or(rows.start(), |row| rows.cell(row.start, row.len() - 1));
            return Err(Finding::new(last, format!("this file has no numbers for {}", quote(wanted.name)))
                .help("separate the cells with commas, semicolons or tabs, and leave units out of them"));
        };
        let first_full =
            all.iter().position(|row| row.len() == width && has_value(row)).expect("a row has that width");
        let indent = |row: &Row| row.cells().take_while(|cell| cell.is_empty()).count();
        let first = all[first_full..].iter().map(indent).min().unwrap_or(0);

        // A title is short. A header may be one cell short too, if it has nothing above the labels.
        let is_header = |at: &usize| {
            let row = &all[*at];
            !has_value(row)
                && row.len() + 1 >= width
                && (filled(row) > 1 || indent(row) > first || width == first + 1)
        };
        let has_name = |at: &usize| {
            let names = wanted.axes.iter().filter_map(|axis| axis.set_name()).chain([wanted.name]);
            indent(&all[*at]) > first || names.into_iter().any(|name| all[*at].position(name).is_some())
        };
        let headers = || (0..first_full).filter(is_header);
        let header = headers()
            .rfind(has_name)
            .or_else(|| headers().find(|&at| all[at].len() == width && width > first + 1))
            .or_else(|| headers().next_back());
        // Without a header, a short row with a number may be a title, but is more likely one with a cell missing.
        let start = header.map_or_else(
            || all.iter().position(|row| has_value(row) && filled(row) > 1).unwrap_or(first_full),
            |at| at + 1,
        );
        let body = all.split_off(start.min(first_full));
        Ok(Self { rows, header: header.map(|at| all.swap_remove(at)), body, columns: first..width })
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        self.body.iter().map(move |row| row.cell(column))
    }

    /// Whether most of its cells are.
    pub fn is_text(&self, column: usize) -> bool {
        2 * self.column(column).filter(|cell| is_text(cell)).count() > self.body.len()
    }

    pub fn has_numbers(&self, column: usize) -> bool {
        !self.is_text(column) && self.column(column).any(|cell| !cell.is_empty())
    }

    pub fn has_repeats(&self, column: usize) -> bool {
        self.column(column).collect::<HashSet<_>>().len() < self.body.len()
    }

    /// How far the headings stand to the left of their columns.
    pub fn header_shift(&self) -> usize {
        self.header.as_ref().map_or(0, |header| self.columns.end.saturating_sub(header.len()))
    }

    pub fn heading(&self, column: usize) -> &str {
        let cell = || Some(self.header.as_ref()?.cell(column.checked_sub(self.header_shift())?));
        cell().unwrap_or_default()
    }

    /// The column that has this heading.
    pub fn named(&self, name: &str) -> Option<usize> {
        Some(self.header.as_ref()?.position(name)? + self.header_shift())
    }

    /// Whether the body has so many rows. This may take reading them all.
    pub fn has_rows(&self, count: usize) -> bool {
        let (mut reader, mut row) = (self.rows.from(self.body[0].start), Row::default());
        std::iter::from_fn(|| reader.read(&mut row).then_some(())).take(count + 1).count() == count
    }
}
