//! What each operation makes of decimal expressions.

use smallvec::SmallVec;

use super::nodes::{MAX_WHOLE, Node, Nodes};
use super::{Exact, Paper, Value};
use crate::awk::math::{Binary, Builtin, Fraction, Range, Unary};
use crate::awk::syntax::ast::{Infix, Prefix};
use crate::awk::tree::{Callee, ExprId, ExprKind};

/// Up to this size, two numerators that differ give different quotients in doubles.
const MAX_DISTINCT: f64 = (1_u64 << 50) as f64;

/// How an operation treats the values of its operands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Rule {
    /// Scaling them all scales the result: `+`, `-`, `abs`, `min`, `max` and the branches of a choice.
    Scales,
    /// Scaling them all changes nothing: comparisons and `alldiff`.
    Compares,
    Multiplies,
    Rounds,
    /// It is not exact, or needs only the truth of its operands.
    Other,
}

fn rule(kind: &ExprKind) -> Rule {
    match kind {
        ExprKind::Prefix(Prefix::Plus | Prefix::Minus, _) | ExprKind::Conditional { .. } => Rule::Scales,
        ExprKind::Chain(_, links) => match links[0].operator {
            Infix::Add | Infix::Subtract => Rule::Scales,
            Infix::Multiply | Infix::Divide => Rule::Multiplies,
            Infix::And | Infix::Or | Infix::Remainder | Infix::Power => Rule::Other,
            _ if links.len() == 1 => Rule::Compares,
            _ => Rule::Other,
        },
        ExprKind::Call(Callee::Builtin(builtin), _) => match builtin {
            Builtin::Soft | Builtin::Obj | Builtin::Unary(Unary::Abs) => Rule::Scales,
            Builtin::Binary(Binary::Min | Binary::Max) => Rule::Scales,
            Builtin::AllDiff => Rule::Compares,
            Builtin::Ceil | Builtin::Unary(Unary::Trunc | Unary::Floor | Unary::Round) => Rule::Rounds,
            _ => Rule::Other,
        },
        _ => Rule::Other,
    }
}

impl Value {
    /// A node that is computed in doubles. It is exact if its values are whole, or it is one decimal.
    fn of_double(double: Node, is_fixed: bool) -> Self {
        let exact = match double.range.only().filter(|_| is_fixed) {
            Some(value) => Fraction::of_decimal(value).map(|factor| Exact { factor, whole: None }),
            None if double.range.is_whole_within(MAX_WHOLE) => {
                Some(Exact { factor: Fraction::ONE, whole: Some(double) })
            }
            None => None,
        };
        let is_nearest = exact.is_some_and(|it| it.whole.is_some() || it.factor.to_f64() == double.range.low);
        Self { double, exact, is_nearest }
    }

    fn is_whole(self) -> bool {
        self.is_nearest && self.double.range.whole
    }
}

impl Paper<'_> {
    /// The value of the node `id`, whose operands have theirs.
    pub(super) fn rewrite(&mut self, id: ExprId, arguments: &[Range]) -> Value {
        let (operands, rule) = (self.tree[id].kind.operands(), rule(&self.tree[id].kind));
        if let Some(local) = self.tree.local(id) {
            return Value::of_double(Node { id, range: arguments[local as usize] }, true);
        }
        // The operands in doubles, and the positions of those whose values count.
        let (mut doubles, mut counted) = (Nodes::new(), SmallVec::<[usize; 4]>::new());
        for (position, &operand) in operands.iter().enumerate() {
            if self.tree[id].kind.tests(position) {
                doubles.push(self.test(operand));
            } else {
                doubles.push(self.value(operand).double);
                counted.push(position);
            }
        }
        let is_fixed = operands.iter().all(|&it| self.value(it).exact.is_some_and(|it| it.whole.is_none()));
        let are_whole = counted.iter().all(|&position| self.value(operands[position]).is_whole());
        let are_nearest = counted.iter().all(|&position| self.value(operands[position]).is_nearest);
        let double = self.like(id, &doubles);
        if are_whole && double.range.whole {
            return Value::of_double(double, is_fixed);
        }

        let exact = match rule {
            Rule::Scales | Rule::Compares => {
                let ids: SmallVec<[_; 4]> = counted.iter().map(|&position| operands[position]).collect();
                self.numerators(&ids).and_then(|(numerators, denominator)| {
                    let reach: f64 = numerators.iter().map(|node| node.range.magnitude()).sum();
                    let is_sum = matches!(self.tree[id].kind, ExprKind::Chain(..)) && rule == Rule::Scales;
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
        match exact {
            Some(Exact { whole: Some(whole), .. }) if matches!(rule, Rule::Compares | Rule::Rounds) => {
                Value::of_double(whole, is_fixed)
            }
            Some(exact) => {
                let folded = exact.folded().filter(|_| is_fixed);
                let is_nearest = match folded {
                    Some(fixed) => fixed.factor.to_f64() == double.range.low,
                    // One division rounds once, and a choice not at all.
                    None if rule == Rule::Multiplies => are_whole && operands.len() == 2,
                    None => {
                        are_nearest
                            && rule == Rule::Scales
                            && !matches!(self.tree[id].kind, ExprKind::Chain(..))
                    }
                };
                Value { double, exact: folded.or(Some(exact)), is_nearest }
            }
            None => Value::of_double(double, is_fixed),
        }
    }

    /// A node that is 0 exactly where the node `id` is on paper.
    fn test(&mut self, id: ExprId) -> Node {
        let Value { double, exact, is_nearest } = self.value(id);
        let numerator =
            exact.filter(|_| !is_nearest).and_then(|it| self.multiple(it, it.factor.denominator(), id));
        self.may_differ |= numerator.is_some();
        numerator.unwrap_or(double)
    }

    /// Collects the fixed factors of a chain of `*` and `/`.
    fn product(&mut self, id: ExprId) -> Option<Exact> {
        let ExprKind::Chain(first, links) = &self.tree[id].kind else { unreachable!("a product is a chain") };
        let (mut product, links) = (self.value(*first).exact?, links.clone());
        for link in links {
            let Exact { factor, whole } = self.value(link.operand).exact?;
            product.factor = match link.operator {
                Infix::Multiply => product.factor.times(factor)?,
                Infix::Divide if whole.is_none() => product.factor.over(factor)?,
                _ => return None,
            };
            product.whole = match (product.whole, whole) {
                (Some(a), Some(b)) => Some(self.infix(a, Infix::Multiply, b)),
                (a, b) => a.or(b),
            };
            if product.whole.is_some_and(|whole| !whole.range.is_whole_within(MAX_WHOLE)) {
                return None;
            }
        }
        Some(product)
    }

    /// An element of an array of decimals, which is `double`.
    fn decimal_element(&mut self, id: ExprId, double: Node) -> Option<Exact> {
        let ExprKind::Lookup(array, _) = &self.tree[id].kind else { return None };
        let denominator = array.denominator()?;
        let scaled = self.with_number(double, Infix::Multiply, denominator as f64);
        let whole = self.call(Builtin::Unary(Unary::Round), &[scaled]);
        let factor = Fraction::new(1, denominator.into())?;
        whole.range.is_whole_within(MAX_DISTINCT).then_some(Exact { factor, whole: Some(whole) })
    }
}

impl Exact {
    /// The same as a fixed number, if its whole-valued part has one value.
    fn folded(self) -> Option<Self> {
        let whole = self.whole.map_or(Some(1.0), |whole| whole.range.only())?;
        Some(Self { factor: self.factor.scaled(whole as i64)?, whole: None })
    }
}
