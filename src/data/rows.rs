//! Cuts a CSV file into rows and cells.

use csv::{ByteRecord, ReaderBuilder};

use super::numbers::{Kind, is_number};
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::{Span, Text};
use crate::cp::words;

/// The lines from which the separator is told.
const SNIFFED_LINES: usize = 40;

#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    pub text: &'a Text,
    pub file: Span,
    pub separator: u8,
}

/// One that is not empty. Its cells have no blanks around them, and empty ones at its end do not count.
#[derive(Clone, Default)]
pub(crate) struct Row {
    /// The row's offset in the text.
    pub start: usize,
    record: ByteRecord,
    length: usize,
}

pub(crate) struct RowReader<'a> {
    reader: csv::Reader<&'a [u8]>,
    bytes: &'a [u8],
    start: usize,
    /// If blanks separate the cells, the offset of the next line.
    next_line: Option<usize>,
}

impl<'a> Rows<'a> {
    pub fn new(text: &'a Text, mut file: Span) -> Result<Self, Finding> {
        let first = text.line_around(file.start);
        if text[first].starts_with("PK\x03\x04") || text[first].contains('\0') {
            return Err(Finding::new(
                Span::new(file.start, file.start),
                "this is a binary file, not a table in text",
            )
            .help("have the spreadsheet save it as CSV, or as a workbook whose name ends in .xlsx or .ods"));
        }
        // Excel may name the separator on a line of its own.
        if let Some(&[separator]) = text[first].trim_matches('"').strip_prefix("sep=").map(str::as_bytes) {
            file.start = first.end + 1;
            return Self { text, file, separator }.with_closed_quotes();
        }
        // A title may have any punctuation, and a comma may be a decimal one.
        let lines = sniffed(text, file);
        let has = |line: &Span, mark: u8| {
            text[*line].split('"').step_by(2).any(|outside| outside.as_bytes().contains(&mark))
        };
        let gives_numbers = |mark: u8| {
            lines.iter().any(|&line| {
                text[line]
                    .split(char::from(mark))
                    .any(|cell| Kind::of(cell.trim_matches([' ', '"'])).is_value())
            })
        };
        let is_separator = |&mark: &u8| {
            let with = |mark: u8| lines.iter().filter(|line| has(line, mark)).count();
            let is_usual = 2 * with(mark) > lines.len() || lines.last().is_some_and(|last| has(last, mark));
            // Where all lines have commas and only some have this mark, it is part of a note, unless it sets numbers apart.
            let is_in_notes = with(b',') == lines.len() && with(mark) < lines.len();
            is_usual
                && (!is_in_notes
                    || gives_numbers(mark) && 2 * with(mark) > lines.len()
                    || 2 * with(mark) >= lines.len() && !gives_numbers(b','))
        };
        Self { text, file, separator: [b'\t', b';'].into_iter().find(is_separator).unwrap_or(b',') }
            .with_closed_quotes()
    }

    /// Fails if a quote that opens a cell is not closed at the end of one, and so would swallow rows.
    fn with_closed_quotes(self) -> Result<Self, Finding> {
        let bytes = self.text[self.file].as_bytes();
        let (mut quotes, ends_cell) =
            (memchr::memchr_iter(b'"', bytes), |byte: u8| byte == self.separator || byte == b'\n');
        while let Some(open) = quotes.next() {
            if open > 0 && !ends_cell(bytes[open - 1]) {
                continue;
            }
            let mut close = quotes.next();
            while close.is_some_and(|at| bytes[at + 1] == b'"') {
                close = quotes.nth(1);
            }
            let is_at_the_end = |at: usize| {
                bytes[at + 1..].iter().find(|&&byte| byte != b' ').is_some_and(|&byte| ends_cell(byte))
            };
            if !close.is_some_and(|at| is_at_the_end(at) || !bytes[open..at].contains(&b'\n')) {
                let at = self.file.start + open;
                return Err(Finding::new(
                    Span::new(at, at + 1),
                    "this quote is never closed, and would swallow the rows below",
                )
                .help("close it; a quote within a cell is written twice, inside quotes"));
            }
        }
        Ok(self)
    }

    /// The same file with blanks as its separator, if it has no other and its lines have several numbers. An array with one
    /// subscript may have one number on each line, with blanks between its thousands.
    pub fn perhaps_cut_at_blanks(self, rank: usize) -> Self {
        let lines: Vec<_> =
            sniffed(self.text, self.file).into_iter().map(|line| self.text[line].trim()).collect();
        let has_cells = |line: &&&str| {
            let mut words = line.split_ascii_whitespace();
            let is_one_number = is_number(line) && (rank == 0 || rank == 1 && lines.len() > 1);
            words.clone().nth(1).is_some() && words.next_back().is_some_and(is_number) && !is_one_number
        };
        let is_cut = self.separator == b','
            && !lines.iter().any(|line| line.contains([',', '"']))
            && lines.iter().any(|line| has_cells(&line))
            && 2 * lines.iter().filter(|line| line.contains(' ')).count() > lines.len()
            && lines.last().is_some_and(|last| last.contains(' '));
        if is_cut { Self { separator: b' ', ..self } } else { self }
    }

    /// How many rows there are, from the one at `start` on.
    pub fn count_from(self, start: usize) -> usize {
        let rest = Span::new(start, self.file.end);
        if self.text[rest].contains('"') {
            let (mut reader, mut row) = (self.from(start), Row::default());
            return std::iter::from_fn(|| reader.read(&mut row).then_some(())).count();
        }
        let is_filled = |line: &Span| {
            self.text[*line].bytes().any(|byte| byte != self.separator && !byte.is_ascii_whitespace())
        };
        self.text.lines(rest).filter(is_filled).count()
    }

    /// The same file without a separator, if its lines are then numbers with commas in them. It comes with a warning, unless
    /// a number without a comma, or one heading, shows that this reading is right.
    pub fn as_one_column(self) -> Option<(Self, Option<Finding>)> {
        let (text, lines) = (self.text, sniffed(self.text, self.file));
        let first = lines.iter().position(|&line| is_number(text[line].trim()))?;
        let with_comma = *lines[first..].iter().find(|&&line| text[line].contains(','))?;
        let has_one_heading = first > 0
            && lines[first - 1].end + 1 == lines[first].start
            && !text[lines[first - 1]].trim().contains(' ');
        let has_two_headings = first > 0 && text[lines[first - 1]].contains(',');
        let doubt =
            (!has_one_heading && lines[first..].iter().all(|&line| text[line].contains(','))).then(|| {
                Finding::new(
                    with_comma,
                    format!("{} is read as one number, but could be two", quote(&text[with_comma])),
                )
                .help("put the name of each column above it")
            });
        let are_numbers = lines[first..].iter().filter(|&&line| is_number(text[line].trim())).count() * 2
            > lines.len() - first;
        (self.separator == b',' && !has_two_headings && are_numbers)
            .then_some((Self { separator: b'\t', ..self }, doubt))
    }

    /// The rows from the one at `start` on.
    pub fn from(self, start: usize) -> RowReader<'a> {
        let bytes = &self.text.as_str().as_bytes()[start..self.file.end];
        let reader = ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(self.separator)
            .from_reader(bytes);
        RowReader { reader, bytes, start, next_line: (self.separator == b' ').then_some(0) }
    }

    /// The place to blame for what is wrong with the whole file.
    pub fn start(self) -> Span {
        self.from(self.file.start)
            .next()
            .map_or(Span::new(self.file.end - 1, self.file.end - 1), |row| self.cell(row.start, 0))
    }

    /// Where a cell of the row at `start` is, or where the row ends if it is shorter. Only a message needs this.
    pub fn cell(self, start: usize, column: usize) -> Span {
        if self.separator == b' ' {
            let line = self.text.line_around(start);
            return words(self.text, line).nth(column).unwrap_or(Span::new(line.end, line.end));
        }
        let bytes = &self.text.as_str().as_bytes()[..self.file.end];
        let (mut first, mut opening, mut passed, mut is_quoted) = (start, start, 0, false);
        for (at, &byte) in bytes.iter().enumerate().skip(start) {
            // A quote opens a cell only at its start, or as the second of a pair within it.
            if byte == b'"' && (is_quoted || at == opening) {
                (is_quoted, opening) = (!is_quoted, at + 1);
            }
            if is_quoted || byte != self.separator && byte != b'\n' {
                continue;
            }
            if passed == column {
                return Span::new(first, at.min(self.text.line_around(first).end));
            } else if byte == b'\n' {
                return Span::new(at, at);
            }
            (first, opening, passed) = (at + 1, at + 1, passed + 1);
        }
        Span::new(first, self.text.line_around(first).end)
    }
}

fn sniffed(text: &Text, file: Span) -> Vec<Span> {
    text.lines(file).filter(|&line| !text[line].trim().is_empty()).take(SNIFFED_LINES).collect()
}

impl RowReader<'_> {
    /// Replaces `row` with the next one. Returns whether there is one.
    #[inline]
    pub fn read(&mut self, row: &mut Row) -> bool {
        loop {
            let offset = self.next_line.unwrap_or(self.reader.position().byte() as usize);
            if self.next_line.is_some() {
                let Some(length) = memchr::memchr(b'\n', &self.bytes[offset..]) else { return false };
                row.record.clear();
                row.record.extend(
                    self.bytes[offset..offset + length]
                        .split(u8::is_ascii_whitespace)
                        .filter(|word| !word.is_empty()),
                );
                self.next_line = Some(offset + length + 1);
            // Text in memory cannot fail to be read, and rows may have any length.
            } else if !self.reader.read_byte_record(&mut row.record).unwrap_or(false) {
                return false;
            }
            row.start =
                self.start + offset + self.bytes[offset..].iter().take_while(|&&byte| byte == b'\n').count();
            row.length = (0..row.record.len())
                .rfind(|&column| !row.bytes(column).is_empty())
                .map_or(0, |last| last + 1);
            if row.length > 0 {
                return true;
            }
        }
    }
}

impl Iterator for RowReader<'_> {
    type Item = Row;

    fn next(&mut self) -> Option<Row> {
        let mut row = Row::default();
        self.read(&mut row).then_some(row)
    }
}

impl Row {
    pub fn len(&self) -> usize {
        self.length
    }

    /// The row's length with the empty cells at its end.
    pub fn written(&self) -> usize {
        self.record.len()
    }

    #[inline]
    pub fn bytes(&self, column: usize) -> &[u8] {
        match self.record.get(column).unwrap_or_default().trim_ascii() {
            // After a blank, the reader takes quotes for part of the cell.
            [b'"', inside @ .., b'"'] if self.record[column].starts_with(b" ") => inside.trim_ascii(),
            cell => cell,
        }
    }

    pub fn cell(&self, column: usize) -> &str {
        str::from_utf8(self.bytes(column)).expect("text is cut only at ASCII characters")
    }

    pub fn cells(&self) -> impl Iterator<Item = &str> + Clone {
        (0..self.length).map(|column| self.cell(column))
    }

    /// The column that has `name`, in any case.
    pub fn position(&self, name: &str) -> Option<usize> {
        self.cells()
            .position(|cell| cell == name)
            .or_else(|| self.cells().position(|cell| super::labels::is_alike(cell, name)))
    }
}
