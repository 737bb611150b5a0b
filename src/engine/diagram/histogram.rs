//! Counts the tuples of each cost, to find the default.
//!
//! Counts saturate at 64 bits. That loses nothing: only the default can be so frequent in a table that can
//! be written.

use foldhash::HashMap;

use super::{Diagram, NodeId, View};
use crate::awk::math::Cost;
use crate::base::tuning::MAX_LANES;
use crate::engine::vm::{Batch, Layout};

/// Costs below this are counted in an array.
const DIRECT: u64 = 1 << 17;

/// A screening tally has 2^12 buckets.
const BUCKET_BITS: u32 = 12;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Counting {
    Exact,
    /// Costs share a few counts. That takes no memory, and still bounds the rows from below.
    InBuckets,
}

/// Costs must be added in the order of their tuples.
#[derive(Default)]
pub(crate) struct Histogram {
    direct: Vec<Count>,
    /// The ordinals in use in `direct`.
    touched: Vec<u32>,
    /// With more costs to add than `direct` has entries, it is quicker to look for those in use at the end.
    is_bulk: bool,
    hashed: HashMap<u64, Count>,
    clock: u64,
    /// Counts costs in a few buckets. That takes no memory, and still bounds the rows from below.
    screening: bool,
    /// Kept up to date by `absorb` alone.
    total: u128,
    highest: u64,
    scratch: Scratch,
}

#[derive(Clone, Copy, Default)]
struct Count {
    tuples: u64,
    /// When the last of them was added.
    last: u64,
}

/// What a tally held, on its way to another.
pub(crate) struct Counts {
    entries: Vec<(u64, Count)>,
    clock: u64,
}

#[derive(Clone, Copy)]
pub(crate) struct Summary {
    pub default: Cost,
    /// The tuples of other costs.
    pub rows: u64,
    pub largest: Cost,
    /// Of the costs that are not forbidden, if there are any.
    pub least: Option<Cost>,
}

#[derive(Default)]
struct Scratch {
    weights: Vec<u64>,
    pending: Vec<NodeId>,
    leaves: Vec<(NodeId, u64)>,
}

impl Histogram {
    /// Replaces the counts with those of `diagram`.
    pub fn count(&mut self, diagram: &Diagram, layout: &Layout, counting: Counting) {
        self.touched.drain(..).for_each(|ordinal| self.direct[ordinal as usize].tuples = 0);
        self.hashed.clear();
        (self.clock, self.screening, self.is_bulk) =
            (0, counting == Counting::InBuckets, diagram.costs() > self.direct.len().max(MAX_LANES));

        let mut scratch = std::mem::take(&mut self.scratch);
        scratch.weigh(diagram, layout);
        scratch.order_leaves(diagram);
        for &(leaf, weight) in scratch.leaves.iter().rev() {
            match diagram.view(leaf) {
                View::Uniform(cost) => self.add(cost, weight),
                View::Leaf { length, batch } => self.add_batch(length, batch, weight),
                View::Branch { .. } => {}
            }
        }
        self.scratch = scratch;
        if self.is_bulk {
            self.touched.clear();
            self.touched.extend(
                (0..).zip(&self.direct).filter(|(_, count)| count.tuples > 0).map(|(ordinal, _)| ordinal),
            );
        }
    }

    fn add_batch(&mut self, length: usize, batch: Batch, weight: u64) {
        let times = |lanes: usize| weight.saturating_mul(lanes as u64);
        // The exceptions at the very end are those that come after the last usual lane.
        let trailing = |lanes: &[u16]| {
            lanes
                .iter()
                .rev()
                .zip((0..length).rev())
                .take_while(|&(&lane, end)| usize::from(lane) == end)
                .count()
        };
        match batch {
            Batch::Same(cost) => self.add(cost, times(length)),
            Batch::Dense(costs) => self.add_each(costs, weight),
            Batch::Pair { usual, rare, lanes } => {
                let mut both = [(rare, lanes.len()), (usual, length - lanes.len())];
                both.rotate_left(trailing(lanes).min(1));
                both.into_iter().for_each(|(cost, lanes)| self.add(cost, times(lanes)));
            }
            Batch::Sparse { usual, lanes, costs } => {
                let (before, after) = costs.split_at(costs.len() - trailing(lanes));
                self.add_each(before, weight);
                self.add(usual, times(length - lanes.len()));
                self.add_each(after, weight);
            }
        }
    }

    fn add(&mut self, cost: Cost, tuples: u64) {
        self.add_each(&[cost], tuples);
    }

    fn add_each(&mut self, costs: &[impl Copy + Into<Cost>], tuples: u64) {
        if self.screening {
            self.add_ordinals(costs, tuples, |cost| {
                cost.ordinal().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - BUCKET_BITS)
            });
        } else {
            self.add_ordinals(costs, tuples, Cost::ordinal);
        }
    }

    #[inline(always)]
    fn add_ordinals(&mut self, costs: &[impl Copy + Into<Cost>], tuples: u64, ordinal: impl Fn(Cost) -> u64) {
        let (mut direct, is_bulk) = (&mut self.direct[..], self.is_bulk);
        for (last, cost) in (self.clock..).zip(costs.iter().map(|&cost| cost.into())) {
            let add =
                |count: &mut Count| *count = Count { tuples: count.tuples.saturating_add(tuples), last };
            match usize::try_from(ordinal(cost)).ok().and_then(|ordinal| direct.get_mut(ordinal)) {
                Some(count) if is_bulk => add(count),
                _ => {
                    add(self.entry(ordinal(cost)));
                    direct = &mut self.direct[..];
                }
            }
        }
        self.clock += costs.len() as u64;
    }

    /// The caller must leave the count above zero.
    #[inline]
    fn entry(&mut self, ordinal: u64) -> &mut Count {
        if ordinal >= self.direct.len() as u64 {
            if ordinal >= DIRECT {
                return self.hashed.entry(ordinal).or_default();
            }
            self.direct.resize((ordinal as usize + 1).next_power_of_two(), Count::default());
        }
        let count = &mut self.direct[ordinal as usize];
        if count.tuples == 0 {
            self.touched.push(ordinal as u32);
        }
        count
    }

    fn entries(&self) -> impl Iterator<Item = (u64, Count)> {
        let direct = self.touched.iter().map(|&ordinal| (ordinal.into(), self.direct[ordinal as usize]));
        direct.chain(self.hashed.iter().map(|(&ordinal, &count)| (ordinal, count)))
    }

    pub fn counts(&self) -> Counts {
        Counts { entries: self.entries().collect(), clock: self.clock }
    }

    /// Adds the counts of the stretch that comes next.
    pub fn absorb(&mut self, counts: Counts) {
        let start = self.clock;
        for (ordinal, more) in counts.entries {
            let count = self.entry(ordinal);
            let (before, after) = (count.tuples, count.tuples.saturating_add(more.tuples));
            *count = Count { tuples: after, last: start + more.last };
            self.total += u128::from(after - before);
            self.highest = self.highest.max(after);
        }
        self.clock += counts.clock;
    }

    /// The rows that the stretches absorbed so far make certain, whatever the default turns out to be.
    pub fn rows_so_far(&self) -> u128 {
        self.total - u128::from(self.highest)
    }

    /// The distinct costs that are too large for the array, and so slow to count.
    pub fn large_costs(&self) -> usize {
        self.hashed.len()
    }

    /// The default is the most frequent cost. Of several, it is the one that reaches that count first,
    /// which is the one whose last tuple comes first.
    pub fn summary(&self) -> Summary {
        let mut summary = Summary { default: Cost::ZERO, rows: 0, largest: Cost::FORBIDDEN, least: None };
        let mut best = Count::default();
        for (ordinal, mut count) in self.entries() {
            let cost = Cost::from_ordinal(ordinal);
            if (count.tuples, best.last) > (best.tuples, count.last) {
                summary.default = cost;
                std::mem::swap(&mut best, &mut count);
            }
            summary.rows = summary.rows.saturating_add(count.tuples);
            summary.largest = summary.largest.max(cost);
            summary.least = summary.least.into_iter().chain((cost != Cost::FORBIDDEN).then_some(cost)).min();
        }
        summary
    }
}

impl Scratch {
    /// Finds the number of paths to each node. For a uniform node, each counts with its tuples.
    fn weigh(&mut self, diagram: &Diagram, layout: &Layout) {
        self.weights.clear();
        self.weights.resize(diagram.nodes.len(), 0);
        let root = diagram.root();
        self.weights[root.index()] = if diagram.uniform_cost(root).is_some() { layout.tuples() } else { 1 };
        for id in diagram.ids().rev() {
            let View::Branch { digit, first, children } = diagram.view(id) else { continue };
            let paths = self.weights[id.index()];
            for (value, &child) in (first..).zip(children) {
                let each =
                    if diagram.uniform_cost(child).is_some() { layout.tuples_under(digit, value) } else { 1 };
                let weight = &mut self.weights[child.index()];
                *weight = weight.saturating_add(paths.saturating_mul(each));
            }
        }
    }

    /// Lists the leaves by their last appearance in the table, latest first, by searching it backwards.
    fn order_leaves(&mut self, diagram: &Diagram) {
        self.leaves.clear();
        self.pending.push(diagram.root());
        while let Some(id) = self.pending.pop() {
            match (std::mem::take(&mut self.weights[id.index()]), diagram.view(id)) {
                (0, _) => {}
                (_, View::Branch { children, .. }) => {
                    self.pending.extend(children.iter().filter(|child| self.weights[child.index()] > 0));
                }
                (weight, _) => self.leaves.push((id, weight)),
            }
        }
    }
}
