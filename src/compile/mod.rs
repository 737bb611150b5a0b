//! From a resolved formula and its domains to bytecode. Knows nothing of output.
//!
//! 1. [`lower`] turns the tree into a dataflow graph. It expands built-ins, [`inline`]s library functions, and
//!    makes errors a second result. The [`graph`] folds constants, shares subexpressions and finds ranges.
//! 2. A [`Layout`] splits the scope into counter digits and batch lanes.
//! 3. [`regroup`] reorders exact sums and logic, so that more of them can be hoisted.
//! 4. [`select`] picks lane types and instructions, and [`allocate`] gives them registers.
//! 5. [`prefixes`] lists what each prefix of the counter fixes and narrows, for hoisting and pruning.

mod all_different;
mod allocate;
mod graph;
mod inline;
mod lower;
mod prefixes;
mod regroup;
mod select;
mod signed_zero;

use std::sync::Arc;

use crate::library::Library;
use crate::tree::Tree;
use crate::vm::{BLOCK_BYTES, Dataflow, LANE_STEP, Layout, Program, ValueId};

/// A formula that keeps thousands of columns alive gets shorter batches, to stay within this.
const MAX_REGISTER_BYTES: usize = 4 << 20;

/// A graph and its two results.
struct Formula {
    flow: Dataflow,
    cost: ValueId,
    /// 1 where the tuple is an error.
    fault: ValueId,
}

impl Formula {
    fn uses(&self) -> Vec<u32> {
        self.flow.uses(&[self.cost, self.fault])
    }
}

/// `domains` are those of the scope, in order.
pub(crate) fn compile(
    tree: &Tree,
    domains: &[&Arc<[f64]>],
    library: &Library,
    mut max_lanes: usize,
) -> Program {
    loop {
        let layout = Layout::new(domains.iter().map(|domain| domain.len() as u32).collect(), max_lanes);
        let mut formula = lower::lower(tree, domains, library);
        if layout.digits() > 0 {
            formula = regroup::regroup(&formula, &layout);
        }
        let uses = formula.uses();
        let vector = allocate::allocate(select::select(&formula, &layout), &layout);
        let excess = (vector.blocks() * BLOCK_BYTES).div_ceil(MAX_REGISTER_BYTES);
        if excess > 1 && layout.lanes() > LANE_STEP {
            max_lanes = (layout.lanes() / excess).max(LANE_STEP);
            continue;
        }
        let scalar_code = prefixes::scalar_code(&formula, &uses, &layout);
        let pruning = prefixes::pruning(&formula, &uses, &layout);
        let Formula { flow, cost, fault } = formula;
        return Program { layout, flow, cost, fault, scalar_code, vector, pruning };
    }
}

/// How often a value changes, least often first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Stage {
    /// It is the same for a whole batch, and is known once this many digits are.
    Scalar(u32),
    /// A column that is the same in every batch.
    Invariant,
    Varying,
}

impl Stage {
    fn of(flow: &Dataflow, id: ValueId, layout: &Layout) -> Self {
        let value = &flow[id];
        if value.known_at as usize <= layout.outer() {
            Self::Scalar(value.known_at)
        } else if layout.digits() > 0 && value.first as usize >= layout.digits() {
            Self::Invariant
        } else {
            Self::Varying
        }
    }
}
