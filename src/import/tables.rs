//! Makes a table of the costs that a reader has found, whether as rows or as one for each tuple.

use std::sync::Arc;
use std::time::Instant;

use crate::base::diagnostic::{Finding, count};
use crate::base::source::Span;
use crate::cp::merge_repeats;
use crate::expr::math::Cost;
use crate::problem::{GivenTable, Problem, RowList, VariableId, for_each_tuple, tuple_count};

/// One thread's memory for the table that it is reading.
#[derive(Default)]
pub(super) struct Scratch {
    /// For each row, an index for each variable that is not a constant.
    pub indexes: Vec<u32>,
    pub costs: Vec<Cost>,
    /// The costs of a format in which they may be negative. `None` forbids.
    pub signed: Vec<Option<i64>>,
}

pub(super) struct Shifted {
    pub table: Arc<GivenTable>,
    /// What has been added to each of its costs, so that none is negative.
    pub shift: i128,
}

/// The domain sizes of the variables in `scope` that are not constants.
pub(super) fn sizes(problem: &Problem, scope: &[VariableId]) -> Vec<u32> {
    scope.iter().map(|&id| problem.variables.domain(id).size()).filter(|&size| size > 1).collect()
}

impl Scratch {
    /// Returns the time at which the table is begun.
    pub fn start(&mut self) -> Instant {
        self.indexes.clear();
        self.costs.clear();
        self.signed.clear();
        Instant::now()
    }

    /// The table of the rows so far. Of two for one tuple, the later counts.
    pub fn listed(&mut self, sizes: &[u32], mut default: Cost, shift: i128, started: Instant) -> Shifted {
        merge_repeats(&mut self.indexes, &mut self.costs, sizes);
        if sizes.is_empty() {
            default = self.costs.pop().unwrap_or(default);
        }
        let largest = self.costs.iter().copied().fold(default, Cost::max).or(0);
        let (rows, row_count) = (RowList::new(&self.indexes, &self.costs), self.costs.len() as u64);
        Shifted {
            table: Arc::new(GivenTable { default, largest, rows, row_count, time: started.elapsed() }),
            shift,
        }
    }

    /// Moves the `signed` costs to `costs`, and returns the shift that this takes. They are those of the table `at` this place.
    pub fn shift(&mut self, at: Span) -> Result<i128, Finding> {
        let least = self.signed.iter().flatten().fold(0, |least, &cost| cost.min(least));
        for cost in &self.signed {
            let shifted = cost.map_or(Some(-1), |cost| cost.checked_sub(least)).ok_or_else(|| {
                Finding::new(at, "the costs of this table are too far apart for 64 bits")
                    .help("use fewer decimals")
            })?;
            self.costs.push(Cost::new(shifted));
        }
        Ok(-i128::from(least))
    }

    /// The table that has one of the `signed` costs for each tuple, the last variable fastest.
    pub fn dense(&mut self, sizes: &[u32], at: Span, started: Instant) -> Result<Shifted, Finding> {
        let tuples = tuple_count(sizes.iter().copied()) as usize;
        if self.signed.len() != tuples {
            let cause = format!(
                "this table has {}, but its scope has {tuples} tuples",
                count(self.signed.len(), "cost")
            );
            return Err(Finding::new(at, cause));
        }
        let shift = self.shift(at)?;
        let (default, mut costs) = (usual(&self.costs), self.costs.iter());
        for_each_tuple(&sizes.iter().map(|&size| size as usize).collect::<Vec<_>>(), |tuple| {
            if costs.next() != Some(&default) {
                self.indexes.extend_from_slice(tuple);
            }
        });
        self.costs.retain(|&cost| cost != default);
        Ok(self.listed(sizes, default, shift, started))
    }
}

/// A default that saves many rows: the cost of most tuples, if there is one, or else the commoner of 0 and forbidden.
fn usual(costs: &[Cost]) -> Cost {
    // Boyer and Moore's vote.
    let vote = |(leader, lead): (Cost, usize), &cost: &Cost| match lead {
        0 => (cost, 1),
        _ => (leader, if cost == leader { lead + 1 } else { lead - 1 }),
    };
    let candidates = [costs.iter().fold((Cost::ZERO, 0), vote).0, Cost::FORBIDDEN, Cost::ZERO];
    let frequency = |candidate: &Cost| costs.iter().filter(|&cost| cost == candidate).count();
    candidates
        .into_iter()
        .filter(|it| *it == Cost::ZERO || frequency(it) > 1)
        .max_by_key(frequency)
        .unwrap_or(Cost::ZERO)
}
