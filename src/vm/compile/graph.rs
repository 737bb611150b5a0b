//! Builds a dataflow graph, folding and sharing as it goes.
//!
//! Every rewrite keeps the exact double, down to the sign of a zero. So `0*x` and `x+0` stay.

use foldhash::{HashMap, HashMapExt};

use super::all_different;
use crate::expr::math::{Arithmetic, Binary, Global, MAX_EXACT, Range, Table, Unary, clamp_plainly};
use crate::vm::dataflow::{Call, Dataflow, Op, Target, Value, ValueId, VariableValues};

#[derive(Default)]
pub(crate) struct Graph {
    pub flow: Dataflow,
    known: HashMap<Op, ValueId>,
    known_calls: HashMap<Call, u32>,
    /// Whether a global condition stays one operation, as the decomposer needs.
    pub keeps_globals: bool,
}

impl Graph {
    pub fn new(columns: Vec<VariableValues>, capacity: usize) -> Self {
        // Large formulas repeat themselves, and need far less room than their size suggests.
        let capacity = capacity.min(1 << 12);
        let flow = Dataflow { values: Vec::with_capacity(capacity), columns, ..Dataflow::default() };
        Self {
            flow,
            known: HashMap::with_capacity(capacity),
            known_calls: HashMap::new(),
            keeps_globals: false,
        }
    }

    pub fn range(&self, id: ValueId) -> Range {
        self.flow[id].range
    }

    pub fn constant(&self, id: ValueId) -> Option<f64> {
        match self.flow[id].op {
            Op::Number(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub fn number(&mut self, value: f64) -> ValueId {
        self.add(Op::Number(value.to_bits()))
    }

    pub fn column(&mut self, column: u32) -> ValueId {
        self.add(Op::Column(column))
    }

    pub fn new_column(&mut self, column: VariableValues) -> ValueId {
        self.flow.columns.push(column);
        self.column(self.flow.columns.len() as u32 - 1)
    }

    pub fn call(&mut self, call: Call) -> ValueId {
        let calls = &mut self.flow.calls;
        let index = *self.known_calls.entry(call).or_insert_with_key(|call| {
            calls.push(call.clone());
            calls.len() as u32 - 1
        });
        self.add(Op::Call(index))
    }

    pub fn unguarded_call(&mut self, target: Target, arguments: &[ValueId]) -> ValueId {
        let operands = [&[self.number(1.0)], arguments].concat().into();
        self.call(Call { target, operands })
    }

    /// Gives `None` if it is kept, or its arguments are so many that a call for each tuple is better.
    pub(super) fn decomposed(&mut self, global: Global, arguments: &[ValueId]) -> Option<ValueId> {
        const MAX_DECOMPOSED: usize = 64;
        match global {
            _ if self.keeps_globals && arguments.len() > 2 => None,
            Global::AllDifferent => all_different::lower(self, arguments),
            _ => (arguments.len() <= MAX_DECOMPOSED).then(|| global.decompose(self, arguments)),
        }
    }

    pub fn unary(&mut self, operation: Unary, a: ValueId) -> ValueId {
        if let Some(folded) = self.fold(a, |a| operation.apply(a)) {
            return folded;
        }
        let range = self.range(a);
        match operation {
            Unary::Trunc | Unary::Round | Unary::Floor | Unary::Key if range.whole => a,
            Unary::Abs if range.low >= 0.0 => a,
            Unary::ToCost if range.is_whole_within(MAX_EXACT) && range.low >= -1.0 => a,
            Unary::ToCost if range.is_whole_within(MAX_EXACT) => {
                let forbidden = self.number(-1.0);
                self.binary(Binary::Max, a, forbidden)
            }
            _ => self.add(Op::Unary(operation, a)),
        }
    }

    pub fn binary(&mut self, operation: Binary, a: ValueId, b: ValueId) -> ValueId {
        let are_truths = operation == Binary::BitXor && self.is_truth(a) && self.is_truth(b);
        let operation = if are_truths { Binary::Ne } else { operation };
        // A constant goes second, and otherwise the older value goes first.
        let rank = |id| (self.constant(id).is_some(), id);
        let (a, b) = if operation.commutes() && rank(a) > rank(b) { (b, a) } else { (a, b) };
        let simpler = match (self.constant(a), self.constant(b)) {
            (_, Some(b)) => {
                self.fold(a, |a| operation.apply(a, b)).or_else(|| self.with_constant(operation, a, b))
            }
            (Some(a), None) => self.fold(b, |b| operation.apply(a, b)),
            (None, None) if a != b => None,
            (None, None) if operation.is_comparison() => Some(self.number(operation.apply(0.0, 0.0))),
            (None, None) => {
                matches!(operation, Binary::And | Binary::Or | Binary::Min | Binary::Max).then_some(a)
            }
        };
        simpler.unwrap_or_else(|| self.add(Op::Binary(operation, a, b)))
    }

    pub fn select(&mut self, test: ValueId, then: ValueId, otherwise: ValueId) -> ValueId {
        if self.constant(test).is_none()
            && then != otherwise
            && self.is_truth(then)
            && self.is_truth(otherwise)
        {
            self.select_truth(test, then, otherwise)
        } else {
            self.plain_select(test, then, otherwise)
        }
    }

    /// A choice that is not rewritten as logic.
    pub fn plain_select(&mut self, test: ValueId, then: ValueId, otherwise: ValueId) -> ValueId {
        debug_assert!(self.range(test).is_zero_or_one(), "a test is 0 or 1");
        match self.constant(test) {
            Some(0.0) => otherwise,
            Some(_) => then,
            None if then == otherwise => then,
            None => self.add(Op::Select(test, then, otherwise)),
        }
    }

    pub fn not(&mut self, truth: ValueId) -> ValueId {
        let zero = self.number(0.0);
        self.binary(Binary::Eq, truth, zero)
    }

    /// Writes a choice between two truths as `&&` and `||`, which regrouping and ranges see through.
    fn select_truth(&mut self, test: ValueId, then: ValueId, otherwise: ValueId) -> ValueId {
        let fails = self.not(test);
        let (test, fails) = match (self.constant(then), self.constant(otherwise)) {
            (Some(1.0), _) => return self.binary(Binary::Or, test, otherwise),
            (_, Some(1.0)) => return self.binary(Binary::Or, fails, then),
            _ => (self.binary(Binary::And, test, then), self.binary(Binary::And, fails, otherwise)),
        };
        self.binary(Binary::Or, test, fails)
    }

    /// Applies a function to a constant, or to both sides of a choice between constants, as in `3 * hard(e)`.
    fn fold(&mut self, id: ValueId, apply: impl Fn(f64) -> f64) -> Option<ValueId> {
        match self.flow[id].op {
            Op::Number(bits) => Some(self.number(apply(f64::from_bits(bits)))),
            Op::Select(test, then, otherwise) => {
                let (then, otherwise) = (apply(self.constant(then)?), apply(self.constant(otherwise)?));
                let (then, otherwise) = (self.number(then), self.number(otherwise));
                Some(self.select(test, then, otherwise))
            }
            _ => None,
        }
    }

    fn with_constant(&mut self, operation: Binary, a: ValueId, b: f64) -> Option<ValueId> {
        match (operation, b) {
            (Binary::Sub, 0.0) if b.is_sign_positive() => Some(a),
            (Binary::Mul | Binary::Div | Binary::Pow | Binary::And, 1.0) | (Binary::Or, 0.0) => Some(a),
            (Binary::Mul, _)
                if b.is_finite() && self.is_truth(a) && !matches!(self.flow[a].op, Op::Column(_)) =>
            {
                let (then, otherwise) = (self.number(b), self.number(0.0 * b));
                Some(self.select(a, then, otherwise))
            }
            (Binary::Ne, 0.0) | (Binary::Eq, 1.0) if self.is_truth(a) => Some(a),
            (Binary::Eq, 0.0) => match self.flow[a].op {
                Op::Binary(Binary::Eq, x, y) => Some(self.binary(Binary::Ne, x, y)),
                Op::Binary(Binary::Ne, x, y) => Some(self.binary(Binary::Eq, x, y)),
                Op::Binary(Binary::Lt, x, y) => Some(self.binary(Binary::Le, y, x)),
                Op::Binary(Binary::Le, x, y) => Some(self.binary(Binary::Lt, y, x)),
                _ => None,
            },
            (Binary::Pow, 2.0) => Some(self.binary(Binary::Mul, a, a)),
            (Binary::Pow, 3.0..=8.0) => {
                let is_exact =
                    Range::binary(operation, self.range(a), Range::point(b)).is_whole_within(MAX_EXACT / 2.0);
                is_exact.then(|| (1..b as u32).fold(a, |power, _| self.binary(Binary::Mul, power, a)))
            }
            _ => None,
        }
    }

    /// Whether it is always 1 or 0, and never -0.
    pub fn is_truth(&self, id: ValueId) -> bool {
        let Value { op, range, .. } = self.flow[id];
        let is_global = |call: u32| matches!(self.flow.calls[call as usize].target, Target::Global(_));
        range.is_zero_or_one()
            && (has_no_negative_zero(op) || matches!(op, Op::Call(call) if is_global(call)))
    }

    #[inline]
    fn add(&mut self, op: Op) -> ValueId {
        self.known.get(&op).copied().unwrap_or_else(|| self.add_new(op))
    }

    fn add_new(&mut self, op: Op) -> ValueId {
        let flow = &self.flow;
        let range = flow.range(op, |id| flow[id].range, |column| flow.columns[column as usize].range());
        if let Some(only) = range.only()
            && !matches!(op, Op::Number(_))
            && (only != 0.0 || has_no_negative_zero(op))
        {
            return self.number(only + 0.0);
        }
        let mut value = Value { op, range, first: u32::MAX, known_at: 0, height: 0 };
        if let Op::Column(column) = op {
            value.first = flow.columns[column as usize].variable;
            value.known_at = value.first + 1;
        }
        flow.for_each_operand(op, |operand| {
            value.first = value.first.min(flow[operand].first);
            value.known_at = value.known_at.max(flow[operand].known_at);
            value.height = value.height.max(flow[operand].height + 1);
        });
        let id = ValueId(flow.values.len() as u32);
        self.flow.values.push(value);
        self.known.insert(op, id);
        id
    }
}

/// Builds operations as they are, with no check for errors.
impl Arithmetic for Graph {
    type Value = ValueId;

    fn number(&mut self, value: f64) -> ValueId {
        self.number(value)
    }

    fn unary(&mut self, operation: Unary, a: ValueId) -> ValueId {
        self.unary(operation, a)
    }

    fn binary(&mut self, operation: Binary, a: ValueId, b: ValueId) -> ValueId {
        self.binary(operation, a, b)
    }

    fn select(&mut self, test: ValueId, then: ValueId, otherwise: ValueId) -> ValueId {
        self.select(test, then, otherwise)
    }

    fn gather(&mut self, table: &Table, position: ValueId) -> ValueId {
        if let Some(folded) = self.fold(position, |position| table.at(position)) {
            return folded;
        }
        let tables = &mut self.flow.tables;
        let number = tables.iter().position(|other| other == table).unwrap_or_else(|| {
            tables.push(table.clone());
            tables.len() - 1
        });
        self.add(Op::Gather(number as u32, position))
    }

    fn clamp(&mut self, a: ValueId, low: f64, high: f64) -> (ValueId, ValueId) {
        let range = self.range(a);
        if range.whole && low <= range.low && range.high <= high {
            (a, self.number(1.0))
        } else {
            clamp_plainly(self, a, low, high)
        }
    }

    fn global(&mut self, global: Global, values: &[ValueId]) -> ValueId {
        self.decomposed(global, values).unwrap_or_else(|| self.unguarded_call(Target::Global(global), values))
    }

    fn range_of(&self, a: ValueId) -> Range {
        self.range(a)
    }

    /// A length that is a number times a truth is that number.
    fn where_positive(&mut self, a: ValueId) -> ValueId {
        let is_nothing = |id| self.range(id).high <= 0.0;
        match self.flow[a].op {
            Op::Select(_, length, other) | Op::Select(_, other, length) if is_nothing(other) => length,
            Op::Binary(Binary::Mul, truth, length) | Op::Binary(Binary::Mul, length, truth)
                if self.is_truth(truth) =>
            {
                length
            }
            _ => a,
        }
    }
}

/// Whether `op` never gives -0, whatever its operands.
pub(crate) fn has_no_negative_zero(op: Op) -> bool {
    use Binary::*;
    match op {
        Op::Number(bits) => bits != (-0.0_f64).to_bits(),
        Op::Column(_) | Op::Unary(Unary::IsNan, _) => true,
        Op::Binary(operation, ..) => {
            !matches!(operation, Add | Sub | Mul | Div | Rem | Pow | Min | Max | Atan2)
        }
        Op::Unary(..) | Op::Select(..) | Op::Gather(..) | Op::Call(_) => false,
    }
}
