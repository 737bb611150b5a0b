//! Lowers the statements of an inlined function. Both sides of an `if` are computed, and then merged.

use super::lower::Lowering;
use crate::expr::math::{Arithmetic, Binary};
use crate::expr::syntax::deeper;
use crate::expr::tree::{Statement, StatementId};
use crate::vm::dataflow::ValueId;

/// The outcome of a statement that may return.
#[derive(Clone, Copy)]
struct Return {
    /// 1 where it does.
    taken: ValueId,
    value: ValueId,
}

impl Lowering<'_> {
    /// The result of the function in `self.tree`.
    pub fn function_body(&mut self) -> ValueId {
        let unset = self.number(0.0);
        self.statement(self.tree.root_statement())
            .map_or(unset, |exit| self.select(exit.taken, exit.value, unset))
    }

    fn statement(&mut self, id: StatementId) -> Option<Return> {
        deeper(|| match self.tree[id] {
            Statement::Expr(expr) => {
                self.expr(expr);
                None
            }
            Statement::Return(value) => {
                let value = match value {
                    Some(value) => self.expr(value),
                    None => self.number(0.0),
                };
                Some(Return { taken: self.number(1.0), value })
            }
            Statement::Stop { .. } => {
                self.fail_if_reached();
                None
            }
            Statement::Block(ref statements) => self.sequence(statements),
            Statement::If { test, then, otherwise } => {
                let test = self.condition(test);
                self.branch(test, then, otherwise)
            }
            _ => unreachable!("inlined functions have no loops or arrays"),
        })
    }

    fn sequence(&mut self, statements: &[StatementId]) -> Option<Return> {
        let mut statements = statements.iter();
        let first = statements.find_map(|&statement| self.statement(statement))?;
        let rest = self.when(first.taken, false, |this| deeper(|| this.sequence(statements.as_slice())));
        Some(rest.flatten().map_or(first, |rest| Return {
            taken: self.binary(Binary::Or, first.taken, rest.taken),
            value: self.select(first.taken, first.value, rest.value),
        }))
    }

    fn branch(&mut self, test: ValueId, then: StatementId, otherwise: Option<StatementId>) -> Option<Return> {
        let before = self.locals.clone();
        let then = self.when(test, true, |this| this.statement(then)).flatten();
        let after_then = std::mem::replace(&mut self.locals, before);
        let otherwise = self.when(test, false, |this| this.statement(otherwise?)).flatten();
        for (local, then) in self.locals.iter_mut().zip(after_then) {
            *local = self.graph.select(test, then, *local);
        }

        // A side that does not return borrows the other's value, which then needs no choice.
        let stays = Return { taken: self.number(0.0), ..then.or(otherwise)? };
        let (then, otherwise) = (then.unwrap_or(stays), otherwise.unwrap_or(stays));
        Some(Return {
            taken: self.select(test, then.taken, otherwise.taken),
            value: self.select(test, then.value, otherwise.value),
        })
    }
}
