//! Instruction selection: a lane type and a kernel for each column, in an order that needs few registers.

use std::cmp::Reverse;

use super::Lowered;
use super::signed_zero::signed_zeros;
use super::stages::Stages;
use crate::awk::math::{Binary, MAX_EXACT, Range, Unary};
use crate::engine::dataflow::{Dataflow, Op, ValueId};
use crate::engine::vm::{
    Instruction, Kernel, Lane, Layout, Operand, Outcome, Register, SHORT_QUOTIENT, Section, Vector, work,
};

/// Every instruction gets a register of its own.
pub(super) fn select(lowered: &Lowered, stages: &Stages, layout: &Layout) -> Vector {
    let flow = &lowered.flow;
    let mut selector = Selector {
        flow,
        layout,
        stages,
        signed_zeros: signed_zeros(flow),
        homes: vec![None; flow.values.len()],
        copies: vec![[None; 4]; flow.values.len()],
        sections: Vec::new(),
        emitted: 0,
        listed: 0,
        operands: Vec::with_capacity(2 * flow.values.len()),
    };
    selector.compute_all(lowered.fault);
    let fault = selector.operand(lowered.fault, Lane::I8);
    let is_scalar = |id| stages.is_scalar(id);
    let outcome = match flow[lowered.cost].op {
        _ if is_scalar(lowered.cost) => Outcome::Same(lowered.cost),
        Op::Select(test, set, clear) if is_scalar(set) && is_scalar(clear) => {
            selector.compute_all(test);
            Outcome::Choice { mask: selector.converted(test, Lane::I8), set, clear }
        }
        _ => {
            selector.compute_all(lowered.cost);
            if flow[lowered.cost].range.is_zero_or_one() {
                Outcome::Truth(selector.converted(lowered.cost, Lane::I8))
            } else {
                Outcome::Column(selector.home(lowered.cost))
            }
        }
    };
    Vector { sections: selector.sections, operands: selector.operands, offsets: Vec::new(), outcome, fault }
}

struct Selector<'a> {
    flow: &'a Dataflow,
    layout: &'a Layout,
    stages: &'a Stages<'a>,
    signed_zeros: Vec<bool>,
    /// The register in which each column is computed.
    homes: Vec<Option<Register>>,
    /// Its conversions, by lane type.
    copies: Vec<[Option<Register>; 4]>,
    sections: Vec<Section>,
    operands: Vec<Operand>,
    /// The instructions so far, and their operands.
    emitted: u32,
    listed: u32,
}

impl Selector<'_> {
    fn is_missing(&self, id: ValueId) -> bool {
        self.homes[id.index()].is_none() && !self.stages.is_scalar(id)
    }

    /// Computes `root` and all that it needs. The tallest operand goes first, so the others wait least.
    fn compute_all(&mut self, root: ValueId) {
        let mut pending = Vec::from_iter(self.is_missing(root).then_some(root));
        while let Some(&id) = pending.last() {
            let waiting = pending.len();
            self.flow.for_each_operand(self.flow[id].op, |operand| {
                pending.extend(self.is_missing(operand).then_some(operand))
            });
            pending[waiting..].sort_by_key(|&operand| (self.flow[operand].height, Reverse(operand)));
            if pending.len() == waiting {
                pending.pop();
                if self.is_missing(id) {
                    self.compute(id);
                }
            }
        }
    }

    fn compute(&mut self, id: ValueId) {
        let op = self.flow[id].op;
        let (kernel, lane) = self.kernel(id);
        let (first_is_mask, operand_lane) = match kernel {
            Kernel::Compare(_, lane) => (false, lane),
            Kernel::IsNan => (false, Lane::F64),
            _ => (matches!(kernel, Kernel::Select | Kernel::Call(_)), lane),
        };
        // Conversions are instructions too, and must be emitted before this one's operands are listed.
        let flow = self.flow;
        for is_listing in [false, true] {
            let mut wanted = if first_is_mask { Lane::I8 } else { operand_lane };
            flow.for_each_operand(op, |operand| {
                let operand = self.operand(operand, std::mem::replace(&mut wanted, operand_lane));
                self.operands.extend(is_listing.then_some(operand));
            });
        }
        self.homes[id.index()] = Some(self.emit(id, kernel, lane));
    }

    /// The kernel for a column, and the lane type of its result.
    fn kernel(&self, id: ValueId) -> (Kernel, Lane) {
        let range = |id: ValueId| self.flow[id].range;
        let own = if self.signed_zeros[id.index()] { Lane::F64 } else { Lane::holding(range(id)) };
        // An operand that is hoisted can be narrowed for free. One that is not is taken as it comes.
        let given = |operand: ValueId| match self.homes[operand.index()] {
            Some(home) if self.stages.of(operand) == self.stages.of(id) => home.lane,
            _ => Lane::holding(range(operand)),
        };
        match self.flow[id].op {
            Op::Number(_) => unreachable!("a number is a scalar"),
            Op::Column(column) => (Kernel::Load(column), own),
            Op::Call(call) => (Kernel::Call(call), Lane::F64),
            Op::Select(_, a, b) => (Kernel::Select, own.max(given(a)).max(given(b))),
            Op::Unary(Unary::IsNan, _) => (Kernel::IsNan, Lane::I8),
            Op::Unary(operation @ (Unary::Neg | Unary::Abs), a) => {
                (Kernel::Unary(operation), own.max(given(a)))
            }
            Op::Unary(operation, _) => (Kernel::Unary(operation), Lane::F64),
            Op::Binary(operation, a, b) => {
                use Binary::*;
                let (common, plain) = (given(a).max(given(b)), Kernel::Binary(operation));
                let exact = own.max(Lane::holding(range(a))).max(Lane::holding(range(b)));
                match operation {
                    Eq | Ne | Lt | Le => (Kernel::Compare(operation, common), Lane::I8),
                    And | Or => (plain, Lane::I8),
                    Add | Sub | Mul | Min | Max => (plain, own.max(common)),
                    BitAnd | BitOr | BitXor => (plain, exact),
                    Shl | Shr if range(b).high < 32.0 => (plain, exact.max(Lane::I32)),
                    Rem if exact < Lane::F64 && self.stages.is_scalar(b) => {
                        let quotient = Range::binary(Div, range(a), range(b));
                        let is_short = exact == Lane::I32
                            && quotient.magnitude() < SHORT_QUOTIENT
                            && range(b).magnitude() < SHORT_QUOTIENT;
                        (
                            if is_short {
                                Kernel::ShortRemainder { may_be_negative: range(a).low < 0.0 }
                            } else {
                                Kernel::RemainderByScalar
                            },
                            exact.max(Lane::I16),
                        )
                    }
                    Rem if [a, b].iter().all(|&operand| range(operand).is_whole_within(MAX_EXACT / 4.0)) => {
                        (Kernel::WholeRemainder, Lane::F64)
                    }
                    _ => (plain, Lane::F64),
                }
            }
        }
    }

    fn operand(&mut self, id: ValueId, lane: Lane) -> Operand {
        if self.homes[id.index()].is_some() {
            Operand::Column(self.converted(id, lane))
        } else {
            Operand::Scalar(id)
        }
    }

    fn home(&self, column: ValueId) -> Register {
        self.homes[column.index()].expect("a column is computed before it is used")
    }

    fn converted(&mut self, column: ValueId, lane: Lane) -> Register {
        let home = self.home(column);
        if home.lane != lane && self.copies[column.index()][lane as usize].is_none() {
            self.operands.push(Operand::Column(home));
            self.copies[column.index()][lane as usize] = Some(self.emit(column, Kernel::Convert, lane));
        }
        self.copies[column.index()][lane as usize].unwrap_or(home)
    }

    /// Emits an instruction in the stage of `id`, with the operands listed since the last one.
    fn emit(&mut self, id: ValueId, kernel: Kernel, lane: Lane) -> Register {
        let to = Register { number: self.emitted, lane };
        let operands = self.listed..self.operands.len() as u32;
        (self.emitted, self.listed) = (self.emitted + 1, operands.end);
        let depth = self.stages.of(id).depth as usize;
        let place =
            self.sections.binary_search_by_key(&depth, |section| section.depth).unwrap_or_else(|place| {
                self.sections.insert(place, Section { depth, code: Vec::with_capacity(8), work: 0 });
                place
            });
        self.sections[place].code.push(Instruction { kernel, to, operands });
        self.sections[place].work += work::of_kernel(kernel, lane, self.layout);
        to
    }
}
