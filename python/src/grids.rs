//! A solution's grids as plain values. `cp2wcsp/_grids.py` names their parts.

use pyo3::prelude::*;

#[derive(IntoPyObject)]
pub enum Label {
    Number(i64),
    Member(String),
}

type Cell = (Vec<usize>, i64, Label);

pub type Grid = (String, Vec<Option<String>>, Vec<Vec<Label>>, Vec<Cell>, bool, bool, String);

pub fn plain(grid: &cp2wcsp::Grid) -> Grid {
    let label = |it: &cp2wcsp::Label| {
        it.member.map_or(Label::Number(it.number), |name| Label::Member(name.to_owned()))
    };
    let sets = grid.axes.iter().map(|axis| axis.set.map(str::to_owned)).collect();
    let labels = grid.axes.iter().map(|axis| axis.labels.iter().map(label).collect()).collect();
    let cells = grid
        .cells
        .iter()
        .map(|cell| (cell.position.clone(), cell.value.number, label(&cell.value)))
        .collect();
    (grid.name.to_owned(), sets, labels, cells, grid.is_constant(), grid.is_sparse(), grid.to_string())
}
