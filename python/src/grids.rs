//! A solution's grids as plain values. `cp2wcsp/_grids.py` names their parts.

use pyo3::prelude::*;

#[derive(IntoPyObject)]
pub enum Label {
    Number(i64),
    Fraction(f64),
    Member(String),
}

/// The cells as columns: their places on each axis, their numbers, and their names or else the numbers again.
type Cells = (Vec<Vec<usize>>, Vec<Label>, Vec<Label>);

pub type Grid =
    (String, Vec<Option<String>>, Vec<Vec<Label>>, Cells, bool, bool, String, Vec<Option<String>>);

/// The kind of the labels of each axis, and then that of the `values`.
fn kinds(axes: &[cp2wcsp::Axis], values: Option<cp2wcsp::Kind>) -> Vec<Option<String>> {
    let of_labels = axes.iter().map(|axis| axis.labels.first().and_then(|label| label.kind));
    of_labels.chain([values]).map(|kind| kind.map(|it| it.to_string())).collect()
}

fn label(label: &cp2wcsp::Label) -> Label {
    label.member.map_or(Label::Number(label.number), |name| Label::Member(name.to_owned()))
}

fn sets_and_labels(axes: &[cp2wcsp::Axis]) -> (Vec<Option<String>>, Vec<Vec<Label>>) {
    axes.iter().map(|axis| (axis.set.map(str::to_owned), axis.labels.iter().map(label).collect())).unzip()
}

fn columns<'a>(axes: usize, cells: impl Iterator<Item = (&'a [usize], Label, Label)>) -> Cells {
    let (mut places, mut numbers, mut names) = (vec![Vec::new(); axes], Vec::new(), Vec::new());
    for (position, number, name) in cells {
        places.iter_mut().zip(position).for_each(|(column, &place)| column.push(place));
        numbers.push(number);
        names.push(name);
    }
    (places, numbers, names)
}

pub fn of_variables(grid: &cp2wcsp::Grid) -> Grid {
    let (sets, labels) = sets_and_labels(&grid.axes);
    let cells = grid
        .cells
        .iter()
        .map(|cell| (&cell.position[..], Label::Number(cell.value.number), label(&cell.value)));
    let cells = columns(labels.len(), cells);
    let kinds = kinds(&grid.axes, grid.cells.first().and_then(|cell| cell.value.kind));
    (grid.name.to_owned(), sets, labels, cells, grid.is_constant(), grid.is_sparse(), grid.to_string(), kinds)
}

pub fn of_expression(expression: &cp2wcsp::Expression) -> Grid {
    let (sets, labels) = sets_and_labels(&expression.axes);
    let cells = expression.values.iter().map(|value| {
        let named = value.member.map_or_else(|| number(value.number), |name| Label::Member(name.to_owned()));
        (&value.position[..], number(value.number), named)
    });
    let cells = columns(labels.len(), cells);
    let (name, kinds) = (expression.name.to_owned(), kinds(&expression.axes, None));
    (name, sets, labels, cells, false, expression.is_sparse(), expression.to_string(), kinds)
}

pub fn number(value: f64) -> Label {
    if value as i64 as f64 == value { Label::Number(value as i64) } else { Label::Fraction(value) }
}
