//! Solutions as one CSV table, with a row for each variable and each named expression.

use std::io::{self, Write};

use super::Report;
use crate::api::layout::Entry;
use crate::api::{Arrays, Axis};

/// In a listing, a first column numbers the solutions.
pub(super) fn write(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let (mut table, is_listing) = (csv::Writer::from_writer(Vec::new()), report.is_listing);
    for (number, (model, outcome)) in (1..).zip(report.each()) {
        let arrays = Arrays::of(model, &outcome.solution);
        let layouts = arrays.layouts();
        let headings = headings(&Vec::from_iter(layouts.iter().map(|layout| layout.axes)));
        if number == 1 {
            let first = is_listing.then_some("solution").into_iter().chain(["variable"]);
            table.write_record(first.chain(headings.iter().map(String::as_str)).chain(["value"]))?;
        }
        for layout in &layouts {
            for (position, value) in &layout.values {
                let first =
                    is_listing.then(|| number.to_string()).into_iter().chain([layout.name.to_owned()]);
                let labels = layout.labels(position).map(|label| as_text(&Entry::Subscript(label)));
                let labels = labels.chain(std::iter::repeat(String::new())).take(headings.len());
                table.write_record(first.chain(labels).chain([as_text(value)]))?;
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

fn as_text(entry: &Entry) -> String {
    entry.label().and_then(|label| label.member).map_or_else(|| entry.to_string(), crate::data::with_guard)
}
