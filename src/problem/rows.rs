//! Rows in a list, packed so that they take less memory than their text.

use std::time::Duration;

use smallvec::{SmallVec, smallvec};

use crate::awk::math::Cost;

/// Every field is read as this many bytes, of which the excess belongs to the next ones.
const WORD: usize = size_of::<u64>();

/// A table that is given by its rows.
#[derive(Debug)]
pub(crate) struct GivenTable {
    pub default: Cost,
    /// What it adds to a computed upper bound.
    pub largest: u64,
    /// No tuple occurs twice, or costs the default.
    pub rows: RowList,
    pub row_count: u64,
    /// How long it took to read.
    pub time: Duration,
}

impl GivenTable {
    pub fn cost(&self, tuple: &[u32]) -> Cost {
        let mut cost = self.default;
        self.rows.for_each(tuple.len(), |indexes, of_row| {
            if indexes == tuple {
                cost = of_row;
            }
        });
        cost
    }
}

/// The indexes of all the rows, then their costs. Each kind takes 1, 2, 4 or 8 bytes, as its largest needs.
#[derive(Debug)]
pub(crate) struct RowList {
    /// A clause's one row needs no allocation.
    bytes: SmallVec<[u8; 2 * WORD]>,
    index_width: u8,
    cost_width: u8,
}

/// Reads fields of one kind, in order.
pub(crate) struct Fields<'a> {
    rest: &'a [u8],
    width: usize,
    mask: u64,
}

impl RowList {
    pub fn new(indexes: &[u32], costs: &[Cost]) -> Self {
        let width = |all_bits: u64| ((all_bits | 1).ilog2() as usize / 8 + 1).next_power_of_two();
        let index_width = width(indexes.iter().fold(0, |bits, &index| bits | index).into());
        let cost_width = width(costs.iter().fold(0, |bits, cost| bits | cost.ordinal()));
        let mut bytes: SmallVec<_> =
            smallvec![0; indexes.len() * index_width + costs.len() * cost_width + WORD];
        let (for_indexes, for_costs) = bytes.split_at_mut(indexes.len() * index_width);
        pack(for_indexes, index_width, indexes, u64::from);
        pack(for_costs, cost_width, costs, Cost::ordinal);
        Self { bytes, index_width: index_width as u8, cost_width: cost_width as u8 }
    }

    /// No index is above this.
    pub fn index_bound(&self) -> u64 {
        (1 << (8 * self.index_width)) - 1
    }

    fn len(&self, arity: usize) -> usize {
        (self.bytes.len() - WORD) / (arity * usize::from(self.index_width) + usize::from(self.cost_width))
    }

    /// Visits each row's tuple and cost, the plain way.
    pub fn for_each(&self, arity: usize, mut visit: impl FnMut(&[u32], Cost)) {
        let ([mut indexes, mut costs], mut tuple) = (self.fields(arity, 0), vec![0; arity]);
        for _ in 0..self.len(arity) {
            tuple.fill_with(|| indexes.index());
            visit(&tuple, costs.cost());
        }
    }

    /// The indexes and the costs, from `row` on.
    #[inline(always)]
    pub fn fields(&self, arity: usize, row: usize) -> [Fields<'_>; 2] {
        let (index_width, cost_width) = (usize::from(self.index_width), usize::from(self.cost_width));
        let rows = self.len(arity);
        let from = |at: usize, width: usize| Fields {
            rest: &self.bytes[at..],
            width,
            mask: u64::MAX >> (64 - 8 * width),
        };
        [
            from(row * arity * index_width, index_width),
            from(rows * arity * index_width + row * cost_width, cost_width),
        ]
    }
}

fn pack<T: Copy>(bytes: &mut [u8], width: usize, items: &[T], field: impl Fn(T) -> u64) {
    fn narrow<const WIDTH: usize, T: Copy>(bytes: &mut [u8], items: &[T], field: impl Fn(T) -> u64) {
        for (bytes, &item) in bytes.as_chunks_mut::<WIDTH>().0.iter_mut().zip(items) {
            bytes.copy_from_slice(&field(item).to_le_bytes()[..WIDTH]);
        }
    }
    match width {
        1 => narrow::<1, T>(bytes, items, field),
        2 => narrow::<2, T>(bytes, items, field),
        4 => narrow::<4, T>(bytes, items, field),
        _ => narrow::<WORD, T>(bytes, items, field),
    }
}

impl Fields<'_> {
    #[inline(always)]
    pub fn index(&mut self) -> u32 {
        self.take() as u32
    }

    #[inline(always)]
    pub fn cost(&mut self) -> Cost {
        Cost::from_ordinal(self.take())
    }

    #[inline(always)]
    fn take(&mut self) -> u64 {
        let word =
            u64::from_le_bytes(*self.rest.first_chunk().expect("a word of padding follows the last field"));
        self.rest = &self.rest[self.width.min(WORD)..];
        word & self.mask
    }
}
