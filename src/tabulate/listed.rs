//! Rows in a list, packed so that they take less memory than their text.

use crate::math::Cost;

/// Every field is read and written as this many bytes, of which the excess belongs to the next ones.
const WORD: usize = size_of::<u64>();

/// All the indexes, then all the costs, each kind in as few bytes as its largest needs.
pub(crate) struct Listed {
    bytes: Box<[u8]>,
    index_width: u8,
    cost_width: u8,
}

impl Listed {
    pub fn new(indexes: &[u32], costs: &[Cost]) -> Self {
        let width = |all_bits: u64| (all_bits | 1).ilog2() as usize / 8 + 1;
        let index_width = width(indexes.iter().fold(0, |bits, &index| bits | index).into());
        let cost_width = width(costs.iter().fold(0, |bits, cost| bits | cost.ordinal()));
        let (mut bytes, costs_start) = (Vec::new(), indexes.len() * index_width);
        if !costs.is_empty() {
            bytes = vec![0; costs_start + costs.len() * cost_width + WORD];
            pack(&mut bytes, index_width, indexes.iter().map(|&index| index.into()));
            pack(&mut bytes[costs_start..], cost_width, costs.iter().map(|cost| cost.ordinal()));
        }
        Self { bytes: bytes.into(), index_width: index_width as u8, cost_width: cost_width as u8 }
    }

    /// The index at `position` among those of all the rows.
    #[inline(always)]
    pub fn index(&self, position: usize) -> u32 {
        self.field(position * usize::from(self.index_width), self.index_width) as u32
    }

    /// `indexes` is how many there are in all the rows.
    #[inline(always)]
    pub fn cost(&self, indexes: usize, row: usize) -> Cost {
        let at = indexes * usize::from(self.index_width) + row * usize::from(self.cost_width);
        Cost::from_ordinal(self.field(at, self.cost_width))
    }

    #[inline(always)]
    fn field(&self, at: usize, width: u8) -> u64 {
        let word: u64 = bytemuck::pod_read_unaligned(&self.bytes[at..at + WORD]);
        u64::from_le(word) & (u64::MAX >> (64 - 8 * width))
    }
}

fn pack(bytes: &mut [u8], width: usize, fields: impl Iterator<Item = u64>) {
    for (position, field) in fields.enumerate() {
        bytes[position * width..][..WORD].copy_from_slice(&field.to_le_bytes());
    }
}
