//! Rows in a list, packed so that they take less memory than their text.

use smallvec::{SmallVec, smallvec};

use crate::math::Cost;

/// Every field is read and written as this many bytes, of which the excess belongs to the next ones.
const WORD: usize = size_of::<u64>();

/// Each row's indexes and then its cost, each kind in as few bytes as its largest needs.
pub(crate) struct Listed {
    /// A clause's one row needs no allocation.
    bytes: SmallVec<[u8; 2 * WORD]>,
    index_width: u8,
    cost_width: u8,
}

/// Reads the fields in order.
pub(crate) struct Fields<'a> {
    rest: &'a [u8],
    index: Field,
    cost: Field,
}

#[derive(Clone, Copy)]
struct Field {
    width: usize,
    mask: u64,
}

impl Listed {
    pub fn new(indexes: &[u32], costs: &[Cost]) -> Self {
        let width = |all_bits: u64| (all_bits | 1).ilog2() as usize / 8 + 1;
        let index_width = width(indexes.iter().fold(0, |bits, &index| bits | index).into());
        let cost_width = width(costs.iter().fold(0, |bits, cost| bits | cost.ordinal()));
        let mut bytes = SmallVec::new();
        if !costs.is_empty() {
            bytes = smallvec![0; indexes.len() * index_width + costs.len() * cost_width + WORD];
            let (packed, mut at) = (&mut bytes[..], 0);
            let mut pack = |field: u64, width: usize| {
                packed[at..at + WORD].copy_from_slice(&field.to_le_bytes());
                at += width;
            };
            for (tuple, cost) in indexes.chunks_exact(indexes.len() / costs.len()).zip(costs) {
                tuple.iter().for_each(|&index| pack(index.into(), index_width));
                pack(cost.ordinal(), cost_width);
            }
        }
        Self { bytes, index_width: index_width as u8, cost_width: cost_width as u8 }
    }

    /// The fields from `row` on.
    #[inline(always)]
    pub fn fields(&self, arity: usize, row: usize) -> Fields<'_> {
        let [index, cost] = [self.index_width, self.cost_width]
            .map(|width| Field { width: width.into(), mask: u64::MAX >> (64 - 8 * width) });
        Fields { rest: &self.bytes[row * (arity * index.width + cost.width)..], index, cost }
    }
}

impl Fields<'_> {
    #[inline(always)]
    pub fn index(&mut self) -> u32 {
        self.take(self.index) as u32
    }

    #[inline(always)]
    pub fn cost(&mut self) -> Cost {
        Cost::from_ordinal(self.take(self.cost))
    }

    #[inline(always)]
    fn take(&mut self, Field { width, mask }: Field) -> u64 {
        let word =
            u64::from_le_bytes(*self.rest.first_chunk().expect("a word of padding follows the last field"));
        self.rest = &self.rest[width.min(WORD)..];
        word & mask
    }
}
