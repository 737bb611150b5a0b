//! Solutions as one CSV table, with a row for each variable.

use std::io::{self, Write};

use cp2wcsp::{Grid, Label, Model};

use super::{Outcome, text};

/// If it `is_listing`, a first column numbers the solutions. An explanation has no place in it, and goes to standard error.
pub fn write(out: &mut impl Write, model: &Model, outcomes: &[Outcome], is_listing: bool) -> io::Result<()> {
    let mut table = csv::Writer::from_writer(Vec::new());
    for (number, outcome) in (1..).zip(outcomes) {
        let mut grids = model.grids(&outcome.solution);
        grids.retain(|grid| !grid.is_constant());
        let headings = headings(&grids);
        if number == 1 {
            let first = is_listing.then_some("solution").into_iter().chain(["variable"]);
            table.write_record(first.chain(headings.iter().map(String::as_str)).chain(["value"]))?;
        }
        for grid in &grids {
            for cell in &grid.cells {
                let first = is_listing.then(|| number.to_string()).into_iter().chain([grid.name.to_owned()]);
                let labels = grid.labels(cell).map(as_text).chain(std::iter::repeat(String::new()));
                table.write_record(first.chain(labels.take(headings.len())).chain([as_text(cell.value)]))?;
            }
        }
        if let Some(explanation) = &outcome.explanation {
            text::explain(&mut io::stderr(), model, explanation)?;
        }
    }
    out.write_all(&table.into_inner().map_err(csv::IntoInnerError::into_error)?)
}

/// A column of subscripts has the name of its set, if all the arrays agree on it and no earlier column has it.
fn headings(grids: &[Grid]) -> Vec<String> {
    let mut headings = Vec::new();
    for column in 0..grids.iter().map(|grid| grid.axes.len()).max().unwrap_or(0) {
        let sets = grids.iter().filter_map(|grid| Some(grid.axes.get(column)?.set));
        let agreed = sets.reduce(|a, b| a.filter(|_| a == b)).flatten().map(str::to_owned);
        let is_free =
            |name: &String| !headings.contains(name) && !["solution", "variable", "value"].contains(&&**name);
        headings.push(agreed.filter(is_free).unwrap_or_else(|| format!("subscript {}", column + 1)));
    }
    headings
}

/// A spreadsheet would run a name that starts like a formula. An apostrophe before it keeps it text.
fn as_text(label: Label) -> String {
    match label.member {
        Some(name) if name.starts_with(['=', '+', '-', '@']) => format!("'{name}"),
        _ => label.to_string(),
    }
}
