//! What each prefix of the counter means to a formula: the values that it fixes, those that it narrows,
//! and those through which it reaches the rest.

use std::collections::BTreeSet;

use super::Lowered;
use super::stages::Stages;
use crate::expr::math::Range;
use crate::vm::dataflow::{Op, ValueId, VariableValues};
use crate::vm::run::{Layout, Pruning};

/// The lists of narrowed values can be quadratic. Beyond this size, neighbouring depths share one.
const MAX_LISTED: usize = 1 << 23;

/// Prefixes that pass on more scalars than this seldom pass on the same ones.
const MAX_STATE: usize = 24;

pub(super) struct Prefixes<'a> {
    pub lowered: &'a Lowered,
    pub uses: Vec<u32>,
    pub stages: &'a Stages<'a>,
    pub layout: &'a Layout,
}

impl Prefixes<'_> {
    /// The scalars, by the number of digits that fix them.
    pub fn scalar_code(&self) -> Vec<Vec<ValueId>> {
        let mut code = vec![Vec::new(); self.layout.outer() + 1];
        for id in self.live().filter(|&id| self.stages.is_scalar(id)) {
            code[self.fixed_at(id)].push(id);
        }
        code
    }

    pub fn pruning(&self) -> Pruning {
        if self.layout.digits() == 0 {
            return Pruning::default();
        }
        let (narrowed, stride) = self.narrowed();
        let windows = self.lowered.flow.columns.iter().map(|column| self.windows(column)).collect();
        Pruning { narrowed, stride, windows, states: self.states() }
    }

    fn live(&self) -> impl Iterator<Item = ValueId> {
        self.lowered.flow.ids().filter(|id| self.uses[id.index()] > 0)
    }

    /// The depth from which a value is fixed. For a column, that is beyond the last digit.
    fn fixed_at(&self, id: ValueId) -> usize {
        if self.stages.is_scalar(id) { self.stages.of(id).depth as usize } else { self.layout.digits() + 1 }
    }

    fn narrowed(&self) -> (Vec<Vec<ValueId>>, usize) {
        let depths =
            |id: ValueId| (self.lowered.flow[id].first as usize).saturating_add(1)..self.fixed_at(id);
        let stride = self.live().map(|id| depths(id).len()).sum::<usize>() / MAX_LISTED + 1;
        let mut lists = vec![Vec::new(); self.layout.digits() / stride + 1];
        for id in self.live().filter(|&id| !depths(id).is_empty()) {
            for list in lists[depths(id).start / stride..=(depths(id).end - 1) / stride].iter_mut() {
                list.push(id);
            }
        }
        (lists, stride)
    }

    fn windows(&self, column: &VariableValues) -> Vec<Range> {
        match self.layout.window() {
            Some(width) if column.variable as usize == self.layout.outer() => {
                column.values.chunks(width as usize).map(Range::spanning).collect()
            }
            _ => Vec::new(),
        }
    }

    /// The state at a depth is the scalars that are fixed by then and still used after it.
    fn states(&self) -> Vec<Option<Vec<ValueId>>> {
        let (flow, end) = (&self.lowered.flow, self.layout.outer() + 1);
        let mut used_until = vec![0; flow.values.len()];
        for id in self.live() {
            let until = self.fixed_at(id).min(end);
            flow.for_each_operand(flow[id].op, |operand| {
                used_until[operand.index()] = used_until[operand.index()].max(until)
            });
        }
        for root in [self.lowered.cost, self.lowered.fault].iter() {
            used_until[root.index()] = end;
        }

        let mut starting = vec![Vec::new(); end];
        let outlives_its_digit = |&id: &ValueId| (1..used_until[id.index()]).contains(&self.fixed_at(id));
        for id in self.live().filter(outlives_its_digit) {
            starting[self.fixed_at(id)].push(id);
        }
        // Ordered by when each is last used, so that those which end can be dropped from the front.
        let mut alive = BTreeSet::new();
        let state = |(depth, starting): (usize, Vec<ValueId>)| {
            alive.extend(starting.into_iter().map(|id| (used_until[id.index()], id)));
            while alive.first().is_some_and(|&(until, _)| until <= depth) {
                alive.pop_first();
            }
            let state: Vec<_> =
                (alive.len() <= MAX_STATE).then(|| alive.iter().map(|&(_, id)| id).collect())?;
            // A state that holds every digit as it is never recurs.
            (state.iter().filter(|&&id| matches!(flow[id].op, Op::Column(_))).count() < depth)
                .then_some(state)
        };
        starting.into_iter().enumerate().map(state).collect()
    }
}
