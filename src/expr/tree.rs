//! Formulas and library functions with their names resolved: what the compilers and the evaluator take.
//!
//! A formula is a function of its arguments here, so inlining a call needs no second language.

use std::ops::Index;
use std::sync::Arc;

use super::math::{Array, Builtin};
use super::syntax::ast::{Infix, Prefix};
use super::{Callee, ExprId, FunctionId, Node, Op};
use crate::base::source::Span;

/// The model's arrays, by the numbers that nodes give them.
pub(crate) type Arrays = Arc<Vec<Arc<Array>>>;

/// Nodes in flat lists, each after its operands, so that most passes are a loop.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tree {
    pub exprs: Vec<Expr>,
    pub statements: Vec<Statement>,
    pub arrays: Arrays,
}

pub(crate) type Expr = Node<Awk, Effects>;

#[derive(Clone, Copy, Debug)]
pub(crate) struct StatementId(pub u32);

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effects {
    /// Whether the node, or an operand, assigns to something.
    pub assigns: bool,
    /// Whether the node is only for the message of a [`Statement::Stop`], and so must not slow its function down.
    pub is_message: bool,
}

/// The operations that only libraries have.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Awk {
    String(Arc<str>),
    /// A global or, if there are operands, an element of an array.
    Read(Variable),
    /// Whether the array has an element with these subscripts.
    In(Variable),
    Concatenation,
    /// The operands are the value, and then the subscripts. The postfix forms of `++` and `--` give the old value.
    Assign {
        variable: Variable,
        operator: Option<Infix>,
        gives_old: bool,
    },
}

/// A variable or, with subscripts, an element of an array.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    pub variable: Variable,
    pub subscripts: &'a [ExprId],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Variable {
    /// A function's parameter, or a formula's argument.
    Local(u32),
    Global(u32),
}

#[derive(Clone, Debug)]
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
        variable: Variable,
        subscripts: Box<[ExprId]>,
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

impl Expr {
    /// The place that the node reads, tests or assigns to.
    pub fn place(&self) -> Option<Place<'_>> {
        let (variable, subscripts) = match self.op {
            Op::Local(local) => (Variable::Local(local), &[][..]),
            Op::Own(Awk::Read(variable) | Awk::In(variable)) => (variable, &self.operands[..]),
            Op::Own(Awk::Assign { variable, .. }) => (variable, &self.operands[1..]),
            _ => return None,
        };
        Some(Place { variable, subscripts })
    }

    /// The place whose value the node is.
    pub fn read(&self) -> Option<Place<'_>> {
        self.place().filter(|_| matches!(self.op, Op::Local(_) | Op::Own(Awk::Read(_))))
    }
}

impl Tree {
    pub fn over(arrays: &Arrays) -> Self {
        Self { exprs: Vec::new(), statements: Vec::new(), arrays: arrays.clone() }
    }

    /// Adds an expression that assigns nothing.
    pub fn push(&mut self, op: Op, operands: &[ExprId], span: Span) -> ExprId {
        self.exprs.push(Node { op, operands: operands.into(), span, facts: Effects::default() });
        self.root_expr()
    }

    /// Adds a number, at the place of the node `at`.
    pub fn number(&mut self, value: f64, at: ExprId) -> ExprId {
        self.push(Op::Number(value), &[], self[at].span)
    }

    /// Adds `a OPERATOR b`, at the place of `a`.
    pub fn infix(&mut self, a: ExprId, operator: Infix, b: ExprId) -> ExprId {
        self.push(Op::infix(operator), &[a, b], self[a].span)
    }

    /// Adds `a OPERATOR number`, at the place of `a`.
    pub fn with_number(&mut self, a: ExprId, operator: Infix, number: f64) -> ExprId {
        let b = self.number(number, a);
        self.infix(a, operator, b)
    }

    /// Adds a call, at the place of its first argument.
    pub fn call(&mut self, builtin: Builtin, arguments: &[ExprId]) -> ExprId {
        self.push(Op::Call(Callee::Builtin(builtin)), arguments, self[arguments[0]].span)
    }

    /// Makes `id` a formula's whole expression. What it does not use stays in the list, and is dead.
    pub fn set_root(&mut self, id: ExprId) {
        if id != self.root_expr() {
            self.push(Op::Prefix(Prefix::Plus), &[id], self[id].span);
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
        self[id].read().filter(|place| place.subscripts.is_empty()).map(|place| place.variable)
    }

    /// The number of the argument or parameter, if the expression is nothing but one.
    pub fn local(&self, id: ExprId) -> Option<u32> {
        if let Op::Local(local) = self[id].op { Some(local) } else { None }
    }

    pub fn array(&self, number: u32) -> &Array {
        &self.arrays[number as usize]
    }

    /// The place of the operator before the operand at `position` of the chain `id`.
    pub fn operator_span(&self, id: ExprId, position: usize) -> Span {
        let [left, right] = [position - 1, position].map(|at| self[self[id].operands[at]].span);
        super::operator_span(self[id].span, left, right)
    }

    /// The tree's expressions, each after its operands.
    pub fn ids(&self) -> impl Iterator<Item = ExprId> + use<> {
        (0..self.exprs.len() as u32).map(ExprId)
    }

    /// The library functions that it calls, once for each call.
    pub fn callees(&self) -> impl Iterator<Item = FunctionId> {
        self.exprs.iter().filter_map(|expr| match expr.op {
            Op::Call(Callee::Function(function)) => Some(function),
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
