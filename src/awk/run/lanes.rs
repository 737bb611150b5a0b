//! Runs a purely numeric function for many calls at once, a call to a SIMD lane.
//!
//! Lanes that branch apart wait at their instructions, and the earliest instruction runs next, so they meet
//! again after an `if` or a loop. Whatever is unusual is left to the scalar interpreter: an error, a long
//! run, deep recursion, or too few lanes still at work.

use fearless_simd::prelude::*;
use fearless_simd::{dispatch, f64x8, mask64x8};
use smallvec::SmallVec;

use super::lane_values::{LaneValues, Mask, WIDTH, lanes_of, vectors};
use crate::awk::code::{Code, Instruction, Number, Slot};
use crate::awk::{Library, steps};
use crate::base::isa::Isa;
use crate::expr::FunctionId;
use crate::expr::math::{self, Binary, Builtin, MAX_EXACT, Plain, Unary};
use crate::expr::syntax::ast::Infix;
use crate::expr::syntax::deeper;

const MAX_DEPTH: usize = 48;
const MAX_INSTRUCTIONS: u64 = 1 << 20;

/// An instruction for all lanes takes about as long as this many scalar ones.
const BREAK_EVEN: u64 = 4;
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
    /// The steps that sets of lanes have taken, counted as the scalar interpreter counts them.
    steps: Vec<(Mask, u64)>,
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
            steps: Vec::new(),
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
        (self.abandoned, self.instructions, self.useful) = (0, 0, 0);
        self.steps.clear();
        self.registers.clear();
        self.registers.extend(arguments);
        let results = self.run(function, active, 0, 0);
        if self.abandoned != 0 {
            self.globals.clear();
        }
        (results, active & !self.abandoned)
    }

    /// The steps of each lane in the latest call.
    pub fn steps(&self) -> [u64; WIDTH] {
        let mut all = [0; WIDTH];
        for &(lanes, steps) in &self.steps {
            (0..).zip(&mut all).for_each(|(lane, own)| *own += steps & (lanes >> lane & 1).wrapping_neg());
        }
        all
    }

    /// Their sum.
    pub fn all_steps(&self) -> u64 {
        self.steps.iter().map(|&(lanes, steps)| u64::from(lanes.count_ones()) * steps).sum()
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
        let level = self.isa.level();
        dispatch!(level, simd => Frame { simd, lanes: self, code, base, waits_from, depth, results: &mut results }.run());
        self.registers.truncate(base);
        self.waiting.truncate(waits_from);
        results
    }
}

struct Frame<'a, 'library, S> {
    simd: S,
    lanes: &'a mut Lanes<'library>,
    code: &'library Code,
    base: usize,
    waits_from: usize,
    depth: usize,
    results: &'a mut LaneValues,
}

impl<S: Simd> Frame<'_, '_, S> {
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
            steps += u64::from(self.code.steps[next]);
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
        match lanes.steps.last_mut() {
            Some((same, earlier)) if *same == waiting => *earlier += steps,
            _ => lanes.steps.push((waiting, steps)),
        }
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

    /// Stores what `operation` gives for each vector of two registers. A NaN is an error.
    #[inline(always)]
    fn compute(
        &mut self,
        [to, a, b]: [Number; 3],
        active: Mask,
        operation: impl Fn(f64x8<S>, f64x8<S>) -> f64x8<S>,
    ) -> Control {
        let (simd, registers) = (self.simd, &mut self.lanes.registers[self.base..]);
        let mut has_failed = mask64x8::splat(simd, false);
        for first in vectors() {
            let result = operation(
                registers[a as usize].vector(simd, first),
                registers[b as usize].vector(simd, first),
            );
            has_failed |= registers[to as usize].store(simd, first, result, active).is_nan();
        }
        let is_nan = |&lane: &usize| registers[to as usize].0[lane].is_nan();
        let failed = lanes_of(if has_failed.any_true() { active } else { 0 })
            .filter(is_nan)
            .map(|lane| 1 << lane)
            .sum();
        Control::Next { failed }
    }

    /// Like [`Self::compute`], for what is too slow to do for idle lanes. `value` takes the registers and a lane.
    #[inline(always)]
    fn compute_each(
        &mut self,
        to: Number,
        active: Mask,
        mut value: impl FnMut(&[LaneValues], usize) -> f64,
    ) -> Control {
        let (registers, mut failed) = (&mut self.lanes.registers[self.base..], 0);
        for lane in lanes_of(active) {
            let result = value(registers, lane);
            registers[to as usize].0[lane] = result;
            failed |= Mask::from(result.is_nan()) << lane;
        }
        Control::Next { failed }
    }

    #[inline(always)]
    fn holds(&self, a: Number, b: Number, test: impl Fn(f64x8<S>, f64x8<S>) -> mask64x8<S>) -> Mask {
        let (a, b, mut mask) = (self.get(a), self.get(b), 0);
        for first in vectors() {
            mask |= test(a.vector(self.simd, first), b.vector(self.simd, first)).to_bitmask() << first;
        }
        mask
    }

    #[inline(always)]
    fn control(&mut self, instruction: &Instruction, active: Mask) -> Control {
        let simd = self.simd;
        macro_rules! compute {
            ($registers:expr, |$a:ident, $b:pat_param| $result:expr) => {
                self.compute(
                    $registers,
                    active,
                    #[inline(always)]
                    |$a, $b| $result,
                )
            };
        }
        macro_rules! jump_if {
            ($a:ident $comparison:ident $b:ident, $to:expr) => {
                Control::Jump {
                    taken: self.holds(
                        $a,
                        $b,
                        #[inline(always)]
                        |a, b| a.$comparison(b),
                    ),
                    to: $to,
                }
            };
        }
        match *instruction {
            Instruction::Copy { to, from } => {
                if let Ok([to, from]) =
                    self.lanes.registers[self.base..].get_disjoint_mut([to as usize, from as usize])
                {
                    to.assign(simd, from, active);
                }
                Control::Next { failed: 0 }
            }
            Instruction::Add { to, a, b } => compute!([to, a, b], |a, b| a + b),
            Instruction::Subtract { to, a, b } => compute!([to, a, b], |a, b| a - b),
            Instruction::Multiply { to, a, b } => compute!([to, a, b], |a, b| a * b),
            Instruction::Infix { operator: Infix::Divide, to, a, b } => {
                compute!([to, a, b], |a, b| b.simd_eq(0.0).select(f64x8::splat(simd, f64::NAN), a / b))
            }
            Instruction::Infix { operator, to, a, b } => self.compute_each(to, active, |registers, lane| {
                math::infix(
                    &mut Plain,
                    operator,
                    registers[a as usize].0[lane],
                    registers[b as usize].0[lane],
                )
            }),
            Instruction::Remainder { to, a, b } => {
                let limit = f64x8::splat(simd, MAX_EXACT / 4.0);
                let are_small_wholes = self.holds(
                    a,
                    b,
                    #[inline(always)]
                    |a, b| {
                        a.abs().simd_lt(limit)
                            & b.abs().simd_lt(limit)
                            & a.trunc().simd_eq(a)
                            & b.trunc().simd_eq(b)
                    },
                );
                if active & !are_small_wholes == 0 {
                    // This is `whole_remainder`.
                    return compute!([to, a, b], |a, b| (a - (a / b).trunc() * b).copysign(a));
                }
                // A long division takes extra steps, which only the scalar interpreter counts.
                self.compute_each(to, active, |registers, lane| {
                    let (a, b) = (registers[a as usize].0[lane], registers[b as usize].0[lane]);
                    if steps::is_long_division(a) { f64::NAN } else { Binary::Rem.apply(a, b) }
                })
            }
            Instruction::Negate { to, from } => compute!([to, from, from], |a, _| -a),
            Instruction::Builtin { builtin, to, first, count } => match (builtin, count) {
                (Builtin::Unary(Unary::Trunc), _) => compute!([to, first, first], |a, _| a.trunc()),
                (Builtin::Unary(Unary::Abs), _) => {
                    compute!([to, first, first], |a, _| a.simd_lt(0.0).select(-a, a))
                }
                (Builtin::Unary(Unary::Sqrt), _) => compute!([to, first, first], |a, _| a.sqrt()),
                (Builtin::Binary(Binary::Min), 2) => {
                    compute!([to, first, first + 1], |a, b| a.simd_lt(b).select(a, b))
                }
                (Builtin::Binary(Binary::Max), 2) => {
                    compute!([to, first, first + 1], |a, b| a.simd_gt(b).select(a, b))
                }
                _ => self.compute_each(to, active, |registers, lane| {
                    let arguments: SmallVec<[_; 4]> = registers[first as usize..][..count as usize]
                        .iter()
                        .map(|column| column.0[lane])
                        .collect();
                    builtin.apply(&mut Plain, &arguments)
                }),
            },
            Instruction::LoadGlobal { to, global } => {
                self.lanes.registers[self.base + to as usize].assign(
                    simd,
                    &self.lanes.globals[global as usize],
                    active,
                );
                Control::Next { failed: 0 }
            }
            Instruction::StoreGlobal { global, from } => {
                self.lanes.globals[global as usize].assign(
                    simd,
                    &self.lanes.registers[self.base + from as usize],
                    active,
                );
                Control::Next { failed: 0 }
            }
            Instruction::Jump { to } => Control::Jump { taken: active, to },
            Instruction::JumpIfEqual { a, b, to } => jump_if!(a simd_eq b, to),
            Instruction::JumpIfNotEqual { a, b, to } => jump_if!(a simd_ne b, to),
            Instruction::JumpIfLess { a, b, to } => jump_if!(a simd_lt b, to),
            Instruction::JumpIfLessOrEqual { a, b, to } => jump_if!(a simd_le b, to),
            Instruction::Return(None) => Control::Return,
            Instruction::Return(Some(Slot::Number(from))) => {
                self.results.assign(simd, &self.lanes.registers[self.base + from as usize], active);
                Control::Return
            }
            Instruction::Call { function, to: Slot::Number(to), ref arguments } if self.depth < MAX_DEPTH => {
                let base = self.lanes.registers.len();
                for argument in arguments.iter().filter_map(|argument| argument.number()) {
                    self.lanes.registers.push(*self.get(argument));
                }
                let results = deeper(|| self.lanes.run(function, active, base, self.depth + 1));
                self.lanes.registers[self.base + to as usize].assign(simd, &results, active);
                Control::Next { failed: self.lanes.abandoned }
            }
            _ => Control::Next { failed: active },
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
