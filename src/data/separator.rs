//! Tells from the first lines of a text file what separates its cells.

use super::numbers::{Mark, is_dressed_number, is_number};
use super::question::Refusal;
use super::rows::Rows;
use super::said::Said;
use super::{File, Wanted};
use crate::base::Form;
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::{Span, Text};

const SNIFFED_LINES: usize = 40;

fn first_lines(text: &Text, file: Span) -> Vec<Span> {
    text.lines(file)
        .filter(|&line| !text[line].trim_matches([' ', '\t', '"']).is_empty())
        .take(SNIFFED_LINES)
        .collect()
}

fn has_outside_quotes(line: &str, mark: u8) -> bool {
    line.split('"').step_by(2).any(|outside| outside.as_bytes().contains(&mark))
}

impl<'a> Rows<'a> {
    /// The rows of a file with commas, semicolons or tabs.
    pub fn of_text(text: &'a Text, span: Span) -> Self {
        let rows = Self { text, span, separator: b',', is_typed: false, window: (0, usize::MAX) };
        // Excel may name the separator on a line of its own.
        let first = text.line_around(span.start);
        if let Some(&[separator]) = text[first].trim_matches('"').strip_prefix("sep=").map(str::as_bytes) {
            return Self { span: Span::new(first.end + 1, span.end), separator, ..rows };
        }
        // A title may have any punctuation, and a comma may be a decimal one.
        let lines: Vec<_> = first_lines(text, span).into_iter().map(|line| &text[line]).collect();
        let with = |mark: u8| lines.iter().filter(|line| has_outside_quotes(line, mark)).count();
        let gives_numbers = |mark: u8| {
            let mut cells = lines.iter().flat_map(|line| line.split(char::from(mark)));
            cells.any(|cell| is_dressed_number(cell.trim_matches([' ', '"'])))
        };
        let is_separator = |&mark: &u8| {
            let (count, all) = (with(mark), lines.len());
            // Where all lines have commas and only some have this mark, it is part of a note, unless it sets numbers apart.
            if with(b',') == all && count < all {
                gives_numbers(mark) && 2 * count > all || 2 * count >= all && !gives_numbers(b',')
            } else {
                2 * count > all
                    || count > with(b',').max(1)
                    || lines.last().is_some_and(|last| has_outside_quotes(last, mark))
            }
        };
        Self { separator: [b'\t', b';'].into_iter().find(is_separator).unwrap_or(b','), ..rows }
    }

    pub(super) fn of(text: &'a Text, file: File, said: &Said, wanted: Wanted) -> Result<Self, Refusal> {
        let (span, first) = (file.span, &text[text.line_around(file.span.start)]);
        if file.form != Form::Text {
            return Ok(Self { text, span, separator: b',', is_typed: true, window: (0, usize::MAX) });
        }
        if first.starts_with("PK\x03\x04") || first.contains('\0') {
            return Err(Finding::new(
                Span::new(span.start, span.start),
                "this is a binary file, not a table in text",
            )
            .help("have the spreadsheet save it as CSV, or as a workbook whose name ends in .xlsx or .ods")
            .into());
        }
        let rows = Self::of_text(text, span);
        let separator = match rows.separator {
            b',' if wanted.values.is_some() => b',',
            b',' if rows.has_blanks_between_numbers(wanted.axes.len()) => b' ',
            // No line has a tab, so each is one cell.
            b',' if rows.is_one_column(said, wanted)? => b'\t',
            other => other,
        };
        Ok(Self { separator, ..rows })
    }

    /// An array with one subscript may have one number on each line, with blanks between its thousands.
    fn has_blanks_between_numbers(self, rank: usize) -> bool {
        let lines: Vec<_> =
            first_lines(self.text, self.span).iter().map(|&it| self.text[it].trim()).collect();
        let has_cells = |line: &&str| {
            let is_one_number = is_number(line) && (rank == 0 || rank == 1 && lines.len() > 1);
            line.rsplit_once(' ').is_some_and(|(_, last)| is_number(last)) && !is_one_number
        };
        !lines.iter().any(|line| has_outside_quotes(line, b','))
            && lines.iter().any(has_cells)
            && 2 * lines.iter().filter(|line| has_outside_quotes(line, b' ')).count() > lines.len()
            && lines.last().is_some_and(|last| has_outside_quotes(last, b' '))
    }

    /// Whether the lines are numbers with commas in them. One column needs no separator, so its commas may be decimal ones.
    fn is_one_column(self, said: &Said, wanted: Wanted) -> Result<bool, Refusal> {
        let (text, lines) = (self.text, first_lines(self.text, self.span));
        let is_one = |line: &&Span| is_number(text[**line].trim());
        let (above, below) = lines.split_at(lines.iter().take_while(|line| !is_one(line)).count());
        let heading = above.last().map(|&line| text[line].trim());
        let Some(&with_comma) = below.iter().find(|&&line| text[line].contains(',')) else {
            return Ok(false);
        };
        let are_numbers = 2 * below.iter().filter(is_one).count() > below.len();
        let has_columns = !said.columns.is_empty() || said.area.is_some();
        if wanted.axes.len() > 1 || has_columns || !are_numbers || heading.is_some_and(|it| it.contains(','))
        {
            return Ok(false);
        }
        let is_named = heading.is_some_and(|it| it.eq_ignore_ascii_case(wanted.name));
        let as_labels = || {
            let labels = below.iter().filter_map(|&line| text[line].split(',').next());
            wanted.axes.first().is_some_and(|axis| labels.clone().all(|label| axis.has(label.trim())))
        };
        let is_one_row = below.len() == 1 && wanted.axes.first().is_some_and(|axis| axis.len() > Some(1));
        match said.mark {
            Some(mark) => Ok(mark == Mark::Comma),
            _ if is_named || !below.iter().all(|&line| text[line].contains(',')) => Ok(true),
            _ if as_labels() || is_one_row => Ok(false),
            _ => {
                let cause = format!("{} could be one number, or two cells", quote(&text[with_comma]));
                let with = |mark| Said { mark: Some(mark), ..said.clone() };
                let choices = [("one number", with(Mark::Comma)), ("two cells", with(Mark::Point))];
                Err(Refusal::question(Finding::new(with_comma, cause), choices))
            }
        }
    }
}
