//! A constraint given as a default cost and rows.

mod fast_row;
mod repeats;

use super::domain::Indexes;
use super::variables::first_repeat;
use super::words::{Integer, not_an_integer, without_comment, words};
use super::{Flaw, VariableId, Variables};
use crate::diagnostic::{Problem, Report, count, quote};
use crate::math::Cost;
use crate::source::{Span, Text};

/// A table as it is to be written. One value is reused for many tables, to keep its memory.
#[derive(Debug)]
pub(crate) struct GivenTable {
    /// Without the constants.
    pub scope: Vec<VariableId>,
    pub default: Cost,
    /// Of the given default and the rows that are kept.
    pub largest: Cost,
    /// For each row, an index for each variable of the scope. No tuple occurs twice or costs the default.
    pub indexes: Vec<u32>,
    pub costs: Vec<Cost>,
}

impl Default for GivenTable {
    fn default() -> Self {
        Self {
            scope: Vec::new(),
            default: Cost::ZERO,
            largest: Cost::ZERO,
            indexes: Vec::new(),
            costs: Vec::new(),
        }
    }
}

impl GivenTable {
    /// Reads the table with the first line `head`, whose rows run up to `end`.
    pub fn read(
        &mut self,
        text: &Text,
        variables: &Variables,
        head: Span,
        end: usize,
        report: &mut Report,
    ) -> Result<(), Flaw> {
        let mut names: Vec<_> = words(text, head).collect();
        let default = names.pop().unwrap_or(head);
        let ids = variables.resolve_all(text, names.iter().copied())?;
        if let Some(position) = first_repeat(&ids) {
            let cause = format!("{} is in the scope of this table twice", quote(&text[names[position]]));
            return Err(Problem::new(names[position], cause).help("name each variable once").into());
        }
        self.default = Cost::new(Integer::expect(text, default, "a cost")?);
        self.scope.clear();
        self.scope.extend(ids.iter().filter(|&&id| variables[id].index.is_some()));

        let column = |(&id, name): (&VariableId, Span)| Column {
            name,
            indexes: variables.domain(id).indexes(),
            is_constant: variables[id].index.is_none(),
        };
        let rows = Rows {
            text,
            columns: ids.iter().zip(names).map(column).collect(),
            span: rows_span(text, head, end),
        };
        self.indexes.clear();
        self.costs.clear();
        let skipped = rows.read(&mut Kept { indexes: &mut self.indexes, costs: &mut self.costs })?;
        if let Some(warning) = skipped {
            report.warn(warning);
        }
        if is_empty_unary_table(text, head, end) {
            report.warn_with(head.start, || empty_unary_table(text, head, rows.columns[0].name, default));
        }
        if let Some(row) = repeats::merge(&mut self.indexes, &mut self.costs, self.scope.len()) {
            report.warn_with(head.start, || {
                Problem::new(rows.line_of(row), "this tuple is repeated with another cost")
                    .help("the last cost holds; remove the others")
            });
        }
        self.drop_defaults();
        Ok(())
    }

    fn drop_defaults(&mut self) {
        self.largest = self.costs.iter().copied().fold(self.default, Cost::max);
        let arity = self.scope.len();
        if arity == 0 {
            self.default = self.costs.pop().unwrap_or(self.default);
        }
        // Runs of rows move together, as few rows cost the default.
        let (mut kept, mut next) = (0, 0);
        while next < self.costs.len() {
            let run = self.costs[next..].iter().take_while(|&&cost| cost != self.default).count();
            self.costs.copy_within(next..next + run, kept);
            self.indexes.copy_within(next * arity..(next + run) * arity, kept * arity);
            (kept, next) = (kept + run, next + run + 1);
        }
        self.costs.truncate(kept);
        self.indexes.truncate(kept * arity);
    }
}

fn rows_span(text: &Text, head: Span, end: usize) -> Span {
    Span::new(text.line_around(head.end).end + 1, end)
}

/// Such a line, as in `x -1`, was probably meant as something else, and gets a warning of its own.
pub(crate) fn is_empty_unary_table(text: &Text, head: Span, end: usize) -> bool {
    words(text, head).count() == 2
        && text.lines(rows_span(text, head, end)).all(|line| without_comment(text, line).len() == 0)
}

fn empty_unary_table(text: &Text, head: Span, name: Span, default: Span) -> Problem {
    let (name, default) = (&text[name], &text[default]);
    let (effect, help) = match default.strip_prefix('-') {
        Some(size) => {
            ("forbids every value".to_owned(), format!("for a subtraction, write `{name} - {size}`"))
        }
        None => (
            format!("costs {default} for every value"),
            format!("to fix the value, write `hard({name} == {default})`"),
        ),
    };
    Problem::new(head, format!("this line opens a table with no rows, which {effect}")).help(help)
}

struct Column<'a> {
    name: Span,
    indexes: &'a Indexes,
    is_constant: bool,
}

struct Rows<'a> {
    text: &'a Text,
    columns: Vec<Column<'a>>,
    span: Span,
}

struct Kept<'a> {
    indexes: &'a mut Vec<u32>,
    costs: &'a mut Vec<Cost>,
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
    fn read(&self, kept: &mut Kept) -> Result<Option<Problem>, Problem> {
        let (mut first_outside, mut outside) = (None, 0);
        let mut start = self.span.start;
        loop {
            start = fast_row::read(self.text.as_str().as_bytes(), start, self.span.end, &self.columns, kept);
            if start >= self.span.end {
                break;
            }
            let (line, before) = (self.text.line_around(start), kept.indexes.len());
            match self.read_any(without_comment(self.text, line), kept.indexes)? {
                Row::Kept(cost) => kept.costs.push(cost),
                Row::Ignored => kept.indexes.truncate(before),
                Row::Outside(word, column) => {
                    kept.indexes.truncate(before);
                    first_outside.get_or_insert((word, column));
                    outside += 1;
                }
            }
            start = line.end + 1;
        }
        Ok(first_outside.map(|(word, column)| {
            let (value, name) = (quote(&self.text[word]), quote(&self.text[self.columns[column].name]));
            Problem::new(word, format!("{value} is not in the domain of {name}, so this row is skipped"))
                .help(format!("this table has {}; rows give values, not indexes", count(outside, "such row")))
        }))
    }

    fn read_any(&self, line: Span, indexes: &mut Vec<u32>) -> Result<Row, Problem> {
        let text = self.text;
        let fields: Vec<_> = words(text, line).collect();
        let Some((&cost, values)) = fields.split_last() else { return Ok(Row::Ignored) };
        if let Some(&word) = values.iter().find(|&&word| Integer::parse(&text[word]).is_none()) {
            return Err(not_an_integer(text, word, "a value"));
        }
        let cost = Cost::new(Integer::expect(text, cost, "a cost")?);
        if values.len() != self.columns.len() {
            let expected = self.columns.len();
            return Err(Problem::new(
                line,
                format!("this row has {}, but needs {}", count(fields.len(), "number"), expected + 1),
            )
            .help(format!(
                "its table has {}: give a value for each, then a cost",
                count(expected, "variable")
            )));
        }
        let mut row = Row::Kept(cost);
        for (position, (column, &word)) in self.columns.iter().zip(values).enumerate() {
            let index = match Integer::parse(&text[word]) {
                Some(Integer::Fits(value)) => column.indexes.of(value),
                _ => None,
            };
            match (index, column.is_constant) {
                (None, true) => return Ok(Row::Ignored),
                (None, false) if matches!(row, Row::Kept(_)) => row = Row::Outside(word, position),
                (index, is_constant) => indexes.extend(index.filter(|_| !is_constant)),
            }
        }
        Ok(row)
    }

    /// The line of the kept row with this number.
    fn line_of(&self, row: usize) -> Span {
        let lines = self.text.lines(self.span).map(|line| without_comment(self.text, line));
        let mut kept = lines.filter(|&line| matches!(self.read_any(line, &mut Vec::new()), Ok(Row::Kept(_))));
        kept.nth(row).unwrap_or(self.span)
    }
}
