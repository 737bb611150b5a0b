//! Vector code without a counter, which runs on any columns that are handed to it.

use bytemuck::Zeroable;

use super::batch::find_lanes;
use super::lane::{Element, with_element};
use super::registers::{Block, Input, Operands};
use super::{Kernel, Lane, Operand, Vector, kernels, work};
use crate::base::isa::Isa;
use crate::vm::dataflow::{Dataflow, Op};

pub(crate) struct Routine {
    flow: Dataflow,
    vector: Vector,
    /// By value. Every scalar is a constant.
    scalars: Vec<f64>,
}

/// The memory in which routines run.
#[derive(Default)]
pub(crate) struct Workspace(Vec<Block>);

/// The registers after a run on so many lanes.
pub(crate) struct Results<'a> {
    isa: Isa,
    registers: Operands<'a>,
    lanes: usize,
}

impl Routine {
    /// The most lanes of a run. A loop's columns then stay in the first-level cache.
    pub const LANES: usize = 512;

    pub fn new(flow: Dataflow, vector: Vector) -> Self {
        let constant = |op| if let Op::Number(bits) = op { f64::from_bits(bits) } else { 0.0 };
        Self { scalars: flow.values.iter().map(|value| constant(value.op)).collect(), flow, vector }
    }

    pub fn compiling_work(&self) -> u64 {
        work::COMPILING * self.flow.values.len() as u64
    }

    pub fn work(&self, lanes: usize) -> u64 {
        let of_section = |section: &super::Section| {
            let dispatch = work::DISPATCH * section.code.len() as u64;
            dispatch
                + (section.work - dispatch) * lanes.next_multiple_of(kernels::LANE_STEP) as u64
                    / Self::LANES as u64
        };
        self.vector.sections.iter().map(of_section).sum()
    }

    /// Runs on the last so many `lanes` of the `columns`, which lie in the ranges that it was compiled for.
    pub fn run<'a>(
        &'a self,
        isa: Isa,
        columns: &[Vec<f64>],
        lanes: usize,
        Workspace(blocks): &'a mut Workspace,
    ) -> Results<'a> {
        debug_assert!(lanes <= Self::LANES);
        let Self { flow, vector, scalars } = self;
        blocks.resize(blocks.len().max(vector.blocks()), Block::zeroed());
        for instruction in vector.sections.iter().flat_map(|section| &section.code) {
            let (inputs, out) = Operands::around(instruction.to, blocks, &vector.offsets, scalars);
            if let Kernel::Load(column) = instruction.kernel {
                let column = &columns[column as usize];
                let values = Input::Column(&column[column.len() - lanes..]);
                with_element!(instruction.to.lane, T => isa.run(
                    #[inline(always)]
                    || kernels::map::<_, T>(bytemuck::cast_slice_mut(out), values, T::from_f64)
                ));
            } else {
                kernels::run(isa, flow, lanes, instruction, vector.operands(instruction), inputs, out);
            }
        }
        Results { isa, registers: Operands::all(blocks, &vector.offsets, scalars), lanes }
    }
}

impl Results<'_> {
    /// Lists the lanes in which `mask` is set.
    pub fn find<'f>(&self, mask: Operand, found: &'f mut Vec<u16>) -> &'f [u16] {
        match self.registers.get::<i8>(mask) {
            Input::Column(mask) => self.isa.run(
                #[inline(always)]
                || find_lanes(mask, self.lanes, true, found),
            ),
            Input::Scalar(is_set) => {
                found.clear();
                found.extend(0..if is_set == 0 { 0 } else { self.lanes as u16 });
            }
        }
        found
    }

    pub fn integers(&self, result: Operand) -> Input<'_, i32> {
        self.registers.get(result)
    }

    pub fn doubles(&self, result: Operand) -> Input<'_, f64> {
        self.registers.get(result)
    }
}
