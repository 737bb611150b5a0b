//! Translates weighted constraint problems from the cp format to toulbar2's wcsp and cfn formats, has the
//! [`Solver`] solve them, and reads its answers back.
//!
//! [`Model`] is the way in. The commands' dependencies come with the default feature `cli`; turn it off for the
//! library alone.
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

// Each of these uses only those above it. docs/architecture.md has the map.
mod base;

mod expr;

mod awk;

mod problem;

mod vm;

mod data;

mod cp;

mod import;

mod review;

mod costs;

mod flat;

mod presolve;

mod lower;

mod tabulate;

mod output;

mod solution;

mod api;

mod solve;

mod report;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

#[doc(hidden)]
pub mod testing;

pub use api::{
    Axis, Cell, Computed, Conversion, CostlyConstraint, Expression, Family, Features, Figures, Function,
    FunctionCounts, Grid, Instance, Job, Label, Model, Origin, Priority, Rows, Statistics, Times, Variable,
};
pub use base::diagnostic::{Diagnostic, Diagnostics, Severity};
pub use base::source::Source;
pub use base::{
    Cancellation, Compression, Data, Decimal, Decomposition, Destination, Error, ErrorKind, Format,
    InputFormat, Kind, Options, ParseDecimalError, Phase, Progress,
};
pub use data::Location;
pub use problem::Score;
pub use report::{AnswerForm, Report};
pub use solution::{AnswerFile, Charge, Explanation, Item, Solution, Start};
#[doc(hidden)]
pub use solve::Request;
pub use solve::{Answer, Bounds, Conflict, Engine, Event, SolveOptions, Solver, Status};
