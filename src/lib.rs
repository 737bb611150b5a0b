//! Translates weighted constraint problems from the cp format to toulbar2's wcsp and cfn formats, and reads
//! the solver's answers back.
//!
//! ```
//! use cp2wcsp::{Model, Options, Source};
//!
//! let source = Source::new("pair.cp", "pair\nx 1 2\ny 1 2\nsoft(5, x < y)\n")?;
//! let model = Model::read([source], Options::default())?;
//! let mut conversion = model.tabulate()?;
//! assert!(conversion.warnings().is_empty());
//!
//! let mut wcsp = Vec::new();
//! conversion.write(&mut wcsp)?;
//! assert_eq!(wcsp, b"pair 2 2 1 6\n2 2\n2 0 1 5 1\n0 1 0\n");
//! assert_eq!(conversion.statistics().rows, 1);
//! # Ok::<(), cp2wcsp::Error>(())
//! ```

// docs/architecture.md has the map of these.
mod api;
mod compile;
mod diagnostic;
mod diagram;
mod flaws;
mod formula;
mod inputs;
mod isa;
mod library;
mod math;
mod model;
mod network;
mod parallel;
mod solution;
mod source;
mod syntax;
mod tabulate;
mod tree;
mod tuning;
mod vm;
mod write;

pub use api::{
    Conversion, CostlyConstraint, Error, Format, FunctionCounts, Model, Options, Phase, Progress, Statistics,
    Times,
};
pub use diagnostic::{Diagnostic, Diagnostics, Severity};
pub use solution::{Charge, Explanation, Item, Solution};
pub use source::Source;

#[cfg(test)]
mod tests;
