//! Reads the rows of a table, in any form, and says what is wrong with them.

use super::{Field, Kept, fast_row};
use crate::base::diagnostic::{Finding, count, quote};
use crate::base::parallel;
use crate::base::source::{Span, Text};
use crate::cp::words::read_cost;
use crate::cp::words::{Integer, not_an_integer, without_comment, words};
use crate::expr::math::Cost;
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
    /// The row has no content, or is about another value of a constant.
    Ignored,
    /// The word of this column is not in the variable's domain.
    Outside(Span, usize),
}

/// The rows that have a value outside its domain.
#[derive(Default)]
struct Skipped {
    /// That value in the first of them, and its column.
    first: Option<(Span, usize)>,
    count: usize,
}

impl Rows<'_> {
    /// Returns a warning of skipped rows. Each of the `threads` reads a stretch of the lines.
    pub fn read(&self, kept: &mut Kept, threads: usize) -> Result<Option<Finding>, Finding> {
        let skipped = if threads == 1 {
            self.read_stretch(self.span, kept)?
        } else {
            self.read_in_parallel(kept, threads)?
        };
        Ok(skipped.first.map(|(word, field)| {
            let (value, name) = (quote(&self.text[word]), quote(self.fields[field].name));
            Finding::new(word, format!("{value} is not in the domain of {name}, so this row is skipped"))
                .help(format!(
                    "this table has {}; rows give values, not indexes",
                    count(skipped.count, "such row")
                ))
        }))
    }

    fn read_in_parallel(&self, kept: &mut Kept, threads: usize) -> Result<Skipped, Finding> {
        let boundary = |part: usize| match self.span.start + part * (self.span.len() / threads) {
            _ if part == threads => self.span.end,
            offset => self.text.line_around(offset).start,
        };
        let stretches: Vec<_> =
            (0..threads).map(|part| Span::new(boundary(part), boundary(part + 1))).collect();
        let results = parallel::map(&stretches, |&stretch| {
            let (mut indexes, mut costs) = (Vec::new(), Vec::new());
            self.read_stretch(stretch, &mut Kept { indexes: &mut indexes, costs: &mut costs })
                .map(|skipped| (indexes, costs, skipped))
        });
        let mut all = Skipped::default();
        for result in results {
            let (indexes, costs, skipped) = result?;
            if kept.costs.is_empty() {
                (*kept.indexes, *kept.costs) = (indexes, costs);
            } else {
                kept.indexes.extend(indexes);
                kept.costs.extend(costs);
            }
            all = Skipped { first: all.first.or(skipped.first), count: all.count + skipped.count };
        }
        Ok(all)
    }

    fn read_stretch(&self, span: Span, kept: &mut Kept) -> Result<Skipped, Finding> {
        let (mut skipped, mut start) = (Skipped::default(), span.start);
        loop {
            if self.places == 0 {
                start = fast_row::read(self.text.as_str().as_bytes(), start, span.end, &self.fields, kept);
            }
            if start >= span.end {
                return Ok(skipped);
            }
            let (line, before) = (self.text.line_around(start), kept.indexes.len());
            match self.read_any(without_comment(self.text, line), kept.indexes)? {
                Row::Kept(cost) => kept.costs.push(cost),
                Row::Ignored => kept.indexes.truncate(before),
                Row::Outside(word, field) => {
                    kept.indexes.truncate(before);
                    skipped =
                        Skipped { first: skipped.first.or(Some((word, field))), count: skipped.count + 1 };
                }
            }
            start = line.end + 1;
        }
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
