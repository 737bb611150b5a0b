//! Rewrites a formula so that its decimals are as exact as on paper.
//!
//! ```text
//! before   hard(0.1 * x + y / 4 <= 0.3)
//! after    hard(x * 2 + y * 5 <= 6)
//! ```
//!
//! Each decimal expression is seen as a fixed fraction times a whole-valued part. Where such expressions are added or
//! compared, they are brought to a common denominator. Doubles hold whole numbers exactly up to 2^53, so later stages need no
//! other arithmetic. Anything else, and whatever could pass that limit, stays in doubles as it was written.
//!
//! The new nodes are added to the formula's own tree, so that what does not change is not copied.

mod fixed;
mod nodes;
mod rules;

use nodes::Ranged;

use super::math::{Binary, Builtin, Fraction, Number, Range, Unary};
use super::syntax::ast::Infix;
use super::{ExprId, Tree};

/// Two doubles that differ by less than this share of their size are taken to be equal on paper. It is a few roundings.
const TIE: f64 = 8.0 * f64::EPSILON;

/// The units in which a model's costs are counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Precision {
    /// The decimals of a cost.
    pub places: u8,
    /// Whether costs are rounded to them, as a `precision` line asks. If not, a cost that needs more is an error.
    pub rounds: bool,
}

impl Precision {
    /// The units in a cost of 1.
    pub fn scale(self) -> i64 {
        10_i64.pow(self.places.into())
    }
}

/// What a formula's result means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// A negative result forbids.
    Constraint,
    /// The formula is a term of an objective times its whole factor, `TERM * factor`, and may be negative.
    Term,
}

/// A formula, with what each of its nodes is on paper.
pub(crate) struct Decimals<'a> {
    pub tree: &'a mut Tree,
    /// By node of the formula as it was written.
    values: Vec<Value>,
    /// Whether a comparison or a rounding may now give another result than it does in doubles.
    pub may_differ: bool,
    /// The comparisons that are left to doubles, though their operands have been rounded on the way.
    inexact: Vec<ExprId>,
}

#[derive(Clone, Copy)]
struct Value {
    /// The node in doubles. The comparisons and roundings within it are exact.
    double: Ranged,
    exact: Option<Exact>,
    /// Whether `exact` takes a part that nothing is known of for a whole number of ordinary size, as a library's result mostly
    /// is. Comparing that form is then exact, and is otherwise no worse than in doubles. Its ranges prove nothing.
    is_assumed: bool,
    /// Whether `double` is the nearest double to the exact value, and so compares as that does.
    is_nearest: bool,
    /// The expression's value, if no variable has a part in it.
    fixed: Option<Number>,
}

/// `factor * whole`. Without a whole-valued part, it is the fixed number `factor`.
#[derive(Clone, Copy)]
struct Exact {
    factor: Fraction,
    whole: Option<Ranged>,
}

impl<'a> Decimals<'a> {
    /// `arguments` say what each local variable of `tree` can be.
    pub fn new(tree: &'a mut Tree, arguments: &[Range]) -> Self {
        let (written, values) = (tree.ids(), Vec::with_capacity(tree.exprs.len()));
        let mut paper = Self { tree, values, may_differ: false, inexact: Vec::new() };
        for id in written {
            let value = paper.rewrite(id, arguments);
            paper.values.push(value);
        }
        paper
    }

    fn root(&self) -> ExprId {
        ExprId(self.values.len() as u32 - 1)
    }

    fn value(&self, id: ExprId) -> Value {
        self.values[id.0 as usize]
    }

    /// Makes the tree give the value that it has as a subscript. Returns what that value can be.
    pub fn into_subscript(mut self) -> Range {
        let subscript = self.nearest(self.root());
        self.tree.set_root(subscript.id);
        subscript.range
    }

    /// What a node of the formula can be.
    pub fn range(&self, id: ExprId) -> Range {
        self.value(id).double.range
    }

    /// The formula as it was written, and the same with exact comparisons and roundings.
    pub fn versions(&self) -> [ExprId; 2] {
        [self.root(), self.value(self.root()).double.id]
    }

    /// A node that holds where a comparison is decided by rounding errors alone, if there may be one.
    pub fn rounding_decides(&mut self) -> Option<ExprId> {
        let (tree, mut any) = (&mut *self.tree, None);
        for &id in &self.inexact {
            let (a, b) = (tree[id].operands[0], tree[id].operands[1]);
            // The errors of a sum are in proportion to its terms, which may cancel.
            let terms =
                [a, b].map(|side| tree[side].terms().map_or(vec![side], |all| all.map(|it| it.1).collect()));
            let sizes: Vec<_> =
                terms.concat().iter().map(|&it| tree.call(Builtin::Unary(Unary::Abs), &[it])).collect();
            let size = tree.call(Builtin::Binary(Binary::Max), &sizes);
            let (tolerance, difference) =
                (tree.with_number(size, Infix::Multiply, TIE), tree.infix(a, Infix::Subtract, b));
            let distance = tree.call(Builtin::Unary(Unary::Abs), &[difference]);
            let is_tie = tree.infix(distance, Infix::Less, tolerance);
            let if_equal = tree.push(tree[id].op.clone(), &[b, b], tree[id].span);
            let differs = tree.infix(id, Infix::NotEqual, if_equal);
            let decides = tree.infix(is_tie, Infix::And, differs);
            any = Some(any.map_or(decides, |any| tree.infix(any, Infix::Or, decides)));
        }
        any
    }

    /// If the formula is a decimal expression: a node with whole values, and the fraction by which it is multiplied.
    pub fn as_multiple(&mut self) -> Option<(ExprId, Fraction)> {
        let (root, Exact { factor, whole }) = (self.root(), self.value(self.root()).proved()?);
        Some((whole.unwrap_or_else(|| self.number(1.0, root)).id, factor))
    }

    /// The same for any node that is not fixed, with what the whole one can be.
    pub fn multiple_at(&self, id: ExprId) -> Option<(ExprId, Range, Fraction)> {
        let Exact { factor, whole } = self.value(id).proved()?;
        whole.map(|whole| (whole.id, whole.range, factor))
    }

    /// Whether a weight of `soft` may have more places than `precision`.
    pub fn has_finer_weight(&self, precision: Precision) -> bool {
        self.tree.exprs[..self.values.len()].iter().any(|expr| {
            let weight =
                (expr.op.builtin() == Some(Builtin::Soft)).then(|| self.value(expr.operands[0]).proved());
            weight.flatten().is_some_and(|weight| precision.scale() % weight.factor.denominator() != 0)
        })
    }

    /// Makes the tree give its result in the units of `precision`. Returns what that result can be.
    pub fn count_in_units(mut self, role: Role, precision: Precision) -> Range {
        let (root, scale) = (self.root(), precision.scale());
        let (double, exact) = (self.value(root).double, self.value(root).proved());
        let only_forbids = double.range.is_whole_within(1.0) && double.range.high <= 0.0;
        let in_units = exact.and_then(|exact| Some(Exact { factor: exact.factor.scaled(scale)?, ..exact }));
        let mut result = match in_units.and_then(|exact| self.quotient(exact, root)) {
            _ if only_forbids && role == Role::Constraint => double,
            Some(quotient) => quotient,
            None if scale == 1 => double,
            None if role == Role::Term => self.scaled_term(scale),
            None => self.with_number(double, Infix::Multiply, scale as f64),
        };
        if precision.rounds && !result.range.whole {
            let rounding = if role == Role::Term { Builtin::Unary(Unary::Round) } else { Builtin::RoundCost };
            result = self.call(rounding, &[result]);
        }
        self.tree.set_root(result.id);
        // An error about the result points at the whole formula.
        self.tree.exprs.last_mut().expect("a formula has a node").span = self.tree[root].span;
        result.range
    }

    /// Multiplies a term by its factor and by `scale` at once, so that its doubles are rounded only once.
    fn scaled_term(&mut self, scale: i64) -> Ranged {
        let [term, factor] = self.tree[self.root()].operands[..] else {
            unreachable!("a term is a product with its factor")
        };
        let (term, factor) = (self.value(term).double, self.value(factor).double);
        self.with_number(term, Infix::Multiply, factor.range.low * scale as f64)
    }
}
