//! Reads all the rows of a table whose reading has been chosen.

use foldhash::HashMap;

use super::Wanted;
use super::answer::without_guard;
use super::labels::Labels;
use super::numbers::{Mark, NumberReader, Parsed};
use super::readings::Reading;
use super::rows::{Row, Rows};
use crate::base::diagnostic::{Finding, quote};
use crate::expr::math::{Entries, MAX_EXACT, show};
use crate::expr::syntax::{inexact_literal, is_inexact_whole};

/// The cells of a table, in the order of the file. They do not depend on the members that open sets are to get.
pub(crate) struct Body<'a> {
    pub(super) file: Rows<'a>,
    pub(super) reading: Reading,
    pub(super) rows: usize,
    /// For each axis that runs down.
    pub(super) down: Vec<Column>,
    /// The labels of the axis that runs across.
    pub(super) headings: Labels,
    /// The values. A name is its position among the `names`.
    pub(super) values: Entries,
    pub(super) names: Column,
    /// The positions of the values whose cells are empty.
    pub(super) gaps: Vec<usize>,
    pub(super) warnings: Vec<Finding>,
}

#[derive(Default)]
pub(super) struct Column {
    pub labels: Labels,
    /// Where labels recur, this has the number of each row's, and `known` the number of each label.
    pub by_row: Vec<u32>,
    known: HashMap<Box<[u8]>, u32>,
    last: Option<u32>,
}

/// A number that would be another with the other decimal mark.
struct Doubtful {
    row: usize,
    column: usize,
    values: [f64; 2],
}

impl<'a> Body<'a> {
    pub(super) fn read(
        file: Rows<'a>,
        reading: Reading,
        wanted: Wanted,
        doubts: Vec<Finding>,
    ) -> Result<Self, Finding> {
        // Semicolons are used where the comma is taken.
        let usual = if file.separator == b';' { Mark::Comma } else { Mark::Point };
        for numbers in [NumberReader::new(usual, false), NumberReader::new(usual.other(), true)] {
            let down = reading.down.iter().map(|_| Column::default()).collect();
            let (headings, values, names, gaps) = Default::default();
            let mut body = Self {
                file,
                reading: reading.clone(),
                rows: 0,
                down,
                headings,
                values,
                names,
                gaps,
                warnings: doubts.clone(),
            };
            if body.take_rows(wanted, numbers)? {
                if let Some(header) = reading.header.as_ref().filter(|_| reading.across.is_some()) {
                    reading.values.iter().for_each(|column| {
                        body.headings.push(&header.row, column.saturating_sub(header.shift))
                    });
                }
                return Ok(body);
            }
        }
        unreachable!("the second mark is proved")
    }

    /// Returns `false` if a cell shows that the file has the other decimal mark.
    fn take_rows(&mut self, wanted: Wanted, mut numbers: NumberReader) -> Result<bool, Finding> {
        let (file, reading) = (self.file, self.reading.clone());
        let (mut reader, mut row, mut doubtful) = (file.from(reading.start), Row::default(), None);
        let is_answer = reading.only.is_some();
        while reader.read(&mut row) && !wanted.cancellation.is_cancelled() {
            if !reading.has_row(&row) {
                continue;
            }
            if row.len() > reading.width {
                let column = (reading.width..row.len()).find(|&column| !row.cell(column).is_empty());
                return Err(Finding::new(
                    file.cell(row.start, column.unwrap_or(reading.width)),
                    "this row has more cells than the table has columns",
                )
                .help("a cell that has the separator in it needs quotes around it"));
            }
            for (column, &(_, at)) in self.down.iter_mut().zip(&reading.down) {
                match at {
                    Some(at) if reading.is_long() || is_answer => {
                        let number = column.number(&row, at, is_answer);
                        column.by_row.push(number);
                    }
                    Some(at) => column.labels.push(&row, at),
                    None => {}
                }
            }
            for &column in &reading.values {
                let cell = row.bytes(column);
                // pandas has NaN where nothing is.
                let value = if cell.is_empty()
                    || cell == b"NaN" && (wanted.has_default || wanted.names.is_some())
                {
                    if !wanted.has_default {
                        return Err(self.faulty(&row, column, wanted, Parsed::NoNumber));
                    }
                    self.gaps.push(self.values.len());
                    0.0
                } else if wanted.names.is_some() {
                    self.names.number(&row, column, is_answer).into()
                } else {
                    match numbers.read(cell, column) {
                        Parsed::Number(value) => value,
                        Parsed::Doubtful(own, other) => {
                            doubtful.get_or_insert(Doubtful { row: row.start, column, values: [own, other] });
                            own
                        }
                        Parsed::OtherMark if !numbers.is_proved => return Ok(false),
                        parsed => return Err(self.faulty(&row, column, wanted, parsed)),
                    }
                };
                if value.abs() >= MAX_EXACT
                    && self.warnings.is_empty()
                    && is_inexact_whole(row.cell(column), value)
                {
                    self.warnings.push(inexact_literal(file.text, file.cell(row.start, column)));
                }
                self.values.push(value);
            }
            if reading.values.is_empty() {
                self.values.push(1.0);
            }
            self.rows += 1;
            if reading.down.is_empty() {
                break;
            }
        }
        self.warnings.extend(doubtful.filter(|_| !numbers.is_proved).and_then(|it| it.warning(file)));
        Ok(true)
    }

    fn faulty(&self, row: &Row, column: usize, wanted: Wanted, parsed: Parsed) -> Finding {
        let (reading, cell) = (&self.reading, row.cell(column));
        let heading =
            reading.header.as_ref().filter(|_| reading.across.is_some()).map(|header| header.above(column));
        let labels: Vec<_> =
            reading.label_columns().map(|at| row.cell(at)).chain(heading).map(quote).collect();
        let place = if labels.is_empty() { String::new() } else { format!(" for {}", labels.join(", ")) };
        let (shown, name) = (quote(cell), wanted.name);
        let (cause, help) = match parsed {
            _ if cell.is_empty() || wanted.names.is_some() => (
                format!("the cell{place} is empty"),
                format!("fill it, or give a value for such cells, as in `{name}[...] = default 0`"),
            ),
            Parsed::OtherMark => (
                format!("{shown}{place} has another decimal mark than other cells"),
                "use the same in all of them".to_owned(),
            ),
            Parsed::OtherCurrency => (
                format!("{shown}{place} has another currency than the cells above it"),
                "convert them to one".to_owned(),
            ),
            _ if self.values.len() == 0 && super::numbers::Kind::of(cell) == super::numbers::Kind::Text => (
                format!("{shown}{place} is not a number"),
                format!("if the values are names, give their set before the `=`, as in `{name}[...] SET =`"),
            ),
            _ => (
                format!("{shown}{place} is not a number"),
                "give plain numbers, without units or formulas".to_owned(),
            ),
        };
        Finding::new(self.file.cell(row.start, column), cause).help(help)
    }

    /// The offset of the row with this `number`, or of the last.
    pub(super) fn row(&self, number: usize) -> usize {
        let rows = self.file.from(self.reading.start).filter(|row| self.reading.has_row(row));
        rows.take(number + 1).last().map_or(self.reading.start, |row| row.start)
    }
}

impl Reading {
    #[inline]
    fn has_row(&self, row: &Row) -> bool {
        self.only.as_ref().is_none_or(|(column, name)| row.cell(*column) == name)
    }
}

impl Doubtful {
    fn warning(&self, file: Rows) -> Option<Finding> {
        let (cell, [own, other]) = (file.cell(self.row, self.column), self.values.map(show));
        // Among commas or blanks, a point can only be a decimal one.
        if matches!(file.separator, b',' | b' ') && !file.text[cell].contains(',') {
            return None;
        }
        let cause =
            format!("{} is read as {own}, but could be {other}", quote(file.text[cell].trim_matches('"')));
        Some(
            Finding::new(cell, cause).help(
                "save the file without thousands separators, and not with three decimals in every cell",
            ),
        )
    }
}

impl Column {
    /// The number of a cell among the distinct ones so far.
    #[inline]
    fn number(&mut self, row: &Row, column: usize, is_answer: bool) -> u32 {
        let cell = row.bytes(column);
        let last = self.last.filter(|&last| self.labels.get(last as usize).as_bytes() == cell);
        let number = last.or_else(|| self.known.get(cell).copied()).unwrap_or_else(|| {
            let label = if is_answer { without_guard(row.cell(column)) } else { row.cell(column) };
            self.labels.push_text(label, row.start, column);
            *self.known.entry(cell.into()).or_insert(self.labels.len() as u32 - 1)
        });
        *self.last.insert(number)
    }
}
