//! A formula as a graph of pure operations, without branches or repeats.

use std::hash::{Hash, Hasher};
use std::ops::Index;
use std::sync::Arc;

use crate::expr::FunctionId;
use crate::expr::math::{Binary, Global, Range, Table, Unary};

/// Every value comes after its operands.
#[derive(Debug, Default)]
pub(crate) struct Dataflow {
    pub values: Vec<Value>,
    pub columns: Vec<VariableValues>,
    pub calls: Vec<Call>,
    pub tables: Vec<Table>,
}

/// The number of a value. It is also that of the value's scalar register.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ValueId(pub u32);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Value {
    pub op: Op,
    /// What it can be, over the whole table.
    pub range: Range,
    /// The first variable that it reads, or `u32::MAX`.
    pub first: u32,
    /// How many leading variables must be fixed before it is.
    pub known_at: u32,
    /// The longest path from it to a leaf.
    pub height: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    /// The bits of a double.
    Number(u64),
    Column(u32),
    Unary(Unary, ValueId),
    Binary(Binary, ValueId, ValueId),
    /// The test is 0 or 1.
    Select(ValueId, ValueId, ValueId),
    /// The entry of one of the graph's tables, at a position within it.
    Gather(u32, ValueId),
    Call(u32),
}

/// A number for each index of one variable: usually its domain.
#[derive(Clone, Debug)]
pub(crate) struct VariableValues {
    pub variable: u32,
    pub values: Arc<[f64]>,
    pub is_whole: bool,
}

impl VariableValues {
    pub fn wholes(variable: u32, values: Arc<[f64]>) -> Self {
        Self { variable, values, is_whole: true }
    }

    pub fn range(&self) -> Range {
        Range { whole: self.is_whole, ..Range::spanning(&self.values) }
    }
}

/// Something that is no arithmetic of the graph's own.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Call {
    pub target: Target,
    /// A guard, then the arguments. Where the guard is 0 the call is skipped, since it might never end.
    pub operands: Box<[ValueId]>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Function(FunctionId),
    /// A condition with too many arguments to decompose, or one that the decomposer must see whole.
    Global(Global),
}

impl ValueId {
    #[inline(always)]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// An operation is hashed as one word, since sharing subexpressions hashes every operation of a formula.
impl Hash for Op {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        let pack = |kind: u32, a: u32, b: u32| u64::from(kind) << 56 ^ u64::from(a) << 28 ^ u64::from(b);
        hasher.write_u64(match *self {
            Self::Number(bits) => bits,
            Self::Column(index) | Self::Call(index) => pack(0, 1, index),
            Self::Unary(operation, a) => pack(operation as u32, 0, a.0),
            Self::Binary(operation, a, b) => pack(operation as u32 + 16, a.0, b.0),
            Self::Gather(table, a) => pack(62, table, a.0),
            Self::Select(test, a, b) => pack(63, a.0, b.0) ^ u64::from(test.0).rotate_left(42),
        });
    }
}

impl Dataflow {
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = ValueId> + use<> {
        (0..self.values.len() as u32).map(ValueId)
    }

    #[inline]
    pub fn for_each_operand(&self, op: Op, visit: impl FnMut(ValueId)) {
        match op {
            Op::Number(_) | Op::Column(_) => {}
            Op::Unary(_, a) | Op::Gather(_, a) => [a].into_iter().for_each(visit),
            Op::Binary(_, a, b) => [a, b].into_iter().for_each(visit),
            Op::Select(test, a, b) => [test, a, b].into_iter().for_each(visit),
            Op::Call(call) => self.calls[call as usize].operands.iter().copied().for_each(visit),
        }
    }

    /// How often each value is an operand of one that `roots` need, or is a root. 0 means that it is dead.
    pub fn uses(&self, roots: &[ValueId]) -> Vec<u32> {
        let mut uses = vec![0; self.values.len()];
        for root in roots.iter() {
            uses[root.index()] += 1;
        }
        for id in self.ids().rev() {
            if uses[id.index()] > 0 {
                self.for_each_operand(self[id].op, |operand| uses[operand.index()] += 1);
            }
        }
        uses
    }

    /// The range of `op`, from those of its operands.
    #[inline(always)]
    pub fn range(&self, op: Op, of: impl Fn(ValueId) -> Range, of_column: impl Fn(u32) -> Range) -> Range {
        match op {
            Op::Number(bits) => Range::point(f64::from_bits(bits)),
            Op::Column(column) => of_column(column),
            Op::Unary(operation, a) => Range::unary(operation, of(a)),
            Op::Binary(Binary::Mul, a, b) if a == b => Range::binary(Binary::Pow, of(a), Range::point(2.0)),
            Op::Binary(operation, a, b) => Range::binary(operation, of(a), of(b)),
            Op::Select(test, a, b) => Range::select(of(test), of(a), of(b)),
            Op::Gather(table, position) => self.tables[table as usize].range(of(position)),
            Op::Call(call) => match &self.calls[call as usize] {
                Call { operands, .. } if of(operands[0]).only() == Some(0.0) => Range::point(0.0),
                Call { target: Target::Global(_), .. } => Range::wholes(0.0, 1.0),
                Call { target: Target::Function(_), .. } => Range::ANYTHING,
            },
        }
    }
}

impl Index<ValueId> for Dataflow {
    type Output = Value;

    #[inline(always)]
    fn index(&self, id: ValueId) -> &Value {
        &self.values[id.index()]
    }
}
