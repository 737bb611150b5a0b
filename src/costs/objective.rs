//! Shifts the terms of `minimize` and `maximize`, so that no cost is negative.
//!
//! A term's shift is the most that it can gain, which is the largest cost of `max(-TERM, 0)`.

use crate::awk::evaluate;
use crate::awk::library::Interpreter;
use crate::awk::math::{Binary, Builtin, MAX_EXACT, Range};
use crate::awk::syntax::ast::{Infix, Prefix};
use crate::awk::tree::{ExprId, ExprKind, Tree};
use crate::base::Decimal;
use crate::base::diagnostic::Finding;
use crate::base::tuning::{Quota, Tuning};
use crate::cp;
use crate::engine::diagram::{CounterRange, End, Explorer};
use crate::engine::vm::Machine;
use crate::engine::{Source, compile};
use crate::problem::{CostFunction, Direction, Problem, Unpacked};

/// A term with more tuples is shifted by a bound from its range, if it has one, rather than by its least value.
const MAX_EXACT_TUPLES: u64 = 1 << 22;

/// What finding the least value of a term may take.
const QUOTA: Quota = Quota { work: if cfg!(fuzzing) { 1 << 22 } else { 1 << 32 }, bytes: 256 << 20 };

/// The value of the objective for a solution of this `cost`, if `problem` has one.
pub(crate) fn value(problem: &Problem, cost: u64) -> Option<Decimal> {
    let unshifted = i128::from(cost) - problem.shift;
    let direction = problem.outline.direction?;
    Some(Decimal::new(
        if direction == Direction::Minimize { unshifted } else { -unshifted },
        problem.places(),
    ))
}

pub(super) struct Shifter<'a> {
    problem: &'a Problem,
    tuning: &'a Tuning,
    explorer: Explorer<'a>,
}

impl<'a> Shifter<'a> {
    pub fn new(problem: &'a Problem, tuning: &'a Tuning) -> Self {
        let explorer = Explorer::new(Machine::new(tuning.isa, &problem.library), tuning.pruning);
        Self { problem, tuning, explorer }
    }

    /// Adds its shift to `term`, whose values lie in `range`, and returns that shift.
    pub fn shift(
        &mut self,
        function: CostFunction,
        term: &mut Unpacked,
        range: Range,
    ) -> Result<u64, Finding> {
        let unshifted = term.tree.root_expr();
        let shift = if range.low >= 0.0 { 0 } else { self.largest_gain(function, term)? };
        let shifted = term.tree.with_number(unshifted, Infix::Add, shift as f64);
        // In doubles, the least value may miss its shift by a rounding.
        if !range.whole {
            at_least_zero(&mut term.tree, shifted);
        }
        Ok(shift)
    }

    fn largest_gain(&mut self, function: CostFunction, term: &mut Unpacked) -> Result<u64, Finding> {
        let Problem { variables, library, .. } = self.problem;
        gain(&mut term.tree);
        let (source, columns) = (Source::Tree(&term.tree), term.columns(variables));
        let (columns, is_wide): (Vec<_>, _) = (columns.iter().collect(), term.has_wide_domain(variables));
        let program = compile(source, &term.arguments, &columns, library, self.tuning.max_lanes);
        let range = program.flow[program.cost].range;
        let is_bounded = range.low >= 0.0 && range.high < MAX_EXACT;
        // A gain that is no whole number is an error, and is not in the range.
        let never_gains = range.high == 0.0 && program.flow[program.fault].range.high == 0.0;
        if is_bounded && (never_gains || is_wide || program.layout.tuples() > MAX_EXACT_TUPLES) {
            return Ok(range.high as u64);
        }
        let refuse = |cause: &str, help: &str| {
            let tree = cp::written_tree(self.problem, function.origin);
            Err(self
                .problem
                .in_copy(function.origin, Finding::new(tree[tree.root_expr()].span, cause))
                .help(help))
        };
        match self.explorer.explore(&program, &CounterRange::default(), QUOTA, QUOTA.work) {
            End::Finished if !is_wide => {}
            End::Fault(tuple) if !is_wide => {
                let (mut tree, problem) = (cp::tree_with_spans(self.problem, function), self.problem);
                gain(&mut tree);
                let values = term.values(variables, &tuple);
                let error =
                    evaluate::cost(&tree, &values, problem.scale(), &mut Interpreter::new(library)).err();
                return Err(error.map_or_else(
                    || cp::unrepeatable(problem.span(function.origin)),
                    |finding| problem.on_tuple(function, &tuple, finding),
                ));
            }
            _ => {
                return refuse(
                    "the best value of this term cannot be found",
                    "bound it with `min` and `max`, or split it into terms on fewer variables",
                );
            }
        }
        let largest = self.explorer.diagram().largest_cost().map_or(u64::MAX, |cost| cost.or(0));
        if largest as f64 >= MAX_EXACT {
            return refuse(
                "this term can gain 2^53 or more",
                "scale the objective down, or lower the precision",
            );
        }
        Ok(largest)
    }
}

/// Makes the formula `tree` give what it has gained.
fn gain(tree: &mut Tree) {
    let term = tree.root_expr();
    let negated = tree.push(ExprKind::Prefix(Prefix::Minus, term), tree[term].span);
    at_least_zero(tree, negated);
}

fn at_least_zero(tree: &mut Tree, value: ExprId) {
    let zero = tree.push(ExprKind::Number(0.0), tree[value].span);
    tree.call(Builtin::Binary(Binary::Max), &[value, zero]);
}
