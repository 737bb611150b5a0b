//! Solutions as one CSV table, with a row for each variable and each named expression.

use std::io::{self, Write};

use super::Report;
use crate::api::{Axis, Label};

/// In a listing, a first column numbers the solutions.
pub(super) fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let (mut table, is_listing) = (csv::Writer::from_writer(Vec::new()), report.is_listing);
    for (number, (model, outcome)) in (1..).zip(report.each()) {
        let mut grids = model.grids(&outcome.solution);
        grids.retain(|grid| !grid.is_constant());
        let expressions = model.expressions(&outcome.solution);
        let axes = grids.iter().map(|grid| &grid.axes[..]).chain(expressions.iter().map(|it| &it.axes[..]));
        let headings = headings(&axes.collect::<Vec<_>>());
        if number == 1 {
            let first = is_listing.then_some("solution").into_iter().chain(["variable"]);
            table.write_record(first.chain(headings.iter().map(String::as_str)).chain(["value"]))?;
        }
        let mut write_row = |name: &str, labels: &mut dyn Iterator<Item = Label>, value: String| {
            let first = is_listing.then(|| number.to_string()).into_iter().chain([name.to_owned()]);
            let labels =
                labels.map(|label| as_text(label.member, label)).chain(std::iter::repeat(String::new()));
            table.write_record(first.chain(labels.take(headings.len())).chain([value]))
        };
        for grid in &grids {
            for cell in &grid.cells {
                write_row(grid.name, &mut grid.labels(cell), as_text(cell.value.member, cell.value))?;
            }
        }
        for expression in &expressions {
            for value in &expression.values {
                write_row(expression.name, &mut expression.labels(value), as_text(value.member, value))?;
            }
        }
    }
    out.write_all(&table.into_inner().map_err(csv::IntoInnerError::into_error)?)
}

/// A column of subscripts has the name of its set, if all the arrays agree on it and no earlier column has it.
pub(super) fn headings(arrays: &[&[Axis]]) -> Vec<String> {
    let mut headings = Vec::new();
    for column in 0..arrays.iter().map(|axes| axes.len()).max().unwrap_or(0) {
        let sets = arrays.iter().filter_map(|axes| Some(axes.get(column)?.set));
        let agreed = sets.reduce(|a, b| a.filter(|_| a == b)).flatten().map(str::to_owned);
        let is_free =
            |name: &String| !headings.contains(name) && !["solution", "variable", "value"].contains(&&**name);
        headings.push(agreed.filter(is_free).unwrap_or_else(|| format!("subscript {}", column + 1)));
    }
    headings
}

fn as_text(member: Option<&str>, value: impl ToString) -> String {
    member.map_or_else(|| value.to_string(), crate::data::with_guard)
}
