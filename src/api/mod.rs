//! The public face of the stages.

mod arrays;
mod bytecode;
mod conversion;
mod expression;
mod family;
mod features;
mod figures;
mod function;
mod graph;
mod grid;
pub(crate) mod layout;
mod model;
pub(crate) mod plans;
mod statistics;
mod subset;
mod variable;

pub(crate) use arrays::Arrays;
pub use conversion::Conversion;
pub use expression::{Computed, Expression};
pub use family::{Family, Instance, Job};
pub use features::Features;
pub use figures::Figures;
pub use function::{Function, Origin, Rows};
pub(crate) use grid::split_name;
pub use grid::{Axis, Cell, Grid, Label};
pub use model::{Model, Priority};
pub use statistics::{CostlyConstraint, FunctionCounts, Statistics, Times};
pub use variable::Variable;
