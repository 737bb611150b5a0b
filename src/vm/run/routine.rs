//! Vector code without a counter, which runs on any columns that are handed to it.

use bytemuck::Zeroable;

use super::batch::find_lanes;
use super::lane::{Element, with_element};
use super::registers::{Block, Input, Operands};
use super::{Kernel, Lane, Layout, Operand, Vector, kernels, work};
use crate::base::isa::Isa;
use crate::expr::math::Binary;
use crate::vm::dataflow::{Dataflow, Op};

pub(crate) struct Routine {
    flow: Dataflow,
    vector: Vector,
    /// By value. Every scalar is a constant.
    scalars: Vec<f64>,
    /// The work of a run on all the lanes: what does not depend on their number, and what does.
    dispatch_work: u64,
    lane_work: u64,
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

    pub fn new(flow: Dataflow, vector: Vector, layout: &Layout) -> Self {
        let constant = |op| if let Op::Number(bits) = op { f64::from_bits(bits) } else { 0.0 };
        let (mut dispatch_work, mut lane_work) = (0, 0);
        for instruction in vector.sections.iter().flat_map(|section| &section.code) {
            // A table's limit must allow for the slowest remainder. A loop's operands are mostly whole, where ranges cannot show it.
            let is_remainder = instruction.kernel == Kernel::Binary(Binary::Rem);
            let usual = if is_remainder { Kernel::WholeRemainder } else { instruction.kernel };
            dispatch_work += work::DISPATCH;
            lane_work += work::of_kernel(usual, instruction.to.lane, layout) - work::DISPATCH;
        }
        let scalars = flow.values.iter().map(|value| constant(value.op)).collect();
        Self { flow, vector, scalars, dispatch_work, lane_work }
    }

    pub fn compiling_work(&self) -> u64 {
        work::COMPILING * self.flow.values.len() as u64
    }

    pub fn work(&self, lanes: usize) -> u64 {
        self.dispatch_work
            + self.lane_work * lanes.next_multiple_of(kernels::LANE_STEP) as u64 / Self::LANES as u64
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
        let Self { flow, vector, scalars, .. } = self;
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
