//! Solutions as a workbook. `solution/read/sheets.rs` reads it, and lists the forms of its sheets.

use foldhash::HashSet;
use rust_xlsxwriter::{DocProperties, ExcelDateTime, Format, Workbook, Worksheet, XlsxError};

use super::long_table::headings;
use super::page::colour_of;
use super::{Report, text};
use crate::api::layout::{Entry, Layout};
use crate::api::{Arrays, Label};
use crate::base::{Error, Kind};
use crate::solution::OUTCOME_CORNER;

const MAX_COLUMNS: usize = 1 << 14;
const MAX_NAME: usize = 31;

/// A workbook's number for 1970-01-01, and for the first and the last day that it counts correctly.
const EPOCH: f64 = 25_569.0;
const DAYS: std::ops::RangeInclusive<f64> = 61.0..=2_958_465.0;
const MINUTES_A_DAY: f64 = 24.0 * 60.0;

/// Measuring the text of more cells takes longer than writing it.
const MAX_FITTED_CELLS: usize = 50_000;

struct Book {
    workbook: Workbook,
    /// In lower case, as a workbook compares them.
    names: HashSet<String>,
    formats: foldhash::HashMap<(Option<&'static str>, bool, Option<u32>), Format>,
}

type Rows<'a> = Vec<Vec<Entry<'a>>>;

fn titles<'a>(words: impl IntoIterator<Item = impl ToString>) -> Vec<Entry<'a>> {
    words.into_iter().map(|word| Entry::Title(word.to_string())).collect()
}

fn whole(number: usize) -> Entry<'static> {
    Entry::Subscript(Label::new(number as i64, None))
}

pub(super) fn bytes(report: &Report) -> Result<Vec<u8>, Error> {
    write(report).map_err(|cause| match cause {
        XlsxError::RowColumnLimitError => Error::Argument(
            "the answer has an array with more values than a sheet has rows; write it as .csv".to_owned(),
        ),
        other => Error::Argument(format!("the answer cannot be a workbook ({other}); write it as .csv")),
    })
}

fn write(report: &Report) -> Result<Vec<u8>, XlsxError> {
    let mut book = Book { workbook: Workbook::new(), names: HashSet::default(), formats: Default::default() };
    // The same answer gives the same bytes.
    book.workbook
        .set_properties(&DocProperties::new().set_creation_datetime(&ExcelDateTime::from_ymd(2000, 1, 1)?));
    let arrays: Vec<_> = report.each().map(|(model, outcome)| Arrays::of(model, &outcome.solution)).collect();
    let solutions: Vec<_> = arrays.iter().map(Arrays::layouts).collect();
    // A row for each value of the arrays that are wanted, in all the solutions.
    let long = |headings: Vec<String>, is_wanted: &dyn Fn(&Layout) -> bool| {
        let mut rows =
            vec![titles(report.is_listing.then(|| "solution".to_owned()).into_iter().chain(headings))];
        for (number, layouts) in (1..).zip(&solutions) {
            for layout in layouts.iter().filter(|layout| is_wanted(layout)) {
                for (position, value) in &layout.values {
                    let first = report.is_listing.then(|| whole(number)).into_iter();
                    let name = position.is_empty().then(|| Entry::Title(layout.name.to_owned()));
                    rows.push(
                        first
                            .chain(name)
                            .chain(layout.labels(position).map(Entry::Subscript))
                            .chain([value.clone()])
                            .collect(),
                    );
                }
            }
        }
        rows
    };
    let mut seen = HashSet::default();
    for layout in
        solutions.iter().flatten().filter(|it| !it.axes.is_empty() && seen.insert((it.name, it.axes.len())))
    {
        let may_be_grid =
            !report.is_listing && matches!(layout.axes, [_, across] if across.labels.len() < MAX_COLUMNS);
        let rows = match may_be_grid.then(|| layout.tables().remove(0)).filter(|table| table.is_grid) {
            Some(grid) => [grid.header].into_iter().chain(grid.rows).collect(),
            None => long(
                headings(&[layout.axes]).into_iter().chain([layout.name.to_owned()]).collect(),
                &|other| (other.name, other.axes.len()) == (layout.name, layout.axes.len()),
            ),
        };
        book.add_sheet(layout.name, &rows)?;
    }
    let singles = long(vec!["variable".to_owned(), "value".to_owned()], &|layout| layout.axes.is_empty());
    if singles.len() > 1 {
        book.add_sheet("values", &singles)?;
    }
    book.add_outcome(report)?;
    book.workbook.save_to_buffer()
}

/// The number and the format with which a sheet has a label, unless it has it as text.
fn as_number(label: Label) -> Option<(f64, Option<&'static str>)> {
    let number = label.number as f64;
    let date = |days: f64, format| DAYS.contains(&(EPOCH + days)).then_some((EPOCH + days, Some(format)));
    match (label.kind, label.member) {
        (Some(Kind::Time), _) => (number >= 0.0).then_some((number / MINUTES_A_DAY, Some("[h]:mm"))),
        (Some(Kind::Date), _) => date(number, "yyyy-mm-dd"),
        (Some(Kind::DateTime), _) => date(number / MINUTES_A_DAY, "yyyy-mm-dd hh:mm"),
        (None, member) => {
            member.is_none_or(|name| name == label.number.to_string()).then_some((number, None))
        }
    }
}

impl Book {
    /// A sheet's name is short, and may clash with another in a different case.
    fn new_sheet(&mut self, name: &str) -> Result<Worksheet, XlsxError> {
        let numbered = |number: usize| {
            let suffix = if number > 1 { format!(" {number}") } else { String::new() };
            let allowed = name.chars().map(|it| if "[]:*?/\\'".contains(it) { '_' } else { it });
            allowed.take(MAX_NAME - suffix.len()).collect::<String>() + &suffix
        };
        let is_free =
            |name: &String| !name.eq_ignore_ascii_case("history") && self.names.insert(name.to_lowercase());
        let mut sheet = Worksheet::new();
        sheet.set_name((1..).map(numbered).find(is_free).expect("the numbers never end"))?;
        Ok(sheet)
    }

    fn add_sheet(&mut self, name: &str, rows: &Rows) -> Result<(), XlsxError> {
        let mut sheet = self.new_sheet(name)?;
        for (row, entries) in (0..).zip(rows) {
            for (column, entry) in (0..).zip(entries).filter(|(_, entry)| !matches!(entry, Entry::Empty)) {
                let (number, style) = match (entry, entry.label()) {
                    (Entry::Computed(value), None) => (Some(value.number).filter(|it| it.is_finite()), None),
                    (_, label) => label
                        .and_then(as_number)
                        .map_or((None, None), |(number, style)| (Some(number), style)),
                };
                let colour = entry.label().filter(|it| {
                    it.member.is_some() && number.is_none() && !matches!(entry, Entry::Subscript(_))
                });
                let key = (style, row == 0, colour.map(|label| colour_of(label.number)));
                let format = self.formats.entry(key).or_insert_with(|| {
                    let format = style.into_iter().fold(Format::new(), Format::set_num_format);
                    key.2
                        .into_iter()
                        .fold(if row == 0 { format.set_bold() } else { format }, Format::set_background_color)
                });
                match number {
                    Some(number) if key == (None, false, None) => sheet.write_number(row, column, number)?,
                    Some(number) => sheet.write_number_with_format(row, column, number, format)?,
                    None => sheet.write_string_with_format(row, column, entry.to_string(), format)?,
                };
            }
        }
        if rows.len() * rows[0].len() <= MAX_FITTED_CELLS {
            sheet.autofit();
        }
        // A date that does not fit its column is shown as ####.
        for (column, entries) in (0..).zip(rows[0].iter().zip(rows.get(1).unwrap_or(&rows[0]))) {
            if let Some(dated) =
                [entries.0, entries.1].into_iter().find(|it| it.label().is_some_and(|it| it.kind.is_some()))
            {
                sheet.set_column_width(
                    column,
                    (dated.to_string().len().max(entries.0.to_string().len()) + 3) as f64,
                )?;
            }
        }
        sheet.set_freeze_panes(1, 1)?;
        self.workbook.push_worksheet(sheet);
        Ok(())
    }

    /// What is proved, and what each line costs if that has been asked for.
    fn add_outcome(&mut self, report: &Report) -> Result<(), XlsxError> {
        let (mut sheet, mut row) = (self.new_sheet("outcome")?, 0);
        let mut add = |name: &str, text: &str, number: Option<f64>| {
            row += 1;
            sheet.write_string(row - 1, 0, name)?;
            match number {
                Some(number) => sheet.write_number(row - 1, 1, number).map(drop),
                None => sheet.write_string(row - 1, 1, text).map(drop),
            }
        };
        add(OUTCOME_CORNER, report.model.map_or("", |model| model.name()), None)?;
        for (position, (model, outcome)) in report.each().enumerate() {
            if report.is_listing {
                add("solution", "", Some(position as f64 + 1.0))?;
            }
            outcome
                .figures(model)
                .iter()
                .try_for_each(|(name, value)| add(name, "", Some(value.to_f64())))?;
            report.remark(position).iter().try_for_each(|remark| add("status", remark, None))?;
            for item in outcome.explanation.iter().flat_map(|explanation| &explanation.items) {
                add(&item.to_string(), text::verdict(item), model.cost_of(item).map(|cost| cost.to_f64()))?;
            }
        }
        let last = report.reason_for_none().or_else(|| report.conclusion()).unwrap_or_default();
        (0..)
            .zip(last.lines())
            .try_for_each(|(number, line)| add(if number == 0 { "status" } else { "" }, line, None))?;
        sheet.autofit();
        self.workbook.push_worksheet(sheet);
        Ok(())
    }
}
