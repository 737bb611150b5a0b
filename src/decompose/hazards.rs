//! Finds a tuple on which a formula is an error, or shows that there is none.
//!
//! The pieces of a formula cannot tell an error, since they do not know whether evaluation would get to them. So
//! errors are settled first, by the engine, whose pruning often finishes a search over very many tuples.

use foldhash::HashMap;

use super::expressions::{Extract, Scope};
use super::splitter::Splitter;
use crate::awk::math::{Binary, Unary};
use crate::base::isa::Isa;
use crate::base::tuning::{MAX_LANES, PruningPolicy, Quota};
use crate::engine::dataflow::{Op, ValueId};
use crate::engine::diagram::{CounterRange, End, Explorer};
use crate::engine::vm::Machine;
use crate::engine::{Hazard, Source, compile};
use crate::problem::Argument;

/// What one search may take: a tenth of a second or so.
const QUOTA: Quota = Quota { work: if cfg!(fuzzing) { 1 << 22 } else { 1 << 28 }, bytes: 64 << 20 };

/// How many of the tests before an operation are looked at, for one that guards it.
const NEAREST_TESTS: usize = 16;

pub(super) enum Verdict {
    Never,
    Found(Vec<u32>),
    /// The search has given up on this operation.
    Unknown(ValueId),
}

/// The outcome of a search, with the index of each variable in what it has found.
enum Search {
    Never,
    Found(HashMap<u32, u32>),
    GaveUp,
}

impl Splitter<'_> {
    /// Looks for a tuple of `scope` on which `hazard` is an error.
    pub fn search(&mut self, Hazard { reached, failed }: Hazard, scope: &[u32]) -> Verdict {
        // The operation alone, or with its nearest tests, has few variables and is usually enough.
        let (mut guarded, whole) = (failed, self.nodes.binary(Binary::And, reached, failed));
        for test in self.nearest_tests(reached) {
            guarded = self.nodes.binary(Binary::And, guarded, test);
        }
        if failed != whole && self.never_holds(failed)
            || guarded != failed && guarded != whole && self.never_holds(guarded)
        {
            return Verdict::Never;
        }
        match self.find(whole, self.nodes.scope(failed)) {
            Search::Never => Verdict::Never,
            Search::Found(indexes) => Verdict::Found(
                scope.iter().map(|variable| indexes.get(variable).copied().unwrap_or(0)).collect(),
            ),
            Search::GaveUp => Verdict::Unknown(self.operation_of(if self.nodes.constant(failed).is_some() {
                reached
            } else {
                failed
            })),
        }
    }

    pub fn never_holds(&mut self, truth: ValueId) -> bool {
        matches!(self.find(truth, Scope::new()), Search::Never)
    }

    /// What `failed` is about.
    fn operation_of(&self, mut failed: ValueId) -> ValueId {
        while let Op::Unary(Unary::IsNan | Unary::ToCost, operand) = self.nodes.op(failed) {
            failed = operand;
        }
        failed
    }

    /// Some narrow truths that `reached` implies, the latest first.
    fn nearest_tests(&self, reached: ValueId) -> Vec<ValueId> {
        let (mut tests, mut pending) = (Vec::new(), vec![reached]);
        for _ in 0..2 * NEAREST_TESTS {
            let Some(test) = pending.pop() else { break };
            match self.nodes.op(test) {
                Op::Binary(Binary::And, a, b) => pending.extend([a, b]),
                _ if self.is_narrow(test) => tests.push(test),
                _ => {}
            }
        }
        tests
    }

    /// Tries the variables of `first` before the others.
    fn find(&mut self, truth: ValueId, first: Scope) -> Search {
        if self.nodes.range(truth).only() == Some(0.0) {
            return Search::Never;
        }
        let Extract { circuit, leaves } = self.nodes.extract(truth, None);
        // A formula reads each of its variables through one column, so the columns are the scope.
        let mut columns: Vec<_> =
            leaves.iter().filter_map(|&leaf| Some((leaf, self.nodes.as_column(leaf)?))).collect();
        columns.sort_by_key(|(_, column)| (first.binary_search(&column.variable).is_err(), column.variable));
        let positions: HashMap<_, _> = columns.iter().map(|(leaf, _)| *leaf).zip(0..).collect();
        let argument = |leaf| {
            self.nodes.constant(leaf).map_or_else(|| Argument::Variable(positions[&leaf]), Argument::Number)
        };
        let arguments: Vec<_> = leaves.iter().copied().map(argument).collect();
        let domains: Vec<_> = columns.iter().map(|(_, column)| &column.values).collect();

        let library = &self.problem.library;
        let program = compile(Source::Fault(&circuit), &arguments, &domains, library, MAX_LANES);
        let explorer = self.explorer.get_or_insert_with(|| {
            Explorer::new(Machine::new(Isa::best(), library), PruningPolicy::WhereItPays)
        });
        match explorer.explore(&program, &CounterRange::default(), QUOTA, QUOTA.work) {
            End::Finished => Search::Never,
            End::Paused(_) => Search::GaveUp,
            End::Fault(tuple) => {
                Search::Found(columns.iter().map(|(_, column)| column.variable).zip(tuple).collect())
            }
        }
    }
}
