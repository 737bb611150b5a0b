//! The public face of the stages.

mod bytecode;
mod conversion;
mod error;
mod model;
mod options;
mod progress;
mod statistics;

pub use conversion::Conversion;
pub use error::Error;
pub use model::Model;
pub use options::{Format, Options};
pub use progress::{Phase, Progress};
pub use statistics::{CostlyConstraint, FunctionCounts, Statistics, Times};
