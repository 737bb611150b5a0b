//! The values that a solution gives to the names of expressions.

use std::fmt;

use super::layout::{Entry, Layout, is_sparse};
use super::{Axis, Label};
use crate::base::Kind;
use crate::cp;
use crate::expr::math::{Extent, Subscripts, show};
use crate::problem::{DatumValue, ExpressionName, Problem};
use crate::solution::Solution;

/// The values of one name for an expression, with or without subscripts.
/// [`Model::expressions`](crate::Model::expressions) lists them. It is displayed as a [`Grid`](crate::Grid) is.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Expression<'a> {
    /// What stands before the subscripts.
    pub name: &'a str,
    /// One for each subscript.
    pub axes: Vec<Axis<'a>>,
    /// In order of position. An element that is an error on this solution, such as a division by zero, is left out.
    pub values: Vec<Computed<'a>>,
}

/// One value of an [`Expression`]. It is displayed as its member, or else as its number.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Computed<'a> {
    /// The element's place among the labels of each axis.
    pub position: Vec<usize>,
    /// What formulas compute with.
    pub number: f64,
    /// The value's name, if it is a member of a set.
    pub member: Option<&'a str>,
    /// What the number counts, if it is a time or a date.
    pub kind: Option<Kind>,
}

/// In the order in which the model first defines them.
pub(super) fn expressions<'a>(problem: &'a Problem, solution: &Solution) -> Vec<Expression<'a>> {
    let (outline, sets) = (&*problem.outline, &problem.outline.symbols.sets);
    if outline.symbols.expressions.lines.is_empty() {
        return Vec::new();
    }
    let (values, mut found) = (cp::values_of_expressions(problem, solution.indexes()), Vec::new());
    for (name, datum) in &outline.symbols.data {
        let numbered: Vec<(Subscripts, usize)> = match datum.value {
            DatumValue::Expression(ExpressionName::Single(element)) => {
                vec![(Subscripts::new(), element as usize)]
            }
            DatumValue::Expression(ExpressionName::Array(number)) => {
                let array = &outline.data[number as usize];
                let element = |position| {
                    Some((Extent::subscripts(array.extents(), position), array.at(position)? as usize))
                };
                (0..Extent::volume(array.extents()) as usize).filter_map(element).collect()
            }
            _ => continue,
        };
        let axes = Axis::all_of(sets, name, numbered.iter().map(|element| &element.0));
        let computed = |(subscripts, element): &(Subscripts, usize)| {
            // Adding zero makes 0 of -0.
            let number = values[*element]? + 0.0;
            let set = sets.of_values(name).filter(|_| number.fract() == 0.0).map(|set| &sets[set]);
            let Label { member, kind, .. } = Label::new(number as i64, set);
            Some(Computed { position: Axis::position(&axes, subscripts), number, member, kind })
        };
        let values: Vec<_> = numbered.iter().filter_map(computed).collect();
        if !values.is_empty() {
            found.push((datum.defined_at, Expression { name, axes, values }));
        }
    }
    found.sort_by_key(|found| found.0);
    found.into_iter().map(|found| found.1).collect()
}

impl<'a> Expression<'a> {
    /// The subscripts of one of its values.
    pub fn labels(&self, value: &Computed) -> impl Iterator<Item = Label<'a>> {
        self.axes.iter().zip(&value.position).map(|(axis, &place)| axis.labels[place])
    }

    /// The name of one of its values, spelled as that of a variable is: `load[2,5]`.
    pub fn name_of(&self, value: &Computed) -> String {
        let mut name = self.name.to_owned();
        crate::problem::push_subscripts(
            &mut name,
            &self.labels(value).map(|label| label.number).collect::<Vec<_>>(),
        );
        name
    }

    /// As for [`Grid::is_sparse`](crate::Grid::is_sparse).
    pub fn is_sparse(&self) -> bool {
        is_sparse(&self.axes, self.values.len())
    }

    pub(crate) fn layout(&self) -> Layout<'_> {
        let values = self.values.iter().map(|value| (&value.position[..], Entry::Computed(value))).collect();
        Layout { name: self.name, axes: &self.axes, values }
    }
}

impl fmt::Display for Expression<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.layout().fmt(out)
    }
}

impl fmt::Display for Computed<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.member {
            Some(member) => member.fmt(out),
            None => show(self.number).fmt(out),
        }
    }
}
