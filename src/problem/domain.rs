//! The values of a variable.

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use super::Values;
use crate::expr::math::Range;

/// Values may spread over this many times their number and still get a direct table.
const MAX_SPREAD: u64 = 32;

/// A domain with more values is *wide*. Only a range can be, and nothing lists its values unless a table needs them.
pub(crate) const MAX_LISTED_VALUES: usize = 1 << 22;

/// Equal domains have the same number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct DomainId(pub(super) u32);

#[derive(Clone, Debug)]
pub(crate) struct Domain {
    /// Distinct whole numbers, as the doubles that formulas compute with.
    values: Values,
    /// Built when first needed: formulas never look a value up.
    indexes: OnceLock<Indexes>,
}

/// From a value to its index.
#[derive(Clone, Debug)]
pub(crate) enum Indexes {
    Direct { least: i64, table: Box<[u32]> },
    Hashed(HashMap<i64, u32>),
    Searched(Values),
}

impl Domain {
    pub(crate) fn new(values: Values) -> Self {
        Self { values, indexes: OnceLock::new() }
    }

    pub fn values(&self) -> &Arc<[f64]> {
        self.values.numbers()
    }

    /// The variable itself, as a function of its index.
    pub fn identity(&self) -> &Values {
        &self.values
    }

    /// From its least value to its greatest.
    pub fn range(&self) -> Range {
        self.values.range()
    }

    pub fn size(&self) -> u32 {
        self.values.len() as u32
    }

    pub fn value(&self, index: u32) -> i64 {
        self.values.at(index as usize) as i64
    }

    pub fn is_wide(&self) -> bool {
        self.values.len() > MAX_LISTED_VALUES && self.values.compact().is_some()
    }

    pub fn indexes(&self) -> &Indexes {
        self.indexes.get_or_init(|| {
            if self.is_wide() {
                return Indexes::Searched(self.values.clone());
            }
            let entries = || (0..self.size()).map(|index| (self.value(index), index));
            let (least, most) = (self.range().low as i64, self.range().high as i64);
            if most.abs_diff(least) > MAX_SPREAD * u64::from(self.size()) {
                return Indexes::Hashed(entries().collect());
            }
            let mut table = vec![u32::MAX; most.abs_diff(least) as usize + 1];
            for (value, index) in entries() {
                table[(value - least) as usize] = index;
            }
            Indexes::Direct { least, table: table.into() }
        })
    }
}

impl Indexes {
    #[inline]
    pub fn of(&self, value: i64) -> Option<u32> {
        match self {
            Self::Direct { least, table } => Self::look_up(*least, table, value),
            Self::Hashed(map) => map.get(&value).copied(),
            Self::Searched(values) => values.index_of(value).map(|index| index as u32),
        }
    }

    /// [`Self::of`], for a loop that has taken a direct table apart beforehand.
    #[inline(always)]
    pub fn look_up(least: i64, table: &[u32], value: i64) -> Option<u32> {
        let offset = usize::try_from(value.wrapping_sub(least).cast_unsigned()).ok()?;
        table.get(offset).copied().filter(|&index| index != u32::MAX)
    }
}
