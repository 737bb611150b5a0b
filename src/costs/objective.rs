//! Shifts the terms of `minimize` and `maximize`, so that no cost is negative.
//!
//! A term's shift is the most that it can gain, which is the largest cost of `max(-TERM, 0)`.

use super::largest::{Finder, Unknown};
use crate::awk::Interpreter;
use crate::base::diagnostic::Finding;
use crate::base::tuning::Tuning;
use crate::cp;
use crate::expr::math::{Binary, Builtin, MAX_EXACT, Range};
use crate::expr::syntax::ast::{Infix, Prefix};
use crate::expr::{ExprId, Op, Tree};
use crate::problem::{CostFunction, Problem, Unpacked};
use crate::vm::plain;

pub(super) struct Shifter<'a> {
    problem: &'a Problem,
    finder: Finder<'a>,
}

impl<'a> Shifter<'a> {
    pub fn new(problem: &'a Problem, tuning: &'a Tuning) -> Self {
        Self { problem, finder: Finder::new(problem, tuning) }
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
        let refuse = |cause: &str, help: &str| {
            let tree = cp::written_tree(self.problem, function.origin);
            Err(self
                .problem
                .in_copy(function.origin, Finding::new(tree[tree.root_expr()].span, cause))
                .help(help))
        };
        match self.finder.largest_cost(term, false) {
            Ok(largest) if (largest as f64) < MAX_EXACT => Ok(largest),
            Ok(_) => {
                refuse("this term can gain 2^53 or more", "scale the objective down, or lower the precision")
            }
            Err(Unknown::Fault(tuple)) => {
                let (mut tree, problem) = (cp::tree_with_spans(self.problem, function), self.problem);
                gain(&mut tree);
                let values = term.values(variables, &tuple);
                let error =
                    plain::cost(&tree, &values, problem.scale(), &mut Interpreter::new(library)).err();
                Err(error.map_or_else(
                    || cp::unrepeatable(problem.span(function.origin)),
                    |finding| problem.on_tuple(function, &tuple, finding),
                ))
            }
            Err(Unknown::TooHard) => refuse(
                "the best value of this term cannot be found",
                "bound it with `min` and `max`, or split it into terms on fewer variables",
            ),
        }
    }
}

/// Makes the formula `tree` give what it has gained.
fn gain(tree: &mut Tree) {
    let term = tree.root_expr();
    let negated = tree.push(Op::Prefix(Prefix::Minus), &[term], tree[term].span);
    at_least_zero(tree, negated);
}

fn at_least_zero(tree: &mut Tree, value: ExprId) {
    let zero = tree.number(0.0, value);
    tree.call(Builtin::Binary(Binary::Max), &[value, zero]);
}
