//! Evaluates one formula on all the tuples of its domains.
//!
//! [`compile`] turns the formula into a [`dataflow`] graph and that into bytecode, [`run`] executes the bytecode on
//! batches of tuples, and [`diagram`] steers the VM and collects the costs. [`plain`] evaluates one tuple, without them.
//! The [`calls`] of library functions with loops are compiled and run in the same way, as they go.

mod batching;
mod calls;
mod compile;
pub(crate) mod dataflow;
pub(crate) mod diagram;
mod distinct;
mod formulas;
mod loop_filter;
mod multiple;
pub(crate) mod plain;
mod rows;
pub(crate) mod run;
mod search;
mod side_by_side;

pub(crate) use compile::{Graph, Hazard, Source, Survey, compile, compile_circuit, has_no_negative_zero};
pub(crate) use distinct::summary_if_distinct;
pub(crate) use formulas::Formulas;
pub(crate) use loop_filter::LoopFilter;
pub(crate) use multiple::{Core, Scaling};
pub(crate) use rows::evaluate_rows;
pub(crate) use search::Search;
pub(crate) use side_by_side::SideBySide;
