//! Cuts a file into rows and cells. Each cell keeps its place, for messages.
//!
//! A sheet of typed cells is cut in the same way. Its text cells are in quotes and no others are, so `"1,5"` stays text
//! beside the number `2.125`.

use std::borrow::Cow;

use super::axis::is_alike;
use super::cells::{Cell, Type};
use crate::base::source::{Span, Text};

#[derive(Clone, Copy)]
pub(crate) struct Rows<'a> {
    pub text: &'a Text,
    /// Whole lines.
    pub span: Span,
    /// A blank stands for any number of blanks.
    pub separator: u8,
    pub is_typed: bool,
    /// The first column that counts, and the one after the last.
    pub window: (usize, usize),
}

/// One that is not empty. Empty cells at its end do not count.
#[derive(Clone, Default)]
pub(crate) struct Row<'a> {
    /// With its newline.
    pub span: Span,
    /// From 1 at the place where the reading has started, with the empty rows.
    pub number: usize,
    pub cells: Vec<Cell<'a>>,
    /// The length with the empty cells at the end.
    pub written: usize,
    /// The offset of a quote that opens a cell and does not close it.
    pub open_quote: Option<usize>,
}

pub(crate) struct RowReader<'a> {
    rows: Rows<'a>,
    at: usize,
    number: usize,
}

impl<'a> Rows<'a> {
    /// The rows from the one at `start` on.
    pub fn from(self, start: usize) -> RowReader<'a> {
        RowReader { rows: self, at: start, number: 0 }
    }

    pub fn all(self) -> RowReader<'a> {
        self.from(self.span.start)
    }

    /// Where a cell of the row at `start` is.
    pub fn place(self, start: usize, column: usize) -> Span {
        let end = Span::new(self.span.end - 1, self.span.end - 1);
        self.from(start).next().map_or(end, |row| row.place(column))
    }
}

impl<'a> RowReader<'a> {
    /// Replaces `row` with the next one. Returns whether there is one.
    #[inline]
    pub fn read(&mut self, row: &mut Row<'a>) -> bool {
        let (left, right) = self.rows.window;
        while self.at < self.rows.span.end {
            self.number += 1;
            (row.span.start, row.number, row.open_quote) = (self.at, self.number, None);
            row.cells.clear();
            while self.cut_cell(row) {}
            (row.span.end, row.written) = (self.at, row.cells.len().min(right));
            row.cells.truncate(right);
            row.cells.iter_mut().take(left).for_each(|cell| cell.text = Cow::default());
            while row.cells.pop_if(|cell| cell.text.is_empty()).is_some() {}
            if !row.cells.is_empty() {
                return true;
            }
        }
        false
    }

    /// Like [`Self::read`], and much faster, since it may leave the row without its cells.
    #[inline]
    pub fn skim(&mut self, row: &mut Row<'a>) -> bool {
        let rest = &self.rows.text.as_str().as_bytes()[self.at..self.rows.span.end];
        let is_filled = self.rows.window.0 == 0 && rest.first().is_some_and(u8::is_ascii_alphanumeric);
        match memchr::memchr2(b'\n', b'"', rest) {
            Some(length) if is_filled && rest[length] == b'\n' => {
                self.number += 1;
                (row.span, row.number) = (Span::new(self.at, self.at + length + 1), self.number);
                self.at = row.span.end;
                true
            }
            _ => self.read(row),
        }
    }

    /// Adds one cell to `row`. Returns whether another follows.
    #[inline(always)]
    fn cut_cell(&mut self, row: &mut Row<'a>) -> bool {
        let (text, separator) = (self.rows.text.as_str(), self.rows.separator);
        let bytes = &text.as_bytes()[..self.rows.span.end];
        let cell_end = |mut at: usize| {
            while bytes[at] != separator && bytes[at] != b'\n' {
                at += 1;
            }
            at
        };
        let mut start = self.at;
        while bytes[start] == b' ' {
            start += 1;
        }
        let (mut end, mut inside) = (cell_end(start), None);
        if bytes[start] == b'"' {
            match closing_quote(bytes, start).map(|close| (close, cell_end(close))) {
                Some((close, after)) if bytes[close + 1..after].trim_ascii().is_empty() => {
                    (end, inside) = (after, Some(text[start + 1..close].trim_ascii()));
                }
                Some((close, after)) if !bytes[start..close].contains(&b'\n') => end = after,
                _ => row.open_quote = row.open_quote.or(Some(start)),
            }
        }
        let content = match inside {
            Some(inside) if inside.contains('"') => inside.replace("\"\"", "\"").into(),
            _ => inside.unwrap_or(text[start..end].trim_ascii()).into(),
        };
        // A message shows one line.
        let shown = inside.and_then(|_| memchr::memchr(b'\n', &bytes[start..end])).unwrap_or(end - start);
        let is_typed = self.rows.is_typed && inside.is_none();
        if start < end || separator != b' ' {
            row.cells.push(Cell { text: content, span: Span::new(start, start + shown), is_typed });
        }
        self.at = end + 1;
        bytes[end] != b'\n'
    }
}

/// The first quote after the one at `open` that is not doubled.
fn closing_quote(bytes: &[u8], open: usize) -> Option<usize> {
    let mut quotes = memchr::memchr_iter(b'"', &bytes[open + 1..]).map(|distance| open + 1 + distance);
    let mut close = quotes.next()?;
    while bytes[close + 1] == b'"' {
        close = quotes.nth(1)?;
    }
    Some(close)
}

impl<'a> Iterator for RowReader<'a> {
    type Item = Row<'a>;

    fn next(&mut self) -> Option<Row<'a>> {
        let mut row = Row::default();
        self.read(&mut row).then_some(row)
    }
}

impl Row<'_> {
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    #[inline]
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| &cell.text)
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> + Clone {
        self.cells.iter().map(|cell| &*cell.text)
    }

    pub(super) fn kind(&self, column: usize) -> Type {
        self.cells.get(column).map_or(Type::Empty, Cell::kind)
    }

    /// Where a cell is, or else where the row ends.
    pub fn place(&self, column: usize) -> Span {
        self.cells.get(column).map_or(Span::new(self.span.end - 1, self.span.end - 1), |cell| cell.span)
    }

    /// The column that has `name`, in any case.
    pub fn position(&self, name: &str) -> Option<usize> {
        let with = |is_same: fn(&str, &str) -> bool| self.texts().position(|cell| is_same(cell, name));
        with(|a, b| a == b).or_else(|| with(is_alike))
    }

    pub(super) fn has_value(&self) -> bool {
        self.cells.iter().any(|cell| cell.kind().is_value())
    }

    pub(super) fn filled(&self) -> usize {
        self.texts().filter(|cell| !cell.is_empty()).count()
    }

    /// The column of the first cell that is not empty.
    pub(super) fn indent(&self) -> usize {
        self.texts().take_while(|cell| cell.is_empty()).count()
    }
}
