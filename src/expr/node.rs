//! The one node type of every form of an expression that has its names resolved.
//!
//! A form keeps its nodes in a list, each after its operands, and may add operations of its `Own`: a [`Tree`](super::Tree)
//! has those of awk, and a pattern has loops and the model's names. A packed template is the same list as bytes.

use smallvec::SmallVec;

use super::Callee;
use super::math::Builtin;
use super::syntax::ast::{Infix, Prefix};
use super::tree::Awk;
use crate::base::source::Span;

/// The position of a node in its list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ExprId(pub u32);

pub(crate) type Operands = SmallVec<[ExprId; 4]>;

#[derive(Clone, Debug)]
pub(crate) struct Node<Own, Facts> {
    pub op: Op<Own>,
    /// In order of evaluation.
    pub operands: Operands,
    pub span: Span,
    /// What the form has found out about the node and its operands.
    pub facts: Facts,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Op<Own = Awk> {
    Number(f64),
    /// A formula's argument, a function's parameter, or the index of the loop at this depth.
    Local(u32),
    Prefix(Prefix),
    /// Operators of one precedence, applied from left to right. There is one before each operand but the first.
    Chain(SmallVec<[Infix; 16]>),
    /// `test ? then : otherwise`.
    Conditional,
    Call(Callee),
    /// An element of the model's array of data with this number. The operands are its subscripts.
    Lookup(u32),
    /// The variable that subscripts choose from the array with this number. After the subscripts come the elements that they
    /// can reach, each as its position in the array and then itself.
    Element(u32),
    Own(Own),
}

impl<Own> Op<Own> {
    pub fn infix(operator: Infix) -> Self {
        Self::Chain(smallvec::smallvec![operator])
    }

    /// The first operator of a chain.
    #[inline]
    pub fn operator(&self) -> Option<Infix> {
        if let Self::Chain(operators) = self { Some(operators[0]) } else { None }
    }

    /// Whether this is a chain, all of whose operators `suit`.
    pub fn is_chain_of(&self, suit: impl Fn(Infix) -> bool) -> bool {
        matches!(self, Self::Chain(operators) if operators.iter().all(|&it| suit(it)))
    }

    pub fn builtin(&self) -> Option<Builtin> {
        if let Self::Call(Callee::Builtin(builtin)) = self { Some(*builtin) } else { None }
    }

    /// Whether the result is always 0 or 1.
    pub fn gives_truth(&self) -> bool {
        matches!(self, Self::Prefix(Prefix::Not))
            || self.operator().is_some_and(|it| it.is_logical() || it.is_comparison())
            || matches!(self.builtin(), Some(Builtin::Global(_) | Builtin::Equiv | Builtin::Implies))
    }

    /// Whether only the truth of the operand at this `position` counts.
    pub fn tests(&self, position: usize) -> bool {
        match self {
            Self::Prefix(operator) => *operator == Prefix::Not,
            Self::Chain(operators) => operators[0].is_logical(),
            Self::Conditional => position == 0,
            Self::Call(Callee::Builtin(Builtin::Soft)) => position == 1,
            _ => matches!(self.builtin(), Some(Builtin::Hard | Builtin::Implies | Builtin::Equiv)),
        }
    }

    /// The sign with which each operand counts, if this is a sum, a difference or a sign.
    pub fn signs(&self) -> Option<impl Iterator<Item = i64> + Clone> {
        let (first, operators) = match self {
            Self::Prefix(Prefix::Plus) => (1, &[][..]),
            Self::Prefix(Prefix::Minus) => (-1, &[][..]),
            Self::Chain(operators) if matches!(operators[0], Infix::Add | Infix::Subtract) => {
                (1, &operators[..])
            }
            _ => return None,
        };
        Some([first].into_iter().chain(operators.iter().map(|&it| if it == Infix::Add { 1 } else { -1 })))
    }

    /// The same operation in another form, unless it is this form's own.
    pub fn shared<Other>(&self) -> Option<Op<Other>> {
        Some(match self {
            Self::Number(value) => Op::Number(*value),
            Self::Local(local) => Op::Local(*local),
            Self::Prefix(operator) => Op::Prefix(*operator),
            Self::Chain(operators) => Op::Chain(operators.clone()),
            Self::Conditional => Op::Conditional,
            Self::Call(callee) => Op::Call(*callee),
            Self::Lookup(array) => Op::Lookup(*array),
            Self::Element(array) => Op::Element(*array),
            Self::Own(_) => return None,
        })
    }
}

impl<Own, Facts> Node<Own, Facts> {
    /// Each operator of a chain, with the operand after it.
    #[inline]
    pub fn links(&self) -> impl Iterator<Item = (Infix, ExprId)> + Clone {
        let operators = if let Op::Chain(operators) = &self.op { &operators[..] } else { &[] };
        operators.iter().copied().zip(self.operands.iter().copied().skip(1))
    }

    /// The terms of a sum, each with its sign.
    pub fn terms(&self) -> Option<impl Iterator<Item = (i64, ExprId)>> {
        Some(self.op.signs()?.zip(self.operands.iter().copied()))
    }
}

/// The place of the operator between two operands of the chain at `whole`. Operands that a rewrite has made, or that stand
/// on another line, have no such place, and the chain stands for it.
pub(crate) fn operator_span(whole: Span, left: Span, right: Span) -> Span {
    let is_between = whole.start <= left.start && left.end < right.start && right.end <= whole.end;
    if is_between { Span::new(left.end, right.start) } else { whole }
}
