//! What the passes of decomposition are asked to do, and the questions of size that all of them ask.

use foldhash::HashSet;

use super::{Flat, Kind, NodeId, Policy, Quantity, Record, Target, dump, flatten, policy};
use crate::base::Options;
use crate::base::memory::Watch;
use crate::problem::{CostFunction, Problem, tuple_count};

/// What there is to decompose, and how.
#[derive(Clone)]
pub(crate) struct Job<'a> {
    pub problem: &'a Problem,
    pub target: Target,
    pub optimum_only: bool,
    pub policy: Policy,
    pub threads: usize,
    pub watch: &'a Watch,
    /// Whether nodes remember their text, so that one can be blamed.
    pub keeps_spans: bool,
}

impl<'a> Job<'a> {
    pub fn new(
        problem: &'a Problem,
        target: Target,
        options: &Options,
        policy: Policy,
        watch: &'a Watch,
    ) -> Self {
        let (optimum_only, threads) = (options.optimum_only, options.threads());
        Self { problem, target, optimum_only, policy, threads, watch, keeps_spans: false }
    }

    pub fn flatten(&self, functions: &[u32], whole: &HashSet<u32>, record: &mut Record) -> Flat {
        let flat = flatten::flatten(self, functions, |number| whole.contains(&number), record);
        record.show("flatten", || dump::flat(self.problem, &flat));
        flat
    }

    pub fn is_small(&self, function: CostFunction) -> bool {
        let sizes = self.problem.variables.sizes(function.scope);
        // Each variable has at least two values, so the product of a long scope has saturated by then.
        let tuples = tuple_count(sizes.take(u64::BITS as usize));
        self.target.likes_tables && self.policy.is_small(function.scope.len(), tuples)
    }

    /// Whether a node whose value is read is best defined by one table on its variables. That has a row for each of their
    /// tuples, which is a waste if it sees only a few classes of each one's values, as `x == 3 || y == 3` does.
    pub fn is_narrow_to_read(&self, flat: &Flat, id: NodeId) -> bool {
        let is_coarse = |operand: &Quantity| {
            operand.as_view().map(|view| (view.values.range(), view.values.len())).is_some_and(
                |(range, size)| {
                    range.whole
                        && policy::MIN_CONDENSATION as f64 * (range.high - range.low + 1.0) <= size as f64
                },
            )
        };
        let node = &flat.nodes[id];
        let is_large =
            || node.scope.as_ref().is_some_and(|scope| flat.tuples(scope) > self.policy.largest_definition);
        self.is_narrow(flat, id) && !(is_large() && node.operands.iter().all(is_coarse))
    }

    /// Whether a node is surely best as one table on its variables.
    pub fn is_narrow(&self, flat: &Flat, node: NodeId) -> bool {
        let node = &flat.nodes[node];
        node.scope.as_ref().filter(|_| self.target.likes_tables).is_some_and(|scope| {
            let may_be_keyword = self.target.takes_sums
                && matches!(node.kind, Kind::Sum(_))
                && node.operands.iter().all(|it| it.as_view().is_some());
            let tuples = flat.tuples(scope);
            self.policy.is_narrow(scope.len(), tuples)
                && !(may_be_keyword && tuples > self.policy.largest_linear_table)
        })
    }
}
