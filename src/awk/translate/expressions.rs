//! Code for expressions.

use super::emitter::Emitter;
use crate::awk::code::{Dynamic, Instruction, Number, Slot};
use crate::expr::math::{Binary, Builtin, Global};
use crate::expr::syntax::ast::{Infix, Prefix};
use crate::expr::syntax::deeper;
use crate::expr::tree::{Awk, Variable};
use crate::expr::{Callee, ExprId, Op, StringFunction};

impl Emitter<'_> {
    /// Evaluates an expression for its side effects alone.
    pub fn effect(&mut self, id: ExprId) {
        match self.body[id].op {
            Op::Own(Awk::Assign { variable, operator, .. }) => self.assign(id, variable, operator, false),
            _ => self.expr(id, None),
        };
    }

    /// Evaluates an expression and returns where its value is. Its last instruction may write to `hint`.
    pub fn expr(&mut self, id: ExprId, hint: Option<Number>) -> Slot {
        deeper(|| self.expr_kind(id, hint))
    }

    fn expr_kind(&mut self, id: ExprId, hint: Option<Number>) -> Slot {
        let expr = &self.body[id];
        self.at = expr.span;
        let operands = &expr.operands[..];
        match &expr.op {
            Op::Number(value) => Slot::Number(self.constant(*value)),
            Op::Local(local) => self.local(*local),
            Op::Own(Awk::String(text)) => self.dynamic(id, Dynamic::Literal(text.clone()), Vec::new()),
            Op::Own(Awk::Read(variable)) if operands.is_empty() => self.read(*variable),
            Op::Lookup(_) | Op::Element(_) => unreachable!("libraries do not see the model's data"),
            Op::Own(own @ (Awk::Read(variable) | Awk::In(variable))) => {
                let operands = self.element(*variable, operands);
                self.dynamic(
                    id,
                    if matches!(own, Awk::In(_)) { Dynamic::Has } else { Dynamic::Get },
                    operands,
                )
            }
            Op::Prefix(Prefix::Plus) => Slot::Number(self.number(operands[0])),
            Op::Prefix(Prefix::Minus) => {
                let (from, to) = (self.number(operands[0]), hint.unwrap_or_else(|| self.new_number()));
                self.emit(Instruction::Negate { to, from });
                Slot::Number(to)
            }
            Op::Chain(_) if !expr.op.gives_truth() => self.arithmetic_chain(id, hint),
            Op::Prefix(Prefix::Not) | Op::Chain(_) => {
                let [yes, no] = [1.0, 0.0].map(|truth| Slot::Number(self.constant(truth)));
                self.choose(id, id, |_| yes, |_| no)
            }
            Op::Conditional => self.choose(
                id,
                operands[0],
                |this| this.expr(operands[1], None),
                |this| this.expr(operands[2], None),
            ),
            Op::Own(Awk::Concatenation) => {
                // `n ""` is how awk turns a number into a string.
                let is_empty = |part: &ExprId| matches!(&self.body[*part].op, Op::Own(Awk::String(text)) if text.is_empty());
                let parts: Vec<_> = operands.iter().copied().filter(|part| !is_empty(part)).collect();
                let operands = self.operands(&parts);
                self.dynamic(id, Dynamic::Concatenate, operands)
            }
            Op::Call(callee) => self.call(id, *callee, operands),
            &Op::Own(Awk::Assign { variable, operator, gives_old }) => {
                self.assign(id, variable, operator, gives_old)
            }
        }
    }

    fn number(&mut self, id: ExprId) -> Number {
        if self.body[id].op == Op::Call(Callee::String(StringFunction::Substr))
            && let [text, start, length] = self.body[id].operands[..]
            && let Some(Variable::Local(local)) = self.body.variable(text)
            && let Slot::Value(value) = self.local(local)
            && !self.body[id].facts.assigns
        {
            let (start, length, to) =
                (deeper(|| self.number(start)), deeper(|| self.number(length)), self.new_number());
            self.at = self.body[id].span;
            self.emit(Instruction::SubstringNumber { to, value, start, length });
            return to;
        }
        let slot = self.expr(id, None);
        self.as_number(slot)
    }

    /// Takes a register for the value of `id`, and attributes the next instruction to it.
    fn result_of(&mut self, id: ExprId) -> Slot {
        self.at = self.body[id].span;
        self.new_slot(self.typing.gives_dynamic(id))
    }

    fn dynamic(&mut self, id: ExprId, operation: Dynamic, operands: Vec<Slot>) -> Slot {
        let to = self.result_of(id);
        self.emit_dynamic(operation, to, operands)
    }

    fn choose(
        &mut self,
        id: ExprId,
        test: ExprId,
        then: impl FnOnce(&mut Self) -> Slot,
        otherwise: impl FnOnce(&mut Self) -> Slot,
    ) -> Slot {
        let (to, skip, end) = (self.result_of(id), self.new_label(), self.new_label());
        self.branch(test, false, skip);
        let from = then(self);
        self.copy(to, from);
        self.emit(Instruction::Jump { to: end });
        self.place_label(skip);
        let from = otherwise(self);
        self.copy(to, from);
        self.place_label(end);
        to
    }

    /// Evaluates `exprs` in order.
    pub fn operands(&mut self, exprs: &[ExprId]) -> Vec<Slot> {
        let last_assignment = exprs.iter().rposition(|&expr| self.body[expr].facts.assigns).unwrap_or(0);
        let evaluate = |(position, &expr)| {
            let slot = self.expr(expr, None);
            self.shielded(slot, position < last_assignment)
        };
        exprs.iter().enumerate().map(evaluate).collect()
    }

    /// `slot` may be a variable's own register, which in `i + i++` changes before it is used.
    fn shielded(&mut self, slot: Slot, assignment_follows: bool) -> Slot {
        if !assignment_follows {
            return slot;
        }
        let copy = self.new_slot(matches!(slot, Slot::Value(_)));
        self.copy(copy, slot)
    }

    fn arithmetic_chain(&mut self, id: ExprId, hint: Option<Number>) -> Slot {
        let chain = &self.body[id];
        let first = self.expr(chain.operands[0], None);
        let first = self.shielded(first, self.body[chain.operands[1]].facts.assigns);
        let (mut total, running) = (self.as_number(first), self.new_number());
        for (position, (operator, operand)) in (1..).zip(chain.links()) {
            let to = hint.filter(|_| position + 1 == chain.operands.len()).unwrap_or(running);
            self.with_temporaries(|this| {
                let operand = this.number(operand);
                this.at = this.body.operator_span(id, position);
                this.emit(arithmetic(operator, to, total, operand));
            });
            total = to;
        }
        Slot::Number(total)
    }

    fn call(&mut self, id: ExprId, callee: Callee, arguments: &[ExprId]) -> Slot {
        let operands = self.operands(arguments);
        let is_dynamic = self.typing.gives_dynamic(id);
        match callee {
            Callee::Function(function) => {
                let to = self.result_of(id);
                self.emit(Instruction::Call { function, to, arguments: operands.into() });
                to
            }
            Callee::String(StringFunction::Length) if let Slot::Value(value) = operands[0] => {
                let to = self.new_number();
                self.at = self.body[id].span;
                self.emit(Instruction::Length { to, value });
                Slot::Number(to)
            }
            Callee::String(function) => self.dynamic(id, Dynamic::Function(function), operands),
            Callee::Builtin(Builtin::Obj) => operands[0],
            Callee::Builtin(Builtin::Global(Global::AllDifferent)) => {
                self.dynamic(id, Dynamic::AllDifferent, operands)
            }
            Callee::Builtin(Builtin::Binary(Binary::Min)) if is_dynamic => {
                self.dynamic(id, Dynamic::Least, operands)
            }
            Callee::Builtin(Builtin::Binary(Binary::Max)) if is_dynamic => {
                self.dynamic(id, Dynamic::Greatest, operands)
            }
            Callee::Builtin(builtin) => {
                self.at = self.body[id].span;
                let count = operands.len() as u32;
                let first = self.new_numbers(count);
                for (register, from) in (first..).zip(operands) {
                    _ = self.copy(Slot::Number(register), from);
                }
                self.emit(Instruction::Builtin { builtin, to: first, first, count });
                Slot::Number(first)
            }
        }
    }

    /// As in gawk, the value is evaluated first, then the subscripts, then the old value.
    fn assign(&mut self, id: ExprId, variable: Variable, operator: Option<Infix>, gives_old: bool) -> Slot {
        let (value, subscripts) = (self.body[id].operands[0], &self.body[id].operands[1..]);
        if let (Variable::Local(local), None, []) = (variable, operator, subscripts)
            && matches!(
                self.body[value].op,
                Op::Own(Awk::Concatenation) | Op::Call(Callee::String(StringFunction::Substr))
            )
            && let to @ Slot::Value(_) = self.local(local)
        {
            self.expr(value, None);
            return self.redirect(to);
        }
        let home = match variable {
            Variable::Local(local) if subscripts.is_empty() => self.local(local).number(),
            _ => None,
        };
        let given =
            if operator.is_some() { Slot::Number(self.number(value)) } else { self.expr(value, home) };
        let given = self.shielded(given, subscripts.iter().any(|&key| self.body[key].facts.assigns));
        let element = (!subscripts.is_empty()).then(|| self.element(variable, subscripts));
        self.at = self.body[id].span;

        let (mut new, mut result) = (given, given);
        if let Some(operator) = operator {
            let old = match &element {
                Some(operands) => self.dynamic(id, Dynamic::Get, operands.clone()),
                None => self.read(variable),
            };
            let old = self.shielded(old, gives_old);
            let (old, given) = (self.as_number(old), self.as_number(given));
            let to = home.unwrap_or_else(|| self.new_number());
            self.emit(arithmetic(operator, to, old, given));
            new = Slot::Number(to);
            result = if gives_old { Slot::Number(old) } else { new };
        }
        match element {
            Some(operands) => self.emit_effect(Dynamic::Set, [&operands[..], &[new]].concat()),
            None => self.write(variable, new),
        }
        result
    }

    /// The array, then its subscripts.
    pub fn element(&mut self, variable: Variable, subscripts: &[ExprId]) -> Vec<Slot> {
        let mut operands = self.operands(subscripts);
        operands.insert(0, self.read(variable));
        operands
    }

    pub fn read(&mut self, variable: Variable) -> Slot {
        match variable {
            Variable::Local(local) => self.local(local),
            Variable::Global(global) => match self.new_slot(self.typing.is_dynamic(variable)) {
                Slot::Number(to) => {
                    self.emit(Instruction::LoadGlobal { to, global });
                    Slot::Number(to)
                }
                to => self.emit_dynamic(Dynamic::LoadGlobal(global), to, []),
            },
        }
    }

    pub fn write(&mut self, variable: Variable, from: Slot) {
        match variable {
            Variable::Local(local) => _ = self.copy(self.local(local), from),
            Variable::Global(global) if self.typing.is_dynamic(variable) => {
                self.emit_effect(Dynamic::StoreGlobal(global), [from]);
            }
            Variable::Global(global) => {
                let from = self.as_number(from);
                self.emit(Instruction::StoreGlobal { global, from });
            }
        }
    }
}

fn arithmetic(operator: Infix, to: Number, a: Number, b: Number) -> Instruction {
    match operator {
        Infix::Add => Instruction::Add { to, a, b },
        Infix::Subtract => Instruction::Subtract { to, a, b },
        Infix::Multiply => Instruction::Multiply { to, a, b },
        Infix::Remainder => Instruction::Remainder { to, a, b },
        _ => Instruction::Infix { operator, to, a, b },
    }
}
