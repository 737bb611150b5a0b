//! Runs a purely numeric function for many calls at once, a call to a SIMD lane.
//!
//! Lanes that branch apart wait at their instructions, and the earliest instruction runs next, so they meet
//! again after an `if` or a loop. Whatever is unusual is left to the scalar interpreter: an error, a long
//! run, deep recursion, or too few lanes still at work.

use super::lane_values::{LaneValues, Mask, WIDTH, assign, each, holds, where_active};
use crate::awk::library::code::{Code, Instruction, Number, Slot};
use crate::awk::library::{Library, steps};
use crate::awk::math::{self, Binary, Builtin, MAX_EXACT, Plain, Unary, whole_remainder};
use crate::awk::syntax::ast::Infix;
use crate::awk::syntax::deeper;
use crate::awk::tree::FunctionId;
use crate::base::isa::Isa;

const MAX_DEPTH: usize = 48;
const MAX_INSTRUCTIONS: u64 = 1 << 20;

/// An instruction for all lanes takes about as long as this many scalar ones.
const BREAK_EVEN: u64 = 6;
/// So many instructions may run with too few lanes.
const PATIENCE: u64 = 2000;

pub(super) struct Lanes<'a> {
    library: &'a Library,
    isa: Isa,
    /// The registers of all the frames.
    registers: Vec<LaneValues>,
    /// For each instruction of each frame, the lanes that wait there.
    waiting: Vec<Mask>,
    /// Each lane has its own, as each thread has. Empty when they must be reset.
    globals: Vec<LaneValues>,
    /// The steps of each lane, counted as the scalar interpreter counts them.
    pub steps: LaneValues,
    /// The lanes that have been given up.
    abandoned: Mask,
    instructions: u64,
    /// The sum of the lanes at work in them.
    useful: u64,
}

impl<'a> Lanes<'a> {
    pub fn new(library: &'a Library, isa: Isa) -> Self {
        let (registers, waiting, globals) = Default::default();
        Self {
            library,
            isa,
            registers,
            waiting,
            globals,
            steps: LaneValues::ZERO,
            abandoned: 0,
            instructions: 0,
            useful: 0,
        }
    }

    /// Returns the results, and the lanes of `active` that have one.
    pub fn call(
        &mut self,
        function: FunctionId,
        arguments: &[LaneValues],
        active: Mask,
    ) -> (LaneValues, Mask) {
        if self.globals.is_empty() {
            self.globals.extend(self.library.start.numbers.iter().map(|&value| LaneValues([value; WIDTH])));
        }
        (self.steps, self.abandoned, self.instructions, self.useful) = (LaneValues::ZERO, 0, 0, 0);
        self.registers.clear();
        self.registers.extend(arguments);
        let results = self.run(function, active, 0, 0);
        if self.abandoned != 0 {
            self.globals.clear();
        }
        (results, active & !self.abandoned)
    }

    /// Runs a frame whose arguments are the registers from `base` on.
    fn run(&mut self, function: FunctionId, active: Mask, base: usize, depth: usize) -> LaneValues {
        // In a numeric function, the parameters are the first registers.
        let code = &self.library.code[function.0 as usize];
        let given = self.registers.len() - base;
        self.registers.extend(code.numbers[given..].iter().map(|&value| LaneValues([value; WIDTH])));
        let waits_from = self.waiting.len();
        self.waiting.resize(waits_from + code.instructions.len(), 0);
        self.waiting[waits_from] = active;

        let mut results = LaneValues::ZERO;
        let mut frame = Frame { lanes: self, code, base, waits_from, depth, results: &mut results };
        frame.lanes.isa.run(
            #[inline(always)]
            || frame.run(),
        );
        self.registers.truncate(base);
        self.waiting.truncate(waits_from);
        results
    }
}

struct Frame<'a, 'library> {
    lanes: &'a mut Lanes<'library>,
    code: &'library Code,
    base: usize,
    waits_from: usize,
    depth: usize,
    results: &'a mut LaneValues,
}

impl Frame<'_, '_> {
    #[inline(always)]
    fn run(&mut self) {
        let mut next = 0;
        while let Some(ahead) =
            self.lanes.waiting[self.waits_from + next..].iter().position(|&lanes| lanes != 0)
        {
            next = self.run_straight(next + ahead);
        }
    }

    /// Runs the lanes that wait at `start` up to a jump, or up to other lanes. Returns the earliest instruction
    /// at which lanes may now wait.
    #[inline(always)]
    fn run_straight(&mut self, start: usize) -> usize {
        let waiting = std::mem::take(&mut self.lanes.waiting[self.waits_from + start]);
        let (mut active, mut steps, mut next) = (waiting, 0, start);
        let jump = loop {
            let instruction = &self.code.instructions[next];
            steps += i64::from(self.code.steps[next]);
            next += 1;
            match self.control(instruction, active) {
                Control::Jump { taken, to } => break Some((taken & active, to as usize)),
                Control::Return => {
                    active = 0;
                    break None;
                }
                Control::Next { failed } => {
                    self.lanes.abandoned |= active & failed;
                    active &= !failed;
                }
            }
            if active == 0 || self.lanes.waiting[self.waits_from + next] != 0 {
                break None;
            }
        };

        let lanes = &mut *self.lanes;
        let counted = each(&lanes.steps, &lanes.steps, |so_far, _| so_far + steps as f64);
        assign(&mut lanes.steps, &counted, waiting);
        lanes.instructions += (next - start) as u64;
        lanes.useful += (next - start) as u64 * u64::from(waiting.count_ones());
        if lanes.instructions > MAX_INSTRUCTIONS.min(PATIENCE + lanes.useful / BREAK_EVEN) {
            lanes.abandoned |= active;
            return next;
        }
        let (taken, to) = jump.unwrap_or((0, next));
        for (lanes_going, instruction) in [(taken, to), (active & !taken, next)] {
            if lanes_going != 0 {
                lanes.waiting[self.waits_from + instruction] |= lanes_going;
            }
        }
        if taken != 0 { to.min(next) } else { next }
    }

    #[inline(always)]
    fn get(&self, register: Number) -> &LaneValues {
        &self.lanes.registers[self.base + register as usize]
    }

    /// Stores a result that may be NaN, an error.
    #[inline(always)]
    fn set(&mut self, register: Number, result: &LaneValues, active: Mask) -> Control {
        assign(&mut self.lanes.registers[self.base + register as usize], result, active);
        Control::Next { failed: holds(result, result, |value, _| value.is_nan()) }
    }

    #[inline(always)]
    fn control(&mut self, instruction: &Instruction, active: Mask) -> Control {
        macro_rules! arithmetic {
            ($operator:expr, $a:expr, $b:expr) => {
                each(
                    self.get($a),
                    self.get($b),
                    #[inline(always)]
                    |a, b| math::infix(&mut Plain, $operator, a, b),
                )
            };
        }
        macro_rules! jump_if {
            ($a:ident $comparison:tt $b:ident, $to:expr) => {
                return Control::Jump { taken: holds(self.get($a), self.get($b), |a, b| a $comparison b), to: $to }
            };
        }
        let (to, result) = match *instruction {
            Instruction::Copy { to, from } => (to, *self.get(from)),
            Instruction::Add { to, a, b } => (to, arithmetic!(Infix::Add, a, b)),
            Instruction::Subtract { to, a, b } => (to, arithmetic!(Infix::Subtract, a, b)),
            Instruction::Multiply { to, a, b } => (to, arithmetic!(Infix::Multiply, a, b)),
            Instruction::Infix { operator: Infix::Divide, to, a, b } => {
                (to, arithmetic!(Infix::Divide, a, b))
            }
            Instruction::Infix { operator, to, a, b } => (
                to,
                where_active(active, |lane| {
                    math::infix(&mut Plain, operator, self.get(a).0[lane], self.get(b).0[lane])
                }),
            ),
            Instruction::Remainder { to, a, b } => (to, remainders(self.get(a), self.get(b), active)),
            Instruction::Negate { to, from } => {
                (to, each(self.get(from), self.get(from), |a, _| Unary::Neg.apply(a)))
            }
            Instruction::Builtin { builtin, to, first, count } => {
                (to, self.builtin(builtin, first, count, active))
            }
            Instruction::LoadGlobal { to, global } => (to, self.lanes.globals[global as usize]),
            Instruction::StoreGlobal { global, from } => {
                let value = *self.get(from);
                assign(&mut self.lanes.globals[global as usize], &value, active);
                return Control::Next { failed: 0 };
            }
            Instruction::Jump { to } => return Control::Jump { taken: active, to },
            Instruction::JumpIfEqual { a, b, to } => jump_if!(a == b, to),
            Instruction::JumpIfNotEqual { a, b, to } => jump_if!(a != b, to),
            Instruction::JumpIfLess { a, b, to } => jump_if!(a < b, to),
            Instruction::JumpIfLessOrEqual { a, b, to } => jump_if!(a <= b, to),
            Instruction::Return(None) => return Control::Return,
            Instruction::Return(Some(Slot::Number(from))) => {
                assign(self.results, &self.lanes.registers[self.base + from as usize], active);
                return Control::Return;
            }
            Instruction::Call { function, to: Slot::Number(to), ref arguments } if self.depth < MAX_DEPTH => {
                let base = self.lanes.registers.len();
                for argument in arguments.iter().filter_map(|argument| argument.number()) {
                    self.lanes.registers.push(*self.get(argument));
                }
                let results = deeper(|| self.lanes.run(function, active, base, self.depth + 1));
                self.set(to, &results, active);
                return Control::Next { failed: self.lanes.abandoned };
            }
            Instruction::Call { .. } | Instruction::Return(_) | Instruction::Dynamic { .. } => {
                return Control::Next { failed: active };
            }
        };
        self.set(to, &result, active)
    }

    #[inline(always)]
    fn builtin(&self, builtin: Builtin, first: Number, count: u32, active: Mask) -> LaneValues {
        let columns = &self.lanes.registers[self.base + first as usize..][..count as usize];
        match (builtin, columns) {
            (Builtin::Unary(Unary::Trunc), [a]) => each(a, a, |a, _| Unary::Trunc.apply(a)),
            (Builtin::Unary(Unary::Abs), [a]) => each(a, a, |a, _| Unary::Abs.apply(a)),
            (Builtin::Unary(Unary::Sqrt), [a]) => each(a, a, |a, _| Unary::Sqrt.apply(a)),
            (Builtin::Binary(Binary::Min), [a, b]) => each(a, b, |a, b| Binary::Min.apply(a, b)),
            (Builtin::Binary(Binary::Max), [a, b]) => each(a, b, |a, b| Binary::Max.apply(a, b)),
            _ => {
                let mut arguments = Vec::new();
                where_active(active, |lane| {
                    arguments.clear();
                    arguments.extend(columns.iter().map(|column| column.0[lane]));
                    builtin.apply(&mut Plain, &arguments)
                })
            }
        }
    }
}

enum Control {
    /// The lanes that have not `failed` go on to the next instruction.
    Next {
        failed: Mask,
    },
    Jump {
        taken: Mask,
        to: u32,
    },
    Return,
}

#[inline(always)]
fn remainders(a: &LaneValues, b: &LaneValues, active: Mask) -> LaneValues {
    let is_small_whole = |value: f64| (value.abs() < MAX_EXACT / 4.0) & (value.trunc() == value);
    if holds(a, b, |a, b| is_small_whole(a) & is_small_whole(b)) & active == active {
        return each(a, b, whole_remainder);
    }
    // A long division takes extra steps, which only the scalar interpreter counts.
    where_active(active, |lane| {
        if steps::is_long_division(a.0[lane]) { f64::NAN } else { Binary::Rem.apply(a.0[lane], b.0[lane]) }
    })
}
