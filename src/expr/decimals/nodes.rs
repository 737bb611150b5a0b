//! Adds nodes to a formula, each with the range of its values.

use smallvec::SmallVec;

use super::{Decimals, Exact};
use crate::base::source::Span;
use crate::expr::math::{self, Builtin, Fraction, Intervals, MAX_EXACT, Range};
use crate::expr::syntax::ast::Infix;
use crate::expr::{ExprId, Op, Operands};

/// Ranges are rounded too, so a bound of exactly 2^53 may stand for a little more.
pub(super) const MAX_WHOLE: f64 = MAX_EXACT - 1.0;

/// Up to this numerator, rounding a quotient to a double never takes it across a whole number or a half.
const MAX_NUMERATOR: f64 = MAX_EXACT / 4.0;

/// A node of the formula, with its range.
#[derive(Clone, Copy)]
pub(super) struct Ranged {
    pub id: ExprId,
    /// What it can be where it is no error.
    pub range: Range,
}

pub(super) type RangedList = SmallVec<[Ranged; 4]>;

fn unless_error(range: Range) -> Range {
    // A NaN has no value, and must not pass for the 0 that stands in its range.
    if range.fallible && range.low == range.high {
        Range { fallible: false, ..Range::ANYTHING }
    } else {
        Range { fallible: false, ..range }
    }
}

impl Decimals<'_> {
    /// A number, at the place of the node `at`.
    pub(super) fn number(&mut self, value: f64, at: ExprId) -> Ranged {
        Ranged { id: self.tree.number(value, at), range: Range::point(value) }
    }

    pub(super) fn infix(&mut self, a: Ranged, operator: Infix, b: Ranged) -> Ranged {
        self.infix_at(a, operator, b, self.tree[a.id].span)
    }

    /// The same with an operator that can fail, and so has the place `at`.
    pub(super) fn infix_at(&mut self, a: Ranged, operator: Infix, b: Ranged, at: Span) -> Ranged {
        let range = unless_error(math::infix(&mut Intervals, operator, a.range, b.range));
        Ranged { id: self.tree.push(Op::infix(operator), &[a.id, b.id], at), range }
    }

    pub(super) fn with_number(&mut self, a: Ranged, operator: Infix, number: f64) -> Ranged {
        let b = self.number(number, a.id);
        self.infix(a, operator, b)
    }

    pub(super) fn call(&mut self, builtin: Builtin, arguments: &[Ranged]) -> Ranged {
        let (ids, ranges): (Vec<_>, Vec<_>) = arguments.iter().map(|node| (node.id, node.range)).unzip();
        Ranged {
            id: self.tree.call(builtin, &ids),
            range: unless_error(builtin.apply(&mut Intervals, &ranges)),
        }
    }

    /// The operation of the node `id` on these `operands`. It is that node itself if they are its own.
    pub(super) fn like(&mut self, id: ExprId, operands: &[Ranged]) -> Ranged {
        let (expr, ranges): (_, SmallVec<[_; 4]>) =
            (&self.tree[id], operands.iter().map(|it| it.range).collect());
        let range = match expr.op {
            Op::Lookup(array) => Some(self.tree.array(array).range()),
            Op::Element(array) => {
                let candidates = ranges[self.tree.array(array).extents().len()..].chunks(2);
                candidates.map(|candidate| candidate[1]).reduce(Range::hull)
            }
            ref op => op.apply(&mut Intervals, &ranges, |range| Some(unless_error(range))),
        };
        let ids: Operands = operands.iter().map(|operand| operand.id).collect();
        let id = if expr.operands == ids { id } else { self.tree.push(expr.op.clone(), &ids, expr.span) };
        Ranged { id, range: unless_error(range.unwrap_or(Range::ANYTHING)) }
    }

    /// `exact * multiplier`, which must be whole. Gives `None` if it can pass 2^53.
    pub(super) fn multiple(&mut self, exact: Exact, multiplier: i64, at: ExprId) -> Option<Ranged> {
        let factor = exact.factor.scaled(multiplier)?;
        debug_assert!(factor.is_whole(), "the multiplier clears the denominator");
        let node = match exact.whole {
            None => self.number(factor.to_f64(), at),
            Some(whole) if factor == Fraction::ONE => whole,
            Some(whole) => self.with_number(whole, Infix::Multiply, factor.to_f64()),
        };
        node.range.is_whole_within(MAX_WHOLE).then_some(node)
    }

    /// The numerators of the nodes `ids` over their least common denominator, and that denominator.
    pub(super) fn numerators(&mut self, ids: &[ExprId]) -> Option<(RangedList, i64)> {
        let mut denominator = 1;
        for &id in ids {
            denominator = self.value(id).exact?.factor.common_denominator(denominator)?;
        }
        let numerators = ids.iter().map(|&id| self.multiple(self.value(id).exact?, denominator, id));
        Some((numerators.collect::<Option<_>>()?, denominator))
    }

    /// `exact` as one division, which is near enough to be rounded exactly.
    pub(super) fn quotient(&mut self, exact: Exact, at: ExprId) -> Option<Ranged> {
        let denominator = exact.factor.denominator();
        let numerator = self.multiple(exact, denominator, at)?;
        if denominator == 1 {
            return Some(numerator);
        }
        let is_small = numerator.range.magnitude().max(denominator as f64) <= MAX_NUMERATOR;
        is_small.then(|| self.with_number(numerator, Infix::Divide, denominator as f64))
    }
}
