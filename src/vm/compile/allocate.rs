//! Register allocation, by a linear scan. Reusing a register at once keeps the columns in the cache.

use crate::vm::run::{BLOCK_BYTES, LANE_STEP, Lane, Layout, Operand, Register, Vector};

/// Takes code in which every instruction has a register of its own, and shares and places the registers. The `results` are
/// kept to the end, and renamed.
pub(super) fn allocate(vector: &mut Vector, results: Vec<&mut Register>, layout: &Layout) {
    let mut lifetimes = lifetimes(vector);
    for register in &results {
        lifetimes[register.number as usize].is_pinned = true;
    }
    let lanes = layout.lanes().next_multiple_of(LANE_STEP);
    let mut free: [Vec<Register>; Lane::COUNT] = Default::default();
    vector.offsets.push(0);

    for instruction in vector.sections.iter_mut().flat_map(|section| &mut section.code) {
        let Register { number, lane } = instruction.to;
        instruction.to = free[lane as usize].pop().unwrap_or_else(|| {
            // One spare block, or all the columns would compete for the same sets of the cache.
            let blocks = lanes * lane.bytes() / BLOCK_BYTES + 1;
            let number = vector.offsets.len() - 1;
            vector.offsets.push(vector.offsets[number] + blocks as u32);
            Register { number: number as u32, lane }
        });
        lifetimes[number as usize].assigned = instruction.to.number;
        for operand in
            &mut vector.operands[instruction.operands.start as usize..instruction.operands.end as usize]
        {
            if let Operand::Column(register) = operand {
                let lifetime = &mut lifetimes[register.number as usize];
                register.number = lifetime.assigned;
                lifetime.reads -= 1;
                if lifetime.reads == 0 && !lifetime.is_pinned {
                    free[register.lane as usize].push(*register);
                }
            }
        }
    }
    for register in results {
        register.number = lifetimes[register.number as usize].assigned;
    }
}

#[derive(Clone, Copy, Default)]
struct Lifetime {
    section: usize,
    reads: u32,
    /// The value is a result, or is read by a later section, which may run again without this one.
    is_pinned: bool,
    assigned: u32,
}

/// A pinned register may take over one that an earlier instruction has freed. Whenever that instruction runs
/// again, so does everything after it.
fn lifetimes(vector: &Vector) -> Vec<Lifetime> {
    let mut lifetimes =
        vec![Lifetime::default(); vector.sections.iter().map(|section| section.code.len()).sum()];
    for (section, code) in vector.sections.iter().map(|section| &section.code).enumerate() {
        for instruction in code {
            lifetimes[instruction.to.number as usize].section = section;
            for operand in vector.operands(instruction) {
                if let Operand::Column(register) = operand {
                    let lifetime = &mut lifetimes[register.number as usize];
                    lifetime.reads += 1;
                    lifetime.is_pinned |= lifetime.section < section;
                }
            }
        }
    }
    lifetimes
}
