//! Reads the members of a set from a table of their own.

use super::File;
use super::labels::Labels;
use super::numbers::Kind;
use super::rows::{Row, Rows};
use super::view::is_usual_heading;
use crate::base::diagnostic::{Finding, quote};
use crate::base::source::Text;

/// The cells of the column that is chosen or has the set's `name`, or else of the only row or the first column. They may
/// come with a warning.
pub(crate) fn members(
    text: &Text,
    file: File,
    name: &str,
) -> Result<(Vec<String>, Option<Finding>), Finding> {
    let rows = Rows::new(text, file.span)?;
    let all: Vec<_> = rows.from(rows.file.start).collect();
    let chosen = file.columns.join(",");
    let heading = if file.columns.is_empty() { name } else { chosen.trim() };
    let header = all.iter().enumerate().find_map(|(at, row)| Some((at, row.position(heading)?)));
    let (mut labels, mut doubt) = (Labels::default(), None);
    match (&all[..], header) {
        ([only], _) => {
            (header.map_or(0, |found| found.1 + 1)..only.len()).for_each(|column| labels.push(only, column))
        }
        (_, Some((at, column))) => all[at + 1..].iter().for_each(|row| labels.push(row, column)),
        ([top, below @ ..], None) => {
            let column = match chosen.trim().parse::<usize>() {
                _ if file.columns.is_empty() => 0,
                Ok(number @ 1..) => number - 1,
                _ => {
                    let help = format!(
                        "its first row has {}",
                        top.cells().take(12).map(quote).collect::<Vec<_>>().join(", ")
                    );
                    return Err(Finding::new(
                        rows.start(),
                        format!("this table has no column {}", quote(heading)),
                    )
                    .help(help));
                }
            };
            let has_header = is_header(top, below);
            if !has_header
                && top.len() > 1
                && file.columns.is_empty()
                && top.cells().all(|cell| Kind::of(cell) == Kind::Text)
            {
                let flag = format!("`--data '{name}={}[{}]'`", text.position(top.start).file, top.cell(0));
                let cause = format!(
                    "{} becomes a member of {}, but could be a heading",
                    quote(top.cell(0)),
                    quote(name)
                );
                doubt = Some(
                    Finding::new(rows.start(), cause)
                        .help(format!("if it is one, say so with {flag}; if not, add a header")),
                );
            }
            all[usize::from(has_header)..].iter().for_each(|row| labels.push(row, column));
        }
        ([], None) => {}
    }
    if labels.len() == 0 {
        return Err(Finding::new(rows.start(), format!("this file has no member for {}", quote(name))));
    }
    Ok((labels.members(rows, false)?, doubt))
}

fn is_header(top: &Row, below: &[Row]) -> bool {
    let is_above_numbers = |column: usize| {
        Kind::of(top.cell(column)) == Kind::Text
            && Kind::of_most(below.iter().take(50).map(|row| row.cell(column))).is_value()
    };
    is_usual_heading(top.cell(0)) || top.len() > 1 && (0..top.len()).any(is_above_numbers)
}
