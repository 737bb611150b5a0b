//! Finds the default of a table that has millions of different costs, in bounded memory.
//!
//! The parts of the table come in order, so it is enough to keep a count for each cost, and note which first got to the
//! highest. If the costs lie close together, their counts are a few bits each in one array. If not, they are hashed, and
//! when that takes too much room half of them are left for another pass over the table.

use foldhash::HashMap;

use super::leaves::{Leaves, Tally};
use super::{Diagram, Summary};
use crate::awk::math::Cost;
use crate::engine::vm::Layout;

/// What a hashed count takes, with the hash table's spare room and its growth.
const BYTES_PER_HASHED: usize = 52;

pub(crate) struct CostStream {
    /// Counts of `bits` bits each, by ordinal. It is empty if all are hashed.
    packed: Vec<u64>,
    bits: u32,
    /// The counts, or what they have beyond a full packed one.
    hashed: HashMap<u64, u64>,
    most_hashed: usize,
    /// The costs that this pass counts, and those that are left for later ones.
    class: Class,
    later: Vec<Class>,
    best: Best,
    /// It ticks for every cost that is added.
    clock: u64,
    largest: Cost,
    /// `u64::MAX` if all are forbidden.
    least: u64,
    leaves: Leaves,
}

/// The costs whose hash starts with these `bits` bits.
#[derive(Clone, Copy, Default)]
struct Class {
    bits: u32,
    prefix: u64,
}

#[derive(Clone, Copy)]
struct Best {
    cost: Cost,
    count: u64,
    clock: u64,
}

impl Class {
    #[inline(always)]
    fn has(self, ordinal: u64) -> bool {
        ordinal.wrapping_mul(0x9e37_79b9_7f4a_7c15).checked_shr(u64::BITS - self.bits).unwrap_or(0)
            == self.prefix
    }
}

impl CostStream {
    /// No cost is above `highest`, and the table has fewer than 2^64 `tuples`.
    pub fn new(highest: f64, tuples: u64, bytes: usize) -> Self {
        let ordinals = highest + 2.0;
        let usual_bits = if tuples as f64 <= 16.0 * ordinals { 8 } else { 32 };
        let bits = [32, 16, 8, 4, 2, 1]
            .into_iter()
            .find(|&bits| bits <= usual_bits && ordinals * f64::from(bits) <= 8.0 * bytes as f64);
        let words = bits.map_or(0, |bits| (ordinals as usize * bits as usize).div_ceil(64));
        Self {
            packed: vec![0; words],
            bits: bits.unwrap_or(0),
            hashed: HashMap::default(),
            most_hashed: (bytes / BYTES_PER_HASHED).max(2),
            class: Class::default(),
            later: Vec::new(),
            best: Best { cost: Cost::ZERO, count: 0, clock: 0 },
            clock: 0,
            largest: Cost::FORBIDDEN,
            least: u64::MAX,
            leaves: Leaves::default(),
        }
    }

    /// Takes the part that comes next in the table.
    pub fn count(&mut self, diagram: &Diagram, layout: &Layout) {
        let mut leaves = std::mem::take(&mut self.leaves);
        leaves.tally(diagram, layout, self);
        self.leaves = leaves;
    }

    /// Ends a pass over the table. Gives `None` if another is needed.
    pub fn finish_pass(&mut self, layout: &Layout) -> Option<Summary> {
        if self.is_full() {
            // Too many counts have outgrown the array. They all start again, hashed.
            self.packed = Vec::new();
            self.later.push(Class::default());
        }
        (self.hashed, self.clock) = (HashMap::default(), 0);
        let Some(class) = self.later.pop() else {
            let least = self.least.try_into().ok().map(Cost::new);
            return Some(Summary {
                default: self.best.cost,
                rows: layout.tuples() - self.best.count,
                largest: self.largest,
                least,
            });
        };
        self.class = class;
        None
    }

    #[inline(never)]
    fn add_hashed(&mut self, ordinal: u64, tuples: u64) -> u64 {
        let count = self.hashed.entry(ordinal).or_default();
        *count += tuples;
        let count = *count;
        while self.packed.is_empty() && self.hashed.len() >= self.most_hashed {
            let class = Class { bits: self.class.bits + 1, prefix: 2 * self.class.prefix };
            self.later.push(Class { prefix: class.prefix + 1, ..class });
            self.class = class;
            self.hashed.retain(|&ordinal, _| class.has(ordinal));
        }
        count
    }
}

impl Tally for CostStream {
    fn add(&mut self, costs: &[impl Copy + Into<Cost>], tuples: u64) {
        let (bits, full) = (u64::from(self.bits), (1_u64 << self.bits) - 1);
        let (mut largest, mut least) = (self.largest, self.least);
        for (clock, &cost) in (self.clock..).zip(costs) {
            let (cost, ordinal): (Cost, _) = (cost.into(), cost.into().ordinal());
            (largest, least) = (largest.max(cost), least.min(cost.or(u64::MAX)));
            let count = if let Some(word) = self.packed.get_mut((ordinal.wrapping_mul(bits) / 64) as usize) {
                let shift = ordinal * bits % 64;
                let before = *word >> shift & full;
                let stored = tuples.min(full - before);
                *word += stored << shift;
                before + stored + if stored < tuples { self.add_hashed(ordinal, tuples - stored) } else { 0 }
            } else if self.class.has(ordinal) {
                self.add_hashed(ordinal, tuples)
            } else {
                continue;
            };
            // An earlier pass may have found the same count at a later place.
            if count > self.best.count || clock < self.best.clock && count == self.best.count {
                self.best = Best { cost, count, clock };
            }
        }
        (self.largest, self.least) = (largest, least);
        self.clock += costs.len() as u64;
    }

    fn is_full(&self) -> bool {
        !self.packed.is_empty() && self.hashed.len() > self.most_hashed / 4
    }
}
