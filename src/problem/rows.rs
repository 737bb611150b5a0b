//! Rows in a list, packed so that they take less memory than their text.

use std::time::Duration;

use crate::expr::math::Cost;

/// Every field is read as this many bytes, of which the excess belongs to the next ones.
pub(crate) const WORD: usize = size_of::<u64>();

/// A table that is given by its rows.
#[derive(Debug)]
pub(crate) struct GivenTable {
    pub default: Cost,
    /// What it adds to a computed upper bound.
    pub largest: u64,
    /// No tuple occurs twice. Only a network's file keeps rows that cost the default.
    pub rows: RowList,
    pub row_count: u64,
    /// How long it took to read.
    pub time: Duration,
}

impl GivenTable {
    /// The same table of so many variables, with each cost multiplied by `factor`. What is forbidden stays so.
    pub fn times(&self, factor: u64, arity: usize) -> Self {
        let times = |cost: Cost| if cost == Cost::FORBIDDEN { cost } else { cost.times(factor) };
        let (mut indexes, mut costs) = (Vec::new(), Vec::new());
        self.rows.view().for_each(arity, |tuple, cost| {
            if times(cost) != times(self.default) || cost == self.default {
                indexes.extend_from_slice(tuple);
                costs.push(times(cost));
            }
        });
        let (default, largest) = (times(self.default), self.largest.saturating_mul(factor));
        Self {
            default,
            largest,
            rows: RowList::new(&indexes, &costs),
            row_count: costs.len() as u64,
            ..*self
        }
    }

    pub fn cost(&self, tuple: &[u32]) -> Cost {
        let mut cost = self.default;
        self.rows.view().for_each(tuple.len(), |indexes, of_row| {
            if indexes == tuple {
                cost = of_row;
            }
        });
        cost
    }
}

/// The indexes of all the rows, then their costs, and then at least [`WORD`] more bytes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RowList<Bytes = Box<[u8]>> {
    bytes: Bytes,
    count: usize,
    widths: Widths,
}

/// An index, and a cost, takes 1, 2, 4 or 8 bytes, as the largest needs.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Widths {
    index: u8,
    cost: u8,
}

/// Reads fields of one kind, in order.
pub(crate) struct Fields<'a> {
    rest: &'a [u8],
    width: usize,
    mask: u64,
}

impl Widths {
    #[inline]
    pub fn of<'a>(indexes: &[u32], costs: impl IntoIterator<Item = &'a Cost>) -> Self {
        let width = |all_bits: u64| ((all_bits | 1).ilog2() as u8 / 8 + 1).next_power_of_two();
        Self {
            index: width(indexes.iter().fold(0, |bits, &index| bits | index).into()),
            cost: width(costs.into_iter().fold(0, |bits, cost| bits | cost.ordinal())),
        }
    }

    /// Appends the fields to `bytes`.
    #[inline]
    pub fn pack(self, bytes: &mut Vec<u8>, indexes: &[u32], costs: &[Cost]) {
        pack(bytes, self.index, indexes, u64::from);
        pack(bytes, self.cost, costs, Cost::ordinal);
    }

    /// Reads the costs with which `bytes` start.
    #[inline]
    pub fn costs(self, bytes: &[u8]) -> Fields<'_> {
        Fields::new(bytes, self.cost.into())
    }
}

impl RowList {
    pub fn new(indexes: &[u32], costs: &[Cost]) -> Self {
        let widths = Widths::of(indexes, costs);
        let mut bytes = Vec::with_capacity(
            indexes.len() * usize::from(widths.index) + costs.len() * usize::from(widths.cost) + WORD,
        );
        widths.pack(&mut bytes, indexes, costs);
        bytes.extend([0; WORD]);
        Self { bytes: bytes.into(), count: costs.len(), widths }
    }

    #[inline]
    pub fn view(&self) -> RowList<&[u8]> {
        RowList { bytes: &self.bytes, count: self.count, widths: self.widths }
    }
}

impl<'a> RowList<&'a [u8]> {
    /// The list of `count` rows that comes after the fields which have been read.
    #[inline]
    pub fn after(fields: Fields<'a>, count: usize, widths: Widths) -> Self {
        Self { bytes: fields.rest, count, widths }
    }

    /// No index is above this.
    pub fn index_bound(&self) -> u64 {
        (1 << (8 * self.widths.index)) - 1
    }

    /// Visits each row's tuple and cost, the plain way.
    pub fn for_each(&self, arity: usize, mut visit: impl FnMut(&[u32], Cost)) {
        let ([mut indexes, mut costs], mut tuple) = (self.fields(arity, 0), vec![0; arity]);
        for _ in 0..self.count {
            tuple.fill_with(|| indexes.index());
            visit(&tuple, costs.cost());
        }
    }

    /// The indexes and the costs, from `row` on.
    #[inline(always)]
    pub fn fields(&self, arity: usize, row: usize) -> [Fields<'a>; 2] {
        let (index_width, cost_width) = (usize::from(self.widths.index), usize::from(self.widths.cost));
        [
            Fields::new(&self.bytes[row * arity * index_width..], index_width),
            Fields::new(&self.bytes[self.count * arity * index_width + row * cost_width..], cost_width),
        ]
    }
}

#[inline]
fn pack<T: Copy>(bytes: &mut Vec<u8>, width: u8, items: &[T], field: impl Fn(T) -> u64) {
    fn narrow<const WIDTH: usize, T: Copy>(bytes: &mut Vec<u8>, items: &[T], field: impl Fn(T) -> u64) {
        let start = bytes.len();
        bytes.resize(start + items.len() * WIDTH, 0);
        for (bytes, &item) in bytes[start..].as_chunks_mut::<WIDTH>().0.iter_mut().zip(items) {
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

impl<'a> Fields<'a> {
    #[inline(always)]
    fn new(rest: &'a [u8], width: usize) -> Self {
        Self { rest, width, mask: u64::MAX >> (64 - 8 * width) }
    }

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
