//! Register allocation, by a linear scan. Reusing a register at once keeps the columns in the cache.

use super::select::Selection;
use crate::math::{Binary, Unary};
use crate::vm::{
    BLOCK_BYTES, Instruction, Kernel, LANE_STEP, Lane, Layout, Operand, Outcome, Register, Vector,
};

/// The work of dispatching an instruction.
const DISPATCH_WORK: u64 = 25;

pub(super) fn allocate(selection: Selection, layout: &Layout) -> Vector {
    let Selection { setup, body, operands, outcome, fault } = selection;
    let mut vector =
        Vector { setup, body, operands, offsets: vec![0], outcome, fault, setup_work: 0, body_work: 0 };
    let mut remaining = reads(&vector);
    let lanes = layout.lanes().next_multiple_of(LANE_STEP);
    let mut free: [Vec<Register>; 4] = Default::default();
    let mut assigned = vec![0; remaining.len()];

    for instruction in vector.setup.iter_mut().chain(&mut vector.body) {
        let Register { number, lane } = instruction.to;
        instruction.to = free[lane as usize].pop().unwrap_or_else(|| {
            // One spare block, or all the columns would compete for the same sets of the cache.
            let blocks = lanes * lane.bytes() / BLOCK_BYTES + 1;
            let number = vector.offsets.len() - 1;
            vector.offsets.push(vector.offsets[number] + blocks as u32);
            Register { number: number as u32, lane }
        });
        assigned[number as usize] = instruction.to.number;
        for operand in
            &mut vector.operands[instruction.operands.start as usize..instruction.operands.end as usize]
        {
            if let Operand::Column(register) = operand {
                let reads = &mut remaining[register.number as usize];
                register.number = assigned[register.number as usize];
                *reads -= 1;
                free[register.lane as usize].extend((*reads == 0).then_some(*register));
            }
        }
    }
    for register in results(&mut vector.outcome, &mut vector.fault) {
        register.number = assigned[register.number as usize];
    }

    let work_of = |code: &[Instruction]| code.iter().map(|instruction| work(instruction, lanes)).sum::<u64>();
    vector.setup_work = work_of(&vector.setup);
    vector.body_work = work_of(&vector.body) + 2 * (DISPATCH_WORK + (lanes / LANE_STEP) as u64);
    vector
}

/// How often each register is read. One that must outlive the code gets a read that never comes.
fn reads(vector: &Vector) -> Vec<u32> {
    let mut reads = vec![0; vector.setup.len() + vector.body.len()];
    let mut is_invariant = vec![false; reads.len()];
    vector.setup.iter().for_each(|instruction| is_invariant[instruction.to.number as usize] = true);
    for (code, repeats) in [(&vector.setup, false), (&vector.body, true)] {
        for operand in code.iter().flat_map(|instruction| vector.operands(instruction)) {
            if let Operand::Column(Register { number, .. }) = *operand {
                reads[number as usize] += 1 + u32::from(repeats && is_invariant[number as usize]);
            }
        }
    }
    let (mut outcome, mut fault) = (vector.outcome, vector.fault);
    results(&mut outcome, &mut fault).for_each(|register| reads[register.number as usize] += 1);
    reads
}

fn results<'a>(outcome: &'a mut Outcome, fault: &'a mut Operand) -> impl Iterator<Item = &'a mut Register> {
    let costs = match outcome {
        Outcome::Choice { mask: register, .. } | Outcome::Column(register) => Some(register),
        Outcome::Same(_) => None,
    };
    let faults = match fault {
        Operand::Column(register) => Some(register),
        Operand::Scalar(_) => None,
    };
    costs.into_iter().chain(faults)
}

/// A rough cost, in additions of one block. Calls count their own.
fn work(instruction: &Instruction, lanes: usize) -> u64 {
    use Binary::*;
    let lane = instruction.to.lane;
    let (lane, per_block) = match instruction.kernel {
        Kernel::Compare(_, compared) => (compared, 2),
        Kernel::IsNan => (Lane::F64, 2),
        Kernel::Load(_) | Kernel::RemainderByScalar => (lane, 5),
        Kernel::Unary(Unary::Sqrt) | Kernel::Binary(Div) | Kernel::WholeRemainder => (lane, 10),
        Kernel::Binary(BitAnd | BitOr | BitXor | Shl | Shr) if lane == Lane::F64 => (lane, 60),
        Kernel::Unary(Unary::Exp | Unary::Log | Unary::Sin | Unary::Cos) => (lane, 250),
        Kernel::Binary(Rem | Pow | Atan2 | Low | High) => (lane, 500),
        _ => (lane, 1),
    };
    DISPATCH_WORK + (lanes * lane.bytes() / BLOCK_BYTES * per_block) as u64
}
