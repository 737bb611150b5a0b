//! Reads the rows of a table, in any form, and says what is wrong with them.

use super::{Field, Kept, fast_row};
use crate::awk::math::Cost;
use crate::base::diagnostic::{Finding, count, quote};
use crate::base::source::{Span, Text};
use crate::cp::words::read_cost;
use crate::cp::words::{Integer, not_an_integer, without_comment, words};
use smallvec::SmallVec;

pub(super) struct Rows<'a> {
    pub text: &'a Text,
    pub fields: Vec<Field<'a>>,
    pub span: Span,
    /// The decimals that a cost may have.
    pub places: u8,
}

/// What a line among the rows turns out to be.
enum Row {
    Kept(Cost),
    /// It has no content, or is about another value of a constant.
    Ignored,
    /// The word of this column is not in the variable's domain.
    Outside(Span, usize),
}

impl Rows<'_> {
    /// Returns a warning of skipped rows.
    pub fn read(&self, kept: &mut Kept) -> Result<Option<Finding>, Finding> {
        let (mut first_outside, mut outside) = (None, 0);
        let mut start = self.span.start;
        loop {
            if self.places == 0 {
                start =
                    fast_row::read(self.text.as_str().as_bytes(), start, self.span.end, &self.fields, kept);
            }
            if start >= self.span.end {
                break;
            }
            let (line, before) = (self.text.line_around(start), kept.indexes.len());
            match self.read_any(without_comment(self.text, line), kept.indexes)? {
                Row::Kept(cost) => kept.costs.push(cost),
                Row::Ignored => kept.indexes.truncate(before),
                Row::Outside(word, field) => {
                    kept.indexes.truncate(before);
                    first_outside.get_or_insert((word, field));
                    outside += 1;
                }
            }
            start = line.end + 1;
        }
        Ok(first_outside.map(|(word, field)| {
            let (value, name) = (quote(&self.text[word]), quote(self.fields[field].name));
            Finding::new(word, format!("{value} is not in the domain of {name}, so this row is skipped"))
                .help(format!("this table has {}; rows give values, not indexes", count(outside, "such row")))
        }))
    }

    fn read_any(&self, line: Span, indexes: &mut Vec<u32>) -> Result<Row, Finding> {
        let text = self.text;
        let numbers: SmallVec<[_; 8]> = words(text, line).collect();
        let Some((&cost, values)) = numbers.split_last() else { return Ok(Row::Ignored) };
        if let Some(&word) = values.iter().find(|&&word| Integer::parse(&text[word]).is_none()) {
            return Err(not_an_integer(text, word, "a value"));
        }
        let cost = read_cost(text, cost, self.places)?;
        if values.len() != self.fields.len() {
            let expected = self.fields.len();
            return Err(Finding::new(
                line,
                format!("this row has {}, but needs {}", count(numbers.len(), "number"), expected + 1),
            )
            .help(format!(
                "its table has {}: give a value for each, then a cost",
                count(expected, "variable")
            )));
        }
        let mut row = Row::Kept(cost);
        for (position, (field, &word)) in self.fields.iter().zip(values).enumerate() {
            let index = match Integer::parse(&text[word]) {
                Some(Integer::Fits(value)) => field.indexes.of(value),
                _ => None,
            };
            match (index, field.is_constant) {
                (None, true) => return Ok(Row::Ignored),
                (None, false) if matches!(row, Row::Kept(_)) => row = Row::Outside(word, position),
                (index, is_constant) => indexes.extend(index.filter(|_| !is_constant)),
            }
        }
        Ok(row)
    }

    /// The line of the kept row with this number.
    pub fn line_of(&self, row: usize) -> Span {
        let lines = self.text.lines(self.span).map(|line| without_comment(self.text, line));
        let mut kept = lines.filter(|&line| matches!(self.read_any(line, &mut Vec::new()), Ok(Row::Kept(_))));
        kept.nth(row).unwrap_or(self.span)
    }
}
