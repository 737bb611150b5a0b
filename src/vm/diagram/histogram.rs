//! Counts the tuples of each cost, to find the default.
//!
//! The default is the most frequent cost. Of several, it is the one that reaches that count first, which is the
//! one whose last tuple comes first. So a diagram is counted from its end, and each count notes where it began.
//!
//! Counts saturate at 64 bits. That loses nothing: only the default can be so frequent in a table that can
//! be written.

use foldhash::HashMap;

use super::Diagram;
use super::leaves::{Leaves, Tally};
use crate::expr::math::Cost;
use crate::vm::run::Layout;

/// Costs whose [`Cost::ordinal`] is below this are counted in an array, and others in a hash table.
const ARRAY_LIMIT: u64 = 1 << 17;

/// [`Counting::InBuckets`] has 2^12 buckets.
const BUCKET_BITS: u32 = 12;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Counting {
    #[default]
    Exact,
    /// Exact, but it stops when [`Histogram::large_costs`] exceeds this.
    UpTo { large_costs: usize },
    /// Costs share a few counts. That takes no memory, and still bounds the rows from below.
    InBuckets,
}

#[derive(Default)]
pub(crate) struct Histogram {
    counting: Counting,
    /// By ordinal.
    array: Vec<Count>,
    /// The ordinals whose entries in `array` are not zero.
    in_use: Vec<u32>,
    /// While a diagram is counted, single tuples go here, which takes a quarter of the cache. By ordinal, it is 0 if `array`
    /// has nothing yet, and otherwise one more than the tuples that are still to go there.
    singles: Vec<u32>,
    hashed: HashMap<u64, Count>,
    /// The clock has a tick for every cost that is added, and runs backwards through a diagram.
    clock: u64,
    /// The sum and the largest of the counts that have been absorbed.
    total: u128,
    highest: u64,
    leaves: Leaves,
}

#[derive(Clone, Copy, Default)]
struct Count {
    tuples: u64,
    /// The clock at the last of them.
    last: u64,
}

/// The counts of one range of a table, on their way to the histogram of the whole.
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
    /// The least cost that is not forbidden, if there is one.
    pub least: Option<Cost>,
}

impl Histogram {
    /// The summary of a `diagram` that is a whole table.
    pub fn summarise(&mut self, diagram: &Diagram, layout: &Layout) -> Summary {
        // If no batch is shared or sparse, the dense costs are the table itself.
        let listed =
            (diagram.dense.len() as u64 == layout.tuples()).then(|| self.summarise_list(&diagram.dense));
        listed.flatten().unwrap_or_else(|| {
            self.count(diagram, layout, Counting::Exact);
            self.summary()
        })
    }

    /// Counts forwards, with no branch for a new cost, of which a small table has many. Gives `None` if one is too large.
    fn summarise_list(&mut self, costs: &[i32]) -> Option<Summary> {
        // Without its sign, forbidden is the largest.
        let bounds =
            |(least, largest): (u32, i32), &cost: &i32| (least.min(cost.cast_unsigned()), largest.max(cost));
        let (least, largest) = costs.iter().fold((u32::MAX, -1), bounds);
        self.make_room(Some(Cost::from(largest).ordinal()).filter(|&ordinal| ordinal < ARRAY_LIMIT)?);
        let (counts, mut default, mut most) = (&mut self.singles[..], 0, 0);
        for &cost in costs {
            let count = &mut counts[Cost::from(cost).ordinal() as usize];
            *count += 1;
            (default, most) = if *count > most { (cost, *count) } else { (default, most) };
        }
        costs.iter().for_each(|&cost| counts[Cost::from(cost).ordinal() as usize] = 0);
        let (rows, least) = (costs.len() as u64 - u64::from(most), i32::try_from(least).ok().map(Cost::from));
        Some(Summary { default: default.into(), rows, largest: largest.into(), least })
    }

    fn make_room(&mut self, ordinal: u64) {
        self.array.resize(self.array.len().max((ordinal as usize + 1).next_power_of_two()), Count::default());
        self.singles.resize(self.array.len(), 0);
    }

    /// Replaces the counts with those of `diagram`.
    pub fn count(&mut self, diagram: &Diagram, layout: &Layout, counting: Counting) {
        for ordinal in self.in_use.drain(..) {
            self.array[ordinal as usize].tuples = 0;
        }
        self.hashed.clear();
        self.counting = counting;
        // A node adds its listed costs, and at most two others.
        let ticks = (diagram.costs() + 2 * diagram.nodes.len()) as u64;
        self.clock = ticks;

        let mut leaves = std::mem::take(&mut self.leaves);
        leaves.tally(diagram, layout, self);
        (self.leaves, self.clock) = (leaves, ticks);
        for &ordinal in &self.in_use {
            let (count, singles) =
                (&mut self.array[ordinal as usize], std::mem::take(&mut self.singles[ordinal as usize]));
            count.tuples = count.tuples.saturating_add(singles.saturating_sub(1).into());
        }
    }

    #[inline(always)]
    fn add_as(&mut self, costs: &[impl Copy + Into<Cost>], tuples: u64, ordinal_of: impl Fn(Cost) -> u64) {
        self.clock -= costs.len() as u64;
        // Holding the list in a local keeps its address in a register.
        let mut singles = if tuples == 1 { &mut self.singles[..] } else { &mut [] };
        for (position, &cost) in costs.iter().enumerate().rev() {
            let ordinal = ordinal_of(cost.into());
            if ordinal < singles.len() as u64 && singles[ordinal as usize] > 0 {
                singles[ordinal as usize] += 1;
            } else if ordinal >= ARRAY_LIMIT
                && let Some(count) = self.hashed.get_mut(&ordinal)
            {
                count.tuples = count.tuples.saturating_add(tuples);
            } else {
                std::hint::cold_path();
                self.add_one(ordinal, tuples, self.clock + position as u64);
                singles = if tuples == 1 { &mut self.singles[..] } else { &mut [] };
            }
        }
    }

    #[inline(never)]
    fn add_one(&mut self, ordinal: u64, tuples: u64, clock: u64) {
        let count = self.entry(ordinal);
        if count.tuples > 0 {
            count.tuples = count.tuples.saturating_add(tuples);
            return;
        }
        *count = Count { tuples, last: clock };
        if ordinal < ARRAY_LIMIT {
            self.singles[ordinal as usize] = 1;
        }
    }

    /// The caller must leave the count above zero.
    #[inline(always)]
    fn entry(&mut self, ordinal: u64) -> &mut Count {
        if ordinal >= self.array.len() as u64 {
            if ordinal >= ARRAY_LIMIT {
                return self.hashed.entry(ordinal).or_default();
            }
            self.make_room(ordinal);
        }
        let count = &mut self.array[ordinal as usize];
        if count.tuples == 0 {
            self.in_use.push(ordinal as u32);
        }
        count
    }

    fn entries(&self) -> impl Iterator<Item = (u64, Count)> {
        let in_array = self.in_use.iter().map(|&ordinal| (ordinal.into(), self.array[ordinal as usize]));
        in_array.chain(self.hashed.iter().map(|(&ordinal, &count)| (ordinal, count)))
    }

    pub fn counts(&self) -> Counts {
        Counts { entries: self.entries().collect(), clock: self.clock }
    }

    /// Adds the counts of the range that comes next in the table.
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

    /// The rows that the ranges absorbed so far make certain, whatever the default turns out to be.
    pub fn rows_so_far(&self) -> u128 {
        self.total - u128::from(self.highest)
    }

    /// How many distinct costs are too large for the array, and so slow to count.
    pub fn large_costs(&self) -> usize {
        self.hashed.len()
    }

    pub fn summary(&self) -> Summary {
        let mut summary = Summary { default: Cost::ZERO, rows: 0, largest: Cost::FORBIDDEN, least: None };
        let mut best = Count::default();
        for (ordinal, count) in self.entries() {
            let cost = Cost::from_ordinal(ordinal);
            if count.tuples > best.tuples || count.tuples == best.tuples && count.last < best.last {
                // The tuples of the former default become rows.
                summary.rows = summary.rows.saturating_add(best.tuples);
                (summary.default, best) = (cost, count);
            } else {
                summary.rows = summary.rows.saturating_add(count.tuples);
            }
            summary.largest = summary.largest.max(cost);
            if cost != Cost::FORBIDDEN && summary.least.is_none_or(|least| cost < least) {
                summary.least = Some(cost);
            }
        }
        summary
    }
}

impl Tally for Histogram {
    const BACKWARDS: bool = true;

    fn add(&mut self, costs: &[impl Copy + Into<Cost>], tuples: u64) {
        let bucket =
            |cost: Cost| cost.ordinal().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> (u64::BITS - BUCKET_BITS);
        match self.counting {
            Counting::InBuckets => self.add_as(costs, tuples, bucket),
            _ => self.add_as(costs, tuples, Cost::ordinal),
        }
    }

    fn is_full(&self) -> bool {
        matches!(self.counting, Counting::UpTo { large_costs } if self.hashed.len() > large_costs)
    }
}
