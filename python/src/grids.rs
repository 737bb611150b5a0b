//! A solution's grids as plain values. `cp2wcsp/_grids.py` names their parts.

use pyo3::prelude::*;

#[derive(IntoPyObject)]
pub enum Label {
    Number(i64),
    Fraction(f64),
    Member(String),
}

/// A position, a number, and its name or else the number again.
type Cell = (Vec<usize>, Label, Label);

pub type Grid =
    (String, Vec<Option<String>>, Vec<Vec<Label>>, Vec<Cell>, bool, bool, String, Vec<Option<String>>);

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

pub fn of_variables(grid: &cp2wcsp::Grid) -> Grid {
    let (sets, labels) = sets_and_labels(&grid.axes);
    let cell =
        |cell: &cp2wcsp::Cell| (cell.position.clone(), Label::Number(cell.value.number), label(&cell.value));
    let cells = grid.cells.iter().map(cell).collect();
    let kinds = kinds(&grid.axes, grid.cells.first().and_then(|cell| cell.value.kind));
    (grid.name.to_owned(), sets, labels, cells, grid.is_constant(), grid.is_sparse(), grid.to_string(), kinds)
}

pub fn of_expression(expression: &cp2wcsp::Expression) -> Grid {
    let (sets, labels) = sets_and_labels(&expression.axes);
    let cell = |value: &cp2wcsp::Computed| {
        let named = value.member.map_or_else(|| number(value.number), |name| Label::Member(name.to_owned()));
        (value.position.clone(), number(value.number), named)
    };
    let cells = expression.values.iter().map(cell).collect();
    let (name, kinds) = (expression.name.to_owned(), kinds(&expression.axes, None));
    (name, sets, labels, cells, false, expression.is_sparse(), expression.to_string(), kinds)
}

pub fn number(value: f64) -> Label {
    if value as i64 as f64 == value { Label::Number(value as i64) } else { Label::Fraction(value) }
}
