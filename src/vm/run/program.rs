//! The bytecode of one formula over one set of domains.

use std::ops;

use super::{Lane, Layout, Slices, work};
use crate::expr::math::{Binary, Range, Unary};
use crate::vm::dataflow::{Dataflow, ValueId};

/// Single precision finds a quotient below this to within one.
pub(crate) const SHORT_QUOTIENT: f64 = (1 << 20) as f64;

/// The tuple is an error, and has no cost.
pub(crate) const ERROR: i8 = 1;
/// The tuple's result is just below zero. It forbids, but was probably meant to be 0.
pub(crate) const NEAR_MISS: i8 = 2;

#[derive(Debug)]
pub(crate) struct Program {
    pub layout: Layout,
    pub flow: Dataflow,
    pub cost: ValueId,
    /// 0 for an ordinary tuple. Its bits are [`ERROR`] and [`NEAR_MISS`].
    pub fault: ValueId,
    /// The scalars to compute once 0, 1, 2... digits are fixed.
    pub scalar_code: Vec<Vec<ValueId>>,
    pub vector: Vector,
    pub outcome: Outcome,
    /// Where a batch has its `fault`.
    pub faults: Operand,
    pub pruning: Pruning,
}

/// The code for columns.
#[derive(Debug)]
pub(crate) struct Vector {
    /// By increasing depth.
    pub sections: Vec<Section>,
    /// The operands of all the instructions.
    pub operands: Vec<Operand>,
    /// The block at which each register starts, and then the end of the last.
    pub offsets: Vec<u32>,
    pub slices: Vec<Slices>,
}

/// The columns that read the first `depth` digits, and are computed again when one of those has changed.
#[derive(Debug)]
pub(crate) struct Section {
    pub depth: usize,
    pub code: Vec<Instruction>,
    pub work: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Instruction {
    pub kernel: Kernel,
    /// Never one of the operands.
    pub to: Register,
    pub operands: ops::Range<u32>,
}

/// Operands have the lane type of the result, unless said otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kernel {
    Load(u32),
    /// From any lane type, or from a scalar.
    Convert,
    Unary(Unary),
    Binary(Binary),
    /// Two operands of this type give an 8-bit mask of zeros and ones.
    Compare(Binary, Lane),
    /// From doubles to a mask.
    IsNan,
    /// The remainder of 16 or 32 bits by a scalar, found by a multiplication.
    RemainderByScalar,
    /// `int(a / b)` in the same way, where `b` is positive.
    QuotientByScalar,
    /// The remainder of 32 bits, if the divisor and the quotient are below [`SHORT_QUOTIENT`].
    ShortRemainder {
        may_be_negative: bool,
    },
    /// The remainder of doubles that are whole and below 2^52.
    WholeRemainder,
    /// `a * b + c`, where `b` is a column.
    MultiplyAdd,
    /// The mask of `a % b == c`, or of its negation. They have 32 bits, `a` is not negative, and `b` and `c` are scalars.
    HasRemainder {
        negated: bool,
    },
    /// The first operand is a mask.
    Select,
    /// The entries of a table, at positions of 32 bits.
    Gather(u32),
    /// The same, by one of the vector's [`Slices`].
    Slices(u32),
    /// The guard is a mask and the arguments are doubles.
    Call(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Register {
    pub number: u32,
    pub lane: Lane,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    Scalar(ValueId),
    Column(Register),
}

/// Where a batch's costs are.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Outcome {
    Same(ValueId),
    /// As `hard` and `soft` give: one of two scalars, by a mask. No column of costs is ever made.
    Choice {
        mask: Register,
        set: ValueId,
        clear: ValueId,
    },
    /// The mask is the cost, as with `soft(1, ...)`.
    Truth(Register),
    Column(Register),
}

/// What the VM needs to tell, from a prefix of the counter, that the tuples under it need no visit.
#[derive(Debug, Default)]
pub(crate) struct Pruning {
    /// For each run of `stride` prefix lengths, the values that such a prefix narrows but does not fix.
    pub narrowed: Vec<Vec<ValueId>>,
    pub stride: usize,
    /// For each column of the window's variable, its range in each window.
    pub windows: Vec<Vec<Range>>,
    /// For each prefix length, the scalars through which the prefix affects the costs, if they are few.
    pub states: Vec<Option<Vec<ValueId>>>,
}

impl Program {
    /// The work of a batch when only the last digit has changed.
    pub fn batch_work(&self) -> u64 {
        let innermost = self.vector.sections.last().filter(|section| section.depth == self.layout.digits());
        work::of_collecting(&self.layout) + innermost.map_or(0, |section| section.work)
    }
}

impl Kernel {
    /// The lane type of the operand at `position`, if the result has the type `result`.
    pub fn operand_lane(self, position: usize, result: Lane) -> Lane {
        match self {
            Self::Compare(_, lane) => lane,
            Self::IsNan => Lane::F64,
            Self::Gather(_) | Self::Slices(_) | Self::HasRemainder { .. } => Lane::I32,
            Self::Select | Self::Call(_) if position == 0 => Lane::I8,
            _ => result,
        }
    }
}

impl Operand {
    pub fn register_mut(&mut self) -> Option<&mut Register> {
        if let Self::Column(register) = self { Some(register) } else { None }
    }
}

impl Outcome {
    pub fn register_mut(&mut self) -> Option<&mut Register> {
        match self {
            Self::Choice { mask: register, .. } | Self::Truth(register) | Self::Column(register) => {
                Some(register)
            }
            Self::Same(_) => None,
        }
    }
}

impl Vector {
    #[inline(always)]
    pub fn operands(&self, instruction: &Instruction) -> &[Operand] {
        &self.operands[instruction.operands.start as usize..instruction.operands.end as usize]
    }

    pub fn blocks(&self) -> usize {
        self.offsets.last().map_or(0, |&end| end as usize)
    }
}

impl Pruning {
    pub fn narrowed(&self, depth: usize) -> &[ValueId] {
        &self.narrowed[depth / self.stride]
    }

    pub fn state(&self, depth: usize) -> Option<&[ValueId]> {
        self.states.get(depth)?.as_deref()
    }
}
