//! Adds nodes to a formula, each with the range of its values.

use smallvec::SmallVec;

use super::{Exact, Paper};
use crate::base::source::Span;
use crate::expr::math::{self, Arithmetic, Builtin, Fraction, Intervals, MAX_EXACT, Range};
use crate::expr::syntax::ast::Infix;
use crate::expr::tree::{Callee, ExprId, ExprKind, Link};

/// Ranges are rounded too, so a bound of exactly 2^53 may stand for a little more.
pub(super) const MAX_WHOLE: f64 = MAX_EXACT - 1.0;

/// Up to this numerator, rounding a quotient to a double never takes it across a whole number or a half.
const MAX_NUMERATOR: f64 = MAX_EXACT / 4.0;

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub id: ExprId,
    /// What it can be where it is no error.
    pub range: Range,
}

pub(super) type Nodes = SmallVec<[Node; 4]>;

fn unless_error(range: Range) -> Range {
    // A NaN has no value, and must not pass for the 0 that stands in its range.
    if range.fallible && range.low == range.high {
        Range { fallible: false, ..Range::ANYTHING }
    } else {
        Range { fallible: false, ..range }
    }
}

impl Paper<'_> {
    /// A number, at the place of the node `at`.
    pub(super) fn number(&mut self, value: f64, at: ExprId) -> Node {
        Node { id: self.tree.push(ExprKind::Number(value), self.tree[at].span), range: Range::point(value) }
    }

    pub(super) fn infix(&mut self, a: Node, operator: Infix, b: Node) -> Node {
        self.infix_at(a, operator, b, self.tree[a.id].span)
    }

    /// The same with an operator that can fail, and so has the place `at`.
    pub(super) fn infix_at(&mut self, a: Node, operator: Infix, b: Node, at: Span) -> Node {
        let range = unless_error(math::infix(&mut Intervals, operator, a.range, b.range));
        let kind = ExprKind::Chain(a.id, [Link { at, operator, operand: b.id }].into());
        Node { id: self.tree.push(kind, self.tree[a.id].span), range }
    }

    pub(super) fn with_number(&mut self, a: Node, operator: Infix, number: f64) -> Node {
        let b = self.number(number, a.id);
        self.infix(a, operator, b)
    }

    pub(super) fn call(&mut self, builtin: Builtin, arguments: &[Node]) -> Node {
        let (ids, ranges): (Vec<_>, Vec<_>) = arguments.iter().map(|node| (node.id, node.range)).unzip();
        Node {
            id: self.tree.call(builtin, &ids),
            range: unless_error(builtin.apply(&mut Intervals, &ranges)),
        }
    }

    /// The operation of the node `id` on these `operands`. It is that node itself if they are its own.
    pub(super) fn like(&mut self, id: ExprId, operands: &[Node]) -> Node {
        let (kind, first) = (&self.tree[id].kind, operands.first().map_or(Range::ANYTHING, |it| it.range));
        let range = match kind {
            ExprKind::Prefix(operator, _) => math::prefix(&mut Intervals, *operator, first),
            ExprKind::Chain(_, links) => {
                links.iter().zip(&operands[1..]).fold(first, |left, (link, right)| {
                    unless_error(math::infix(&mut Intervals, link.operator, left, right.range))
                })
            }
            ExprKind::Conditional { .. } => {
                Range::select(Intervals.truth(first), operands[1].range, operands[2].range)
            }
            ExprKind::Call(Callee::Builtin(builtin), _) => {
                let ranges: SmallVec<[_; 4]> = operands.iter().map(|operand| operand.range).collect();
                builtin.apply(&mut Intervals, &ranges)
            }
            ExprKind::Lookup(array, _) => array.range(),
            ExprKind::Element(array, _) => {
                let candidates =
                    operands[array.extents().len()..].chunks(2).map(|candidate| candidate[1].range);
                candidates.reduce(Range::hull).unwrap_or(Range::ANYTHING)
            }
            _ => Range::ANYTHING,
        };
        let ids: SmallVec<[_; 4]> = operands.iter().map(|operand| operand.id).collect();
        let id = if kind.operands() == ids {
            id
        } else {
            self.tree.push(kind.with_operands(&ids), self.tree[id].span)
        };
        Node { id, range: unless_error(range) }
    }

    /// `exact * multiplier`, which must be whole. Gives `None` if it can pass 2^53.
    pub(super) fn multiple(&mut self, exact: Exact, multiplier: i64, at: ExprId) -> Option<Node> {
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
    pub(super) fn numerators(&mut self, ids: &[ExprId]) -> Option<(Nodes, i64)> {
        let mut denominator = 1;
        for &id in ids {
            denominator = self.value(id).exact?.factor.common_denominator(denominator)?;
        }
        let numerators = ids.iter().map(|&id| self.multiple(self.value(id).exact?, denominator, id));
        Some((numerators.collect::<Option<_>>()?, denominator))
    }

    /// `exact` as one division, which is near enough to be rounded exactly.
    pub(super) fn quotient(&mut self, exact: Exact, at: ExprId) -> Option<Node> {
        let denominator = exact.factor.denominator();
        let numerator = self.multiple(exact, denominator, at)?;
        if denominator == 1 {
            return Some(numerator);
        }
        let is_small = numerator.range.magnitude().max(denominator as f64) <= MAX_NUMERATOR;
        is_small.then(|| self.with_number(numerator, Infix::Divide, denominator as f64))
    }
}
