//! Instruction selection: gives each column a kernel and a lane type, and puts the instructions in an order that
//! needs few registers.
//!
//! Each instruction writes to a register of its own here. [`allocate`](super::allocate) shares them afterwards.

use std::cmp::Reverse;

use smallvec::{SmallVec, smallvec};

use super::Lowered;
use super::signed_zero::signed_zeros;
use super::stages::Stages;
use super::strides::strides;
use crate::expr::math::{Binary, Entries, MAX_EXACT, Range, Unary};
use crate::vm::dataflow::{Dataflow, Op, ValueId};
use crate::vm::run::{
    Instruction, Kernel, Lane, Layout, MIN_RUN, Operand, Outcome, Register, SHORT_QUOTIENT, Section, Slices,
    Vector, work,
};

/// Returns the code, and where it leaves the costs and the faults.
pub(super) fn select(lowered: &Lowered, stages: &Stages, layout: &Layout) -> (Vector, Outcome, Operand) {
    // A table of one batch gains too little from fusing.
    let uses = if layout.digits() > 0 { lowered.uses() } else { Vec::new() };
    let mut selector = Selector::new(&lowered.flow, stages, layout, signed_zeros(&lowered.flow, &[]), uses);
    let (faults, outcome) = (selector.result(lowered.fault, Lane::I8), selector.outcome(lowered.cost));
    (selector.finish(), outcome, faults)
}

/// Returns the code for any `results`, and where it leaves each in lanes of its type.
pub(super) fn select_values(
    flow: &Dataflow,
    results: &[(ValueId, Lane)],
    stages: &Stages,
    layout: &Layout,
) -> (Vector, Vec<Operand>) {
    let roots: Vec<_> = results.iter().map(|&(id, _)| id).collect();
    let mut selector = Selector::new(flow, stages, layout, signed_zeros(flow, &roots), flow.uses(&roots));
    let operands = results.iter().map(|&(id, lane)| selector.result(id, lane)).collect();
    (selector.finish(), operands)
}

struct Selector<'a> {
    flow: &'a Dataflow,
    layout: &'a Layout,
    stages: &'a Stages<'a>,
    signed_zeros: Vec<bool>,
    uses: Vec<u32>,
    /// By value. It is empty if nothing can gain from them.
    strides: Vec<Option<f64>>,
    slices: Vec<Slices>,
    /// By value: the register in which a column has been computed.
    registers: Vec<Option<Register>>,
    /// By value, then by lane type: the registers to which it has been converted.
    conversions: Vec<[Option<Register>; Lane::COUNT]>,
    sections: Vec<Section>,
    operands: Vec<Operand>,
    instruction_count: u32,
}

/// One instruction for two operations.
struct Fused {
    kernel: Kernel,
    /// The value that is never stored.
    inner: ValueId,
    operands: SmallVec<[ValueId; 3]>,
}

impl<'a> Selector<'a> {
    fn new(
        flow: &'a Dataflow,
        stages: &'a Stages,
        layout: &'a Layout,
        signed_zeros: Vec<bool>,
        uses: Vec<u32>,
    ) -> Self {
        Self {
            flow,
            layout,
            stages,
            signed_zeros,
            uses,
            strides: if flow.tables.is_empty() || layout.digits() == 0 || layout.run() < MIN_RUN {
                Vec::new()
            } else {
                strides(flow, layout)
            },
            slices: Vec::new(),
            registers: vec![None; flow.values.len()],
            conversions: vec![[None; Lane::COUNT]; flow.values.len()],
            sections: Vec::new(),
            operands: Vec::with_capacity(2 * flow.values.len()),
            instruction_count: 0,
        }
    }

    fn finish(self) -> Vector {
        Vector { sections: self.sections, operands: self.operands, offsets: Vec::new(), slices: self.slices }
    }

    /// Computes a value, in lanes of this type.
    fn result(&mut self, id: ValueId, lane: Lane) -> Operand {
        self.compute_with_operands(id);
        self.operand(id, lane)
    }

    /// Computes the costs, in the cheapest form that they have.
    fn outcome(&mut self, cost: ValueId) -> Outcome {
        if self.stages.is_scalar(cost) {
            return Outcome::Same(cost);
        }
        if let Op::Select(test, set, clear) = self.flow[cost].op
            && self.stages.is_scalar(set)
            && self.stages.is_scalar(clear)
        {
            self.compute_with_operands(test);
            return Outcome::Choice { mask: self.converted(test, Lane::I8), set, clear };
        }
        self.compute_with_operands(cost);
        if self.flow[cost].range.is_zero_or_one() {
            Outcome::Truth(self.converted(cost, Lane::I8))
        } else {
            Outcome::Column(self.register(cost))
        }
    }

    /// Whether `id` is a column that has no instruction yet.
    fn is_missing(&self, id: ValueId) -> bool {
        self.registers[id.index()].is_none() && !self.stages.is_scalar(id)
    }

    /// Computes `root` and all that it needs, depth first. The tallest operand goes first, so that the registers
    /// of the others are held for the shortest time.
    fn compute_with_operands(&mut self, root: ValueId) {
        if !self.is_missing(root) {
            return;
        }
        let mut stack = vec![root];
        while let Some(&id) = stack.last() {
            let depth = stack.len();
            let push = |operand| {
                if self.is_missing(operand) {
                    stack.push(operand);
                }
            };
            match self.fused(id) {
                Some(fused) => fused.operands.into_iter().for_each(push),
                None => self.flow.for_each_operand(self.flow[id].op, push),
            }
            if stack.len() > depth {
                stack[depth..].sort_by_key(|&operand| (self.flow[operand].height, Reverse(operand)));
                continue;
            }
            stack.pop();
            // A value that is used twice may be on the stack twice.
            if self.is_missing(id) {
                self.compute(id);
            }
        }
    }

    /// Emits the instruction for `id`, whose operands have been computed.
    fn compute(&mut self, id: ValueId) {
        if let Some(Fused { kernel, inner, operands }) = self.fused(id) {
            let widest = operands
                .iter()
                .map(|&operand| self.lane_of_operand(id, operand))
                .chain([id, inner].map(|id| self.lane_of_result(id)));
            let lane = match kernel {
                Kernel::MultiplyAdd => widest.fold(Lane::I8, Lane::max),
                Kernel::QuotientByScalar => {
                    operands.iter().map(|&it| Lane::holding(self.flow[it].range)).fold(Lane::I16, Lane::max)
                }
                _ => Lane::I8,
            };
            let operands: SmallVec<[_; 3]> =
                operands.iter().map(|&operand| self.operand(operand, kernel.operand_lane(0, lane))).collect();
            self.registers[id.index()] = Some(self.emit(id, kernel, lane, &operands));
            return;
        }
        let (flow, (kernel, lane)) = (self.flow, self.sliced(id).unwrap_or_else(|| self.kernel(id)));
        let mut operands = SmallVec::<[Operand; 3]>::new();
        flow.for_each_operand(flow[id].op, |operand| {
            operands.push(self.operand(operand, kernel.operand_lane(operands.len(), lane)));
        });
        self.registers[id.index()] = Some(self.emit(id, kernel, lane, &operands));
    }

    /// The instruction that computes `id` together with an operand, which then never goes to memory.
    fn fused(&self, id: ValueId) -> Option<Fused> {
        let (flow, stages) = (self.flow, self.stages);
        let is_word = |id: ValueId, least: f64| {
            flow[id].range.is_whole_within(i32::MAX.into()) && flow[id].range.low >= least
        };
        if let Op::Unary(operation @ (Unary::Trunc | Unary::Floor), inner) = flow[id].op
            && let Op::Binary(Binary::Div, a, b) = flow[inner].op
            && is_word(a, if operation == Unary::Floor { 0.0 } else { f64::MIN })
            && is_word(b, 1.0)
            && stages.is_scalar(b)
            && !self.signed_zeros[id.index()]
        {
            return Some(Fused { kernel: Kernel::QuotientByScalar, inner, operands: smallvec![a, b] });
        }
        let Op::Binary(outer @ (Binary::Add | Binary::Eq | Binary::Ne), left, right) = flow[id].op else {
            return None;
        };
        let fuse = |(inner, c): (ValueId, ValueId)| {
            let Op::Binary(operation, a, b) = flow[inner].op else { return None };
            if self.uses.get(inner.index()) != Some(&1) || stages.of(inner) != stages.of(id) {
                return None;
            }
            match (outer, operation) {
                (Binary::Add, Binary::Mul) => Some(Fused {
                    kernel: Kernel::MultiplyAdd,
                    inner,
                    operands: if stages.is_scalar(b) { [b, a, c] } else { [a, b, c] }.into(),
                }),
                (Binary::Eq | Binary::Ne, Binary::Rem)
                    if stages.is_scalar(b)
                        && stages.is_scalar(c)
                        && is_word(a, 0.0)
                        && is_word(b, 1.0)
                        && is_word(c, f64::MIN)
                        && Lane::holding(flow[a].range) == Lane::I32 =>
                {
                    Some(Fused {
                        kernel: Kernel::HasRemainder { negated: outer == Binary::Ne },
                        inner,
                        operands: [a, b, c].into(),
                    })
                }
                _ => None,
            }
        };
        [(left, right), (right, left)].into_iter().find_map(fuse)
    }

    /// The kernel and the lane type for a gather that is better done by slices.
    fn sliced(&mut self, id: ValueId) -> Option<(Kernel, Lane)> {
        let Op::Gather(number, position) = self.flow[id].op else { return None };
        let (table, stride) = (&self.flow.tables[number as usize], (*self.strides.get(position.index())?)?);
        let Range { low, high, .. } = self.flow[position].range;
        let are_inside =
            [low, high, stride].iter().all(|it| (0.0..table.entries().len() as f64).contains(it));
        if !are_inside {
            return None;
        }
        self.slices.push(Slices::new(number, stride as u32));
        Some((Kernel::Slices(self.slices.len() as u32 - 1), Slices::lane(table)))
    }

    /// The kernel for a column, and the lane type of its result.
    fn kernel(&self, id: ValueId) -> (Kernel, Lane) {
        let own = self.lane_of_result(id);
        match self.flow[id].op {
            Op::Number(_) => unreachable!("a number is a scalar"),
            Op::Column(column) => (Kernel::Load(column), own),
            Op::Call(call) => (Kernel::Call(call), Lane::F64),
            Op::Gather(table, _) => match self.flow.tables[table as usize].entries() {
                Entries::Shorts(_) | Entries::Integers(_) => (Kernel::Gather(table), Lane::I32),
                Entries::Doubles(_) => (Kernel::Gather(table), Lane::F64),
            },
            Op::Select(_, a, b) => {
                (Kernel::Select, own.max(self.lane_of_operand(id, a)).max(self.lane_of_operand(id, b)))
            }
            Op::Unary(Unary::IsNan, _) => (Kernel::IsNan, Lane::I8),
            Op::Unary(operation @ (Unary::Neg | Unary::Abs), a) => {
                (Kernel::Unary(operation), own.max(self.lane_of_operand(id, a)))
            }
            Op::Unary(operation, _) => (Kernel::Unary(operation), Lane::F64),
            Op::Binary(operation, a, b) => self.binary_kernel(id, operation, a, b),
        }
    }

    fn binary_kernel(&self, id: ValueId, operation: Binary, a: ValueId, b: ValueId) -> (Kernel, Lane) {
        use Binary::*;
        let (own, plain) = (self.lane_of_result(id), Kernel::Binary(operation));
        let of_operands = self.lane_of_operand(id, a).max(self.lane_of_operand(id, b));
        let (range_a, range_b) = (self.flow[a].range, self.flow[b].range);
        // These operations are slow on doubles, so it pays to narrow their operands.
        let narrowest = own.max(Lane::holding(range_a)).max(Lane::holding(range_b));
        match operation {
            Eq | Ne | Lt | Le => (Kernel::Compare(operation, of_operands), Lane::I8),
            And | Or => (plain, Lane::I8),
            Add | Sub | Mul | Min | Max => (plain, own.max(of_operands)),
            BitAnd | BitOr | BitXor => (plain, narrowest),
            Shl | Shr if range_b.high < 32.0 => (plain, narrowest.max(Lane::I32)),
            Rem => remainder_kernel(range_a, range_b, self.stages.is_scalar(b), narrowest),
            _ => (plain, Lane::F64),
        }
    }

    /// The narrowest lane type that holds the value. Only doubles have a negative zero.
    fn lane_of_result(&self, id: ValueId) -> Lane {
        if self.signed_zeros[id.index()] { Lane::F64 } else { Lane::holding(self.flow[id].range) }
    }

    /// The lane type in which `user` best takes `operand`. One that is hoisted can be narrowed for free, and any
    /// other is taken as it comes.
    fn lane_of_operand(&self, user: ValueId, operand: ValueId) -> Lane {
        match self.registers[operand.index()] {
            Some(register) if self.stages.of(operand) == self.stages.of(user) => register.lane,
            _ => Lane::holding(self.flow[operand].range),
        }
    }

    fn operand(&mut self, id: ValueId, lane: Lane) -> Operand {
        if self.stages.is_scalar(id) {
            Operand::Scalar(id)
        } else {
            Operand::Column(self.converted(id, lane))
        }
    }

    fn register(&self, column: ValueId) -> Register {
        self.registers[column.index()].expect("a column is computed before it is used")
    }

    /// A register that has `column` in lanes of this type. It emits a conversion if there is none yet.
    fn converted(&mut self, column: ValueId, lane: Lane) -> Register {
        let original = self.register(column);
        if original.lane == lane {
            return original;
        }
        let known = self.conversions[column.index()][lane as usize];
        let register =
            known.unwrap_or_else(|| self.emit(column, Kernel::Convert, lane, &[Operand::Column(original)]));
        self.conversions[column.index()][lane as usize] = Some(register);
        register
    }

    /// Emits an instruction in the section in which `id` is computed, and returns its register.
    fn emit(&mut self, id: ValueId, kernel: Kernel, lane: Lane, operands: &[Operand]) -> Register {
        let to = Register { number: self.instruction_count, lane };
        self.instruction_count += 1;
        let first_operand = self.operands.len() as u32;
        self.operands.extend_from_slice(operands);

        let depth = self.stages.of(id).depth as usize;
        let place = self.sections.partition_point(|section| section.depth < depth);
        if self.sections.get(place).is_none_or(|section| section.depth != depth) {
            self.sections.insert(place, Section { depth, code: Vec::with_capacity(8), work: 0 });
        }
        let section = &mut self.sections[place];
        section.code.push(Instruction { kernel, to, operands: first_operand..self.operands.len() as u32 });
        section.work += work::of_kernel(kernel, lane, self.layout);
        to
    }
}

/// No processor divides integers in SIMD lanes, so each kind of operands has its own way round that. `lane` holds
/// the operands and the result.
fn remainder_kernel(dividend: Range, divisor: Range, is_by_scalar: bool, lane: Lane) -> (Kernel, Lane) {
    let is_short =
        Range::binary(Binary::Div, dividend, divisor).magnitude().max(divisor.magnitude()) < SHORT_QUOTIENT;
    if is_short && (lane == Lane::I32 || lane < Lane::I32 && !is_by_scalar) {
        (Kernel::ShortRemainder { may_be_negative: dividend.low < 0.0 }, Lane::I32)
    } else if is_by_scalar && lane < Lane::F64 {
        (Kernel::RemainderByScalar, lane.max(Lane::I16))
    } else if dividend.is_whole_within(MAX_EXACT / 4.0) && divisor.is_whole_within(MAX_EXACT / 4.0) {
        (Kernel::WholeRemainder, Lane::F64)
    } else {
        (Kernel::Binary(Binary::Rem), Lane::F64)
    }
}
