//! Registers, labels and instructions for one function.

use foldhash::HashMap;

use super::types::Typing;
use crate::awk::UserFunction;
use crate::awk::code::{Code, Dynamic, Instruction, Label, Number, Slot};
use crate::base::source::Span;
use crate::expr::tree::Variable;
use crate::expr::{Op, Tree};

pub(super) struct Emitter<'a> {
    pub body: &'a Tree,
    pub typing: Typing<'a>,
    /// What the next instructions come from.
    pub at: Span,
    /// For each loop around this point, where `continue` and `break` go.
    pub loops: Vec<(Label, Label)>,
    code: Code,
    constants: HashMap<u64, Number>,
    used: Used,
    /// The instruction at which each label was placed.
    labels: Vec<Label>,
}

/// How many registers of each file are taken.
#[derive(Clone, Copy, Default)]
struct Used {
    numbers: u32,
    values: u32,
}

impl<'a> Emitter<'a> {
    pub fn new(function: &'a UserFunction, typing: Typing<'a>) -> Self {
        let mut emitter = Self {
            body: &function.body,
            typing,
            at: function.span,
            loops: Vec::new(),
            code: Code::default(),
            constants: HashMap::default(),
            used: Used::default(),
            labels: Vec::new(),
        };
        for local in (0..function.parameters as u32).map(Variable::Local) {
            let slot = emitter.new_slot(typing.is_dynamic(local));
            emitter.code.parameters.push(slot);
            if let (Slot::Value(register), true) = (slot, typing.is_array(local)) {
                emitter.code.arrays.push(register);
            }
        }
        let literals = function.body.exprs.iter().filter_map(|expr| match expr.op {
            Op::Number(value) => Some(value),
            _ => None,
        });
        for value in [0.0, 1.0].into_iter().chain(literals) {
            if !emitter.constants.contains_key(&value.to_bits()) {
                let register = emitter.new_number();
                emitter.code.numbers[register as usize] = value;
                emitter.constants.insert(value.to_bits(), register);
            }
        }
        emitter
    }

    pub fn function(mut self) -> Code {
        if !self.body.statements.is_empty() {
            self.statement(self.body.root_statement());
        }
        self.emit(Instruction::Return(None));
        for instruction in &mut self.code.instructions {
            if let Instruction::Jump { to }
            | Instruction::JumpIfEqual { to, .. }
            | Instruction::JumpIfNotEqual { to, .. }
            | Instruction::JumpIfLess { to, .. }
            | Instruction::JumpIfLessOrEqual { to, .. } = instruction
            {
                *to = self.labels[*to as usize];
            }
        }
        self.code
    }

    pub fn emit(&mut self, instruction: Instruction) {
        self.code.instructions.push(instruction);
        self.code.spans.push(self.at);
    }

    pub fn emit_dynamic(&mut self, operation: Dynamic, to: Slot, operands: impl Into<Box<[Slot]>>) -> Slot {
        self.emit(Instruction::Dynamic { operation: Box::new(operation), to, operands: operands.into() });
        to
    }

    /// Has the last instruction, a dynamic one, leave its result in `slot`, which saves moving it there.
    pub fn redirect(&mut self, slot: Slot) -> Slot {
        let Some(Instruction::Dynamic { to, .. }) = self.code.instructions.last_mut() else {
            unreachable!("the caller has just emitted one")
        };
        *to = slot;
        slot
    }

    /// Emits an operation whose result nobody wants.
    pub fn emit_effect(&mut self, operation: Dynamic, operands: impl Into<Box<[Slot]>>) {
        let ignored = self.new_slot(false);
        self.emit_dynamic(operation, ignored, operands);
    }

    pub fn copy(&mut self, to: Slot, from: Slot) -> Slot {
        match (to, from) {
            _ if to == from => {}
            (Slot::Number(to), Slot::Number(from)) => self.emit(Instruction::Copy { to, from }),
            (Slot::Number(to), Slot::Value(value)) => self.emit(Instruction::ToNumber { to, value }),
            _ => _ = self.emit_dynamic(Dynamic::Move, to, [from]),
        }
        to
    }

    pub fn as_number(&mut self, slot: Slot) -> Number {
        match slot {
            Slot::Number(register) => register,
            Slot::Value(_) => {
                let register = self.new_number();
                self.copy(Slot::Number(register), slot);
                register
            }
        }
    }

    pub fn new_label(&mut self) -> Label {
        self.labels.push(0);
        self.labels.len() as Label - 1
    }

    pub fn place_label(&mut self, label: Label) {
        self.labels[label as usize] = self.code.instructions.len() as Label;
    }

    /// The register of 0, 1 or a literal of the function.
    pub fn constant(&self, value: f64) -> Number {
        self.constants[&value.to_bits()]
    }

    pub fn local(&self, local: u32) -> Slot {
        self.code.parameters[local as usize]
    }

    /// Takes `count` consecutive number registers.
    pub fn new_numbers(&mut self, count: u32) -> Number {
        self.used.numbers += count;
        self.code.numbers.resize(self.code.numbers.len().max(self.used.numbers as usize), 0.0);
        self.used.numbers - count
    }

    pub fn new_number(&mut self) -> Number {
        self.new_numbers(1)
    }

    pub fn new_slot(&mut self, dynamic: bool) -> Slot {
        if !dynamic {
            return Slot::Number(self.new_number());
        }
        self.used.values += 1;
        self.code.values = self.code.values.max(self.used.values as usize);
        Slot::Value(self.used.values - 1)
    }

    /// Frees the registers that `emit` takes.
    pub fn with_temporaries(&mut self, emit: impl FnOnce(&mut Self)) {
        let used = self.used;
        emit(self);
        self.used = used;
    }
}
