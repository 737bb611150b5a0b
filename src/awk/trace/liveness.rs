//! Which registers of a function may still be read, at each of its instructions.

use crate::awk::code::{Code, Instruction, Label, Slot};

/// A function whose registers times its instructions are more is left to the interpreter.
const MAX_SIZE: usize = 1 << 20;

/// By the register's position, and then by instruction.
#[derive(Debug)]
pub(in crate::awk) struct Liveness(Vec<Vec<bool>>);

impl Liveness {
    pub(super) fn is_live(&self, position: usize, before: Label) -> bool {
        self.0[position][before as usize]
    }
}

impl Code {
    pub(super) fn liveness(&self) -> Option<&Liveness> {
        let numbers = (0..self.numbers.len() as u32).map(Slot::Number);
        let slots = numbers.chain((0..self.values as u32).map(Slot::Value));
        (self.registers() * self.instructions.len() <= MAX_SIZE).then(|| {
            self.liveness.get_or_init(|| Liveness(slots.map(|slot| self.live_before(slot)).collect()))
        })
    }

    pub(super) fn registers(&self) -> usize {
        self.numbers.len() + self.values
    }

    /// The place of a register in a frame, where the values follow the numbers.
    pub(super) fn position(&self, slot: Slot) -> usize {
        match slot {
            Slot::Number(register) => register as usize,
            Slot::Value(register) => self.numbers.len() + register as usize,
        }
    }

    fn live_before(&self, slot: Slot) -> Vec<bool> {
        let (mut live, mut has_changed) = (vec![false; self.instructions.len()], true);
        while std::mem::take(&mut has_changed) {
            for (label, instruction) in self.instructions.iter().enumerate().rev() {
                let goes_on = !matches!(instruction, Instruction::Jump { .. } | Instruction::Return(_));
                let is_live_after =
                    goes_on && live[label + 1] || jump(instruction).is_some_and(|to| live[to as usize]);
                let (reads, writes) = accesses(instruction, slot);
                let is_live = reads || is_live_after && !writes;
                has_changed |= std::mem::replace(&mut live[label], is_live) != is_live;
            }
        }
        live
    }
}

fn jump(instruction: &Instruction) -> Option<Label> {
    use Instruction::*;
    match *instruction {
        Jump { to }
        | JumpIfEqual { to, .. }
        | JumpIfNotEqual { to, .. }
        | JumpIfLess { to, .. }
        | JumpIfLessOrEqual { to, .. } => Some(to),
        _ => None,
    }
}

/// Whether the instruction reads `slot`, and whether it writes it.
fn accesses(instruction: &Instruction, slot: Slot) -> (bool, bool) {
    use Instruction::*;
    let is = |register| slot == Slot::Number(register);
    match *instruction {
        Copy { to, from } | Negate { to, from } => (is(from), is(to)),
        Add { to, a, b }
        | Subtract { to, a, b }
        | Multiply { to, a, b }
        | Remainder { to, a, b }
        | Infix { to, a, b, .. } => (is(a) || is(b), is(to)),
        Builtin { to, first, count, .. } => ((first..first + count).any(is), is(to)),
        Length { to, value } | ToNumber { to, value } => (slot == Slot::Value(value), is(to)),
        SubstringNumber { to, value, start, length } => {
            (slot == Slot::Value(value) || is(start) || is(length), is(to))
        }
        LoadGlobal { to, .. } => (false, is(to)),
        StoreGlobal { from, .. } => (is(from), false),
        Jump { .. } => (false, false),
        JumpIfEqual { a, b, .. }
        | JumpIfNotEqual { a, b, .. }
        | JumpIfLess { a, b, .. }
        | JumpIfLessOrEqual { a, b, .. } => (is(a) || is(b), false),
        Call { to, arguments: ref operands, .. } | Dynamic { to, ref operands, .. } => {
            (operands.contains(&slot), to == slot)
        }
        Return(result) => (result == Some(slot), false),
    }
}
