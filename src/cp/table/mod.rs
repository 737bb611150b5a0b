//! A constraint given as a default cost and rows.

mod fast_row;
mod repeats;
mod rows;

use rows::Rows;

use super::ConstraintError;
use super::words::{Integer, without_comment, words};
use crate::awk::math::Cost;
use crate::base::diagnostic::{Finding, Report, quote};
use crate::base::source::{Span, Text};
use crate::problem::{Indexes, VariableId, Variables, first_repeat};

/// One of the values with which each row starts.
struct Field<'a> {
    /// Of its variable, in the table's first line.
    name: Span,
    indexes: &'a Indexes,
    is_constant: bool,
}

/// The rows that have been read so far.
struct Kept<'a> {
    indexes: &'a mut Vec<u32>,
    costs: &'a mut Vec<Cost>,
}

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
    ) -> Result<(), ConstraintError> {
        let mut names: Vec<_> = words(text, head).collect();
        let default = names.pop().unwrap_or(head);
        let ids = variables.resolve_all(text, names.iter().copied())?;
        if let Some(position) = first_repeat(&ids) {
            let cause = format!("{} is in the scope of this table twice", quote(&text[names[position]]));
            return Err(Finding::new(names[position], cause).help("name each variable once").into());
        }
        self.default = Cost::new(Integer::expect(text, default, "a cost")?);
        self.scope.clear();
        self.scope.extend(ids.iter().filter(|&&id| variables[id].index.is_some()));

        let field = |(&id, name): (&VariableId, Span)| Field {
            name,
            indexes: variables.domain(id).indexes(),
            is_constant: variables[id].index.is_none(),
        };
        let rows = Rows {
            text,
            fields: ids.iter().zip(names).map(field).collect(),
            span: rows_span(text, head, end),
        };
        self.indexes.clear();
        self.costs.clear();
        let skipped = rows.read(&mut Kept { indexes: &mut self.indexes, costs: &mut self.costs })?;
        if let Some(warning) = skipped {
            report.warn(warning);
        }
        if is_empty_unary_table(text, head, end) {
            report.warn_with(head.start, || empty_unary_table(text, head, rows.fields[0].name, default));
        }
        if let Some(row) = repeats::merge(&mut self.indexes, &mut self.costs, self.scope.len()) {
            report.warn_with(head.start, || {
                Finding::new(rows.line_of(row), "this tuple is repeated with another cost")
                    .help("the last cost holds; remove the others")
            });
        }
        self.drop_defaults();
        Ok(())
    }

    /// Also finds the largest cost.
    fn drop_defaults(&mut self) {
        let (arity, default) = (self.scope.len(), self.default);
        // Runs of rows move together, as few rows cost the default.
        let (mut largest, mut kept, mut next) = (default, 0, 0);
        while next < self.costs.len() {
            let run = self.costs[next..].iter().position(|&cost| {
                largest = largest.max(cost);
                cost == default
            });
            let run = run.unwrap_or(self.costs.len() - next);
            if kept < next {
                self.costs.copy_within(next..next + run, kept);
                self.indexes.copy_within(next * arity..(next + run) * arity, kept * arity);
            }
            (kept, next) = (kept + run, next + run + 1);
        }
        self.costs.truncate(kept);
        self.indexes.truncate(kept * arity);
        self.largest = largest;
        if arity == 0 {
            self.default = self.costs.pop().unwrap_or(default);
        }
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

fn empty_unary_table(text: &Text, head: Span, name: Span, default: Span) -> Finding {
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
    Finding::new(head, format!("this line opens a table with no rows, which {effect}")).help(help)
}
