//! The first rows of a file, which show where its table starts and how wide it is.

use std::ops::Range;

use super::Wanted;
use super::numbers::Kind;
use super::rows::{Row, Rows};
use super::view::is_usual_heading;
use crate::base::diagnostic::{Finding, quote};

const SAMPLED_ROWS: usize = 50;

pub(super) struct Sample<'a> {
    pub file: Rows<'a>,
    /// From the first row that is no title, which may be the header. There is at least one.
    pub rows: Vec<Row>,
    /// How many rows the whole table has, from that one on.
    pub count: usize,
    /// Those that most rows have. The columns before them are empty.
    pub columns: Range<usize>,
}

fn has_number(row: &Row) -> bool {
    row.cells().any(|cell| matches!(Kind::of(cell), Kind::Number | Kind::FormattedNumber))
}

fn filled(row: &Row) -> usize {
    row.cells().filter(|cell| !cell.is_empty()).count()
}

fn indent(row: &Row) -> usize {
    row.cells().take_while(|cell| cell.is_empty()).count()
}

/// The most frequent length, or else the greater.
fn usual_length<'r>(rows: impl Iterator<Item = &'r Row> + Clone) -> Option<usize> {
    let frequency = |length: usize| rows.clone().filter(|row| row.len() == length).count();
    rows.clone().map(Row::len).max_by_key(|&length| (frequency(length), length))
}

impl<'a> Sample<'a> {
    /// The header has the `chosen` columns, if there are any.
    pub fn of(file: Rows<'a>, wanted: Wanted, chosen: &[String]) -> Result<Self, Finding> {
        let mut all: Vec<_> = file.from(file.file.start).take(SAMPLED_ROWS).collect();
        let numeric_width = usual_length(all.iter().filter(|row| has_number(row)));
        let Some(mut width) = numeric_width.or_else(|| usual_length(all.iter())) else {
            let things = if wanted.names.is_some() { "names" } else { "numbers" };
            let cause = format!("this file is empty, and so has no {things} for {}", quote(wanted.name));
            return Err(Finding::new(file.start(), cause));
        };
        if wanted.has_default {
            // Where cells may be empty, most rows may be short.
            width = all.iter().map(Row::len).max().unwrap_or(width);
        }
        let is_full = |row: &Row| match numeric_width {
            Some(_) if wanted.has_default => has_number(row),
            Some(_) => row.len() == width && has_number(row),
            None => row.len() >= width,
        };
        let first_full = all.iter().position(is_full).expect("a row has that width");
        let mut first = all[first_full..].iter().map(indent).min().unwrap_or(0);

        // A title is short. A header may be one cell short too, if it has nothing above the labels.
        let is_wide = |row: &Row| filled(row) > 1 || indent(row) > first || width == first + 1;
        let is_header = |row: &Row| !has_number(row) && row.len() + 1 >= width && is_wide(row);
        let has_name = |row: &Row| {
            let sets = wanted.axes.iter().filter_map(|axis| axis.set_name());
            let is_named = sets.chain([wanted.name]).any(|name| row.position(name).is_some());
            is_wide(row) && (is_named || row.cells().any(is_usual_heading))
        };
        let (above, whole) = (&all[..first_full], chosen.join(","));
        let has_number_chosen = chosen.iter().any(|name| Kind::of(name.trim()) == Kind::Number);
        let is_chosen = |row: &Row| {
            let is_name = |name: &String| {
                name.trim().parse::<usize>().map_or(true, |number| number > row.len())
                    && row.position(name.trim()).is_some()
            };
            !chosen.is_empty() && is_wide(row) && chosen.iter().chain([&whole]).any(is_name)
        };
        // A row with a number may have what is chosen as a label, as an answer has its variables.
        let top = all
            .iter()
            .take(first_full + 3)
            .position(|row| is_chosen(row) && (!has_number(row) || has_number_chosen))
            .filter(|_| all[0].cell(0) != "variable")
            .or_else(|| match numeric_width {
                None => all.iter().take(first_full + 3).position(has_name),
                Some(_) => above
                    .iter()
                    .rposition(|row| has_name(row) && is_header(row))
                    .or_else(|| above.iter().rposition(|row| is_header(row) && indent(row) > first))
                    .or_else(|| above.iter().rposition(|row| has_name(row) && !has_number(row)))
                    .or_else(|| {
                        above.iter().position(|row| is_header(row) && row.len() == width && width > first + 1)
                    })
                    .or_else(|| above.iter().position(|row| is_header(row) && row.len() > width))
                    .or_else(|| above.iter().rposition(is_header)),
            });
        // Without a header, a short row may be a title, but with a number or among names it more likely lacks a cell.
        let is_short = |row: &Row| filled(row) > 1 && (has_number(row) || numeric_width.is_none());
        let top = top.or_else(|| above.iter().position(is_short)).unwrap_or(first_full);

        let count = if all.len() < SAMPLED_ROWS { all.len() - top } else { file.count_from(all[top].start) };
        let rows = all.split_off(top);
        first = rows.iter().map(indent).fold(first, usize::min);
        Ok(Self { file, rows, count, columns: first..width.max(first + 1) })
    }

    pub fn top(&self) -> &Row {
        &self.rows[0]
    }
}
