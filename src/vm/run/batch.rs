//! The costs of one batch, in the shortest of four forms.

use std::ops::Range;

use super::kernels::{LANE_STEP, map};
use super::lane::Element;
use super::registers::Input;
use crate::expr::math::Cost;

/// A batch with more exceptions than this fraction of its lanes is dense.
const SPARSE_FRACTION: usize = 4;

/// `lanes` are the exceptions to the `usual` cost, in order.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Batch<'a> {
    Same(Cost),
    Pair {
        usual: Cost,
        rare: Cost,
        lanes: &'a [u16],
    },
    Sparse {
        usual: Cost,
        lanes: &'a [u16],
        costs: &'a [Cost],
    },
    /// Every lane has its own cost, in 32 bits, with -1 for forbidden. A batch with a larger cost is sparse, however many its exceptions.
    Dense(&'a [i32]),
}

impl Batch<'_> {
    /// The batch is cut into groups of `group` lanes, and the first `passed` have been taken. Returns the number of
    /// the next that may have rows.
    #[inline(always)]
    pub fn next_group(&self, group: usize, passed: usize, default: Cost) -> Option<usize> {
        match *self {
            Self::Pair { usual, lanes, .. } | Self::Sparse { usual, lanes, .. } if usual == default => {
                lanes.first().map(|&lane| usize::from(lane / group as u16))
            }
            _ => Some(passed),
        }
    }

    /// Splits off `wanted`, which are the next lanes that have rows.
    #[inline(always)]
    pub fn take(&mut self, wanted: Range<usize>) -> Self {
        fn split<'a, T>(items: &mut &'a [T], count: usize) -> &'a [T] {
            items.split_off(..count).unwrap_or_default()
        }
        let within = |lanes: &[u16]| lanes.iter().take_while(|&&lane| usize::from(lane) < wanted.end).count();
        match self {
            Self::Same(cost) => Self::Same(*cost),
            Self::Pair { usual, rare, lanes } => {
                Self::Pair { usual: *usual, rare: *rare, lanes: split(lanes, within(lanes)) }
            }
            Self::Sparse { usual, lanes, costs } => {
                let count = within(lanes);
                Self::Sparse { usual: *usual, lanes: split(lanes, count), costs: split(costs, count) }
            }
            Self::Dense(costs) => Self::Dense(split(costs, wanted.len())),
        }
    }

    /// How many of its `length` lanes do not cost `default`.
    pub fn rows(self, length: usize, default: Cost) -> usize {
        let unless_default = |cost: Cost, lanes: usize| if cost == default { 0 } else { lanes };
        let among = |costs: &[Cost]| costs.iter().filter(|&&cost| cost != default).count();
        match self {
            Self::Same(cost) => unless_default(cost, length),
            Self::Pair { usual, rare, lanes } => {
                unless_default(usual, length - lanes.len()) + unless_default(rare, lanes.len())
            }
            Self::Sparse { usual, lanes, costs } => {
                unless_default(usual, length - lanes.len()) + among(costs)
            }
            Self::Dense(costs) => costs.iter().filter(|&&cost| Cost::from(cost) != default).count(),
        }
    }

    /// `items` has one for each lane from `first` on. Visits those that do not cost `default`, and counts them.
    #[inline(always)]
    pub fn for_each_row<T>(
        self,
        first: usize,
        items: &[T],
        default: Cost,
        mut visit: impl FnMut(&T, Cost),
    ) -> usize {
        let mut defaults = 0;
        let (usual, lanes, costs) = match self {
            Self::Same(usual) => (usual, &[][..], Input::Scalar(usual)),
            Self::Pair { usual, rare, lanes } => (usual, lanes, Input::Scalar(rare)),
            Self::Sparse { usual, lanes, costs } => (usual, lanes, Input::Column(costs)),
            Self::Dense(costs) => {
                for (item, cost) in items.iter().zip(costs.iter().map(|&cost| Cost::from(cost))) {
                    if cost == default { defaults += 1 } else { visit(item, cost) }
                }
                return items.len() - defaults;
            }
        };
        if usual == default {
            for (index, &lane) in lanes.iter().enumerate() {
                visit(&items[usize::from(lane) - first], costs.at(index));
            }
            return lanes.len();
        }
        let mut passed = 0;
        for (lane, item) in (first..).zip(items) {
            let is_exception = lanes.get(passed) == Some(&(lane as u16));
            let cost = if is_exception { costs.at(passed) } else { usual };
            passed += usize::from(is_exception);
            if cost == default { defaults += 1 } else { visit(item, cost) }
        }
        items.len() - defaults
    }
}

/// The memory that a [`Batch`] borrows.
#[derive(Default)]
pub(super) struct Collector {
    mask: Vec<i8>,
    lanes: Vec<u16>,
    costs: Vec<Cost>,
    dense: Vec<i32>,
}

impl Collector {
    /// `mask` is padded beyond `length`.
    #[inline(always)]
    pub fn choice(&mut self, mask: &[i8], length: usize, set: Cost, clear: Cost) -> Batch<'_> {
        let ones = count_ones(mask, length);
        let set_is_rare = 2 * ones <= length;
        let (usual, rare) = if set_is_rare { (clear, set) } else { (set, clear) };
        if ones == 0 || ones == length || set == clear {
            return Batch::Same(usual);
        }
        find_lanes(mask, length, set_is_rare, &mut self.lanes);
        Batch::Pair { usual, rare, lanes: &self.lanes }
    }

    /// No value in `column` is below -1, so different values are different costs.
    #[inline(always)]
    pub fn column<T: Element>(&mut self, column: &[T], length: usize) -> Batch<'_> {
        let [a, b, c] = [column[length / 5], column[length / 2], column[length - 1]];
        let usual = if a == b { a } else { c };
        self.mask.resize(length.next_multiple_of(LANE_STEP), 0);
        map(&mut self.mask, Input::Column(column), |value| (value != usual).into());
        let exceptions = count_ones(&self.mask, length);
        if exceptions == 0 {
            return Batch::Same(usual.cost());
        }
        if exceptions > length / SPARSE_FRACTION && fits_32_bits(&column[..length]) {
            self.dense.resize(length, 0);
            map(&mut self.dense, Input::Column(column), T::to_i32);
            return Batch::Dense(&self.dense);
        }
        find_lanes(&self.mask, length, true, &mut self.lanes);
        self.costs.clear();
        self.costs.extend(self.lanes.iter().map(|&lane| column[usize::from(lane)].cost()));
        Batch::Sparse { usual: usual.cost(), lanes: &self.lanes, costs: &self.costs }
    }
}

#[inline(always)]
fn fits_32_bits<T: Element>(costs: &[T]) -> bool {
    size_of::<T>() <= size_of::<i32>()
        || costs.iter().fold(true, |fits, &cost| fits & (cost <= T::from_i32(i32::MAX)))
}

/// Adds eight lanes at a time, each in its own byte, for as long as no byte can overflow.
#[inline(always)]
fn count_ones(mask: &[i8], length: usize) -> usize {
    const EVEN_BYTES: u64 = 0x00ff_00ff_00ff_00ff;
    let (words, rest) = bytemuck::cast_slice::<_, u8>(&mask[..length]).as_chunks::<8>();
    let mut ones = 0;
    for words in words.chunks(128) {
        let mut bytes = 0_u64;
        for &word in words {
            bytes = bytes.wrapping_add(u64::from_ne_bytes(word));
        }
        ones += (((bytes & EVEN_BYTES) + (bytes >> 8 & EVEN_BYTES)).wrapping_mul(0x0001_0001_0001_0001) >> 48)
            as usize;
    }
    ones + rest.iter().filter(|&&bit| bit != 0).count()
}

/// Lists the lanes at which `mask` is `wanted`.
#[inline(always)]
pub(super) fn find_lanes(mask: &[i8], length: usize, wanted: bool, lanes: &mut Vec<u16>) {
    const ONES: u64 = 0x0101_0101_0101_0101;
    // Multiplying by this gathers the low bit of each byte in the top byte.
    const GATHER: u64 = 0x0102_0408_1020_4080;
    let flip = if wanted { 0 } else { ONES };
    lanes.clear();
    let bytes: &[u8] = bytemuck::cast_slice(&mask[..length.next_multiple_of(LANE_STEP)]);
    for (index, block) in bytes.as_chunks::<LANE_STEP>().0.iter().enumerate() {
        let word = |at: usize| (u64::from_le_bytes(block.as_chunks().0[at]) ^ flip) & ONES;
        if (0..8).fold(0, |any, at| any | word(at)) == 0 {
            continue;
        }
        let first = index * LANE_STEP;
        let mut bits = (0..8).fold(0, |bits, at| bits | (word(at).wrapping_mul(GATHER) >> 56) << (8 * at));
        bits &= u64::MAX >> (first + LANE_STEP).saturating_sub(length);
        lanes.extend((0..bits.count_ones()).map(|_| {
            let lane = first as u16 + bits.trailing_zeros() as u16;
            bits &= bits - 1;
            lane
        }));
    }
}
