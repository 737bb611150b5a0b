//! Code for statements and conditions.

use super::emitter::Emitter;
use crate::awk::code::{Dynamic, Instruction, Label, Number, Slot};
use crate::expr::syntax::ast::{Infix, Prefix};
use crate::expr::syntax::deeper;
use crate::expr::tree::{Statement, StatementId, Variable};
use crate::expr::{ExprId, Op, StringFunction};

impl Emitter<'_> {
    pub fn statement(&mut self, id: StatementId) {
        deeper(|| self.with_temporaries(|emitter| emitter.statement_kind(&emitter.body[id])));
    }

    fn statement_kind(&mut self, statement: &Statement) {
        match *statement {
            Statement::Expr(expr) => self.effect(expr),
            Statement::Block(ref statements) => statements.iter().for_each(|&inner| self.statement(inner)),
            Statement::If { test, then, otherwise } => {
                let (skip, end) = (self.new_label(), self.new_label());
                self.branch(test, false, skip);
                self.statement(then);
                if otherwise.is_some() {
                    self.emit(Instruction::Jump { to: end });
                }
                self.place_label(skip);
                if let Some(otherwise) = otherwise {
                    self.statement(otherwise);
                }
                self.place_label(end);
            }
            // The test stands at the bottom, so that a turn of the loop takes one jump.
            Statement::Loop { at, test, tests_first, step, body } => {
                let (top, bottom) = (self.new_label(), self.new_label());
                if tests_first {
                    self.emit(Instruction::Jump { to: bottom });
                }
                self.place_label(top);
                let exit = self.loop_body(body);
                if let Some(step) = step {
                    self.effect(step);
                }
                self.place_label(bottom);
                self.at = at;
                match test {
                    Some(test) => self.branch(test, true, top),
                    None => self.emit(Instruction::Jump { to: top }),
                }
                self.place_label(exit);
            }
            Statement::ForIn { at, key, array, body } => {
                self.at = at;
                self.for_in(key, array, body);
            }
            Statement::Break | Statement::Continue => {
                let &(next, exit) = self.loops.last().expect("the resolver has found the loop");
                self.emit(Instruction::Jump {
                    to: if matches!(statement, Statement::Break) { exit } else { next },
                });
            }
            Statement::Return(value) => {
                let result = value.map(|value| self.expr(value, None));
                self.emit(Instruction::Return(result));
            }
            Statement::Stop { at, kind, ref values } => {
                let operands = self.operands(values);
                self.at = at;
                self.emit_effect(Dynamic::Stop(kind), operands);
            }
            Statement::Delete { at, variable, ref subscripts } => {
                self.at = at;
                let operands = self.element(variable, subscripts);
                self.emit_effect(
                    if subscripts.is_empty() { Dynamic::Clear } else { Dynamic::Delete },
                    operands,
                );
            }
        }
    }

    /// Returns the label for `break`, which the caller places.
    fn loop_body(&mut self, body: StatementId) -> Label {
        let (next, exit) = (self.new_label(), self.new_label());
        self.loops.push((next, exit));
        self.statement(body);
        self.loops.pop();
        self.place_label(next);
        exit
    }

    fn for_in(&mut self, key: Variable, array: Variable, body: StatementId) {
        let at = self.at;
        let (keys, current) = (self.new_slot(true), self.new_slot(true));
        let (position, count) = (self.new_number(), self.new_number());
        let array = self.read(array);
        self.emit_dynamic(Dynamic::Keys, keys, [array]);
        self.emit_dynamic(Dynamic::Function(StringFunction::Length), Slot::Number(count), [keys]);
        self.emit(Instruction::Copy { to: position, from: self.constant(0.0) });

        let (top, bottom) = (self.new_label(), self.new_label());
        self.emit(Instruction::Jump { to: bottom });
        self.place_label(top);
        self.emit_dynamic(Dynamic::Key, current, [keys, Slot::Number(position)]);
        self.write(key, current);
        let exit = self.loop_body(body);
        self.at = at;
        self.emit(Instruction::Add { to: position, a: position, b: self.constant(1.0) });
        self.place_label(bottom);
        self.emit(Instruction::JumpIfLess { a: position, b: count, to: top });
        self.place_label(exit);
    }

    /// Jumps `to` if the truth of `test` is `when`.
    pub fn branch(&mut self, test: ExprId, when: bool, to: Label) {
        let expr = &self.body[test];
        deeper(|| match &expr.op {
            Op::Prefix(Prefix::Not) => self.branch(expr.operands[0], !when, to),
            Op::Chain(operators) if operators[0].is_logical() => {
                // A true operand settles `||`, and a false one `&&`.
                let (settling, past) = (operators[0] == Infix::Or, self.new_label());
                for &operand in &expr.operands[..operators.len()] {
                    self.branch(operand, settling, if when == settling { to } else { past });
                }
                self.branch(expr.operands[operators.len()], when, to);
                self.place_label(past);
            }
            Op::Chain(operators) if operators[0].is_comparison() => {
                let operands = self.operands(&expr.operands);
                self.at = expr.span;
                if let [Slot::Number(a), Slot::Number(b)] = operands[..] {
                    self.emit(jump_if(operators[0], when, a, b, to));
                } else {
                    self.branch_on(Dynamic::Compare(operators[0]), operands, when, to);
                }
            }
            _ => match self.expr(test, None) {
                Slot::Number(truth) => {
                    self.emit(jump_if(Infix::NotEqual, when, truth, self.constant(0.0), to))
                }
                value => self.branch_on(Dynamic::Truth, vec![value], when, to),
            },
        });
    }

    fn branch_on(&mut self, operation: Dynamic, operands: Vec<Slot>, when: bool, to: Label) {
        let truth = self.new_number();
        self.emit_dynamic(operation, Slot::Number(truth), operands);
        self.emit(jump_if(Infix::NotEqual, when, truth, self.constant(0.0), to));
    }
}

fn jump_if(comparison: Infix, when: bool, a: Number, b: Number, to: Label) -> Instruction {
    match (comparison, when) {
        (Infix::Less, true) | (Infix::GreaterOrEqual, false) => Instruction::JumpIfLess { a, b, to },
        (Infix::Greater, true) | (Infix::LessOrEqual, false) => Instruction::JumpIfLess { a: b, b: a, to },
        (Infix::LessOrEqual, true) | (Infix::Greater, false) => Instruction::JumpIfLessOrEqual { a, b, to },
        (Infix::GreaterOrEqual, true) | (Infix::Less, false) => {
            Instruction::JumpIfLessOrEqual { a: b, b: a, to }
        }
        (Infix::Equal, true) | (Infix::NotEqual, false) => Instruction::JumpIfEqual { a, b, to },
        _ => Instruction::JumpIfNotEqual { a, b, to },
    }
}
