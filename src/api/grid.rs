//! A solution's values by array, with the names that the model's sets give them.

use std::fmt;

use foldhash::HashMap;

use super::Variable;
use super::layout::{Entry, Layout, is_sparse};
use crate::base::Kind;
use crate::expr::math::Subscripts;
use crate::problem::{Problem, Set, Sets, VariableId};
use crate::solution::Solution;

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
    /// The cell's place among the labels of each axis.
    pub position: Vec<usize>,
    /// The cell's value.
    pub value: Label<'a>,
}

/// A subscript or a value. It is displayed as its member, or else as its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Label<'a> {
    /// What formulas compute with.
    pub number: i64,
    /// The number's name, if it is a member of a set, a time or a date.
    pub member: Option<&'a str>,
    /// What the number counts, if it is a time or a date.
    pub kind: Option<Kind>,
}

/// What stands before the subscripts of a variable's `name`, and those.
pub(crate) fn split_name(name: &str) -> (&str, Subscripts) {
    let (base, written) = name.trim_end_matches(']').split_once('[').unwrap_or((name, ""));
    (base, written.split(',').filter_map(|word| word.parse().ok()).collect())
}

/// In the order in which the model first defines them.
pub(super) fn grids<'a>(problem: &'a Problem, solution: &'a Solution) -> Vec<Grid<'a>> {
    let (mut groups, mut numbers) = (Vec::<(&str, Vec<_>)>::new(), HashMap::default());
    for (id, (name, value)) in problem.variables.ids().zip(solution.values(problem)) {
        let (base, subscripts) = split_name(name);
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
        let axes = Axis::all_of(sets, name, elements.iter().map(|element| &element.0));
        let values = sets.of_values(name).map(|id| &sets[id]);
        let cell = |(subscripts, id, value): (Subscripts, _, _)| {
            let position = Axis::position(&axes, &subscripts);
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
        is_sparse(&self.axes, self.cells.len())
    }

    /// The subscripts of one of its cells.
    pub fn labels(&self, cell: &Cell) -> impl Iterator<Item = Label<'a>> {
        self.axes.iter().zip(&cell.position).map(|(axis, &place)| axis.labels[place])
    }

    pub(crate) fn layout(&self) -> Layout<'_> {
        let values = self.cells.iter().map(|cell| (&cell.position[..], Entry::Chosen(cell))).collect();
        Layout { name: self.name, axes: &self.axes, values }
    }
}

/// Every line ends with a newline. An array of more than two subscripts has a table for each of its first ones.
impl fmt::Display for Grid<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.layout().fmt(out)
    }
}

impl<'a> Axis<'a> {
    /// The axes of the array `name`, whose elements have these subscripts. There is at least one element.
    pub(super) fn all_of<'s>(
        sets: &'a Sets,
        name: &str,
        elements: impl Iterator<Item = &'s Subscripts> + Clone,
    ) -> Vec<Self> {
        let axis = |dimension: usize| {
            let set = sets.of_subscript(name, dimension).map(|id| &sets[id]);
            let mut numbers: Vec<_> = elements.clone().map(|subscripts| subscripts[dimension]).collect();
            numbers.sort_unstable();
            numbers.dedup();
            Axis {
                set: set.map(|set| &*set.name),
                labels: numbers.into_iter().map(|it| Label::new(it, set)).collect(),
            }
        };
        (0..elements.clone().next().map_or(0, Subscripts::len)).map(axis).collect()
    }

    /// The place of each of `subscripts` among the labels of its axis.
    pub(super) fn position(axes: &[Self], subscripts: &[i64]) -> Vec<usize> {
        let place =
            |(axis, &subscript): (&Axis, &i64)| axis.labels.partition_point(|label| label.number < subscript);
        axes.iter().zip(subscripts).map(place).collect()
    }
}

impl<'a> Label<'a> {
    pub(crate) fn new(number: i64, set: Option<&'a Set>) -> Self {
        Self { number, member: set.and_then(|set| set.member(number)), kind: set.and_then(|set| set.kind) }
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
