//! A problem with its tables and its upper bound: all that a writer needs, apart from what is shared.

use std::sync::Arc;

use super::store::Tables;
use super::table::{Body, Part};
use crate::base::diagnostic::Finding;
use crate::problem::{CostFunction, Definition, DefinitionId, Problem};
use crate::vm::run::Layout;

/// The least cost that stands for hard in a keyword function, unless the header has a bound.
const USUAL_HARD_COST: u64 = 10_000_000;

pub(crate) struct Network {
    pub problem: Arc<Problem>,
    pub tables: Tables,
    pub ub: u64,
}

/// What a computed upper bound makes of a soft keyword that is passed through.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum UnknownCosts {
    Bounded,
    /// As in cp2wcsp.awk, whose bytes a classic model keeps.
    Ignored,
}

impl Network {
    /// `tables` have no errors. Fails if the upper bound overflows.
    pub fn new(problem: Arc<Problem>, tables: Tables, unknown: UnknownCosts) -> Result<Self, Finding> {
        let ub = problem.ub.map_or_else(|| computed_ub(&problem, &tables, unknown), Ok)?;
        Ok(Self { problem, tables, ub })
    }

    /// What a keyword function's hard cost is written as.
    pub fn hard_cost(&self) -> u64 {
        if self.problem.ub.is_some_and(|ub| ub > 0) { self.ub } else { self.ub.max(USUAL_HARD_COST) }
    }

    /// The largest cost that a given bound allows, if the output has a higher bound.
    pub fn largest_allowed(&self) -> Option<u64> {
        self.problem.ub.filter(|&given| given < self.ub).map(|given| given.saturating_sub(1))
    }

    /// About how many numbers its functions and their rows have.
    pub fn weight(&self) -> usize {
        let numbers = |function: CostFunction| {
            let rows = self.tables.get(function.definition).map_or(0, |table| table.rows as usize);
            rows.saturating_add(1).saturating_mul(function.scope.len() + 1)
        };
        self.problem.functions.iter().map(numbers).fold(0, usize::saturating_add)
    }

    /// The layout and the parts of a table, unless its rows are listed.
    pub fn parts(&self, definition: DefinitionId) -> Option<(Layout, &[Part])> {
        let Body::Parts { max_lanes, parts } = self.tables.get(definition)?.body else { return None };
        Some((Layout::new(self.problem.sizes(definition).collect(), max_lanes.into()), parts))
    }
}

/// One more than the sum of every function's largest cost.
fn computed_ub(problem: &Problem, tables: &Tables, unknown: UnknownCosts) -> Result<u64, Finding> {
    let mut ub = 1;
    for function in problem.functions.iter() {
        if let Some(table) = tables.get(function.definition) {
            ub += u128::from(table.largest);
        } else if let Definition::Keyword(keyword) = problem.functions.definition(function.definition) {
            let sizes: Vec<_> = problem.variables.sizes(function.scope).collect();
            ub += keyword.largest_cost(&sizes);
            if unknown == UnknownCosts::Bounded {
                ub = ub.saturating_add(keyword.unknown_cost(&sizes));
            }
        }
        if ub > i64::MAX as u128 {
            return Err(Finding::new(problem.span(function.origin), "with this constraint, the upper bound overflows 64 bits")
                .help("it is the sum of every constraint's largest cost: scale the costs down, or give a bound after the problem's name"));
        }
    }
    Ok(ub as u64)
}
