//! From the AST of a library function to a [`Tree`].

use crate::base::diagnostic::Finding;
use crate::base::source::{Span, Text};
use crate::expr::syntax::ast::{self, Name};
use crate::expr::syntax::{MAX_NESTING, deeper, too_deep};
use crate::expr::tree::{Awk, Effects, Statement, StatementId, Stop, Variable};
use crate::expr::{Callee, ExprId, Node, Op, Operands, Tree};

/// Knows what the names in a function mean.
pub(super) trait Names {
    fn variable(&mut self, name: Name) -> Result<Variable, Finding>;
    fn callee(&mut self, name: Name, arguments: usize) -> Result<Callee, Finding>;
}

pub(super) fn resolve_body(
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
        Self { text, names, tree: Tree::default(), assignments: 0, loop_depth: 0, statement_depth: 0 }
    }

    fn expr(&mut self, expr: &ast::Expr) -> Result<ExprId, Finding> {
        let assignments = self.assignments;
        let (op, operands) = deeper(|| self.operation(expr))?;
        let facts = Effects { assigns: self.assignments > assignments, is_message: false };
        self.tree.exprs.push(Node { op, operands, span: expr.span, facts });
        Ok(self.tree.root_expr())
    }

    fn exprs(&mut self, exprs: &[&ast::Expr]) -> Result<Operands, Finding> {
        exprs.iter().map(|expr| self.expr(expr)).collect()
    }

    fn optional(&mut self, expr: Option<&ast::Expr>) -> Result<Option<ExprId>, Finding> {
        expr.map(|expr| self.expr(expr)).transpose()
    }

    fn operation(&mut self, expr: &ast::Expr) -> Result<(Op, Operands), Finding> {
        let op = match expr.kind {
            ast::ExprKind::Number(value) => Op::Number(value),
            ast::ExprKind::String(value) => Op::Own(Awk::String(value.into())),
            ast::ExprKind::Read(place) => match self.names.variable(place.name)? {
                Variable::Local(local) if place.subscripts.is_empty() => Op::Local(local),
                variable => Op::Own(Awk::Read(variable)),
            },
            ast::ExprKind::Prefix(operator, _) => Op::Prefix(operator),
            ast::ExprKind::Chain(_, links) => Op::Chain(links.iter().map(|link| link.operator).collect()),
            ast::ExprKind::Conditional { .. } => Op::Conditional,
            ast::ExprKind::Call(&name, arguments) => Op::Call(self.names.callee(name, arguments.len())?),
            ast::ExprKind::Tuple(_) => {
                return Err(Finding::new(expr.span, "several values in parentheses stand only before `in`"));
            }
            ast::ExprKind::Range(_)
            | ast::ExprKind::Repeat(_)
            | ast::ExprKind::List(_)
            | ast::ExprKind::Member { .. } => {
                return Err(Finding::new(expr.span, "only a model has ranges").help("write a `for` loop"));
            }
            ast::ExprKind::Concatenation(_) => Op::Own(Awk::Concatenation),
            ast::ExprKind::In(place) => Op::Own(Awk::In(self.names.variable(place.name)?)),
            ast::ExprKind::Assign { place, operator, gives_old, .. } => {
                self.assignments += 1;
                Op::Own(Awk::Assign { variable: self.names.variable(place.name)?, operator, gives_old })
            }
        };
        Ok((op, self.exprs(&expr.kind.operands())?))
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
                let (first, values) = (self.tree.exprs.len(), self.exprs(values)?.into_boxed_slice());
                for expr in self.tree.exprs[first..].iter_mut() {
                    expr.facts.is_message = true;
                }
                let kind = match &self.text[at] {
                    "print" => Stop::Print,
                    "printf" => Stop::Printf,
                    _ => Stop::Exit,
                };
                Statement::Stop { at, kind, values }
            }
            ast::Statement::Delete(place) => Statement::Delete {
                at: place.name.span,
                variable: self.names.variable(place.name)?,
                subscripts: self.exprs(place.subscripts)?.into_boxed_slice(),
            },
        })
    }
}
