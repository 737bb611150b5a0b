//! Finds the default of a table that has millions of different costs, in bounded memory.
//!
//! The parts of the table come in order, so it is enough to keep a count for each cost, and note which first got to the
//! highest. If the costs lie close together, their counts are a few bits each in one array. If not, a first pass sieves
//! out those that occur only once, and the next counts the others in a hash table. When that takes too much room, half of
//! them are left for another pass.
use foldhash::HashMap;

use super::leaves::{Leaves, Tally};
use super::sieve::{Filter, Sieve};
use super::{Diagram, Summary};
use crate::expr::math::Cost;
use crate::vm::run::Layout;

/// What a hashed count takes, with the hash table's spare room and its growth.
const BYTES_PER_HASHED: usize = 52;

pub(crate) struct CostStream {
    method: Method,
    /// The counts, or what they have beyond a full packed one.
    hashed: HashMap<u64, u64>,
    bytes: usize,
    /// The costs that this pass counts, and those that are left for later ones.
    class: Class,
    later: Vec<Class>,
    best: Best,
    /// The clock ticks for every cost that is added.
    clock: u64,
    largest: Cost,
    /// `u64::MAX` if all are forbidden.
    least: u64,
    leaves: Leaves,
}

/// What a pass does with the costs.
enum Method {
    /// Counts of `bits` bits each, by ordinal.
    Packing {
        words: Vec<u64>,
        bits: u64,
    },
    Sieving(Sieve),
    /// Only the costs in the filter are counted.
    Hashing(Filter),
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
        let bits = [32_u32, 16, 8, 4, 2, 1]
            .into_iter()
            .find(|&bits| bits <= usual_bits && ordinals * f64::from(bits) <= 8.0 * bytes as f64);
        let method = match bits {
            Some(bits) => Method::Packing {
                words: vec![0; (ordinals as usize * bits as usize).div_ceil(64)],
                bits: bits.into(),
            },
            None => Method::Sieving(Sieve::new(bytes, tuples)),
        };
        Self {
            method,
            hashed: HashMap::default(),
            bytes,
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
        let is_full = self.is_full();
        (self.hashed, self.clock) = (HashMap::default(), 0);
        self.method =
            match std::mem::replace(&mut self.method, Method::Packing { words: Vec::new(), bits: 0 }) {
                // Too many counts have outgrown the array.
                Method::Packing { .. } if is_full => Method::Sieving(Sieve::new(self.bytes, layout.tuples())),
                Method::Sieving(sieve) => Method::Hashing(sieve.into_repeated()),
                Method::Hashing(repeated) if let Some(class) = self.later.pop() => {
                    self.class = class;
                    Method::Hashing(repeated)
                }
                _ => {
                    let (Best { cost, count, .. }, least) =
                        (self.best, self.least.try_into().ok().map(Cost::new));
                    return Some(Summary {
                        default: cost,
                        rows: layout.tuples() - count,
                        largest: self.largest,
                        least,
                    });
                }
            };
        None
    }

    fn most_hashed(&self) -> usize {
        (self.bytes / BYTES_PER_HASHED).max(2)
    }

    /// Adds a tuple to the packed count of each of the first `costs`, and returns how many those are. It stops at one that
    /// would become the best or outgrow its bits, so the loop needs no call.
    #[inline(never)]
    fn add_ordinary(&mut self, costs: &[impl Copy + Into<Cost>]) -> usize {
        let Method::Packing { ref mut words, bits } = self.method else { return 0 };
        let (words, full) = (&mut words[..], (1_u64 << bits) - 1);
        let limit = full.min(self.best.count);
        for (position, &cost) in costs.iter().enumerate() {
            let at = cost.into().ordinal() * bits;
            let word = &mut words[(at / 64) as usize];
            if *word >> (at % 64) & full >= limit {
                return position;
            }
            *word += 1 << (at % 64);
        }
        costs.len()
    }

    /// Adds `tuples` to the count of `cost`, which comes at `clock`.
    #[inline(always)]
    fn add_one(&mut self, cost: Cost, tuples: u64, clock: u64) {
        let ordinal = cost.ordinal();
        let count = match &mut self.method {
            Method::Packing { words, bits } => {
                let (full, at) = ((1_u64 << *bits) - 1, ordinal * *bits);
                let word = &mut words[(at / 64) as usize];
                let before = *word >> (at % 64) & full;
                let stored = tuples.min(full - before);
                *word += stored << (at % 64);
                before + stored + if stored < tuples { self.add_hashed(ordinal, tuples - stored) } else { 0 }
            }
            // This is its count if it does not recur, and otherwise a later pass finds more.
            Method::Sieving(sieve) => {
                sieve.add(ordinal, tuples);
                tuples
            }
            Method::Hashing(repeated) if self.class.has(ordinal) && repeated.has(ordinal) => {
                self.add_hashed(ordinal, tuples)
            }
            Method::Hashing(_) => return,
        };
        // An earlier pass may have found the same count at a later place.
        if count > self.best.count || clock < self.best.clock && count == self.best.count {
            self.best = Best { cost, count, clock };
        }
    }

    #[inline(never)]
    fn add_hashed(&mut self, ordinal: u64, tuples: u64) -> u64 {
        let count = self.hashed.entry(ordinal).or_default();
        *count += tuples;
        let count = *count;
        while matches!(self.method, Method::Hashing(_)) && self.hashed.len() >= self.most_hashed() {
            let class = Class { bits: self.class.bits + 1, prefix: 2 * self.class.prefix };
            self.later.push(Class { prefix: class.prefix + 1, ..class });
            self.class = class;
            self.hashed.retain(|&ordinal, _| class.has(ordinal));
        }
        count
    }
}

impl Tally for CostStream {
    const BACKWARDS: bool = false;

    fn add(&mut self, costs: &[impl Copy + Into<Cost>], tuples: u64) {
        let is_quick = tuples == 1 && matches!(self.method, Method::Packing { .. });
        let mut position = 0;
        while position < costs.len() {
            if is_quick {
                position += self.add_ordinary(&costs[position..]);
            }
            if let Some(&cost) = costs.get(position) {
                self.add_one(cost.into(), tuples, self.clock + position as u64);
                position += 1;
            }
        }
        let (mut largest, mut least) = (self.largest, self.least);
        for &cost in costs {
            (largest, least) = (largest.max(cost.into()), least.min(cost.into().or(u64::MAX)));
        }
        (self.largest, self.least) = (largest, least);
        self.clock += costs.len() as u64;
    }

    fn is_full(&self) -> bool {
        matches!(self.method, Method::Packing { .. }) && self.hashed.len() > self.most_hashed() / 4
    }
}
