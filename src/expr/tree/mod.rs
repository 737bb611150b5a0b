//! Formulas and library functions with their names resolved: what the compilers and the evaluator take.
//!
//! A formula is a function of its arguments here, so inlining a call needs no second language.

mod callee;
mod resolve;

use std::ops::Index;
use std::sync::Arc;

pub(crate) use callee::{Callee, FunctionId, StringFunction, check_arity, is_awk_function};
pub(crate) use resolve::{Names, resolve_body};
use smallvec::SmallVec;

use crate::base::source::Span;
use crate::expr::math::{Array, Builtin};
use crate::expr::syntax::ast::{Infix, Prefix};

/// Nodes in flat lists, each after its operands, so that most passes are a loop.
#[derive(Debug, Default)]
pub(crate) struct Tree {
    pub exprs: Vec<Expr>,
    pub statements: Vec<Statement>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ExprId(pub u32);

#[derive(Clone, Copy, Debug)]
pub(crate) struct StatementId(u32);

#[derive(Debug)]
pub(crate) struct Expr {
    pub kind: ExprKind,
    pub span: Span,
    /// Whether it, or an operand, assigns to something.
    pub assigns: bool,
    /// Whether it is only for the message of a [`Statement::Stop`], and so must not slow its function down.
    pub is_message: bool,
}

#[derive(Debug)]
pub(crate) enum ExprKind {
    Number(f64),
    String(Arc<str>),
    Read(Place),
    Prefix(Prefix, ExprId),
    Chain(ExprId, SmallVec<[Link; 1]>),
    Conditional {
        test: ExprId,
        then: ExprId,
        otherwise: ExprId,
    },
    Call(Callee, Box<[ExprId]>),
    /// An element of the model's data. Only formulas have these.
    Lookup(Arc<Array>, Box<[ExprId]>),
    /// The variable that subscripts choose from an array. After the subscripts come the elements that they can reach,
    /// each as its position in the array and then itself. Only formulas have these.
    Element(Arc<Array>, Box<[ExprId]>),
    Concatenation(Box<[ExprId]>),
    In(Place),
    /// Also `++` and `--`, whose postfix forms give the old value.
    Assign {
        place: Place,
        operator: Option<Infix>,
        value: ExprId,
        gives_old: bool,
    },
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Link {
    pub at: Span,
    pub operator: Infix,
    pub operand: ExprId,
}

/// A variable or, with subscripts, an element of an array.
#[derive(Debug)]
pub(crate) struct Place {
    pub variable: Variable,
    pub subscripts: Box<[ExprId]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Variable {
    /// A function's parameter, or a formula's argument.
    Local(u32),
    Global(u32),
}

#[derive(Debug)]
pub(crate) enum Statement {
    Expr(ExprId),
    Block(Box<[StatementId]>),
    If {
        test: ExprId,
        then: StatementId,
        otherwise: Option<StatementId>,
    },
    Loop {
        at: Span,
        test: Option<ExprId>,
        tests_first: bool,
        step: Option<ExprId>,
        body: StatementId,
    },
    ForIn {
        at: Span,
        key: Variable,
        array: Variable,
        body: StatementId,
    },
    Break,
    Continue,
    Return(Option<ExprId>),
    Delete {
        at: Span,
        place: Place,
    },
    /// An error, whose message shows the `values`.
    Stop {
        at: Span,
        kind: Stop,
        values: Box<[ExprId]>,
    },
}

/// The statements that a library may have in a guard, but must never run.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Stop {
    Print,
    Printf,
    Exit,
}

impl ExprKind {
    pub fn local(local: u32) -> Self {
        Self::Read(Place { variable: Variable::Local(local), subscripts: Box::new([]) })
    }

    /// The operands of a node of a formula, in order of evaluation.
    pub fn operands(&self) -> SmallVec<[ExprId; 4]> {
        match self {
            Self::Prefix(_, operand) => [*operand].into_iter().collect(),
            Self::Chain(first, links) => {
                [*first].into_iter().chain(links.iter().map(|it| it.operand)).collect()
            }
            Self::Conditional { test, then, otherwise } => [*test, *then, *otherwise].into_iter().collect(),
            Self::Call(_, operands) | Self::Lookup(_, operands) | Self::Element(_, operands) => {
                operands[..].into()
            }
            _ => SmallVec::new(),
        }
    }

    /// Whether only the truth of the operand at this `position` counts.
    pub fn tests(&self, position: usize) -> bool {
        match self {
            Self::Prefix(operator, _) => *operator == Prefix::Not,
            Self::Chain(_, links) => links[0].operator.is_logical(),
            Self::Conditional { .. } => position == 0,
            Self::Call(Callee::Builtin(Builtin::Soft), _) => position == 1,
            Self::Call(Callee::Builtin(builtin), _) => {
                matches!(builtin, Builtin::Hard | Builtin::Implies | Builtin::Equiv)
            }
            _ => false,
        }
    }

    /// The same operation of a formula on other `operands`.
    pub fn with_operands(&self, operands: &[ExprId]) -> Self {
        match self {
            Self::Prefix(operator, _) => Self::Prefix(*operator, operands[0]),
            Self::Chain(_, links) => {
                let links =
                    links.iter().zip(&operands[1..]).map(|(link, &operand)| Link { operand, ..*link });
                Self::Chain(operands[0], links.collect())
            }
            Self::Conditional { .. } => {
                Self::Conditional { test: operands[0], then: operands[1], otherwise: operands[2] }
            }
            Self::Call(callee, _) => Self::Call(*callee, operands.into()),
            Self::Lookup(array, _) => Self::Lookup(array.clone(), operands.into()),
            Self::Element(array, _) => Self::Element(array.clone(), operands.into()),
            _ => unreachable!("a leaf has no operands"),
        }
    }
}

impl Tree {
    /// Adds an expression that assigns nothing.
    pub fn push(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.exprs.push(Expr { kind, span, assigns: false, is_message: false });
        self.root_expr()
    }

    /// Adds `a OPERATOR b`, at the place of `a`.
    pub fn infix(&mut self, a: ExprId, operator: Infix, b: ExprId) -> ExprId {
        let at = self[a].span;
        self.push(ExprKind::Chain(a, [Link { at, operator, operand: b }].into()), at)
    }

    /// Adds `a OPERATOR number`, at the place of `a`.
    pub fn with_number(&mut self, a: ExprId, operator: Infix, number: f64) -> ExprId {
        let b = self.push(ExprKind::Number(number), self[a].span);
        self.infix(a, operator, b)
    }

    /// Adds a call, at the place of its first argument.
    pub fn call(&mut self, builtin: Builtin, arguments: &[ExprId]) -> ExprId {
        self.push(ExprKind::Call(Callee::Builtin(builtin), arguments.into()), self[arguments[0]].span)
    }

    /// Makes `id` a formula's whole expression. What it does not use stays in the list, and is dead.
    pub fn set_root(&mut self, id: ExprId) {
        if id != self.root_expr() {
            self.push(ExprKind::Prefix(Prefix::Plus, id), self[id].span);
        }
    }

    /// A formula's whole expression.
    pub fn root_expr(&self) -> ExprId {
        ExprId(self.exprs.len() as u32 - 1)
    }

    /// A function's whole body.
    pub fn root_statement(&self) -> StatementId {
        StatementId(self.statements.len() as u32 - 1)
    }

    /// The variable, if the expression is nothing but one.
    pub fn variable(&self, id: ExprId) -> Option<Variable> {
        match &self[id].kind {
            ExprKind::Read(place) if place.subscripts.is_empty() => Some(place.variable),
            _ => None,
        }
    }

    /// The number of the argument or parameter, if the expression is nothing but one.
    pub fn local(&self, id: ExprId) -> Option<u32> {
        match self.variable(id)? {
            Variable::Local(local) => Some(local),
            Variable::Global(_) => None,
        }
    }

    /// The tree's expressions, each after its operands.
    pub fn ids(&self) -> impl Iterator<Item = ExprId> + use<> {
        (0..self.exprs.len() as u32).map(ExprId)
    }

    /// The library functions that it calls, once for each call.
    pub fn callees(&self) -> impl Iterator<Item = FunctionId> {
        self.exprs.iter().filter_map(|expr| match expr.kind {
            ExprKind::Call(Callee::Function(function), _) => Some(function),
            _ => None,
        })
    }
}

impl Index<ExprId> for Tree {
    type Output = Expr;

    fn index(&self, id: ExprId) -> &Expr {
        &self.exprs[id.0 as usize]
    }
}

impl Index<StatementId> for Tree {
    type Output = Statement;

    fn index(&self, id: StatementId) -> &Statement {
        &self.statements[id.0 as usize]
    }
}
