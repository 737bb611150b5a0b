//! What each operation makes of decimal expressions.

use smallvec::SmallVec;

use super::nodes::{MAX_WHOLE, Ranged, RangedList};
use super::{Decimals, Exact, Value};
use crate::base::source::Span;
use crate::expr::math::{Binary, Builtin, Fraction, Global, Range, Unary};
use crate::expr::syntax::ast::{Infix, Prefix};
use crate::expr::{Callee, ExprId, Op, Tree};

/// Up to this size, two numerators that differ give different quotients in doubles.
const MAX_DISTINCT: f64 = (1_u64 << 50) as f64;

/// What an unknown whole number is taken to lie within.
const MAX_ASSUMED: f64 = (1 << 20) as f64;

/// How an operation treats the values of its operands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rule {
    /// Scaling them all scales the result: `+`, `-`, `abs`, `min`, `max`, `mod` and the branches of a choice.
    Scales,
    /// Scaling them all changes nothing: comparisons, `alldiff` and the conditions on tasks.
    Compares,
    /// A chain of `*`, `/` and `%`, or a power.
    Multiplies,
    Rounds,
    /// The operation is not exact, or needs only the truth of its operands.
    Other,
}

fn rule(op: &Op) -> Rule {
    match op {
        Op::Prefix(Prefix::Plus | Prefix::Minus) | Op::Conditional => Rule::Scales,
        Op::Chain(operators) => match operators[0] {
            Infix::Add | Infix::Subtract => Rule::Scales,
            Infix::Multiply | Infix::Divide | Infix::Remainder | Infix::Power => Rule::Multiplies,
            Infix::And | Infix::Or => Rule::Other,
            _ if operators.len() == 1 => Rule::Compares,
            _ => Rule::Other,
        },
        Op::Call(Callee::Builtin(builtin)) => match builtin {
            Builtin::Soft | Builtin::Obj | Builtin::Unary(Unary::Abs) => Rule::Scales,
            Builtin::Binary(Binary::Min | Binary::Max) | Builtin::Mod => Rule::Scales,
            Builtin::Global(Global::AllDifferent | Global::NoOverlap | Global::Cumulative) => Rule::Compares,
            Builtin::Ceil | Builtin::Unary(Unary::Trunc | Unary::Floor | Unary::Round) => Rule::Rounds,
            _ => Rule::Other,
        },
        _ => Rule::Other,
    }
}

/// Whether the result is always one of the operands, or its negation, and so is not rounded.
fn chooses(op: &Op) -> bool {
    rule(op) == Rule::Scales && !matches!(op, Op::Chain(_) | Op::Call(Callee::Builtin(Builtin::Mod)))
}

/// How many of the first operands of `id` name something, and so must be whole.
fn subscript_count(tree: &Tree, id: ExprId) -> usize {
    match tree[id].op {
        Op::Lookup(array) | Op::Element(array) => tree.array(array).extents().len(),
        Op::Call(Callee::Builtin(Builtin::Global(Global::Circuit) | Builtin::Random)) => {
            tree[id].operands.len()
        }
        _ => 0,
    }
}

/// What a comparison or a rounding can give on paper, if it has this `range` in doubles.
fn widened(range: Range, rule: Rule) -> Range {
    if rule == Rule::Compares {
        Range::spanning(&[0.0, 1.0])
    } else {
        Range { low: range.low - 1.0, high: range.high + 1.0, ..range }
    }
}

impl Value {
    /// A node that is computed in doubles. It is exact if its values are whole.
    fn of_double(double: Ranged) -> Self {
        let is_whole = double.range.is_whole_within(MAX_WHOLE);
        let exact = is_whole.then_some(Exact { factor: Fraction::ONE, whole: Some(double) });
        Self { double, exact, is_assumed: false, is_nearest: is_whole, fixed: None }
    }

    /// A node of which only the tuple can tell how large it is, or whether it is whole.
    fn assumed(double: Ranged) -> Self {
        let range = Range::spanning(&[-MAX_ASSUMED, MAX_ASSUMED]);
        let exact = Some(Exact { factor: Fraction::ONE, whole: Some(Ranged { range, ..double }) });
        Self { double, exact, is_assumed: true, is_nearest: true, fixed: None }
    }

    /// The exact form, if that rests on no assumption.
    pub(super) fn proved(self) -> Option<Exact> {
        self.exact.filter(|_| !self.is_assumed)
    }

    fn is_whole(self) -> bool {
        self.is_nearest && self.double.range.whole
    }
}

impl Decimals<'_> {
    /// The value of the node `id`, whose operands have theirs.
    pub(super) fn rewrite(&mut self, id: ExprId, arguments: &[Range]) -> Value {
        let (operands, rule) = (self.tree[id].operands.clone(), rule(&self.tree[id].op));
        if let Some(local) = self.tree.local(id) {
            let node = Ranged { id, range: arguments[local as usize] };
            return node
                .range
                .only()
                .map_or(Value::of_double(node), |only| Value::of_fixed(node, only.into()));
        }
        if let Some(value) = self.fold(id, &operands) {
            return value;
        }
        // The operands in doubles, and the positions of those whose values count.
        let (mut doubles, mut counted) = (RangedList::new(), SmallVec::<[usize; 4]>::new());
        for (position, &operand) in operands.iter().enumerate() {
            if self.tree[id].op.tests(position) {
                doubles.push(self.test(operand));
            } else if position < subscript_count(self.tree, id) {
                doubles.push(self.nearest(operand));
            } else {
                doubles.push(self.value(operand).double);
                counted.push(position);
            }
        }
        let are_whole = counted.iter().all(|&position| self.value(operands[position]).is_whole());
        let are_nearest = counted.iter().all(|&position| self.value(operands[position]).is_nearest);
        let double = self.like(id, &doubles);
        let is_assumed = counted.iter().any(|&position| self.value(operands[position]).is_assumed);
        let is_unbounded = double.range.whole && double.range.magnitude().is_infinite();
        if matches!(self.tree[id].op, Op::Call(Callee::Function(_)))
            || is_unbounded && (are_whole || rule == Rule::Other)
        {
            return Value::assumed(double);
        }
        if are_whole && double.range.whole
            || is_assumed && are_nearest && matches!(rule, Rule::Compares | Rule::Rounds)
        {
            return if is_unbounded { Value::assumed(double) } else { Value::of_double(double) };
        }

        let exact = match rule {
            Rule::Scales | Rule::Compares => {
                let ids: SmallVec<[_; 4]> = counted.iter().map(|&position| operands[position]).collect();
                self.numerators(&ids).and_then(|(numerators, denominator)| {
                    let reach: f64 = numerators.iter().map(|node| node.range.magnitude()).sum();
                    let is_sum = rule == Rule::Scales && !chooses(&self.tree[id].op);
                    self.may_differ |= rule == Rule::Compares && !(are_nearest && reach <= MAX_DISTINCT);
                    for (&position, numerator) in counted.iter().zip(numerators) {
                        doubles[position] = numerator;
                    }
                    let factor = Fraction::new(1, if rule == Rule::Scales { denominator.into() } else { 1 })?;
                    (!is_sum || reach <= MAX_WHOLE)
                        .then(|| Exact { factor, whole: Some(self.like(id, &doubles)) })
                })
            }
            Rule::Multiplies => self.product(id),
            Rule::Rounds => {
                let quotient = self.value(operands[0]).exact.and_then(|exact| self.quotient(exact, id));
                self.may_differ |= quotient.is_some() && !are_nearest;
                quotient.map(|it| Exact { factor: Fraction::ONE, whole: Some(self.like(id, &[it])) })
            }
            Rule::Other => self.decimal_element(id, double),
        };
        // One division rounds once, and a choice not at all.
        let op = &self.tree[id].op;
        let is_nearest = are_whole && *op == Op::infix(Infix::Divide) || are_nearest && chooses(op);
        if (exact.is_none() || is_assumed) && !are_nearest && op.operator().is_some_and(Infix::is_comparison)
        {
            self.inexact.push(exact.and_then(|it| it.whole).unwrap_or(double).id);
        }
        match exact {
            Some(Exact { whole: Some(whole), .. }) if matches!(rule, Rule::Compares | Rule::Rounds) => {
                let result = if is_assumed {
                    Ranged { id: whole.id, range: widened(double.range, rule) }
                } else {
                    whole
                };
                if is_unbounded { Value::assumed(result) } else { Value::of_double(result) }
            }
            Some(_) => Value { double, exact, is_assumed, is_nearest, fixed: None },
            None if is_unbounded => Value::assumed(double),
            None => Value {
                is_nearest: is_nearest || Value::of_double(double).is_nearest,
                ..Value::of_double(double)
            },
        }
    }

    /// A node that is whole exactly where the node `id` is on paper, and then has that value.
    pub(super) fn nearest(&mut self, id: ExprId) -> Ranged {
        let Value { double, exact, is_nearest, is_assumed, .. } = self.value(id);
        let quotient = exact.filter(|_| !is_nearest).and_then(|exact| self.quotient(exact, id));
        self.may_differ |= quotient.is_some();
        quotient.map_or(double, |it| if is_assumed { Ranged { range: Range::ANYTHING, ..it } } else { it })
    }

    /// A node that is 0 exactly where the node `id` is on paper.
    fn test(&mut self, id: ExprId) -> Ranged {
        let Value { double, exact, is_nearest, is_assumed, .. } = self.value(id);
        let numerator =
            exact.filter(|_| !is_nearest).and_then(|it| self.multiple(it, it.factor.denominator(), id));
        self.may_differ |= numerator.is_some();
        numerator.map_or(double, |it| if is_assumed { Ranged { range: Range::ANYTHING, ..it } } else { it })
    }

    /// Collects the fixed factors of a chain of `*`, `/` and `%`, or of a power.
    fn product(&mut self, id: ExprId) -> Option<Exact> {
        let chain = self.tree[id].clone();
        let mut left = self.value(chain.operands[0]).exact?;
        for (position, (operator, operand)) in (1..).zip(chain.links()) {
            let right = self.value(operand).exact?;
            left = match operator {
                Infix::Multiply => {
                    let whole = match (left.whole, right.whole) {
                        (Some(a), Some(b)) => Some(self.infix(a, Infix::Multiply, b)),
                        (a, b) => a.or(b),
                    };
                    Exact { factor: left.factor.times(right.factor)?, whole }
                }
                Infix::Divide if right.whole.is_none() => {
                    Exact { factor: left.factor.over(right.factor)?, ..left }
                }
                Infix::Remainder => self.remainder(left, right, self.tree.operator_span(id, position), id)?,
                Infix::Power if right.whole.is_none() && right.factor.is_whole() => {
                    let exponent = right.factor.numerator();
                    let whole = left.whole.map(|base| self.with_number(base, Infix::Power, exponent as f64));
                    Exact { factor: left.factor.power(exponent)?, whole }
                }
                _ => return None,
            };
            if left.whole.is_some_and(|whole| !whole.range.is_whole_within(MAX_WHOLE)) {
                return None;
            }
        }
        Some(left)
    }

    /// `dividend % divisor`, over their common denominator. `operator` is where a division by zero is reported.
    fn remainder(&mut self, dividend: Exact, divisor: Exact, operator: Span, at: ExprId) -> Option<Exact> {
        let denominator = dividend.factor.common_denominator(divisor.factor.denominator())?;
        let (a, b) = (self.multiple(dividend, denominator, at)?, self.multiple(divisor, denominator, at)?);
        let whole = self.infix_at(a, Infix::Remainder, b, operator);
        self.may_differ |= denominator > 1;
        Some(Exact { factor: Fraction::new(1, denominator.into())?, whole: Some(whole) })
    }

    /// An element of an array of decimals, which is `double`.
    fn decimal_element(&mut self, id: ExprId, double: Ranged) -> Option<Exact> {
        let Op::Lookup(array) = self.tree[id].op else { return None };
        let denominator = self.tree.array(array).denominator()?;
        let scaled = self.with_number(double, Infix::Multiply, denominator as f64);
        let whole = self.call(Builtin::Unary(Unary::Round), &[scaled]);
        let factor = Fraction::new(1, denominator.into())?;
        whole.range.is_whole_within(MAX_DISTINCT).then_some(Exact { factor, whole: Some(whole) })
    }
}
