//! Lists of numbers in the narrowest type that holds them, from which the VM gathers.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use super::Range;

/// Numbers by position. Clones are equal, and tables that were made apart are not.
#[derive(Clone, Debug)]
pub(crate) struct Table(Arc<TableData>);

#[derive(Clone, Debug)]
struct TableData {
    entries: Entries,
    range: OnceLock<Range>,
}

/// A list of entries starts narrow, and widens when a number needs it.
#[derive(Clone, Debug)]
pub(crate) enum Entries {
    /// These are gathered as integers, and miss the cache less.
    Shorts(Vec<i16>),
    Integers(Vec<i32>),
    Doubles(Vec<f64>),
}

/// Runs the same code on the list, whatever its type.
macro_rules! with_list {
    ($entries:expr, $list:ident => $code:expr) => {
        match $entries {
            Entries::Shorts($list) => $code,
            Entries::Integers($list) => $code,
            Entries::Doubles($list) => $code,
        }
    };
}
pub(crate) use with_list;

/// The integer that is `value`, if it is within `most` of zero. Comparing bits keeps -0 out.
#[inline(always)]
fn integer(value: f64, most: i32) -> Option<i32> {
    Some(value as i32)
        .filter(|&whole| f64::from(whole).to_bits() == value.to_bits() && (-most..=most).contains(&whole))
}

impl Entries {
    pub fn zeros(count: usize) -> Self {
        Self::Shorts(vec![0; count])
    }

    pub fn len(&self) -> usize {
        with_list!(self, list => list.len())
    }

    #[inline]
    pub fn get(&self, position: usize) -> f64 {
        match self {
            Self::Shorts(list) => list[position].into(),
            Self::Integers(list) => list[position].into(),
            Self::Doubles(list) => list[position],
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = f64> {
        (0..self.len()).map(|position| self.get(position))
    }

    #[inline(always)]
    pub fn push(&mut self, value: f64) {
        loop {
            match self {
                Self::Shorts(list) if let Some(whole) = integer(value, i16::MAX.into()) => {
                    return list.push(whole as i16);
                }
                Self::Integers(list) if let Some(whole) = integer(value, i32::MAX) => {
                    return list.push(whole);
                }
                Self::Doubles(list) => return list.push(value),
                _ => self.widen(),
            }
        }
    }

    #[inline]
    pub fn set(&mut self, position: usize, value: f64) {
        loop {
            match self {
                Self::Shorts(list) if let Some(whole) = integer(value, i16::MAX.into()) => {
                    return list[position] = whole as i16;
                }
                Self::Integers(list) if let Some(whole) = integer(value, i32::MAX) => {
                    return list[position] = whole;
                }
                Self::Doubles(list) => return list[position] = value,
                _ => self.widen(),
            }
        }
    }

    pub fn append(&mut self, mut later: Self) {
        loop {
            match (&mut *self, &mut later) {
                (own, _) if own.len() == 0 => return *self = later,
                (Self::Shorts(own), Self::Shorts(later)) => return own.append(later),
                (Self::Integers(own), Self::Integers(later)) => return own.append(later),
                (Self::Doubles(own), Self::Doubles(later)) => return own.append(later),
                (Self::Shorts(_), _) | (_, Self::Doubles(_)) => self.widen(),
                _ => later.widen(),
            }
        }
    }

    pub fn truncate(&mut self, length: usize) {
        with_list!(self, list => list.truncate(length))
    }

    /// Takes the entries for rows of this `width`, and lists them by columns. The last row is padded.
    pub fn transposed(&self, width: usize) -> Self {
        fn by_columns<T: Copy + Default>(list: &[T], width: usize) -> Vec<T> {
            let height = list.len().div_ceil(width);
            let mut columns = vec![T::default(); width * height];
            for (first, column) in columns.chunks_mut(height).enumerate() {
                column
                    .iter_mut()
                    .zip(list.iter().skip(first).step_by(width))
                    .for_each(|(to, &from)| *to = from);
            }
            columns
        }
        match self {
            Self::Shorts(list) => Self::Shorts(by_columns(list, width)),
            Self::Integers(list) => Self::Integers(by_columns(list, width)),
            Self::Doubles(list) => Self::Doubles(by_columns(list, width)),
        }
    }

    #[cold]
    fn widen(&mut self) {
        *self = match self {
            Self::Shorts(list) => Self::Integers(list.iter().map(|&entry| entry.into()).collect()),
            _ => Self::Doubles(self.iter().collect()),
        }
    }

    fn range(&self) -> Range {
        fn of_wholes<T: Copy + Ord + Into<f64>>(list: &[T]) -> Range {
            let (low, high) =
                list.iter().fold((list[0], list[0]), |(low, high), &it| (low.min(it), high.max(it)));
            Range::wholes(low.into(), high.into())
        }
        match self {
            _ if self.len() == 0 => Range::point(0.0),
            Self::Shorts(list) => of_wholes(list),
            Self::Integers(list) => of_wholes(list),
            Self::Doubles(list) => {
                Range { whole: list.iter().all(|value| value.trunc() == *value), ..Range::spanning(list) }
            }
        }
    }
}

impl Default for Entries {
    fn default() -> Self {
        Self::zeros(0)
    }
}

impl FromIterator<f64> for Entries {
    fn from_iter<Values: IntoIterator<Item = f64>>(values: Values) -> Self {
        let mut entries = Self::default();
        for value in values {
            entries.push(value);
        }
        entries
    }
}

impl Table {
    pub fn new(entries: Entries) -> Self {
        Self(Arc::new(TableData { entries, range: OnceLock::new() }))
    }

    #[inline]
    pub fn entries(&self) -> &Entries {
        &self.0.entries
    }

    /// The table's clones keep the old numbers.
    #[inline]
    pub fn entries_mut(&mut self) -> &mut Entries {
        let data = Arc::make_mut(&mut self.0);
        data.range.take();
        &mut data.entries
    }

    /// A position beyond the table gives its nearest end. The table must not be empty.
    #[inline]
    pub fn at(&self, position: f64) -> f64 {
        self.entries().get((position as usize).min(self.entries().len() - 1))
    }

    /// What any entry can be.
    pub fn whole_range(&self) -> Range {
        *self.0.range.get_or_init(|| self.entries().range())
    }

    /// What the entry can be, at a position in this range.
    pub fn range(&self, position: Range) -> Range {
        position.only().map_or_else(|| self.whole_range(), |position| Range::point(self.at(position)))
    }
}

impl PartialEq for Table {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Eq for Table {}

impl Hash for Table {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        Arc::as_ptr(&self.0).hash(hasher);
    }
}
