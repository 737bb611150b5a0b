//! Lists of whole numbers: the steps of a range, and the subscripts of one dimension of an array.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{Arithmetic, Binary, Entries, Table};

pub(crate) type Subscripts = SmallVec<[i64; 4]>;

/// Keys are found by one gather if they lie within this of each other, or fill this fraction of their interval.
const MAX_DIRECT_SPREAD: u64 = 1 << 16;
const MIN_DENSITY: u64 = 8;

/// An arithmetic progression.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Steps {
    pub first: i64,
    pub step: i64,
    pub count: u64,
}

impl Steps {
    #[inline]
    pub fn at(self, turn: u64) -> i64 {
        self.first + turn as i64 * self.step
    }

    /// The steps of these `turns`, from 0, as far as there are any.
    pub fn part(self, turns: Range<u64>) -> Self {
        let (start, end) = (turns.start.min(self.count), turns.end.min(self.count));
        Self { first: self.at(start), count: end - start, ..self }
    }
}

/// Distinct whole numbers in an order. Nearly always they are consecutive.
#[derive(Clone, Debug)]
pub(crate) struct Extent {
    /// The least of them.
    pub low: i64,
    pub length: usize,
    keys: Option<Arc<Keys>>,
}

/// The numbers of an extent that has gaps or is out of order, as the ids in a table may be.
#[derive(Debug)]
struct Keys {
    numbers: Arc<[i64]>,
    high: i64,
    offsets: HashMap<i64, usize>,
    /// For the VM: perhaps the numbers in rising order, and the offset of each of those, or else of each from the least on.
    tables: OnceLock<(Option<Table>, Table)>,
}

impl PartialEq for Extent {
    fn eq(&self, other: &Self) -> bool {
        (self.low, self.length, self.listed()) == (other.low, other.length, other.listed())
    }
}

impl Extent {
    pub const EMPTY: Self = Self::starting_at(1, 0);

    pub const fn starting_at(low: i64, length: usize) -> Self {
        Self { low, length, keys: None }
    }

    pub fn between(low: i64, high: i64) -> Self {
        Self::starting_at(low, (high - low + 1).max(0) as usize)
    }

    /// `numbers` are distinct.
    pub fn of(numbers: Vec<i64>) -> Self {
        if numbers.windows(2).all(|pair| pair[0] + 1 == pair[1]) {
            return Self::starting_at(numbers.first().copied().unwrap_or(1), numbers.len());
        }
        let (low, high) =
            numbers.iter().fold((i64::MAX, i64::MIN), |(low, high), &it| (low.min(it), high.max(it)));
        let (length, offsets) = (numbers.len(), numbers.iter().copied().zip(0..).collect());
        let keys = Keys { numbers: numbers.into(), high, offsets, tables: OnceLock::new() };
        debug_assert_eq!(keys.offsets.len(), length, "the numbers are distinct");
        Self { low, length, keys: Some(keys.into()) }
    }

    pub fn high(&self) -> i64 {
        self.keys.as_ref().map_or(self.low + self.length as i64 - 1, |keys| keys.high)
    }

    /// The numbers, unless they are consecutive.
    pub fn listed(&self) -> Option<&Arc<[i64]>> {
        self.keys.as_ref().map(|keys| &keys.numbers)
    }

    #[inline]
    pub fn at(&self, offset: usize) -> i64 {
        self.listed().map_or(self.low + offset as i64, |numbers| numbers[offset])
    }

    pub fn iter(&self) -> impl Iterator<Item = i64> + Clone {
        (0..self.length).map(|offset| self.at(offset))
    }

    /// The inverse of [`Self::at`].
    #[inline(always)]
    pub fn offset(&self, number: i64) -> Option<usize> {
        match &self.keys {
            None => Some(number.wrapping_sub(self.low) as usize).filter(|&offset| offset < self.length),
            Some(keys) => keys.offsets.get(&number).copied(),
        }
    }

    /// An extent that has the numbers of both.
    pub fn hull(&self, other: &Self) -> Self {
        match (self.length, other.length) {
            (0, _) => other.clone(),
            (_, 0) => self.clone(),
            _ if self.keys.is_none() && other.keys.is_none() => {
                Self::between(self.low.min(other.low), self.high().max(other.high()))
            }
            _ if other.iter().all(|it| self.offset(it).is_some()) => self.clone(),
            _ => Self::of(self.iter().chain(other.iter().filter(|&it| self.offset(it).is_none())).collect()),
        }
    }

    /// The number of elements in a box, saturating.
    pub fn volume(extents: &[Self]) -> u64 {
        extents.iter().fold(1, |volume, extent| volume.saturating_mul(extent.length as u64))
    }

    /// The position of an element in a box, the last subscript fastest.
    #[inline]
    pub fn position(extents: &[Self], subscripts: &[i64]) -> Option<usize> {
        let mut position = 0;
        for (extent, &subscript) in extents.iter().zip(subscripts) {
            position = position * extent.length + extent.offset(subscript)?;
        }
        (extents.len() == subscripts.len()).then_some(position)
    }

    /// The inverse of [`Self::position`].
    pub fn subscripts(extents: &[Self], mut position: usize) -> Subscripts {
        let mut subscripts = Subscripts::from_elem(0, extents.len());
        for (subscript, extent) in subscripts.iter_mut().zip(extents).rev() {
            (*subscript, position) = (extent.at(position % extent.length), position / extent.length);
        }
        subscripts
    }

    /// Computes the offset of `number`, and whether it has one. If not, the offset is another number's.
    pub fn locate<A: Arithmetic>(&self, on: &mut A, number: A::Value) -> (A::Value, A::Value) {
        let Some((sorted, offsets)) =
            self.keys.as_ref().map(|keys| keys.tables.get_or_init(|| self.tables()))
        else {
            let (nearest, is_exact) = on.clamp(number, self.low as f64, self.high() as f64);
            return (on.with_number(Binary::Sub, nearest, self.low as f64), is_exact);
        };
        let Some(sorted) = sorted else {
            let (distance, is_within) = Self::between(self.low, self.high()).locate(on, number);
            let offset = on.gather(offsets, distance);
            let is_missing = on.with_number(Binary::Lt, offset, 0.0);
            let is_key = on.not(is_missing);
            return (on.with_number(Binary::Max, offset, 0.0), on.binary(Binary::And, is_within, is_key));
        };
        // A binary search without branches.
        let (mut rank, mut left) = (on.number(0.0), self.length);
        while left > 1 {
            let middle = on.with_number(Binary::Add, rank, (left / 2) as f64);
            let key = on.gather(sorted, middle);
            let is_reached = on.binary(Binary::Le, key, number);
            (rank, left) = (on.select(is_reached, middle, rank), left - left / 2);
        }
        let key = on.gather(sorted, rank);
        (on.gather(offsets, rank), on.binary(Binary::Eq, key, number))
    }

    fn tables(&self) -> (Option<Table>, Table) {
        let table = |numbers: &mut dyn Iterator<Item = i64>| {
            Table::new(numbers.map(|it| it as f64).collect::<Entries>())
        };
        let offset = |number| self.offset(number).map_or(-1, |offset| offset as i64);
        if self.high().abs_diff(self.low) <= MAX_DIRECT_SPREAD.max(MIN_DENSITY * self.length as u64) {
            return (None, table(&mut (self.low..=self.high()).map(offset)));
        }
        let mut sorted: Vec<_> = self.iter().collect();
        sorted.sort_unstable();
        (Some(table(&mut sorted.iter().copied())), table(&mut sorted.iter().copied().map(offset)))
    }
}

impl fmt::Display for Extent {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.listed().map(|numbers| &numbers[..]) {
            None => write!(out, "{}..{}", self.low, self.high()),
            Some([first, second]) => write!(out, "{{{first}, {second}}}"),
            Some([first, second, third]) => write!(out, "{{{first}, {second}, {third}}}"),
            Some(numbers) => {
                write!(out, "{{{}, {}, ..., {}}}", numbers[0], numbers[1], numbers[numbers.len() - 1])
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::expr::math::Plain;

    #[test]
    fn the_computed_offset_is_the_one_looked_up() {
        let spread = |count: i64| (0..count).map(|it| (it * 7 % count - 3) * 1_000_003).collect();
        for numbers in [vec![4, 5, 6], vec![3, -1, 2], spread(2), spread(5), spread(16), spread(33)] {
            let extent = Extent::of(numbers);
            for number in extent.iter().flat_map(|it| [it - 1, it, it + 1]) {
                let (offset, exists) = extent.locate(&mut Plain, number as f64);
                assert_eq!(
                    (exists != 0.0).then_some(offset as usize),
                    extent.offset(number),
                    "{number} in {extent}"
                );
                assert!((0.0..extent.length as f64).contains(&offset));
                assert_eq!(extent.locate(&mut Plain, number as f64 + 0.5).1, 0.0);
            }
        }
    }
}
