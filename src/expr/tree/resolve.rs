//! From the AST of a library function to a [`Tree`].

use smallvec::SmallVec;

use super::{Callee, Expr, ExprId, ExprKind, Link, Place, Statement, StatementId, Stop, Tree, Variable};
use crate::base::diagnostic::Finding;
use crate::base::source::{Span, Text};
use crate::expr::syntax::ast::{self, Name};
use crate::expr::syntax::{MAX_NESTING, deeper, too_deep};

/// Knows what the names in a function mean.
pub(crate) trait Names {
    fn variable(&mut self, name: Name) -> Result<Variable, Finding>;
    fn callee(&mut self, name: Name, arguments: usize) -> Result<Callee, Finding>;
}

pub(crate) fn resolve_body(
    text: &Text,
    body: &ast::Statement,
    names: &mut dyn Names,
) -> Result<Tree, Finding> {
    let mut resolver = Resolver::new(text, names);
    resolver.statement(body)?;
    Ok(resolver.tree)
}

struct Resolver<'a> {
    text: &'a Text,
    names: &'a mut dyn Names,
    tree: Tree,
    assignments: usize,
    loop_depth: u32,
    statement_depth: u32,
}

impl<'a> Resolver<'a> {
    fn new(text: &'a Text, names: &'a mut dyn Names) -> Self {
        let tree = Tree { exprs: Vec::with_capacity(16), statements: Vec::new() };
        Self { text, names, tree, assignments: 0, loop_depth: 0, statement_depth: 0 }
    }

    /// Half of all nodes are leaves, which need not look at the stack.
    #[inline]
    fn expr(&mut self, expr: &ast::Expr) -> Result<ExprId, Finding> {
        let assignments = self.assignments;
        let kind = match expr.kind {
            ast::ExprKind::Number(value) => ExprKind::Number(value),
            ast::ExprKind::Read(place @ ast::Place { subscripts: [], .. }) => {
                ExprKind::Read(self.place(place)?)
            }
            _ => deeper(|| self.expr_kind(expr))?,
        };
        Ok(self.push_expr(Expr {
            kind,
            span: expr.span,
            assigns: self.assignments > assignments,
            is_message: false,
        }))
    }

    fn push_expr(&mut self, expr: Expr) -> ExprId {
        self.tree.exprs.push(expr);
        self.tree.root_expr()
    }

    fn exprs(&mut self, exprs: &[&ast::Expr]) -> Result<Box<[ExprId]>, Finding> {
        let mut resolved = Vec::with_capacity(exprs.len());
        for expr in exprs {
            resolved.push(self.expr(expr)?);
        }
        Ok(resolved.into())
    }

    fn optional(&mut self, expr: Option<&ast::Expr>) -> Result<Option<ExprId>, Finding> {
        expr.map(|expr| self.expr(expr)).transpose()
    }

    fn expr_kind(&mut self, expr: &ast::Expr) -> Result<ExprKind, Finding> {
        Ok(match expr.kind {
            ast::ExprKind::Number(value) => ExprKind::Number(value),
            ast::ExprKind::String(value) => ExprKind::String(value.into()),
            ast::ExprKind::Read(place) => ExprKind::Read(self.place(place)?),
            ast::ExprKind::Prefix(operator, operand) => ExprKind::Prefix(operator, self.expr(operand)?),
            ast::ExprKind::Chain(first, links) => {
                let first = self.expr(first)?;
                let mut resolved = SmallVec::with_capacity(links.len());
                for &ast::Link { at, operator, operand } in links {
                    resolved.push(Link { at, operator, operand: self.expr(operand)? });
                }
                ExprKind::Chain(first, resolved)
            }
            ast::ExprKind::Conditional { test, then, otherwise } => ExprKind::Conditional {
                test: self.expr(test)?,
                then: self.expr(then)?,
                otherwise: self.expr(otherwise)?,
            },
            ast::ExprKind::Call(&name, arguments) => {
                ExprKind::Call(self.names.callee(name, arguments.len())?, self.exprs(arguments)?)
            }
            ast::ExprKind::Tuple(_) => {
                return Err(Finding::new(expr.span, "several values in parentheses stand only before `in`"));
            }
            ast::ExprKind::Range(_)
            | ast::ExprKind::Repeat(_)
            | ast::ExprKind::List(_)
            | ast::ExprKind::Member { .. } => {
                return Err(Finding::new(expr.span, "only a model has ranges").help("write a `for` loop"));
            }
            ast::ExprKind::Concatenation(parts) => ExprKind::Concatenation(self.exprs(parts)?),
            ast::ExprKind::In(place) => ExprKind::In(self.place(place)?),
            ast::ExprKind::Assign { place, operator, value } => {
                self.assignments += 1;
                ExprKind::Assign {
                    value: self.expr(value)?,
                    place: self.place(place)?,
                    operator,
                    gives_old: false,
                }
            }
            ast::ExprKind::Step { place, by, postfix } => {
                self.assignments += 1;
                let value = self.tree.push(ExprKind::Number(1.0), expr.span);
                ExprKind::Assign { place: self.place(place)?, operator: Some(by), value, gives_old: postfix }
            }
        })
    }

    fn place(&mut self, place: &ast::Place) -> Result<Place, Finding> {
        Ok(Place { variable: self.names.variable(place.name)?, subscripts: self.exprs(place.subscripts)? })
    }

    fn statement(&mut self, statement: &ast::Statement) -> Result<StatementId, Finding> {
        let resolved = deeper(|| self.statement_kind(statement))?;
        Ok(self.push_statement(resolved))
    }

    fn push_statement(&mut self, statement: Statement) -> StatementId {
        self.tree.statements.push(statement);
        self.tree.root_statement()
    }

    /// A statement inside the one that starts `at`.
    fn nested(&mut self, at: Span, statement: &ast::Statement) -> Result<StatementId, Finding> {
        // Braces are counted as brackets.
        let level = u32::from(!matches!(statement, ast::Statement::Block { .. }));
        self.statement_depth += level;
        if self.statement_depth > MAX_NESTING {
            return Err(too_deep(at));
        }
        let resolved = self.statement(statement);
        self.statement_depth -= level;
        resolved
    }

    fn loop_body(&mut self, at: Span, body: &ast::Statement) -> Result<StatementId, Finding> {
        self.loop_depth += 1;
        let body = self.nested(at, body);
        self.loop_depth -= 1;
        body
    }

    fn statement_kind(&mut self, statement: &ast::Statement) -> Result<Statement, Finding> {
        Ok(match *statement {
            ast::Statement::Empty => Statement::Block(Box::new([])),
            ast::Statement::Expr(expr) => Statement::Expr(self.expr(expr)?),
            ast::Statement::Block { at, statements } => Statement::Block(
                statements.iter().map(|inner| self.nested(at, inner)).collect::<Result<_, _>>()?,
            ),
            ast::Statement::If { at, test, then, otherwise } => Statement::If {
                test: self.expr(test)?,
                then: self.nested(at, then)?,
                otherwise: otherwise.map(|otherwise| self.nested(at, otherwise)).transpose()?,
            },
            ast::Statement::For { at, start, test, step, body } => {
                let start = self.optional(start)?.map(|start| self.push_statement(Statement::Expr(start)));
                let (test, step, body) =
                    (self.optional(test)?, self.optional(step)?, self.loop_body(at, body)?);
                let repeat = self.push_statement(Statement::Loop { at, test, tests_first: true, step, body });
                Statement::Block(start.into_iter().chain([repeat]).collect())
            }
            ast::Statement::Do { at, body, test } => {
                let body = self.loop_body(at, body)?;
                Statement::Loop { at, test: Some(self.expr(test)?), tests_first: false, step: None, body }
            }
            ast::Statement::ForIn { at, key, array, body } => Statement::ForIn {
                at,
                key: self.names.variable(key)?,
                array: self.names.variable(array)?,
                body: self.loop_body(at, body)?,
            },
            ast::Statement::Break(at) | ast::Statement::Continue(at) if self.loop_depth == 0 => {
                return Err(Finding::new(at, format!("`{}` stands outside any loop", &self.text[at])));
            }
            ast::Statement::Break(_) => Statement::Break,
            ast::Statement::Continue(_) => Statement::Continue,
            ast::Statement::Return(value) => Statement::Return(self.optional(value)?),
            ast::Statement::Stop { at, values } => {
                let (first, values) = (self.tree.exprs.len(), self.exprs(values)?);
                for expr in self.tree.exprs[first..].iter_mut() {
                    expr.is_message = true;
                }
                let kind = match &self.text[at] {
                    "print" => Stop::Print,
                    "printf" => Stop::Printf,
                    _ => Stop::Exit,
                };
                Statement::Stop { at, kind, values }
            }
            ast::Statement::Delete(place) => {
                Statement::Delete { at: place.name.span, place: self.place(place)? }
            }
        })
    }
}
