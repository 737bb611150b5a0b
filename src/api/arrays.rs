//! All that a solution has to show.

use super::layout::Layout;
use super::{Expression, Grid, Model};
use crate::solution::Solution;

/// The variables that the solver has chosen, and the named expressions.
pub(crate) struct Arrays<'a> {
    pub grids: Vec<Grid<'a>>,
    pub expressions: Vec<Expression<'a>>,
}

impl<'a> Arrays<'a> {
    pub fn of(model: &'a Model, solution: &'a Solution) -> Self {
        let mut grids = model.grids(solution);
        grids.retain(|grid| !grid.is_constant());
        Self { grids, expressions: model.expressions(solution) }
    }

    pub fn layouts(&self) -> Vec<Layout<'_>> {
        self.grids.iter().map(Grid::layout).chain(self.expressions.iter().map(Expression::layout)).collect()
    }
}
