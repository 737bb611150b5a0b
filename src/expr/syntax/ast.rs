//! The syntax tree, and the constructors that the grammar calls.

use bumpalo::Bump;
use bumpalo::collections::Vec as List;

use smallvec::{SmallVec, smallvec};

use super::escapes::unescape;
use super::nesting::{MAX_NESTING, too_deep};
use crate::base::diagnostic::Finding;
use crate::base::source::Span;

#[derive(Clone, Copy)]
pub(crate) struct Expr<'a> {
    pub kind: ExprKind<'a>,
    pub span: Span,
    /// The longest run of calls and right-nesting operators in it. Brackets are counted as tokens.
    nesting: u32,
}

#[derive(Clone, Copy)]
pub(crate) enum ExprKind<'a> {
    Number(f64),
    String(&'a str),
    Read(&'a Place<'a>),
    Prefix(Prefix, &'a Expr<'a>),
    /// Operators of one precedence, applied from left to right.
    Chain(&'a Expr<'a>, &'a [Link<'a>]),
    Conditional {
        test: &'a Expr<'a>,
        then: &'a Expr<'a>,
        otherwise: &'a Expr<'a>,
    },
    Call(&'a Name<'a>, &'a [&'a Expr<'a>]),
    Concatenation(&'a [&'a Expr<'a>]),
    In(&'a Place<'a>),
    /// Also `++` and `--`, whose postfix forms give the old value.
    Assign {
        place: &'a Place<'a>,
        operator: Option<Infix>,
        value: &'a Expr<'a>,
        gives_old: bool,
    },
    Range(&'a Range<'a>),
    Repeat(&'a Repeat<'a>),
    Tuple(&'a [&'a Expr<'a>]),
    /// `{1, 5, 9}`.
    List(&'a [&'a Expr<'a>]),
    /// `value in range`, where that is a range, a list or the name of a set.
    Member {
        value: &'a Expr<'a>,
        range: &'a Expr<'a>,
    },
}

/// `from..to by step`.
pub(crate) struct Range<'a> {
    pub from: &'a Expr<'a>,
    pub to: &'a Expr<'a>,
    pub step: Option<&'a Expr<'a>>,
}

/// `item for i in 1..n, j in 1..i if condition`.
pub(crate) struct Repeat<'a> {
    pub item: Option<&'a Expr<'a>>,
    pub loops: &'a Loops<'a>,
}

pub(crate) struct Loops<'a> {
    pub list: &'a [&'a Loop<'a>],
    pub condition: Option<&'a Expr<'a>>,
}

pub(crate) struct Loop<'a> {
    pub index: Name<'a>,
    /// A range, a list, or the name of a set.
    pub range: &'a Expr<'a>,
}

#[derive(Clone, Copy)]
pub(crate) struct Link<'a> {
    pub operator: Infix,
    pub operand: &'a Expr<'a>,
}

/// A variable or, with subscripts, an element of an array.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    pub name: Name<'a>,
    pub subscripts: &'a [&'a Expr<'a>],
}

#[derive(Clone, Copy)]
pub(crate) struct Name<'a> {
    pub text: &'a str,
    pub span: Span,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Prefix {
    Minus,
    Plus,
    Not,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Infix {
    Or,
    And,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Power,
}

/// `at` is the span of a statement's first token.
pub(crate) enum Statement<'a> {
    Empty,
    Expr(&'a Expr<'a>),
    Block {
        at: Span,
        statements: &'a [&'a Statement<'a>],
    },
    If {
        at: Span,
        test: &'a Expr<'a>,
        then: &'a Statement<'a>,
        otherwise: Option<&'a Statement<'a>>,
    },
    /// Also a `while`, which has only a test.
    For {
        at: Span,
        start: Option<&'a Expr<'a>>,
        test: Option<&'a Expr<'a>>,
        step: Option<&'a Expr<'a>>,
        body: &'a Statement<'a>,
    },
    ForIn {
        at: Span,
        key: Name<'a>,
        array: Name<'a>,
        body: &'a Statement<'a>,
    },
    Do {
        at: Span,
        body: &'a Statement<'a>,
        test: &'a Expr<'a>,
    },
    Break(Span),
    Continue(Span),
    Return(Option<&'a Expr<'a>>),
    Delete(&'a Place<'a>),
    /// `print`, `printf` or `exit`.
    Stop {
        at: Span,
        values: &'a [&'a Expr<'a>],
    },
}

pub(crate) struct FunctionDefinition<'a> {
    pub name: Name<'a>,
    pub parameters: &'a [Name<'a>],
    pub body: &'a Statement<'a>,
}

/// A line of a model: `x[i] 1..n 0 for i in 1..n` has three fields.
pub(crate) struct Line<'a> {
    pub fields: &'a [&'a Expr<'a>],
    pub tail: Option<Tail>,
    pub loops: Option<Span>,
}

/// What follows the fields of a line.
#[derive(Clone, Copy)]
pub(crate) enum Tail {
    /// A `=`, and all that stands after it.
    Value(Span),
    /// The `-1` of a keyword function, its keyword and its parameters.
    Parameters,
}

/// What the grammar gives for each [`Start`](super::token::Start).
pub(crate) enum Parsed<'a> {
    Line(&'a Line<'a>),
    Union(&'a [&'a Expr<'a>]),
    Formula(&'a Expr<'a>),
    Function(&'a FunctionDefinition<'a>),
}

#[derive(Clone, Copy)]
pub(crate) struct Builder<'a> {
    pub(super) arena: &'a Bump,
    /// The whole text, which spans index.
    pub(super) text: &'a str,
}

impl<'a> Builder<'a> {
    #[inline(always)]
    pub(super) fn expr(self, span: Span, kind: ExprKind<'a>) -> &'a Expr<'a> {
        self.arena.alloc(Expr { kind, span, nesting: kind.nesting_of_operands() })
    }

    /// An expression that counts as a level of nesting.
    pub(super) fn nested(self, span: Span, kind: ExprKind<'a>) -> Result<&'a Expr<'a>, Finding> {
        match kind.nesting_of_operands() {
            MAX_NESTING.. => Err(too_deep(span)),
            nesting => Ok(self.arena.alloc(Expr { kind, span, nesting: nesting + 1 })),
        }
    }

    pub(super) fn prefix(
        self,
        at: Span,
        operator: Prefix,
        operand: &'a Expr<'a>,
    ) -> Result<&'a Expr<'a>, Finding> {
        self.nested(at.to(operand.span), ExprKind::Prefix(operator, operand))
    }

    /// `++` or `--`.
    pub(super) fn step(self, span: Span, place: &'a Place<'a>, by: Infix, gives_old: bool) -> &'a Expr<'a> {
        let value = self.expr(span, ExprKind::Number(1.0));
        self.expr(span, ExprKind::Assign { place, operator: Some(by), value, gives_old })
    }

    pub(super) fn chain(self, first: &'a Expr<'a>, links: &'a [Link<'a>]) -> &'a Expr<'a> {
        let last = links.last().map_or(first, |link| link.operand);
        self.expr(first.span.to(last.span), ExprKind::Chain(first, links))
    }

    pub(super) fn repeat(self, item: Option<&'a Expr<'a>>, loops: &'a Loops<'a>) -> &'a Expr<'a> {
        let first = item.map_or(loops.list[0].index.span, |item| item.span);
        let last =
            loops.condition.map_or(loops.list[loops.list.len() - 1].range.span, |condition| condition.span);
        self.expr(first.to(last), ExprKind::Repeat(self.alloc(Repeat { item, loops })))
    }

    pub(super) fn parenthesised(self, span: Span, inner: &'a Expr<'a>) -> &'a Expr<'a> {
        self.arena.alloc(Expr { span, ..*inner })
    }

    pub(super) fn number(self, span: Span) -> &'a Expr<'a> {
        let value = self.text[span.start..span.end].parse().expect("the lexer accepts only decimal numbers");
        self.expr(span, ExprKind::Number(value))
    }

    pub(super) fn string(self, span: Span) -> &'a Expr<'a> {
        let value = unescape(&self.text[span.start + 1..span.end - 1]);
        self.expr(span, ExprKind::String(self.arena.alloc_str(&value)))
    }

    pub(super) fn name(self, span: Span) -> Name<'a> {
        Name { text: &self.text[span.start..span.end], span }
    }

    pub(super) fn alloc<T>(self, node: T) -> &'a T {
        self.arena.alloc(node)
    }

    pub(super) fn place(self, name: Name<'a>, subscripts: &'a [&'a Expr<'a>]) -> &'a Place<'a> {
        self.alloc(Place { name, subscripts })
    }

    /// One token of look-ahead cannot tell `for (k in a)` from `for (k in a; ...`, so both are expressions.
    pub(super) fn for_in(
        self,
        at: Span,
        header: &'a Expr<'a>,
        body: &'a Statement<'a>,
    ) -> Result<&'a Statement<'a>, Finding> {
        if let ExprKind::In(&Place { name: array, subscripts: [key] }) = header.kind
            && let ExprKind::Read(&Place { name: key, subscripts: [] }) = key.kind
        {
            return Ok(self.alloc(Statement::ForIn { at, key, array, body }));
        }
        Err(Finding::new(header.span, "this is not the header of a `for` loop")
            .help("write `for (key in array)` or `for (start; test; step)`"))
    }

    pub(super) fn list<T>(self, first: T) -> List<'a, T> {
        let mut list = List::with_capacity_in(2, self.arena);
        list.push(first);
        list
    }

    pub(super) fn slice<T: Copy>(self, items: &[T]) -> &'a [T] {
        self.arena.alloc_slice_copy(items)
    }
}

impl Prefix {
    /// In the order of their numbers.
    pub const ALL: [Self; 3] = [Self::Minus, Self::Plus, Self::Not];
}

impl Infix {
    /// In the order of their numbers.
    #[rustfmt::skip]
    pub const ALL: [Self; 14] = [
        Self::Or, Self::And, Self::Equal, Self::NotEqual, Self::Less, Self::LessOrEqual, Self::Greater,
        Self::GreaterOrEqual, Self::Add, Self::Subtract, Self::Multiply, Self::Divide, Self::Remainder, Self::Power,
    ];

    pub fn is_logical(self) -> bool {
        matches!(self, Self::Or | Self::And)
    }

    pub fn is_comparison(self) -> bool {
        use Infix::*;
        matches!(self, Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual)
    }

    /// Whether it can be an error on finite operands.
    pub fn can_fail(self) -> bool {
        matches!(self, Self::Divide | Self::Remainder | Self::Power)
    }

    pub fn symbol(self) -> &'static str {
        match self {
            Self::Or => "||",
            Self::And => "&&",
            Self::Equal => "==",
            Self::NotEqual => "!=",
            Self::Less => "<",
            Self::LessOrEqual => "<=",
            Self::Greater => ">",
            Self::GreaterOrEqual => ">=",
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
            Self::Power => "^",
        }
    }
}

impl<'a> ExprKind<'a> {
    /// The operands of one of awk's expressions, in order of evaluation.
    pub fn operands(&self) -> SmallVec<[&'a Expr<'a>; 4]> {
        match *self {
            Self::Read(place) | Self::In(place) => place.subscripts.into(),
            Self::Prefix(_, operand) => smallvec![operand],
            Self::Chain(first, links) => {
                [first].into_iter().chain(links.iter().map(|it| it.operand)).collect()
            }
            Self::Conditional { test, then, otherwise } => smallvec![test, then, otherwise],
            Self::Call(_, operands) | Self::Concatenation(operands) => operands.into(),
            Self::Assign { place, value, .. } => [&[value], place.subscripts].concat().into(),
            _ => SmallVec::new(),
        }
    }

    #[inline(always)]
    fn nesting_of_operands(&self) -> u32 {
        let deepest = |operands: &[&Expr]| operands.iter().map(|operand| operand.nesting).max().unwrap_or(0);
        match *self {
            Self::Number(_) | Self::String(_) => 0,
            Self::Read(place) | Self::In(place) => deepest(place.subscripts),
            Self::Prefix(_, operand) => operand.nesting,
            Self::Chain(first, links) => {
                links.iter().map(|link| link.operand.nesting).fold(first.nesting, u32::max)
            }
            Self::Conditional { test, then, otherwise } => deepest(&[test, then, otherwise]),
            Self::Call(_, operands)
            | Self::Concatenation(operands)
            | Self::Tuple(operands)
            | Self::List(operands) => deepest(operands),
            Self::Member { value, range } => deepest(&[value, range]),
            Self::Range(range) => deepest(&[range.from, range.to]),
            Self::Repeat(repeat) => deepest(repeat.item.as_slice()),
            Self::Assign { place, value, .. } => deepest(place.subscripts).max(value.nesting),
        }
    }
}
