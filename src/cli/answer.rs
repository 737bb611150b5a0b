//! What `solution2cp` and `cpsolve` share: the flags for the form of an answer, and printing it.

use std::path::Path;

use super::failure::{Failure, tell};
use super::output::Output;
use crate::{AnswerForm, Bounds, Error, Model, Report, report};

#[derive(Clone, Copy, clap::Args)]
#[group(multiple = false)]
pub struct Form {
    /// Show each array as a grid, with the names from its sets
    #[arg(long)]
    table: bool,

    /// Print one CSV table, with a row for each variable
    #[arg(long)]
    csv: bool,

    /// Print JSON: an object, or for a list of solutions an array of them
    #[arg(long)]
    json: bool,
}

impl Form {
    /// A flag overrules the name of the `output`.
    pub fn for_path(self, output: &Path) -> Result<AnswerForm, Error> {
        let flags =
            [(self.table, AnswerForm::Table), (self.csv, AnswerForm::Csv), (self.json, AnswerForm::Json)];
        flags.into_iter().find(|flag| flag.0).map_or_else(|| AnswerForm::for_path(output), |flag| Ok(flag.1))
    }
}

/// What the `form` has no place for goes to standard error.
pub fn print(report: &Report, form: AnswerForm, output: Output) -> Result<(), Failure> {
    let written = output.fill(|out| report.write(form, out));
    report.aside(form, "cpsolve: ").lines().for_each(tell);
    written
}

/// How a search is going, in one line.
pub fn progress(model: &Model, bounds: Bounds, is_listing: bool) -> String {
    let Bounds { best_cost, lower_bound, solutions, suspects, .. } = bounds;
    if let Some(count) = suspects {
        return format!("there is no solution; trying {count} of the constraints");
    }
    let count = if is_listing && solutions > 1 { format!("{solutions} solutions, ") } else { String::new() };
    let best = match best_cost.map(|cost| (cost, model.objective(cost))) {
        None => "no solution yet".to_owned(),
        Some((_, Some(objective))) => format!("best objective {objective}"),
        Some((cost, None)) => format!("best cost {}", model.decimal(cost)),
    };
    let bound = report::objective_bound(model, &lower_bound.into())
        .unwrap_or_else(|| format!("lower bound {}", model.decimal(lower_bound)));
    let gap = best_cost.map(|cost| format!(", gap {}", report::percent(model.gap(cost, lower_bound))));
    format!("{count}{best}, {bound}{}", gap.unwrap_or_default())
}
