//! The tables as one problem: its upper bound, and which functions share a table.

mod reuse;
mod sharing;
mod warnings;

pub(crate) use sharing::{Group, Sharing};

use crate::base::diagnostic::{Finding, Report};
use crate::base::tuning::Tuning;
use crate::cp::inputs::Inputs;
use crate::tabulate::Tabulated;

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
    ) -> Result<Self, Finding> {
        let outline = &inputs.outline;
        let ub = outline.ub.map_or_else(|| computed_ub(inputs, &functions), Ok)?;
        warnings::warn_of_bound(outline.name, ub, report);
        warnings::warn(inputs, &functions, report);
        reuse::warn(inputs, report);
        let hard_cost = outline.ub.filter(|&ub| ub > 0).unwrap_or(ub.max(USUAL_HARD_COST));
        let sharing = Sharing::find(inputs, &functions, ub, share_identical, tuning)?;
        Ok(Self { functions, ub, hard_cost, sharing })
    }
}

fn computed_ub(inputs: &Inputs, functions: &Tabulated) -> Result<u64, Finding> {
    let mut ub = 1;
    for function in 0..functions.len() {
        ub += functions.table(function).map_or(0, |table| u128::from(table.largest));
        if let Some(keyword) = functions.keyword(function) {
            let sizes: Vec<_> = inputs.outline.variables.sizes(functions.scope(function)).collect();
            ub += keyword.largest_cost(&sizes);
        }
        if ub > i64::MAX as u128 {
            return Err(Finding::new(inputs.outline.constraints[function].line, "with this constraint, the upper bound overflows 64 bits")
                .help("it is the sum of every constraint's largest cost: scale the costs down, or give a bound after the problem's name"));
        }
    }
    Ok(ub as u64)
}
