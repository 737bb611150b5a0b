//! From formulas to tables: for each, a default and the rows that differ. Knows nothing of formats.
//!
//! Nothing can be written before every default and the upper bound are known. So this pass evaluates and
//! counts everything, which also finds every error. It keeps the results that fit a budget, and [`replay`]
//! computes the others again for the writer. The [`network`] is the tables together with that bound.

mod context;
mod diagnose;
mod multiples;
mod network;
mod program;
mod replay;
mod sampling;
mod sharing;
mod small;
mod split;
mod store;
mod table;
mod tabulator;
mod task;
mod warnings;
mod worker;

pub(crate) use network::{Network, UnknownCosts};
pub(crate) use program::complete;
pub(crate) use replay::{Replay, Unrepeatable};
pub(crate) use sharing::{Group, Sharing};
pub(crate) use store::Tables;
pub(crate) use table::{Body, PartRows, Table, range_of_part};
pub(crate) use warnings::{warn, warn_of_unknown_costs};

use crate::base::Options;
use crate::base::diagnostic::Report;
use crate::base::parallel::work_through;
use crate::base::tuning::Tuning;
use crate::problem::Problem;

/// Gives each definition that is not a keyword its table. Tables are missing if there are errors, which are in
/// `report`, or if the work is cancelled.
pub(crate) fn tabulate(problem: &Problem, options: &Options, tuning: &Tuning, report: &mut Report) -> Tables {
    let count = problem.functions.definition_ids().len();
    let mut context = context::TabulateContext::new(problem, options, tuning);
    if let Some(definition) = sampling::hopeless(problem, options.row_limit()) {
        context.fail(definition, table::Failure::TooManyRows);
        context.is_hopeless = true;
    }
    options.progress.start_counting(count);
    let all = task::Task::Definitions(0..count as u32);
    let workers = work_through(options.threads(), all, || worker::Worker::new(&context), worker::Worker::run);

    let mut effort = table::Effort::default();
    for worker in workers {
        effort.add(worker.effort());
    }
    let (mut tables, incidents) = context.into_results();
    diagnose::diagnose(problem, options, &incidents, report);
    tables.effort = effort;
    tables
}
