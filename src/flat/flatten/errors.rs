//! Finds a tuple on which a formula is an error, or shows that there is none.
//!
//! The flat form cannot tell an error, since it does not know whether evaluation would get to it. So errors are settled
//! first, on the domains as they are given, by the engine, whose pruning often finishes a search over very many tuples.

use super::{Formula, Refusal, Warning};
use crate::base::isa::Isa;
use crate::base::tuning::{MAX_LANES, PruningPolicy, Quota};
use crate::expr::Tree;
use crate::expr::math::{Arithmetic, Binary, MAX_EXACT, ROUNDING_ERROR, Unary};
use crate::flat::Limit;
use crate::problem::{Argument, BoundCircuit, MAX_LISTED_VALUES};
use crate::vm::dataflow::{Op, ValueId};
use crate::vm::diagram::{CounterRange, End, Explorer};
use crate::vm::run::Machine;
use crate::vm::{Hazard, Source, Survey, compile_circuit};

/// What one search may take: a tenth of a second or so.
const QUOTA: Quota = Quota { work: if cfg!(fuzzing) { 1 << 22 } else { 1 << 28 }, bytes: 64 << 20 };

/// How many of the tests before an operation are looked at, for one that guards it.
const NEAREST_TESTS: usize = 16;

/// The outcome of a search.
enum Verdict {
    Never,
    Found(Vec<u32>),
    GaveUp,
}

impl Formula<'_, '_> {
    /// Adds the formula to the graph. Unless it has an error, returns a whole number that is its cost, and forbids if it is
    /// negative. `means_to_forbid` is whether it has a `hard`.
    pub(super) fn check(
        &mut self,
        tree: &Tree,
        arguments: &[Argument],
        means_to_forbid: bool,
    ) -> Result<(ValueId, Vec<Warning>), Refusal> {
        let (library, mut survey) = (&*self.tools.problem.library, Survey::default());
        let mut result = self.nodes.formula(tree, arguments, library, &mut survey);
        // Calls that can fail must not be made where the formula would skip them.
        let mut calls_fail = false;
        for hazard in &survey.hazards {
            calls_fail =
                calls_fail || self.nodes.facts(hazard.failed).has_call && !self.never_holds(hazard.failed)?;
        }
        if calls_fail {
            survey = Survey { guards_calls: true, ..Survey::default() };
            result = self.nodes.formula(tree, arguments, library, &mut survey);
        }
        for (value, span) in survey.spans {
            self.spans.entry(value).or_insert(span);
        }
        for hazard in survey.hazards {
            if survey.guards_calls || !self.nodes.facts(hazard.failed).has_call {
                self.rule_out(hazard)?;
            }
        }

        let (range, mut warnings) = (self.nodes.range(result), Vec::new());
        if !means_to_forbid && self.is_never_positive(result)? {
            warnings.push(Warning::NeverPositive);
        }
        if let Some(cost) =
            range.is_whole_within(MAX_EXACT).then_some(result).or_else(|| self.as_whole_sum(result))
        {
            return Ok((cost, warnings));
        }
        let (reached, failed, is_near_miss) = self.nodes.build(|graph| {
            let (least, cost) = (graph.number(-ROUNDING_ERROR), graph.unary(Unary::ToCost, result));
            let (is_near, is_negative) =
                (graph.binary(Binary::Le, least, result), graph.with_number(Binary::Lt, result, 0.0));
            (
                graph.number(1.0),
                graph.unary(Unary::IsNan, cost),
                graph.binary(Binary::And, is_near, is_negative),
            )
        });
        self.rule_out(Hazard { reached, failed })?;
        if !range.whole
            && let Verdict::Found(tuple) = self.find(is_near_miss, &[])?
        {
            warnings.push(Warning::NearMiss(tuple));
        }
        Ok((self.nodes.build(|graph| graph.cost(result)), warnings))
    }

    /// Whether `result` is never positive, and somewhere below a cost of -1.
    fn is_never_positive(&mut self, result: ValueId) -> Result<bool, Refusal> {
        let minus_one = -self.tools.problem.scale();
        if self.nodes.range(result).low >= minus_one {
            return Ok(false);
        }
        let zero = self.nodes.number(0.0);
        let (is_positive, is_reward) = (
            self.nodes.binary(Binary::Lt, zero, result),
            self.nodes.with_number(Binary::Lt, result, minus_one),
        );
        Ok(self.never_holds(is_positive)? && matches!(self.find(is_reward, &[])?, Verdict::Found(_)))
    }

    fn rule_out(&mut self, Hazard { reached, failed }: Hazard) -> Result<(), Refusal> {
        // The operation alone, or with its nearest tests, has few variables and is usually enough.
        let (mut guarded, whole) = (failed, self.nodes.binary(Binary::And, reached, failed));
        for test in self.nearest_tests(reached) {
            guarded = self.nodes.binary(Binary::And, guarded, test);
        }
        if failed != whole && self.never_holds(failed)?
            || guarded != failed && guarded != whole && self.never_holds(guarded)?
        {
            return Ok(());
        }
        let mut first: Vec<_> = self.nodes.wired(failed).inputs.iter().map(|input| input.variable).collect();
        first.sort_unstable();
        match self.find(whole, &first)? {
            Verdict::Never => Ok(()),
            Verdict::Found(tuple) => Err(Refusal::Error(tuple)),
            Verdict::GaveUp => {
                let mut blamed = if self.nodes.constant(failed).is_some() { reached } else { failed };
                while let Op::Unary(Unary::IsNan | Unary::ToCost, operand) = self.nodes.op(blamed) {
                    blamed = operand;
                }
                Err(self.obstacle(Limit::MayFail, blamed))
            }
        }
    }

    fn never_holds(&mut self, truth: ValueId) -> Result<bool, Refusal> {
        Ok(matches!(self.find(truth, &[])?, Verdict::Never))
    }

    /// Some narrow truths that `reached` implies, the latest first.
    fn nearest_tests(&self, reached: ValueId) -> Vec<ValueId> {
        let (mut tests, mut pending) = (Vec::new(), vec![reached]);
        for _ in 0..2 * NEAREST_TESTS {
            let Some(test) = pending.pop() else { break };
            match self.nodes.op(test) {
                Op::Binary(Binary::And, a, b) => pending.extend([a, b]),
                _ if self.nodes.arity(test) < usize::MAX => tests.push(test),
                _ => {}
            }
        }
        tests
    }

    /// Looks for a tuple on which `truth` holds. The counter starts with the variables of `first`, which are in order.
    fn find(&mut self, truth: ValueId, first: &[u32]) -> Result<Verdict, Refusal> {
        if self.nodes.range(truth).only() == Some(0.0) {
            return Ok(Verdict::Never);
        }
        if !self.long_sums.is_empty() && self.nodes.arity(truth) == usize::MAX {
            return Err(Refusal::NeedsTerms);
        }
        let BoundCircuit { circuit, mut inputs } = self.nodes.wired(truth);
        if inputs.iter().any(|input| input.values.len() > MAX_LISTED_VALUES) {
            return Ok(Verdict::GaveUp);
        }
        let rank = |variable: u32| (first.binary_search(&variable).is_err(), variable);
        let mut order: Vec<_> = inputs.iter().map(|input| rank(input.variable)).collect();
        order.sort_unstable();
        let sizes: Vec<_> =
            order.iter().map(|&(_, variable)| self.nodes.domains[variable as usize].len() as u32).collect();
        for input in &mut inputs {
            input.variable = order.partition_point(|&other| other < rank(input.variable)) as u32;
        }

        let library = &*self.tools.problem.library;
        let program = compile_circuit(Source::Fault(&circuit), &inputs, &sizes, library, MAX_LANES);
        let new = || Explorer::new(Machine::new(Isa::best(), library), PruningPolicy::WhereItPays);
        Ok(
            match self.tools.explorer.get_or_insert_with(new).explore(
                &program,
                &CounterRange::default(),
                QUOTA,
                QUOTA.work,
            ) {
                End::Finished => Verdict::Never,
                End::Paused(_) => Verdict::GaveUp,
                End::Fault(found) => {
                    let mut tuple = vec![0; self.nodes.domains.len()];
                    for (&(_, variable), index) in order.iter().zip(found) {
                        tuple[variable as usize] = index;
                    }
                    Verdict::Found(tuple)
                }
            },
        )
    }
}
