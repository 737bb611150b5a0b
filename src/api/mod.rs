//! The public face of the stages.

mod bytecode;
mod conversion;
mod model;
mod statistics;

pub use conversion::Conversion;
pub use model::Model;
pub use statistics::{CostlyConstraint, FunctionCounts, Statistics, Times};
