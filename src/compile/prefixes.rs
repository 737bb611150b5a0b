//! What each prefix of the counter means to a formula: the values that it fixes, those that it narrows,
//! and those through which it reaches the rest.

use std::ops::Range as Depths;

use super::{Formula, Stage};
use crate::math::Range;
use crate::vm::{Column, Layout, Pruning, ValueId};

/// The lists of narrowed values can be quadratic. Beyond this size, neighbouring depths share one.
const MAX_LISTED: usize = 1 << 23;

/// Prefixes that pass on more scalars than this seldom pass on the same ones.
const MAX_STATE: usize = 24;

/// The scalars, by the number of digits that fix them.
pub(super) fn scalar_code(formula: &Formula, uses: &[u32], layout: &Layout) -> Vec<Vec<ValueId>> {
    let mut code = vec![Vec::new(); layout.outer() + 1];
    for id in live(formula, uses) {
        if let Stage::Scalar(depth) = Stage::of(&formula.flow, id, layout) {
            code[depth as usize].push(id);
        }
    }
    code
}

pub(super) fn pruning(formula: &Formula, uses: &[u32], layout: &Layout) -> Pruning {
    if layout.digits() == 0 {
        return Pruning::default();
    }
    let (narrowed, stride) = narrowed(formula, uses, layout);
    let windows = formula.flow.columns.iter().map(|column| windows(column, layout)).collect();
    Pruning { narrowed, stride, windows, states: states(formula, uses, layout) }
}

fn live(formula: &Formula, uses: &[u32]) -> impl Iterator<Item = ValueId> {
    formula.flow.ids().filter(|id| uses[id.index()] > 0)
}

/// The depth from which a value is fixed. For a column, that is beyond the last digit.
fn fixed_at(formula: &Formula, id: ValueId, layout: &Layout) -> usize {
    match Stage::of(&formula.flow, id, layout) {
        Stage::Scalar(depth) => depth as usize,
        Stage::Invariant | Stage::Varying => layout.digits() + 1,
    }
}

fn narrowed(formula: &Formula, uses: &[u32], layout: &Layout) -> (Vec<Vec<ValueId>>, usize) {
    let depths =
        |id: ValueId| (formula.flow[id].first as usize).saturating_add(1)..fixed_at(formula, id, layout);
    let listed: usize = live(formula, uses).map(|id| depths(id).len()).sum();
    let stride = listed / MAX_LISTED + 1;
    let mut lists = vec![Vec::new(); layout.digits() / stride + 1];
    for id in live(formula, uses).filter(|&id| !depths(id).is_empty()) {
        let Depths { start, end } = depths(id);
        lists[start / stride..=(end - 1) / stride].iter_mut().for_each(|list| list.push(id));
    }
    (lists, stride)
}

fn windows(column: &Column, layout: &Layout) -> Vec<Range> {
    match layout.window() {
        Some(width) if column.variable as usize == layout.outer() => {
            column.values.chunks(width as usize).map(Range::spanning).collect()
        }
        _ => Vec::new(),
    }
}

/// The state at a depth is the scalars that are fixed by then and still used after it.
fn states(formula: &Formula, uses: &[u32], layout: &Layout) -> Vec<Option<Vec<ValueId>>> {
    let (flow, end) = (&formula.flow, layout.outer() + 1);
    let mut used_until = vec![0; flow.values.len()];
    for id in live(formula, uses) {
        let until = fixed_at(formula, id, layout).min(end);
        flow.for_each_operand(flow[id].op, |operand| {
            used_until[operand.index()] = used_until[operand.index()].max(until)
        });
    }
    [formula.cost, formula.fault].iter().for_each(|root| used_until[root.index()] = end);

    let mut starting = vec![Vec::new(); end];
    for id in live(formula, uses) {
        let from = fixed_at(formula, id, layout);
        if from > 0 && from < used_until[id.index()] {
            starting[from].push(id);
        }
    }
    // Ordered by when each is last used, so that those which end can be dropped from the front.
    let mut alive = std::collections::BTreeSet::new();
    let state = |(depth, starting): (usize, Vec<ValueId>)| {
        alive.extend(starting.into_iter().map(|id| (used_until[id.index()], id)));
        while alive.first().is_some_and(|&(until, _)| until <= depth) {
            alive.pop_first();
        }
        (depth > 0 && alive.len() <= MAX_STATE).then(|| alive.iter().map(|&(_, id)| id).collect())
    };
    starting.into_iter().enumerate().map(state).collect()
}
