//! A solution's values by array, with the names that the model's sets give them.

use std::fmt;

use foldhash::HashMap;
use unicode_width::UnicodeWidthStr;

use super::Variable;
use crate::awk::math::Subscripts;
use crate::problem::{Problem, Set, VariableId};
use crate::solution::Solution;

/// A box is too empty to be laid out if it has more than this many places, and so many for each variable.
const SPARSE_PLACES: (usize, usize) = (10_000, 16);

/// The values of one array, or of a variable without subscripts. [`Model::grids`](crate::Model::grids) lists them.
///
/// It is displayed as an aligned table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Grid<'a> {
    /// What stands before the subscripts.
    pub name: &'a str,
    /// One for each subscript.
    pub axes: Vec<Axis<'a>>,
    /// In order of position. They need not fill the box.
    pub cells: Vec<Cell<'a>>,
}

/// What one subscript of a [`Grid`] runs over.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Axis<'a> {
    /// The name of its set, if it has one.
    pub set: Option<&'a str>,
    /// The subscripts that occur, from the lowest up.
    pub labels: Vec<Label<'a>>,
}

/// One variable of a [`Grid`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cell<'a> {
    /// The variable or constant.
    pub variable: Variable<'a>,
    /// Its place among the labels of each axis.
    pub position: Vec<usize>,
    /// Its value.
    pub value: Label<'a>,
}

/// A subscript or a value. It is displayed as its member, or else as its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label<'a> {
    /// What formulas compute with.
    pub number: i64,
    /// Its name, if it is a member of a set.
    pub member: Option<&'a str>,
}

/// In the order in which the model first defines them.
pub(super) fn grids<'a>(problem: &'a Problem, solution: &'a Solution) -> Vec<Grid<'a>> {
    let (mut groups, mut numbers) = (Vec::<(&str, Vec<_>)>::new(), HashMap::default());
    for (id, (name, value)) in problem.variables.ids().zip(solution.values(problem)) {
        let (base, written) = name.trim_end_matches(']').split_once('[').unwrap_or((name, ""));
        let subscripts: Subscripts = written.split(',').filter_map(|word| word.parse().ok()).collect();
        let number = *numbers.entry((base, subscripts.len())).or_insert_with(|| {
            groups.push((base, Vec::new()));
            groups.len() - 1
        });
        groups[number].1.push((subscripts, id, value));
    }
    groups.into_iter().map(|(name, elements)| Grid::new(problem, name, elements)).collect()
}

impl<'a> Grid<'a> {
    fn new(problem: &'a Problem, name: &'a str, mut elements: Vec<(Subscripts, VariableId, i64)>) -> Self {
        let sets = &problem.outline.symbols.sets;
        elements.sort_unstable();
        let axis = |dimension: usize| {
            let set = sets.of_subscript(name, dimension).map(|id| &sets[id]);
            let mut numbers: Vec<_> = elements.iter().map(|element| element.0[dimension]).collect();
            numbers.sort_unstable();
            numbers.dedup();
            Axis {
                set: set.map(|set| &*set.name),
                labels: numbers.into_iter().map(|it| Label::new(it, set)).collect(),
            }
        };
        let axes: Vec<_> = (0..elements[0].0.len()).map(axis).collect();
        let values = sets.of_values(name).map(|id| &sets[id]);
        let cell = |(subscripts, id, value): (Subscripts, _, _)| {
            let place = |(axis, subscript): (&Axis, i64)| {
                axis.labels.partition_point(|label| label.number < subscript)
            };
            let position = axes.iter().zip(subscripts).map(place).collect();
            Cell {
                variable: Variable::new(&problem.variables, id),
                position,
                value: Label::new(value, values),
            }
        };
        Self { name, cells: elements.into_iter().map(cell).collect(), axes }
    }

    /// Whether it has only constants, which the solver has not chosen.
    pub fn is_constant(&self) -> bool {
        self.cells.iter().all(|cell| cell.variable.number().is_none())
    }

    /// Whether its box is large and nearly empty, as that of a long diagonal is. It is then displayed as a list.
    pub fn is_sparse(&self) -> bool {
        let places = self.axes.iter().fold(1_usize, |places, axis| places.saturating_mul(axis.labels.len()));
        places > SPARSE_PLACES.0.max(SPARSE_PLACES.1 * self.cells.len())
    }

    /// The subscripts of one of its cells.
    pub fn labels(&self, cell: &Cell) -> impl Iterator<Item = Label<'a>> {
        self.axes.iter().zip(&cell.position).map(|(axis, &place)| axis.labels[place])
    }

    /// The first `count` subscripts of `cell`, with commas between them.
    fn first_labels(&self, cell: &Cell, count: usize) -> String {
        self.labels(cell).take(count).map(|label| label.to_string()).collect::<Vec<_>>().join(", ")
    }

    /// The rows of the cells that differ only in their last two subscripts, under a header.
    fn slice(&self, cells: &[Cell]) -> Vec<Vec<String>> {
        let (down, across) = (self.axes.len() - 2, self.axes.len() - 1);
        let corner = if down > 0 {
            format!("{}[{}]", self.name, self.first_labels(&cells[0], down))
        } else {
            self.name.to_owned()
        };
        let mut rows = vec![
            [corner]
                .into_iter()
                .chain(self.axes[across].labels.iter().map(Label::to_string))
                .collect::<Vec<_>>(),
        ];
        for line in cells.chunk_by(|a, b| a.position[down] == b.position[down]) {
            let mut row = vec![String::new(); rows[0].len()];
            row[0] = self.axes[down].labels[line[0].position[down]].to_string();
            for cell in line {
                row[1 + cell.position[across]] = cell.value.to_string();
            }
            rows.push(row);
        }
        rows
    }
}

/// Every line ends with a newline. An array of more than two subscripts has a table for each of its first ones.
impl fmt::Display for Grid<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rank, has_names) = (self.axes.len(), self.cells.iter().any(|cell| cell.value.member.is_some()));
        if rank == 0 {
            return writeln!(out, "{}  {}", self.name, self.cells[0].value);
        }
        if rank == 1 || self.is_sparse() {
            writeln!(out, "{}", self.name)?;
            let row = |cell| vec![self.first_labels(cell, rank), cell.value.to_string()];
            return align(out, &self.cells.iter().map(row).collect::<Vec<_>>(), has_names);
        }
        for (number, cells) in
            self.cells.chunk_by(|a, b| a.position[..rank - 2] == b.position[..rank - 2]).enumerate()
        {
            out.write_str(if number > 0 { "\n" } else { "" })?;
            align(out, &self.slice(cells), has_names)?;
        }
        Ok(())
    }
}

/// The first column stands to the left, and so do the others if they have names.
fn align(out: &mut fmt::Formatter<'_>, rows: &[Vec<String>], has_names: bool) -> fmt::Result {
    let width = |column: usize| rows.iter().map(|row| row[column].width()).max().unwrap_or(0);
    let widths: Vec<_> = (0..rows[0].len()).map(width).collect();
    for row in rows {
        let mut line = String::new();
        for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
            let gap = " ".repeat(width - cell.width());
            line.extend(if column == 0 || has_names {
                [&cell[..], &gap, "  "]
            } else {
                [&gap[..], cell, "  "]
            });
        }
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

impl<'a> Label<'a> {
    fn new(number: i64, set: Option<&'a Set>) -> Self {
        Self { number, member: set.and_then(|set| set.member(number)) }
    }
}

impl fmt::Display for Label<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.member {
            Some(member) => member.fmt(out),
            None => self.number.fmt(out),
        }
    }
}
