//! The constraints as they are written.

use crate::base::source::Span;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    /// Without blanks around it or a comment. For a table, this is its first line.
    pub span: Span,
    pub kind: LineKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LineKind {
    Formula,
    /// A formula with a range or a `for` within it.
    Expanding,
    Objective,
    /// The line's first copy has this entry of [`Outline::shared`](super::Outline::shared).
    Shared(u32),
    Reuse,
    Keyword,
    /// The table's rows run up to this offset.
    Table {
        end: usize,
    },
}

#[derive(Debug, Default)]
pub(crate) struct Lines(Vec<StoredLine>);

/// Formulas and a network's tables come by the million, and take half the room of a [`Line`].
#[derive(Debug)]
enum StoredLine {
    Formula {
        start: usize,
        length: u32,
    },
    /// A table that has no rows after its line.
    Table {
        start: usize,
        length: u32,
    },
    Other(Box<Line>),
}

impl Lines {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    pub fn get(&self, number: u32) -> Line {
        match self.0[number as usize] {
            StoredLine::Formula { start, length } => {
                Line { span: Span::new(start, start + length as usize), kind: LineKind::Formula }
            }
            StoredLine::Table { start, length } => {
                let end = start + length as usize;
                Line { span: Span::new(start, end), kind: LineKind::Table { end } }
            }
            StoredLine::Other(ref line) => **line,
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = Line> + Clone {
        (0..self.len() as u32).map(|number| self.get(number))
    }

    #[inline]
    pub fn push(&mut self, line: Line) {
        self.0.push(match (line.kind, line.span.len().try_into()) {
            (LineKind::Formula, Ok(length)) => StoredLine::Formula { start: line.span.start, length },
            (LineKind::Table { end }, Ok(length)) if end == line.span.end => {
                StoredLine::Table { start: line.span.start, length }
            }
            _ => StoredLine::Other(Box::new(line)),
        });
    }

    pub fn pop(&mut self) {
        self.0.pop();
    }

    /// If the last line opens a table, its rows run up to `offset`.
    pub fn extend_table(&mut self, offset: usize) {
        let last = self.len().checked_sub(1).map(|last| self.get(last as u32));
        if let Some(Line { span, kind: LineKind::Table { .. } }) = last {
            self.pop();
            self.push(Line { span, kind: LineKind::Table { end: offset } });
        }
    }
}
