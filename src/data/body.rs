//! Reads all the rows of a table whose reading has been chosen.

use std::borrow::Cow;

use foldhash::HashMap;

use super::Wanted;
use super::answer::without_guard;
use super::cells::{Cell, Type};
use super::labels::Labels;
use super::numbers::{Mark, NumberReader, Parsed};
use super::question::Refusal;
use super::readings::Reading;
use super::rows::{Row, Rows};
use super::said::Said;
use super::table::Table;
use crate::base::diagnostic::{Finding, quote};
use crate::base::{DayOrder, Moment};
use crate::expr::math::{Entries, show};
use crate::expr::syntax::{inexact_literal, is_inexact_whole};

/// The cells of a table, in the order of the file. They do not depend on the members that open sets are to get.
pub(crate) struct Body<'a> {
    pub(super) file: Rows<'a>,
    pub(super) reading: Reading,
    pub(super) header: Option<Row<'a>>,
    pub(super) rows: usize,
    /// For each axis that runs down.
    pub(super) down: Vec<Column<'a>>,
    /// The labels of the axis that runs across.
    pub(super) headings: Labels,
    /// The values. A name is its position among the `names`.
    pub(super) values: Entries,
    pub(super) names: Column<'a>,
    /// The positions of the values whose cells are empty.
    pub(super) gaps: Vec<usize>,
}

#[derive(Default)]
pub(super) struct Column<'a> {
    pub labels: Labels,
    /// Where labels recur, this has the number of each row's, and `known` the number of each label.
    pub by_row: Vec<u32>,
    known: HashMap<Cow<'a, str>, u32>,
    /// The number of the latest row's label, and 1 if it has differed from the one before.
    last: Option<u32>,
    step: u32,
}

impl<'a> Body<'a> {
    pub(super) fn read(table: &Table<'a>, reading: Reading, wanted: Wanted) -> Result<Self, Refusal> {
        // Semicolons are used where the comma is taken.
        let usual = if table.rows.separator == b';' { Mark::Comma } else { Mark::Point };
        let mut numbers = NumberReader::new(table.said.mark.unwrap_or(usual), table.said.mark.is_some());
        let mut body = loop {
            let (headings, values, names, gaps) = Default::default();
            let (file, down) = (table.rows, reading.down.iter().map(|_| Column::default()).collect());
            let (header, reading) = (reading.has_header.then(|| table.top().clone()), reading.clone());
            let mut body = Self { file, reading, header, rows: 0, down, headings, values, names, gaps };
            if body.take_rows(table, wanted, numbers)? {
                break body;
            }
            numbers = NumberReader::new(usual.other(), true);
        };
        if let Some(header) = &body.header {
            check_cells(header, table, &reading)?;
            let above = reading.values.iter().filter(|_| reading.across.is_some());
            above.for_each(|&column| body.headings.push(header.cell(column), header.place(column)));
        }
        let axes = wanted.with_an_axis().axes;
        let down =
            body.down.iter_mut().zip(&reading.down).map(|(it, down)| (&mut it.labels, Some(axes[down.0])));
        let others = [
            (&mut body.headings, reading.across.map(|it| axes[it])),
            (&mut body.names.labels, wanted.values),
        ];
        for (labels, axis) in down.chain(others) {
            if axis.is_some_and(|axis| labels.are_moments(axis)) {
                labels.respell(table.day_order(labels)?);
            }
        }
        Ok(body)
    }

    /// Returns `false` if a cell shows that the file has the other decimal mark.
    fn take_rows(
        &mut self,
        table: &Table<'a>,
        wanted: Wanted,
        mut numbers: NumberReader,
    ) -> Result<bool, Refusal> {
        let (file, reading) = (self.file, self.reading.clone());
        let (mut reader, mut row, mut doubtful) = (file.from(reading.start), Row::default(), None);
        let (is_answer, empty) = (reading.only.is_some(), Cell::default());
        while reader.read(&mut row) && !wanted.cancellation.is_cancelled() {
            if !reading.has_row(&row) {
                continue;
            }
            check_cells(&row, table, &reading)?;
            for (column, &(_, at)) in self.down.iter_mut().zip(&reading.down) {
                match at {
                    Some(at) if reading.is_long() || is_answer => {
                        let number = column.number(&row, at, is_answer);
                        column.by_row.push(number);
                    }
                    Some(at) => column.labels.push(row.cell(at), row.place(at)),
                    None => {}
                }
            }
            for &column in &reading.values {
                let cell = row.cells.get(column).unwrap_or(&empty);
                // pandas has NaN where nothing is.
                let value = if cell.text.is_empty()
                    || (wanted.has_default || wanted.values.is_some()) && cell.text == "NaN"
                {
                    if !wanted.has_default {
                        return Err(self.faulty(&row, column, wanted, Parsed::NoNumber).into());
                    }
                    self.gaps.push(self.values.len());
                    0.0
                } else if wanted.values.is_some() {
                    self.names.number(&row, column, is_answer).into()
                } else {
                    match numbers.read(cell, column) {
                        Parsed::Number(value) => value,
                        Parsed::Doubtful(own, other) => {
                            // Among commas or blanks, a point can only be a decimal one.
                            if file.is_typed
                                || !matches!(file.separator, b',' | b' ')
                                || cell.text.contains(',')
                            {
                                doubtful.get_or_insert((cell.clone(), [own, other]));
                            }
                            own
                        }
                        Parsed::OtherMark if !numbers.is_proved => return Ok(false),
                        parsed => return Err(self.faulty(&row, column, wanted, parsed).into()),
                    }
                };
                if is_inexact_whole(&cell.text, value) {
                    return Err(inexact_literal(file.text, cell.span).into());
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
        let Some((cell, values)) = doubtful.filter(|_| !numbers.is_proved) else { return Ok(true) };
        let [own, other] = values.map(show);
        let finding = Finding::new(cell.span, format!("{} could be {own} or {other}", quote(&cell.text)));
        let with = |mark| Said { mark: Some(mark), ..table.said.clone() };
        Err(Refusal::question(finding, [(own, with(numbers.mark)), (other, with(numbers.mark.other()))]))
    }

    fn faulty(&self, row: &Row, column: usize, wanted: Wanted, parsed: Parsed) -> Finding {
        let (reading, cell) = (&self.reading, row.cell(column));
        let heading =
            self.header.as_ref().filter(|_| reading.across.is_some()).map(|header| header.cell(column));
        let labels: Vec<_> =
            reading.label_columns().map(|at| row.cell(at)).chain(heading).map(quote).collect();
        let place = if labels.is_empty() { String::new() } else { format!(" for {}", labels.join(", ")) };
        let (shown, name) = (format!("{}{place}", quote(cell)), wanted.name);
        let (cause, help) = match parsed {
            _ if cell.is_empty() || wanted.values.is_some() => (
                format!("the cell{place} is empty"),
                "fill it, or give the array a value for such cells, as in `= default 0`".to_owned(),
            ),
            Parsed::OtherMark => (
                format!("{shown} has another decimal mark than other cells"),
                "use the same in all of them".to_owned(),
            ),
            Parsed::OtherCurrency => (
                format!("{shown} has another currency than the cells above it"),
                "convert them to one".to_owned(),
            ),
            _ => {
                let help = match Moment::kind_of(cell) {
                    Some(kind) => format!(
                        "if the values are of that kind, say so before the `=`, as in `{name}[...] {kind} =`"
                    ),
                    None if self.values.len() == 0 && row.kind(column) == Type::Word => {
                        format!(
                            "if the values are names, give their set before the `=`, as in `{name}[...] SET =`"
                        )
                    }
                    None => "give plain numbers, without units or formulas".to_owned(),
                };
                (format!("{shown} is not a number"), help)
            }
        };
        Finding::new(row.place(column), cause).help(help)
    }

    /// The offset of the row with this `number`, or of the last.
    pub(super) fn row(&self, number: usize) -> usize {
        let rows = self.file.from(self.reading.start).filter(|row| self.reading.has_row(row));
        rows.take(number + 1).last().map_or(self.reading.start, |row| row.span.start)
    }
}

/// Fails if a `row` is too long, or has an error in a column that the user has not left out.
#[inline]
pub(super) fn check_cells(row: &Row, table: &Table, reading: &Reading) -> Result<(), Finding> {
    if let Some(column) = (table.columns.end..row.len()).find(|&column| !row.cell(column).is_empty()) {
        return Err(Finding::new(row.place(column), "this row has more cells than the table has columns")
            .help("a cell that has the separator in it needs quotes around it"));
    }
    let counts = |column: usize| table.said.columns.is_empty() || reading.uses(column);
    let Some((_, cell)) = row.cells.iter().enumerate().find(|it| it.1.is_error() && counts(it.0)) else {
        return Ok(());
    };
    Err(match cell.text.starts_with('=') {
        true => Finding::new(cell.span, format!("the formula {} has no saved value", quote(&cell.text)))
            .help("open the workbook in a spreadsheet, and save it"),
        false => Finding::new(cell.span, format!("this cell has the error {}", quote(&cell.text))).help(
            "mend its formula; if its column is not needed, choose the others in brackets after the file",
        ),
    })
}

impl Table<'_> {
    /// How the file writes its dates, if one of the `labels` needs that.
    pub fn day_order(&self, labels: &Labels) -> Result<Option<DayOrder>, Refusal> {
        let open =
            labels.iter().position(|label| Moment::parse(label, None).is_none() && Moment::is_written(label));
        let shown = || self.file.all().find_map(|row| row.texts().find_map(DayOrder::shown_by));
        let Some(open) = open.filter(|_| self.said.day_order.is_none()) else {
            return Ok(self.said.day_order);
        };
        let date = |order| Moment::parse(labels.get(open), Some(order));
        match (shown(), [DayOrder::DayFirst, DayOrder::MonthFirst].map(|order| Some((date(order)?, order)))) {
            (None, [Some(first), Some(second)]) => {
                let choice = |(date, order): (Moment, _)| {
                    (date.to_string(), Said { day_order: Some(order), ..self.said.clone() })
                };
                let cause = format!("in {}, the day or the month could come first", quote(labels.get(open)));
                Err(Refusal::question(Finding::new(labels.place(open), cause), [first, second].map(choice)))
            }
            (shown, _) => Ok(shown),
        }
    }
}

impl Reading {
    #[inline]
    fn has_row(&self, row: &Row) -> bool {
        self.only.as_ref().is_none_or(|(column, name)| row.cell(*column) == name)
    }
}

impl<'a> Column<'a> {
    /// The number of a cell among the distinct ones so far.
    #[inline]
    fn number(&mut self, row: &Row<'a>, column: usize, is_answer: bool) -> u32 {
        let cell = row.cell(column);
        // In a sorted table, a label is the last one again, or the one that has followed that before.
        let guess = self.last.map(|last| last + self.step);
        let known =
            guess.filter(|&it| (it as usize) < self.labels.len() && self.labels.get(it as usize) == cell);
        let number = known.or_else(|| self.known.get(cell).copied()).unwrap_or_else(|| {
            self.labels.push(if is_answer { without_guard(cell) } else { cell }, row.place(column));
            let key = row.cells.get(column).map(|cell| cell.text.clone()).unwrap_or_default();
            *self.known.entry(key).or_insert(self.labels.len() as u32 - 1)
        });
        self.step = u32::from(self.last != Some(number));
        *self.last.insert(number)
    }
}
