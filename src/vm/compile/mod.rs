//! From a resolved formula and its domains to bytecode. Knows nothing of output.
//!
//! 1. [`lower`] turns the tree into a dataflow graph. It expands built-ins, [`inline`]s library functions, and
//!    makes errors a second result. The [`graph`] folds constants, shares subexpressions and finds ranges.
//! 2. A [`Layout`] splits the scope into counter digits and batch lanes, which gives each value its [`stages`].
//! 3. [`regroup`] reorders exact sums and logic, so that more of them can be hoisted.
//! 4. [`select`] picks lane types and instructions, with the help of [`strides`], and [`allocate`] gives them registers.
//! 5. [`prefixes`] lists what each prefix of the counter fixes and narrows, for hoisting and pruning.

mod all_different;
mod allocate;
mod elements;
mod graph;
mod inline;
mod lower;
mod prefixes;
mod regroup;
mod select;
mod signed_zero;
mod stages;
mod strides;
mod trace;

use std::sync::Arc;

pub(crate) use graph::{Graph, has_no_negative_zero};
pub(crate) use lower::{Hazard, Survey};
pub(crate) use trace::compile_trace;

use crate::awk::Library;
use crate::expr::Tree;
use crate::expr::math::Range;
use crate::problem::{Argument, Circuit, View};
use crate::vm::dataflow::{Dataflow, ValueId, VariableValues};
use crate::vm::run::{BLOCK_BYTES, LANE_STEP, Layout, Program};

/// A formula that keeps thousands of columns alive gets shorter batches, to stay within this.
const MAX_REGISTER_BYTES: usize = 4 << 20;

/// What there is to compile.
#[derive(Clone, Copy)]
pub(crate) enum Source<'a> {
    /// A formula that gives a cost.
    Tree(&'a Tree),
    /// A formula that gives any number, which stands in the place of the cost.
    Value(&'a Tree),
    /// A formula that gives a truth. The tuples on which it holds are its only errors, so exploring stops at the first.
    Search(&'a Tree),
    /// A circuit that gives a cost. Any negative number forbids.
    Cost(&'a Circuit),
    /// A circuit that gives a truth. The tuples on which it holds are errors, so exploring stops at the first.
    Fault(&'a Circuit),
}

/// A graph and its two results.
struct Lowered {
    flow: Dataflow,
    cost: ValueId,
    /// The bits of [`Program::fault`].
    fault: ValueId,
}

impl Lowered {
    fn uses(&self) -> Vec<u32> {
        self.flow.uses(&[self.cost, self.fault])
    }
}

/// `arguments` are those of `source`, and `domains` are those of the scope, in order.
pub(crate) fn compile(
    source: Source,
    arguments: &[Argument],
    domains: &[&Arc<[f64]>],
    library: &Library,
    max_lanes: usize,
) -> Program {
    let columns = || {
        (0..)
            .zip(domains)
            .map(|(variable, &values)| VariableValues::wholes(variable, values.clone()))
            .collect()
    };
    let sizes = || domains.iter().map(|domain| domain.len() as u32).collect();
    compile_on(source, arguments, &columns, &sizes, library, max_lanes)
}

/// Compiles a circuit with these `inputs`, whose variables are positions in a scope of these `sizes`.
pub(crate) fn compile_circuit(
    source: Source,
    inputs: &[View],
    sizes: &[u32],
    library: &Library,
    max_lanes: usize,
) -> Program {
    let column = |View { variable, values }: &View| VariableValues {
        variable: *variable,
        values: values.numbers().clone(),
        is_whole: values.range().whole,
    };
    let arguments: Vec<_> = (0..inputs.len() as u32).map(Argument::Variable).collect();
    compile_on(
        source,
        &arguments,
        &|| inputs.iter().map(column).collect(),
        &|| sizes.to_vec(),
        library,
        max_lanes,
    )
}

/// Compiles a formula of which each argument is a column of `lanes` numbers, which can be replaced before each run. They
/// must stay in their `ranges`.
pub(crate) fn compile_for_columns(
    source: Source,
    ranges: &[Range],
    library: &Library,
    lanes: usize,
) -> Program {
    let column = |range: &Range| {
        let values = (0..lanes).map(|lane| if lane == 0 { range.low } else { range.high }).collect();
        VariableValues { variable: 0, values, is_whole: range.whole }
    };
    let arguments: Vec<_> = (0..ranges.len() as u32).map(Argument::Variable).collect();
    compile_on(
        source,
        &arguments,
        &|| ranges.iter().map(column).collect(),
        &|| vec![lanes as u32],
        library,
        lanes,
    )
}

/// Here, an argument that is a variable is the column with that number.
fn compile_on(
    source: Source,
    arguments: &[Argument],
    columns: &dyn Fn() -> Vec<VariableValues>,
    sizes: &dyn Fn() -> Vec<u32>,
    library: &Library,
    mut max_lanes: usize,
) -> Program {
    loop {
        let layout = Layout::new(sizes(), max_lanes);
        let mut lowered = lower::lower(source, arguments, columns(), library);
        if layout.digits() > 0 {
            lowered = regroup::regroup(&lowered, &layout);
        }
        let stages = stages::Stages::new(&lowered.flow, &layout);
        let (mut vector, mut outcome, mut faults) = select::select(&lowered, &stages, &layout);
        let results = outcome.register_mut().into_iter().chain(faults.register_mut()).collect();
        allocate::allocate(&mut vector, results, &layout);
        let excess = (vector.blocks() * BLOCK_BYTES).div_ceil(MAX_REGISTER_BYTES);
        if excess > 1 && layout.lanes() > LANE_STEP {
            max_lanes = (layout.lanes() / excess).max(LANE_STEP);
            continue;
        }
        let prefixes =
            prefixes::Prefixes { lowered: &lowered, uses: lowered.uses(), stages: &stages, layout: &layout };
        let (scalar_code, pruning) = (prefixes.scalar_code(), prefixes.pruning());
        let Lowered { flow, cost, fault } = lowered;
        return Program { layout, flow, cost, fault, scalar_code, vector, outcome, faults, pruning };
    }
}
