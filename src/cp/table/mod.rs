//! Reads a constraint that is given as a default cost and rows.

mod fast_row;
mod repeats;
mod rows;

use std::time::Instant;

pub(crate) use fast_row::read as read_plain_rows;
pub(crate) use repeats::merge as merge_repeats;
use rows::Rows;

use super::errors::forbids_everything;
use super::words::{read_cost, without_comment};
use crate::base::diagnostic::{Finding, Report, quote};
use crate::base::source::{Span, Text};
use crate::expr::math::Cost;
use crate::problem::{GivenTable, Indexes, Problem, RowList, VariableId, first_repeat, tuple_count};

/// One of the values with which each row starts.
pub(crate) struct Field<'a> {
    pub name: &'a str,
    pub indexes: &'a Indexes,
    pub is_constant: bool,
}

/// The rows that have been read so far.
pub(crate) struct Kept<'a> {
    pub indexes: &'a mut Vec<u32>,
    pub costs: &'a mut Vec<Cost>,
}

/// One thread's memory for the rows of the table that it is reading.
pub(super) struct TableReader {
    /// The threads that may share one table, each with at least so much of its text.
    threads: usize,
    thread_bytes: usize,
    /// For each row, an index for each variable that is not a constant.
    indexes: Vec<u32>,
    costs: Vec<Cost>,
}

/// The first line of a table.
#[derive(Clone, Copy)]
pub(super) struct Head<'a> {
    pub line: Span,
    /// The table's variables and constants, and where each is named.
    pub scope: &'a [VariableId],
    pub names: &'a [Span],
    pub default: Span,
}

impl Head<'_> {
    pub fn check(&self, problem: &Problem) -> Result<(), Finding> {
        let Some(position) = first_repeat(self.scope) else { return Ok(()) };
        let cause = format!(
            "{} is in the scope of this table twice",
            quote(problem.variables.name(self.scope[position]))
        );
        Err(Finding::new(self.names[position], cause).help("name each variable once"))
    }
}

impl TableReader {
    pub fn new(threads: usize, thread_bytes: usize) -> Self {
        Self { threads, thread_bytes, indexes: Vec::new(), costs: Vec::new() }
    }

    /// Reads the table whose rows run up to `end`.
    pub fn read(
        &mut self,
        problem: &Problem,
        head: &Head,
        end: usize,
        report: &mut Report,
    ) -> Result<GivenTable, Finding> {
        let (text, variables, started) = (&*problem.text, &problem.variables, Instant::now());
        let (Head { line: head, names, default: default_word, .. }, mut scope) = (*head, head.scope.to_vec());
        let mut default = read_cost(text, default_word, problem.places())?;

        let field = |&id: &VariableId| Field {
            name: variables.name(id),
            indexes: variables.domain(id).indexes(),
            is_constant: variables[id].index.is_none(),
        };
        let span = Span::new(text.line_around(head.end).end + 1, end);
        let rows = Rows { text, fields: scope.iter().map(field).collect(), span, places: problem.places() };
        scope.retain(|&id| variables[id].index.is_some());
        self.indexes.clear();
        self.costs.clear();
        let sizes: Vec<_> = scope.iter().map(|&id| variables.domain(id).size()).collect();
        let threads = self.threads.min(span.len() / self.thread_bytes).max(1);
        if let Some(skipped) =
            rows.read(&mut Kept { indexes: &mut self.indexes, costs: &mut self.costs }, threads)?
        {
            report.warn(skipped);
        }
        if let Some(row) = repeats::merge(&mut self.indexes, &mut self.costs, &sizes) {
            report.lint_with(head.start, || {
                Finding::new(rows.line_of(row), "this tuple is repeated with another cost")
                    .help("remove all but the last")
            });
        }
        let largest = self.drop_defaults(scope.len(), default).or(0);
        if scope.is_empty() {
            default = self.costs.pop().unwrap_or(default);
        }

        let tuples = tuple_count(sizes);
        let row_count = self.costs.len() as u64;
        let is_one_name = !names.is_empty() && names.iter().all(|&name| name == names[0]);
        if is_one_name && text.lines(span).all(|line| without_comment(text, line).len() == 0) {
            report.lint_with(head.start, || empty_unary_table(text, head, names[0], default_word));
        } else if (row_count == tuples || default.forbids(problem.ub))
            && self.costs.iter().all(|cost| cost.forbids(problem.ub))
        {
            report.warn_with(head.start, || forbids_everything(head));
        }
        let rows = RowList::new(&self.indexes, &self.costs);
        Ok(GivenTable { default, largest, rows, row_count, time: started.elapsed() })
    }

    /// Takes out the rows that cost `default`. Returns the largest of that and the other costs.
    fn drop_defaults(&mut self, arity: usize, default: Cost) -> Cost {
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
        largest
    }
}

/// Such a line, as in `x -1`, was probably meant as something else.
fn empty_unary_table(text: &Text, head: Span, name: Span, default: Span) -> Finding {
    let (name, default) = (&text[name], &text[default]);
    let (effect, help) = match default.strip_prefix('-') {
        Some(size) => (
            "forbids every value".to_owned(),
            format!("for a subtraction, write `{name} - {size}`; to forbid all, write `hard(0)`"),
        ),
        None if name.contains("..") => (
            format!("costs {default} for every tuple"),
            format!(
                "to fix the values, move it above the line that defines these variables; for that cost, write only `{default}`"
            ),
        ),
        None => (
            format!("costs {default} for every value"),
            format!(
                "to fix the value, write `hard({name} == {default})`; for that cost, write only `{default}`"
            ),
        ),
    };
    Finding::new(head, format!("this line opens a table with no rows, which {effect}")).help(help)
}
