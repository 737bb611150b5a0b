//! Recognises what `--csv` has written, and picks one variable's rows from it.

use super::Axis;
use super::cells::Type;
use super::question::Refusal;
use super::readings::Reading;
use super::rows::Row;
use super::said::Said;
use super::table::Table;
use super::view::View;
use crate::base::diagnostic::{Finding, quote};

/// A variable of the answer, and whether its labels and its values would do for the array.
struct Variable {
    name: String,
    has_the_labels: bool,
    has_the_values: bool,
}

const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

/// A spreadsheet would run a name that starts like a formula. An apostrophe before it keeps it text.
pub(crate) fn with_guard(name: &str) -> String {
    format!("{}{name}", if name.starts_with(FORMULA_STARTS) { "'" } else { "" })
}

pub(crate) fn without_guard(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|name| name.starts_with(FORMULA_STARTS)).unwrap_or(cell)
}

/// Gives `None` if the table is no answer. One name in brackets is that of a variable. The `view` has a header.
pub(super) fn reading(table: &Table, view: Option<&View>) -> Result<Option<Reading>, Refusal> {
    let Some(view) = view.filter(|view| !view.is_scalar) else { return Ok(None) };
    let (top, wanted, chosen) = (table.top(), view.wanted, &table.said.columns[..]);
    let (first, last, rank) = (usize::from(top.cell(0) == "solution"), top.len() - 1, wanted.axes.len());
    let is_answer = top.cell(first) == "variable" && top.cell(last) == "value" && first + rank < last;
    let has_own_column = wanted.axes.iter().any(|axis| axis.is_called("variable"))
        || chosen.iter().any(|it| top.position(it).is_some());
    if !is_answer || has_own_column {
        return Ok(None);
    }
    // An open set has any labels, so only the heading can tell it from another.
    let may_have = |axis: Axis, column: usize, label: &str| match axis {
        Axis::OpenSet(_) => axis.is_called(top.cell(column)) || top.cell(column).starts_with("subscript "),
        Axis::Any => true,
        _ => axis.has(without_guard(label)),
    };
    let (mut variables, mut reader, mut row) =
        (Vec::<Variable>::new(), table.rows.from(view.body[0].span.start), Row::default());
    while reader.read(&mut row) {
        if variables.last().is_none_or(|variable| variable.name != row.cell(first)) {
            variables.push(Variable {
                name: row.cell(first).to_owned(),
                has_the_labels: true,
                has_the_values: true,
            });
        }
        let variable = variables.last_mut().expect("one has been added");
        variable.has_the_labels &=
            (first + 1..last).all(|column| match wanted.axes.get(column - first - 1) {
                Some(&axis) => !row.cell(column).is_empty() && may_have(axis, column, row.cell(column)),
                None => row.cell(column).is_empty(),
            });
        variable.has_the_values &= match wanted.values {
            Some(set) => {
                set.is_open()
                    || set.has(without_guard(row.cell(last)))
                    || set.kind().is_some_and(|it| it.is_written(row.cell(last)))
            }
            None => row.kind(last) == Type::Number,
        };
    }
    let names = |test: &dyn Fn(&Variable) -> bool| {
        let mut names: Vec<_> = variables.iter().filter(|it| test(it)).map(|it| it.name.as_str()).collect();
        names.sort_unstable();
        names.dedup();
        names
    };
    let attempts: [&dyn Fn(&Variable) -> bool; 3] = [
        &|it| it.has_the_labels && it.has_the_values,
        &|it| it.has_the_labels,
        // One variable that does not fit gets its error at the cell.
        &|_| variables.len() == 1,
    ];
    let fitting = match chosen {
        [name, ..] => names(&|it| it.name == name.trim()),
        [] => attempts.into_iter().map(names).find(|found| !found.is_empty()).unwrap_or_default(),
    };
    let cause = match (&fitting[..], chosen) {
        ([only], _) => {
            let down = (0..rank).map(|axis| (axis, Some(first + 1 + axis))).collect();
            return Ok(Some(Reading {
                only: Some((first, (*only).to_owned())),
                ..view.reading(down, None, vec![last])
            }));
        }
        ([], []) => return Ok(None),
        ([], [name, ..]) => format!("this answer has no variable {}", quote(name)),
        _ => format!("several variables of this answer fit {}", quote(wanted.name)),
    };
    let choices = if fitting.is_empty() { names(&|_| true) } else { fitting };
    let choice =
        |name: &&str| (quote(name), Said { columns: vec![(*name).to_owned()], ..table.said.clone() });
    Err(Refusal::from(Finding::new(view.place(first), cause)).unless(choices.iter().map(choice)))
}
