//! Notices where the best reading may still not be what the file's author meant.

use super::numbers::{Kind, whole};
use super::readings::Reading;
use super::view::{View, counts_up, is_usual_heading};
use super::{Axis, Use};
use crate::base::diagnostic::{Finding, quote};

fn is_year(cell: &str) -> bool {
    whole(cell).is_some_and(|number| (1990..2060).contains(&number))
}

/// Whether the cells go up in even steps, in a way that data hardly does.
fn is_series<'c>(cells: impl Iterator<Item = &'c str>) -> bool {
    let numbers: Vec<_> = cells.map(whole).collect::<Option<_>>().unwrap_or_default();
    let [first @ (10..), second, ..] = numbers[..] else { return false };
    let step = second.saturating_sub(first);
    step > 0
        && (numbers.len() > 2 || step <= first / 10)
        && numbers.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(step))
}

impl View<'_> {
    /// `is_chosen` tells whether the user has named the column of the values.
    pub fn doubt(&self, reading: &Reading, is_chosen: bool) -> Option<Finding> {
        let about_shape = match reading.across {
            Some(_) => self.about_first_column(reading),
            None => self.about_row_numbers(reading, is_chosen).or_else(|| self.about_decimal_commas()),
        };
        about_shape.or_else(|| self.about_top_row(reading).filter(|_| !is_chosen))
    }

    fn about_top_row(&self, reading: &Reading) -> Option<Finding> {
        let (labels, axes) = (reading.label_columns().next(), self.wanted.axes);
        let down = axes[reading.down.first()?.0];
        let (cause, help) = if self.header.is_some() {
            let headings = || reading.values.iter().map(|&column| self.heading(column));
            let is_confirmed = |column: usize| {
                self.has_id_heading(column)
                    || is_usual_heading(self.heading(column))
                    || self.is_headed_by(column, down)
                    || self.kind(column) == Kind::Number
            };
            let is_ordinary = |cell: &str| Kind::of(cell) == Kind::Number && !is_year(cell);
            let is_like_data = match reading.across.map(|number| axes[number]) {
                Some(across @ Axis::Set(_)) if !across.is_numbered() => false,
                Some(Axis::Range(steps)) if steps.first > 1 && reading.values.len() > 1 => false,
                Some(_) => headings().any(is_ordinary) && !is_series(headings()),
                None => headings().any(|cell| Kind::of(cell) == Kind::Faulty) && labels.is_some(),
            };
            let is_counted = down.len() == Some(self.rows) || self.wanted.has_default && down.len().is_some();
            (is_like_data && !is_counted && !labels.is_some_and(is_confirmed)).then_some(())?;
            (
                "this row is taken for the header, but could be data",
                "if it is the header, empty this cell or give it the set's name; if not, add a header",
            )
        } else {
            let (top, labels) =
                (&self.body[0], labels.filter(|&column| !down.has(self.body[0].cell(column)))?);
            let cells = || reading.values.iter().map(|&column| top.cell(column));
            let is_above_others =
                |&column: &usize| is_year(top.cell(column)) && !self.cells(column).skip(1).any(is_year);
            let are_subscripts = reading.values.len() > 1
                && counts_up(cells())
                && self.may_be_numeric_labels(reading, |it| top.cell(it));
            let are_years = !reading.values.is_empty() && reading.values.iter().all(is_above_others);
            (self.body.len() > 1
                && self.kind(labels) == Kind::Text
                && (are_subscripts || are_years && down.is_open() && !reading.is_long()))
            .then_some(())?;
            (
                "this row is taken for data, but could be the header",
                "if it is the header, empty this cell or give it the set's name; if not, add a header",
            )
        };
        Some(Finding::new(self.place(labels.unwrap_or(self.columns.start)), cause).help(help))
    }

    fn about_first_column(&self, reading: &Reading) -> Option<Finding> {
        let (first, &(number, labels)) = (self.columns.start, reading.down.first()?);
        let (down, across) = (self.wanted.axes[number], self.wanted.axes[1 - number]);
        let is_named =
            self.has_id_heading(first) || self.is_headed_by(first, down) || across.has(self.heading(first));
        if self.kind(first) != Kind::Number || is_named {
            return None;
        }
        let is_square = down.set_name() == across.set_name() && self.rows == reading.values.len();
        let (cause, help) = match labels {
            Some(column)
                if column == first && down.is_numbered() && self.strays(first, number) != Some(0) =>
            {
                (
                    "this column is taken for labels, since the others fill the array",
                    "if it is data, the array needs another column; if not, empty the cell above it",
                )
            }
            None if self.header.is_some()
                && reading.values[0] == first
                && (self.is_numbering(first)
                    && down.len().is_some()
                    && self.strays(first, number) == Some(0)
                    || down.is_open() && across.len().is_none() && !is_square) =>
            {
                (
                    "this column is taken for values, but could be labels",
                    "if it has labels, empty the cell above it; if not, add a column of labels",
                )
            }
            _ => return None,
        };
        Some(Finding::new(self.place(first), cause).help(help))
    }

    /// The values may be only the rows' numbers, or those may be labels with a mistake.
    fn about_row_numbers(&self, reading: &Reading, is_chosen: bool) -> Option<Finding> {
        let (first, &value) = (self.columns.start, reading.values.first()?);
        let is_other = |&column: &usize| {
            column != value
                && reading.label_columns().all(|it| it != column)
                && self.use_of(column) == Use::None
        };
        if self.is_numbering(value) && !is_chosen && self.named(self.wanted.name).is_empty() {
            let other = Reading { values: vec![self.columns.clone().rfind(is_other)?], ..reading.clone() };
            let cause = format!(
                "the values of {} are taken from this column, which seems to number the rows",
                quote(self.wanted.name)
            );
            return Some(Finding::new(self.place(value), cause).help(format!(
                "choose with {} or {}",
                self.flag(reading),
                self.flag(&other)
            )));
        }
        let axis = self.wanted.axes[0];
        if reading.label_columns().next().is_some()
            || axis.set_name().is_some()
            || !is_other(&first)
            || self.strays(first, 0)? == 0
        {
            return None;
        }
        let is_stray = |&(at, cell): &(usize, &str)| {
            !axis.has(cell) || self.cells(first).take(at).any(|earlier| earlier == cell)
        };
        let row = &self.body[self.cells(first).enumerate().find(is_stray).map_or(0, |found| found.0)];
        let is_rising = self.cells(first).map(whole).is_sorted_by(|a, b| a < b);
        let cause =
            "but for this cell, its column would have the subscripts, so the rows are taken in their order";
        (!is_rising).then(|| {
            Finding::new(self.file.cell(row.start, first), cause).help("mend it, or remove the column")
        })
    }

    /// Rows with one cell more than their header are how R writes tables, but also what a decimal comma does.
    fn about_decimal_commas(&self) -> Option<Finding> {
        let last = self.columns.end - 1;
        let is_shifted = self.header.as_ref()?.shift > 0 && self.file.separator == b',';
        (is_shifted && self.is_whole(last) && self.is_whole(last - 1)).then(|| {
            Finding::new(
                self.file.cell(self.body[0].start, last),
                "the rows have a cell more than the header, which is taken to lack its first",
            )
            .help("add the heading of the first column; a number with a decimal comma needs quotes")
        })
    }
}
