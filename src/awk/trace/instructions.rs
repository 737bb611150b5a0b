//! Each instruction, run on a path's symbols. `None` means that it has no arithmetic, and ends the path.

use super::cell::Cell;
use super::digits::Digits;
use super::{DOUBTFUL_TURN, Frame, MAX_DEPTH, Path, Tracer, fresh_frame};
use crate::awk::code::{Dynamic, Instruction, Number, Slot};
use crate::awk::run::ConstantArray;
use crate::awk::{Constant, steps};
use crate::expr::math::{self, Arithmetic, Binary, Builtin, Unary};
use crate::expr::syntax::ast::Infix;
use crate::expr::{FunctionId, StringFunction};

impl<'a, A: Arithmetic<Value: PartialEq>> Tracer<'a, A> {
    pub(super) fn run(&mut self, instruction: &Instruction, path: &mut Path<A::Value>) -> Option<()> {
        let frame = path.stack.last_mut()?;
        let code = self.code(*frame);
        frame.next += u32::from(!matches!(instruction, Instruction::Call { .. }));
        let registers = &path.cells[path.cells.len() - code.registers()..];
        let cell = |slot: Slot| registers[code.position(slot)];
        let number = |register: Number| cell(Slot::Number(register)).parts().next();
        let mut infix = |operator, a, b| Some(math::infix(&mut self.on, operator, number(a)?, number(b)?));
        let (to, result) = match *instruction {
            Instruction::Copy { to, from } => (to, number(from)?),
            Instruction::Add { to, a, b } => (to, infix(Infix::Add, a, b)?),
            Instruction::Subtract { to, a, b } => (to, infix(Infix::Subtract, a, b)?),
            Instruction::Multiply { to, a, b } => (to, infix(Infix::Multiply, a, b)?),
            Instruction::Remainder { to, a, b } => (to, infix(Infix::Remainder, a, b)?),
            Instruction::Infix { operator, to, a, b } => (to, infix(operator, a, b)?),
            Instruction::Negate { to, from } => (to, self.on.unary(Unary::Neg, number(from)?)),
            Instruction::Builtin { builtin: Builtin::Global(_), .. } => return None,
            Instruction::Builtin { builtin, to, first, count } => {
                let arguments: Vec<_> = (first..first + count).map(number).collect::<Option<_>>()?;
                (to, builtin.apply(&mut self.on, &arguments))
            }
            Instruction::Length { to, value } => (to, self.length(cell(Slot::Value(value)))?),
            Instruction::ToNumber { to, value } => (to, self.number(cell(Slot::Value(value)))?),
            Instruction::SubstringNumber { to, value, start, length } => {
                let text = self.text(cell(Slot::Value(value)))?;
                (to, self.on.substring(text, number(start)?, number(length)?).value)
            }
            Instruction::LoadGlobal { to, global } => (to, self.number(path.cells[global as usize])?),
            Instruction::StoreGlobal { global, from } => {
                path.cells[global as usize] = Cell::Number(number(from)?);
                return Some(());
            }
            Instruction::Jump { to } => {
                let always = self.on.number(1.0);
                self.branch(path, always, to);
                return Some(());
            }
            Instruction::JumpIfEqual { a, b, to } => {
                return infix(Infix::Equal, a, b).map(|it| self.branch(path, it, to));
            }
            Instruction::JumpIfNotEqual { a, b, to } => {
                return infix(Infix::NotEqual, a, b).map(|it| self.branch(path, it, to));
            }
            Instruction::JumpIfLess { a, b, to } => {
                return infix(Infix::Less, a, b).map(|it| self.branch(path, it, to));
            }
            Instruction::JumpIfLessOrEqual { a, b, to } => {
                return infix(Infix::LessOrEqual, a, b).map(|it| self.branch(path, it, to));
            }
            Instruction::Call { function, ref arguments, .. } => {
                let arguments: Vec<_> = arguments.iter().copied().map(cell).collect();
                return self.enter(path, function, &arguments);
            }
            Instruction::Return(slot) => {
                let result = slot.map_or(Some(Cell::Unset), |slot| cell(slot).scalar())?;
                return self.leave(path, result);
            }
            Instruction::Dynamic { ref operation, to, ref operands } => {
                let operands: Vec<_> = operands.iter().copied().map(cell).collect();
                let result = self.dynamic(operation, &operands, path)?;
                return self.write(path, to, result);
            }
        };
        self.write(path, Slot::Number(to), Cell::Number(result))
    }

    /// Whether an instruction has no SIMD form, and takes one lane at a time.
    pub(super) fn is_slow(&self, instruction: &Instruction, path: &Path<A::Value>) -> bool {
        use {Binary::*, Unary::*};
        match *instruction {
            Instruction::Builtin { builtin, .. } => {
                matches!(builtin, Builtin::Unary(Exp | Log | Sin | Cos) | Builtin::Binary(Atan2 | Low | High))
            }
            Instruction::Infix { operator: Infix::Power, b, .. } => {
                let exponent = path.cells[self.position(path, Slot::Number(b))];
                exponent.parts().any(|exponent| self.on.range_of(exponent).only() != Some(2.0))
            }
            _ => false,
        }
    }

    /// The place among the path's cells of a register of its last frame.
    fn position(&self, path: &Path<A::Value>, slot: Slot) -> usize {
        let code = self.code(path.stack[path.stack.len() - 1]);
        path.cells.len() - code.registers() + code.position(slot)
    }

    fn write(&mut self, path: &mut Path<A::Value>, to: Slot, cell: Cell<A::Value>) -> Option<()> {
        let position = self.position(path, to);
        path.cells[position] = if to.number().is_some() { Cell::Number(self.number(cell)?) } else { cell };
        Some(())
    }

    fn enter(
        &mut self,
        path: &mut Path<A::Value>,
        function: FunctionId,
        arguments: &[Cell<A::Value>],
    ) -> Option<()> {
        let frame = Frame { next: 0, function: function.0 };
        let code = Some(self.code(frame))
            .filter(|code| code.liveness().is_some() && path.stack.len() < MAX_DEPTH)?;
        let is_recursion = path.stack.iter().any(|caller| caller.function == function.0);
        self.on.size += if is_recursion { DOUBTFUL_TURN } else { 1 };
        path.stack.push(frame);
        path.cells.extend(fresh_frame(code).map(|cell| cell.map(|number| self.on.number(number))));
        for (&parameter, &argument) in code.parameters.iter().zip(arguments) {
            // An unset argument would become a new array.
            let is_array = matches!(parameter, Slot::Value(register) if code.arrays.contains(&register));
            self.write(
                path,
                parameter,
                if is_array && argument == Cell::Unset { Cell::Opaque } else { argument },
            )?;
        }
        Some(())
    }

    fn leave(&mut self, path: &mut Path<A::Value>, result: Cell<A::Value>) -> Option<()> {
        let registers = self.code(path.stack.pop()?).registers();
        path.cells.truncate(path.cells.len() - registers);
        let Some(caller) = path.stack.last_mut() else {
            path.cells = vec![Cell::Number(self.number(result)?)];
            return Some(());
        };
        let Instruction::Call { to, .. } = self.code(*caller).instructions[caller.next as usize] else {
            unreachable!("a caller stands at its call")
        };
        caller.next += 1;
        self.write(path, to, result)
    }

    fn dynamic(
        &mut self,
        operation: &Dynamic,
        operands: &[Cell<A::Value>],
        path: &mut Path<A::Value>,
    ) -> Option<Cell<A::Value>> {
        Some(match (operation, operands) {
            (Dynamic::Move, [from]) => from.scalar()?,
            (Dynamic::Literal(text), _) => Cell::Digits(self.on.literal(text)?),
            (&Dynamic::LoadGlobal(global), _) => path.cells[global as usize],
            (&Dynamic::StoreGlobal(global), [from]) => {
                path.cells[global as usize].scalar()?;
                path.cells[global as usize] = from.scalar()?;
                Cell::Unset
            }
            (Dynamic::Truth, &[Cell::Digits(text)]) => Cell::Number(self.on.truth(text.length)),
            (Dynamic::Truth, &[cell]) => Cell::Number(self.number(cell).map(|number| self.on.truth(number))?),
            (&Dynamic::Compare(comparison), &[a, b]) => Cell::Number(self.compare(comparison, a, b)?),
            (Dynamic::Concatenate, parts) => {
                path.shared_steps += (steps::PART * parts.len()) as u64;
                let empty = self.on.literal("")?;
                let append = |front, &part| self.text(part).map(|back| self.on.concatenate(front, back));
                Cell::Digits(parts.iter().try_fold(empty, append)?)
            }
            (Dynamic::Function(StringFunction::Length), &[cell]) => Cell::Number(self.length(cell)?),
            (Dynamic::Function(StringFunction::Substr), &[text, start, ref length @ ..]) => {
                let all = Cell::Number(self.on.number(f64::INFINITY));
                let (text, start) = (self.text(text)?, self.number(start)?);
                let length = self.number(*length.first().unwrap_or(&all))?;
                Cell::Digits(self.on.substring(text, start, length))
            }
            (Dynamic::Least | Dynamic::Greatest, _) => {
                let number =
                    |cell: &Cell<_>| if let Cell::Number(number) = *cell { Some(number) } else { None };
                let numbers: Vec<_> = operands.iter().map(number).collect::<Option<_>>()?;
                let extreme = if matches!(operation, Dynamic::Least) { Binary::Min } else { Binary::Max };
                Cell::Number(Builtin::Binary(extreme).apply(&mut self.on, &numbers))
            }
            (Dynamic::Get | Dynamic::Has, &[Cell::Array(global), ref subscripts @ ..]) => {
                let ConstantArray { array, holds_keys } = self.array(global, subscripts.len())?;
                path.shared_steps +=
                    if subscripts.len() > 1 { (steps::PART * subscripts.len()) as u64 } else { 0 };
                let subscripts: Vec<_> =
                    subscripts.iter().map(|&cell| self.subscript(cell)).collect::<Option<_>>()?;
                let (element, exists) = array.look_up(&mut self.on, &subscripts);
                if matches!(operation, Dynamic::Has) {
                    return Some(Cell::Number(exists));
                }
                // Reading a missing element creates it.
                self.on.require(exists);
                holds_keys.then_some(Cell::Number(element))?
            }
            _ => return None,
        })
    }

    fn array(&self, global: u32, dimensions: usize) -> Option<&'a ConstantArray> {
        let Constant::Array(constant) = self.library.constant(global) else { return None };
        (constant.array.extents().len() == dimensions).then_some(constant)
    }

    /// The whole number that a cell is as a subscript. Calls for which it is none, or is spelled as `"07"` is, are dropped.
    fn subscript(&mut self, cell: Cell<A::Value>) -> Option<A::Value> {
        let (whole, is_plain) = match cell {
            Cell::Number(number) => self.on.clamp(number, -math::MAX_EXACT, math::MAX_EXACT),
            Cell::Digits(text) => {
                let plain = self.on.spell(text.value);
                (text.value, self.on.are_same(text, plain))
            }
            _ => return None,
        };
        self.on.require(is_plain);
        Some(whole)
    }

    fn number(&mut self, cell: Cell<A::Value>) -> Option<A::Value> {
        if cell == Cell::Unset { Some(self.on.number(0.0)) } else { cell.parts().next() }
    }

    fn text(&mut self, cell: Cell<A::Value>) -> Option<Digits<A::Value>> {
        match cell {
            Cell::Unset => self.on.literal(""),
            Cell::Number(number) => Some(self.on.spell(number)),
            Cell::Digits(text) => Some(text),
            Cell::Opaque | Cell::Array(_) => None,
        }
    }

    fn length(&mut self, cell: Cell<A::Value>) -> Option<A::Value> {
        match cell {
            Cell::Array(global) => Some(self.on.number(self.library.start.elements_in(global) as f64)),
            _ => Some(self.text(cell)?.length),
        }
    }

    /// As strings if either is one, and otherwise as numbers.
    fn compare(&mut self, comparison: Infix, a: Cell<A::Value>, b: Cell<A::Value>) -> Option<A::Value> {
        let (a, b) = if matches!(a, Cell::Digits(_)) || matches!(b, Cell::Digits(_)) {
            let (a, b) = (self.text(a)?, self.text(b)?);
            match comparison {
                Infix::Equal | Infix::NotEqual => (self.on.are_same(a, b), self.on.number(1.0)),
                _ => (self.on.order(a), self.on.order(b)),
            }
        } else {
            (self.number(a)?, self.number(b)?)
        };
        Some(math::infix(&mut self.on, comparison, a, b))
    }
}
