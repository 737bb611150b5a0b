//! The tables as one problem: its upper bound, and which functions share a table.

mod sharing;
mod warnings;

pub(crate) use sharing::{Group, Sharing};

use crate::diagnostic::{Problem, Report};
use crate::inputs::Inputs;
use crate::tabulate::Tabulated;
use crate::tuning::Tuning;

/// toulbar2's largest cost.
const SOLVER_MAX_COST: u64 = 512_409_557_603_043_100;

/// The least cost that stands for hard in a keyword function, unless the header has a bound.
const USUAL_HARD_COST: u64 = 10_000_000;

pub(crate) struct Network {
    pub functions: Tabulated,
    pub ub: u64,
    /// What a keyword function's hard cost is written as.
    pub hard_cost: u64,
    pub sharing: Sharing,
}

impl Network {
    /// `functions` have no errors. With `share_identical`, tables that happen to be equal are shared too.
    pub fn assemble(
        inputs: &Inputs,
        functions: Tabulated,
        share_identical: bool,
        tuning: &Tuning,
        report: &mut Report,
    ) -> Result<Self, Problem> {
        let outline = &inputs.outline;
        let ub = outline.ub.map_or_else(|| computed_ub(inputs, &functions), Ok)?;
        if ub > SOLVER_MAX_COST {
            let cause = format!("the upper bound, {ub}, is above toulbar2's largest cost, {SOLVER_MAX_COST}");
            report.warn(
                Problem::new(outline.name, cause)
                    .help("scale the costs down, or give a smaller bound after the problem's name"),
            );
        }
        warnings::warn(inputs, &functions, report);
        let hard_cost = outline.ub.filter(|&ub| ub > 0).unwrap_or(ub.max(USUAL_HARD_COST));
        let sharing = Sharing::find(inputs, &functions, ub, share_identical, tuning)?;
        Ok(Self { functions, ub, hard_cost, sharing })
    }
}

fn computed_ub(inputs: &Inputs, functions: &Tabulated) -> Result<u64, Problem> {
    let mut ub = 1;
    for function in 0..functions.len() {
        ub += functions.table(function).map_or(0, |table| u128::from(table.largest));
        if let Some(keyword) = functions.keyword(function) {
            let scope = functions.scope(function);
            ub +=
                keyword.largest_cost(scope.len(), inputs.outline.variables.sizes(scope).next().unwrap_or(0));
        }
        if ub > i64::MAX as u128 {
            return Err(Problem::new(inputs.outline.constraints[function].line, "with this constraint, the upper bound overflows 64 bits")
                .help("it is the sum of every constraint's largest cost: scale the costs down, or give a bound after the problem's name"));
        }
    }
    Ok(ub as u64)
}
