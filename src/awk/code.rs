//! The bytecode of library functions. A frame has two register files: doubles, and dynamic values.

use std::fmt::{self, Write};
use std::sync::{Arc, OnceLock};

use super::UserFunction;
use super::trace::Liveness;
use crate::base::source::Span;
use crate::expr::math::Builtin;
use crate::expr::syntax::ast::Infix;
use crate::expr::tree::Stop;
use crate::expr::{FunctionId, StringFunction};

#[derive(Debug, Default)]
pub(super) struct Code {
    pub instructions: Vec<Instruction>,
    /// Where each instruction comes from.
    pub spans: Vec<Span>,
    /// What each instruction counts for.
    pub steps: Vec<u32>,
    /// What the number registers hold on entry: constants, and zeros.
    pub numbers: Vec<f64>,
    /// How many value registers there are. They start unset.
    pub values: usize,
    pub parameters: Vec<Slot>,
    /// The value registers that get a new array if the caller gives none.
    pub arrays: Vec<u32>,
    pub liveness: OnceLock<Liveness>,
}

/// A number register.
pub(super) type Number = u32;

/// The index of an instruction.
pub(super) type Label = u32;

/// A register of either file. Reading or writing it converts as awk does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slot {
    Number(Number),
    Value(u32),
}

impl Slot {
    pub fn number(self) -> Option<Number> {
        match self {
            Self::Number(register) => Some(register),
            Self::Value(_) => None,
        }
    }
}

#[derive(Debug)]
pub(super) enum Instruction {
    Copy {
        to: Number,
        from: Number,
    },
    // The commonest operators have opcodes of their own, which saves a second dispatch.
    Add {
        to: Number,
        a: Number,
        b: Number,
    },
    Subtract {
        to: Number,
        a: Number,
        b: Number,
    },
    Multiply {
        to: Number,
        a: Number,
        b: Number,
    },
    Remainder {
        to: Number,
        a: Number,
        b: Number,
    },
    Infix {
        operator: Infix,
        to: Number,
        a: Number,
        b: Number,
    },
    Negate {
        to: Number,
        from: Number,
    },
    /// The arguments are in consecutive registers.
    Builtin {
        builtin: Builtin,
        to: Number,
        first: Number,
        count: u32,
    },
    // These three are the inner loop of most functions on strings. They take a value register where it is.
    Length {
        to: Number,
        value: u32,
    },
    ToNumber {
        to: Number,
        value: u32,
    },
    /// The number that a `substr` spells, without making the string.
    SubstringNumber {
        to: Number,
        value: u32,
        start: Number,
        length: Number,
    },
    LoadGlobal {
        to: Number,
        global: u32,
    },
    StoreGlobal {
        global: u32,
        from: Number,
    },
    Jump {
        to: Label,
    },
    JumpIfEqual {
        a: Number,
        b: Number,
        to: Label,
    },
    JumpIfNotEqual {
        a: Number,
        b: Number,
        to: Label,
    },
    JumpIfLess {
        a: Number,
        b: Number,
        to: Label,
    },
    JumpIfLessOrEqual {
        a: Number,
        b: Number,
        to: Label,
    },
    Call {
        function: FunctionId,
        to: Slot,
        arguments: Box<[Slot]>,
    },
    /// `None` gives the unset value.
    Return(Option<Slot>),
    Dynamic {
        operation: Box<Dynamic>,
        to: Slot,
        operands: Box<[Slot]>,
    },
}

/// An operation on strings or arrays.
#[derive(Debug)]
pub(super) enum Dynamic {
    Move,
    Literal(Arc<str>),
    LoadGlobal(u32),
    StoreGlobal(u32),
    Truth,
    Compare(Infix),
    Concatenate,
    Function(StringFunction),
    Least,
    Greatest,
    AllDifferent,
    /// These take the array, then the subscripts, and `Set` the value last.
    Get,
    Set,
    Has,
    Delete,
    Clear,
    /// An array's keys as they are now, for `for (key in array)`.
    Keys,
    /// One of those keys, by position.
    Key,
    /// Always fails, with a message that shows its operands.
    Stop(Stop),
}

impl Code {
    pub fn listing(&self, function: &UserFunction, functions: &[UserFunction]) -> String {
        let mut listing = format!("function {}({})\n", function.name, List(&self.parameters));
        let constants = self.numbers.iter().enumerate().filter(|(_, value)| **value != 0.0);
        for (register, value) in constants {
            _ = writeln!(listing, "        n{register} = {value}");
        }
        for (label, instruction) in self.instructions.iter().enumerate() {
            _ = writeln!(listing, "  {label:4}: {}", instruction.text(functions));
        }
        listing + "\n"
    }
}

impl Instruction {
    fn text(&self, functions: &[UserFunction]) -> String {
        match self {
            Self::Copy { to, from } => format!("n{to} = n{from}"),
            Self::Add { to, a, b } => format!("n{to} = n{a} + n{b}"),
            Self::Subtract { to, a, b } => format!("n{to} = n{a} - n{b}"),
            Self::Multiply { to, a, b } => format!("n{to} = n{a} * n{b}"),
            Self::Remainder { to, a, b } => format!("n{to} = n{a} % n{b}"),
            Self::Infix { operator, to, a, b } => format!("n{to} = n{a} {} n{b}", operator.symbol()),
            Self::Negate { to, from } => format!("n{to} = -n{from}"),
            Self::Builtin { builtin, to, first, count } => {
                let arguments: Vec<_> = (*first..first + count).map(Slot::Number).collect();
                format!("n{to} = {}({})", builtin.name(), List(&arguments))
            }
            Self::Length { to, value } => format!("n{to} = length(d{value})"),
            Self::ToNumber { to, value } => format!("n{to} = +d{value}"),
            Self::SubstringNumber { to, value, start, length } => {
                format!("n{to} = +substr(d{value}, n{start}, n{length})")
            }
            Self::LoadGlobal { to, global } => format!("n{to} = global{global}"),
            Self::StoreGlobal { global, from } => format!("global{global} = n{from}"),
            Self::Jump { to } => format!("goto {to}"),
            Self::JumpIfEqual { a, b, to } => format!("if n{a} == n{b} goto {to}"),
            Self::JumpIfNotEqual { a, b, to } => format!("if n{a} != n{b} goto {to}"),
            Self::JumpIfLess { a, b, to } => format!("if n{a} < n{b} goto {to}"),
            Self::JumpIfLessOrEqual { a, b, to } => format!("if n{a} <= n{b} goto {to}"),
            Self::Call { function, to, arguments } => {
                format!("{to} = call {}({})", functions[function.0 as usize].name, List(arguments))
            }
            Self::Return(Some(slot)) => format!("return {slot}"),
            Self::Return(None) => "return".to_owned(),
            Self::Dynamic { operation, to, operands } => format!("{to} = {operation:?} [{}]", List(operands)),
        }
    }
}

impl fmt::Display for Slot {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(register) => write!(out, "n{register}"),
            Self::Value(register) => write!(out, "d{register}"),
        }
    }
}

struct List<'a>(&'a [Slot]);

impl fmt::Display for List<'_> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.iter().map(Slot::to_string).collect::<Vec<_>>().join(", "))
    }
}
