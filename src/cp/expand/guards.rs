//! Tells which parts of a formula a fixed guard skips, as `i > 1` does in `i > 1 ? x[i - 1] : 0`.
//!
//! An element that was never defined is no error there. Looking at the guards takes time, so a formula is first written
//! without that, and only if it then has an error is it written again.

use super::Expander;
use crate::expr::ExprId;
use crate::expr::syntax::ast::{Infix, Prefix};
use crate::expr::syntax::deeper;
use crate::problem::pattern::Op;

/// What is known of whether evaluation gets to a node.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    /// The guards are not being looked at.
    Unexamined,
    Possible,
    Skipped,
}

impl Expander<'_, '_> {
    /// The reach of what is evaluated only if `guard` has the truth that is `wanted`.
    #[inline]
    pub(super) fn behind(&mut self, reach: Reach, guard: ExprId, wanted: bool) -> Reach {
        if reach == Reach::Possible && self.fixed_truth(guard) == Some(!wanted) {
            Reach::Skipped
        } else {
            reach
        }
    }

    /// The reach of what follows `operand` in a chain of `operator`.
    #[inline]
    pub(super) fn after(&mut self, reach: Reach, operand: ExprId, operator: Infix) -> Reach {
        if operator.is_logical() { self.behind(reach, operand, operator == Infix::And) } else { reach }
    }

    /// The truth of `node`, if its fixed parts decide it.
    fn fixed_truth(&mut self, node: ExprId) -> Option<bool> {
        let guard = &self.pattern[node];
        match guard.op {
            Op::Prefix(Prefix::Not) => deeper(|| self.fixed_truth(guard.operands[0])).map(|truth| !truth),
            Op::Chain(ref operators) if operators[0].is_logical() => {
                let decisive = operators[0] == Infix::Or;
                let mut truth = Some(!decisive);
                for &operand in &guard.operands {
                    match deeper(|| self.fixed_truth(operand)) {
                        Some(found) if found == decisive => return Some(decisive),
                        Some(_) => {}
                        None => truth = None,
                    }
                }
                truth
            }
            _ => self.attempt(|this| this.fixed(node)).map(|value| value != 0.0),
        }
    }
}
