//! One thread's VM.

use bytemuck::Zeroable;

use super::batch::Collector;
use super::lane::with_element;
use super::registers::{Block, Input, Operands};
use super::{Batch, ERROR, Instruction, Kernel, Lane, NEAR_MISS, Outcome, Program, bounds, kernels, work};
use crate::awk::Library;
use crate::base::isa::Isa;
use crate::expr::math::{Arithmetic, Cost, Plain, Range};
use crate::vm::calls::Caller;
use crate::vm::dataflow::{Op, ValueId};

pub(crate) struct Machine<'a> {
    isa: Isa,
    scalars: Vec<f64>,
    ranges: Vec<Range>,
    blocks: Vec<Block>,
    /// The counter's last digit, which picks the window if there is one.
    last_digit: u32,
    /// The columns of this depth and beyond are out of date.
    stale_from: usize,
    collector: Collector,
    caller: Caller<'a>,
    work: u64,
}

impl<'a> Machine<'a> {
    pub fn new(isa: Isa, library: &'a Library) -> Self {
        Self {
            isa,
            scalars: Vec::new(),
            ranges: Vec::new(),
            blocks: Vec::new(),
            last_digit: 0,
            stale_from: 0,
            collector: Collector::default(),
            caller: Caller::new(library, isa),
            work: 0,
        }
    }

    /// Takes up `program`, and computes all that reads no digit.
    pub fn start(&mut self, program: &Program) {
        self.scalars.resize(program.flow.values.len(), 0.0);
        self.ranges.resize(program.flow.values.len(), Range::ANYTHING);
        if self.blocks.len() < program.vector.blocks() {
            self.blocks.resize(program.vector.blocks(), Block::zeroed());
        }
        self.caller.forget_failure();
        (self.last_digit, self.stale_from, self.work) = (0, 0, 0);
        self.run_scalars(program, &program.scalar_code[0], 0);
        self.refresh_columns(program, 0);
    }

    /// The work since [`Self::start`], in the units of [`work`].
    #[inline]
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Whether a library function has hit a limit since [`Self::start`].
    pub fn ran_away(&self) -> bool {
        self.caller.ran_away()
    }

    /// Sets a digit of the counter. Those before it must be set, and those after it must be set again.
    #[inline]
    pub fn set_digit(&mut self, program: &Program, digit: usize, value: u32) {
        self.last_digit = value;
        self.stale_from = self.stale_from.min(digit + 1);
        if let Some(code) = program.scalar_code.get(digit + 1) {
            self.run_scalars(program, code, value);
        }
    }

    #[inline]
    pub fn scalar(&self, id: ValueId) -> f64 {
        self.scalars[id.index()]
    }

    /// The one cost of all the tuples under the first `depth` digits, if ranges can show it.
    pub fn settled_cost(&mut self, program: &Program, depth: usize) -> Option<Cost> {
        self.work += work::RANGE * (2 + program.pruning.narrowed(depth).len() as u64);
        bounds::settled_cost(program, &self.scalars, depth, self.last_digit, &mut self.ranges)
    }

    /// Evaluates the batch at the counter. Returns its costs, and its first lane that is a [`NEAR_MISS`].
    /// Fails with the first lane that is an error.
    pub fn run_batch(&mut self, program: &Program) -> Result<(Batch<'_>, Option<usize>), usize> {
        let (vector, length) = (&program.vector, program.layout.lanes_at(&[self.last_digit]));
        self.work += work::of_collecting(&program.layout);
        self.refresh_columns(program, program.layout.digits());

        let inputs = Operands::all(&self.blocks, &vector.offsets, &self.scalars);
        let cost = |id: ValueId| Cost::from_result(self.scalars[id.index()]);
        let collector = &mut self.collector;
        self.isa.run(
            #[inline(always)]
            move || {
                let faults = inputs.get::<i8>(program.faults);
                let found = match faults {
                    Input::Scalar(bits) => bits,
                    Input::Column(faults) => faults[..length].iter().fold(0, |all, bits| all | bits),
                };
                let first_with = |bit: i8| (0..length).find(|&lane| faults.at(lane) & bit != 0);
                if found & ERROR != 0 {
                    return Err(first_with(ERROR).unwrap_or(0));
                }
                let near_miss = if found == 0 { None } else { first_with(NEAR_MISS) };
                let batch = match program.outcome {
                    Outcome::Same(value) => Batch::Same(cost(value)),
                    Outcome::Choice { mask, set, clear } => {
                        collector.choice(inputs.column(mask), length, cost(set), cost(clear))
                    }
                    Outcome::Truth(mask) => {
                        collector.choice(inputs.column(mask), length, Cost::new(1), Cost::ZERO)
                    }
                    Outcome::Column(costs) => {
                        with_element!(costs.lane, T => collector.column::<T>(inputs.column(costs), length))
                    }
                };
                Ok((batch, near_miss))
            },
        )
    }

    /// Appends the results in the first so many `lanes`, for a program without digits. They are all NaN if one is an error.
    pub fn append_values(
        &self,
        Program { vector, outcome, faults, .. }: &Program,
        lanes: usize,
        out: &mut Vec<f64>,
    ) {
        let inputs = Operands::all(&self.blocks, &vector.offsets, &self.scalars);
        let (faults, end) = (inputs.get::<i8>(*faults), out.len() + lanes);
        let masked = |mask, set, clear| {
            inputs.column::<i8>(mask)[..lanes].iter().map(move |&it| if it != 0 { set } else { clear })
        };
        match *outcome {
            _ if (0..lanes).any(|lane| faults.at(lane) != 0) => out.resize(end, f64::NAN),
            Outcome::Same(value) => out.resize(end, self.scalar(value)),
            Outcome::Choice { mask, set, clear } => {
                out.extend(masked(mask, self.scalar(set), self.scalar(clear)))
            }
            Outcome::Truth(mask) => out.extend(masked(mask, 1.0, 0.0)),
            Outcome::Column(own) => {
                with_element!(own.lane, T => out.extend(inputs.column::<T>(own)[..lanes].iter().map(|&it| Into::<f64>::into(it))))
            }
        }
    }

    /// `index` is that of the variable which has just changed.
    #[inline]
    fn run_scalars(&mut self, program: &Program, code: &[ValueId], index: u32) {
        self.work += work::SCALAR * code.len() as u64;
        for &id in code {
            self.scalars[id.index()] = match program.flow[id].op {
                Op::Number(bits) => f64::from_bits(bits),
                Op::Column(column) => program.flow.columns[column as usize].values[index as usize],
                Op::Unary(operation, a) => operation.apply(self.scalar(a)),
                Op::Binary(operation, a, b) => operation.apply(self.scalar(a), self.scalar(b)),
                Op::Select(test, a, b) => Plain.select(self.scalar(test), self.scalar(a), self.scalar(b)),
                Op::Gather(table, position) => program.flow.tables[table as usize].at(self.scalar(position)),
                Op::Call(call) => self.scalar_call(program, call),
            };
        }
    }

    fn scalar_call(&mut self, program: &Program, call: u32) -> f64 {
        let call = &program.flow.calls[call as usize];
        let guard = Input::Scalar(self.scalar(call.operands[0]) as i8);
        let arguments: Vec<_> = call.operands[1..].iter().map(|&id| Input::Scalar(self.scalar(id))).collect();
        let mut result = [0.0];
        self.work += self.caller.call(call.target, &mut result, guard, &arguments);
        result[0]
    }

    /// Runs the sections that are out of date, up to `depth`. Prefixes that are pruned never pay for them.
    #[inline]
    fn refresh_columns(&mut self, program: &Program, depth: usize) {
        let (layout, sections) = (&program.layout, &program.vector.sections);
        let first =
            sections.iter().rposition(|section| section.depth < self.stale_from).map_or(0, |fresh| fresh + 1);
        for section in sections[first..].iter().take_while(|section| section.depth <= depth) {
            // A column that outlives a narrow window must be whole.
            let length = if section.depth > layout.outer() {
                layout.lanes_at(&[self.last_digit])
            } else {
                layout.lanes()
            };
            self.work += section.work;
            self.run_vector(program, &section.code, length);
        }
        self.stale_from = depth + 1;
    }

    fn run_vector(&mut self, program: &Program, code: &[Instruction], length: usize) {
        for instruction in code {
            let (inputs, out) =
                Operands::around(instruction.to, &mut self.blocks, &program.vector.offsets, &self.scalars);
            let operands = program.vector.operands(instruction);
            match instruction.kernel {
                Kernel::Load(column) => {
                    let column = &program.flow.columns[column as usize];
                    kernels::load(
                        self.isa,
                        column,
                        &program.layout,
                        self.last_digit,
                        instruction.to.lane,
                        out,
                    );
                }
                Kernel::Slices(number) => {
                    let slices = &program.vector.slices[number as usize];
                    let Input::Column(positions) = inputs.get(operands[0]) else {
                        unreachable!("a column has a column of positions")
                    };
                    slices.copy(&program.flow.tables[slices.table as usize], positions, &program.layout, out);
                }
                Kernel::Call(call) => {
                    let arguments: Vec<_> =
                        operands[1..].iter().map(|&operand| inputs.get(operand)).collect();
                    let out = &mut bytemuck::cast_slice_mut(out)[..length];
                    let target = program.flow.calls[call as usize].target;
                    self.work += self.caller.call(target, out, inputs.get(operands[0]), &arguments);
                }
                _ => kernels::run(
                    self.isa,
                    &program.flow,
                    program.layout.lanes(),
                    instruction,
                    operands,
                    inputs,
                    out,
                ),
            }
        }
    }
}
