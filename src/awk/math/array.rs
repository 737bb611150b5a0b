//! Arrays of numbers with whole subscripts, and the flat tables from which the VM gathers them.

use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use smallvec::SmallVec;

use super::{Arithmetic, Binary, Fraction, Range, Unary, show};

pub(crate) type Subscripts = SmallVec<[i64; 4]>;

/// The subscripts of one dimension.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Extent {
    pub low: i64,
    pub length: usize,
}

/// A dense box of elements, some of which may be missing.
#[derive(Clone, Debug)]
pub(crate) struct Array {
    pub name: Box<str>,
    extents: Vec<Extent>,
    /// The last subscript is fastest. A missing element is NaN.
    values: Vec<f64>,
    /// The values with 0 for the missing ones and, if there are any, a table that is 1 for the others.
    tables: OnceLock<(Table, Option<Table>)>,
    denominator: OnceLock<Option<i64>>,
}

/// Numbers by position. Clones are equal, and tables that were made apart are not.
#[derive(Clone, Debug)]
pub(crate) struct Table(Arc<TableData>);

#[derive(Debug)]
struct TableData {
    range: Range,
    entries: Entries,
}

#[derive(Debug)]
pub(crate) enum Entries {
    /// These are gathered as integers, and miss the cache less.
    Shorts(Box<[i16]>),
    Integers(Box<[i32]>),
    Doubles(Box<[f64]>),
}

impl Extent {
    pub fn between(low: i64, high: i64) -> Self {
        Self { low, length: (high - low + 1).max(0) as usize }
    }

    pub fn high(self) -> i64 {
        self.low + self.length as i64 - 1
    }

    /// The smallest that has both.
    pub fn hull(self, other: Self) -> Self {
        match (self.length, other.length) {
            (0, _) => other,
            (_, 0) => self,
            _ => Self::between(self.low.min(other.low), self.high().max(other.high())),
        }
    }

    /// The elements of a box. It stops at the largest `u64`.
    pub fn volume(extents: &[Self]) -> u64 {
        extents.iter().fold(1, |volume, extent| volume.saturating_mul(extent.length as u64))
    }

    /// The position of an element in a box, the last subscript fastest.
    #[inline]
    pub fn position(extents: &[Self], subscripts: &[i64]) -> Option<usize> {
        let mut position = 0;
        for (extent, subscript) in extents.iter().zip(subscripts) {
            let offset = usize::try_from(subscript.checked_sub(extent.low)?)
                .ok()
                .filter(|&offset| offset < extent.length)?;
            position = position * extent.length + offset;
        }
        (extents.len() == subscripts.len()).then_some(position)
    }

    /// The inverse of [`Self::position`].
    pub fn subscripts(extents: &[Self], mut position: usize) -> Subscripts {
        let mut subscripts = Subscripts::from_elem(0, extents.len());
        for (subscript, extent) in subscripts.iter_mut().zip(extents).rev() {
            (*subscript, position) =
                (extent.low + (position % extent.length) as i64, position / extent.length);
        }
        subscripts
    }
}

impl Array {
    /// One whose elements are all missing.
    pub fn new(name: &str, extents: Vec<Extent>) -> Self {
        let values = vec![f64::NAN; Extent::volume(&extents) as usize];
        Self::filled(name, extents, values)
    }

    pub fn filled(name: &str, extents: Vec<Extent>, values: Vec<f64>) -> Self {
        debug_assert_eq!(Extent::volume(&extents), values.len() as u64);
        Self { name: name.into(), extents, values, tables: OnceLock::new(), denominator: OnceLock::new() }
    }

    pub fn extents(&self) -> &[Extent] {
        &self.extents
    }

    /// Moves the elements into another box, which has room for all that are not missing.
    pub fn resize(&mut self, extents: Vec<Extent>) {
        if extents != self.extents {
            let resized = Self::new(&self.name, extents);
            let old = std::mem::replace(self, resized);
            for (position, &value) in old.values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
                self.set(&Extent::subscripts(&old.extents, position), value);
            }
        }
    }

    /// An element that has a value keeps it. Returns the value that it then has.
    #[inline]
    pub fn set(&mut self, subscripts: &[i64], value: f64) -> f64 {
        let element =
            &mut self.values[Extent::position(&self.extents, subscripts).expect("the box has room")];
        if element.is_nan() {
            *element = value;
        }
        *element
    }

    /// One that only numbers the elements of an array of variables, and holds nothing.
    pub fn of_variables(name: &str, extents: Vec<Extent>) -> Self {
        Self { extents, ..Self::filled(name, vec![Extent::between(1, 0)], Vec::new()) }
    }

    /// Where in the box an element lies.
    #[inline]
    pub fn position(&self, subscripts: &[f64]) -> Option<usize> {
        let whole = |&subscript: &f64| (subscript as i64 as f64 == subscript).then_some(subscript as i64);
        Extent::position(&self.extents, &subscripts.iter().map(whole).collect::<Option<Subscripts>>()?)
    }

    #[inline]
    pub fn get(&self, subscripts: &[f64]) -> Option<f64> {
        Some(self.values[self.position(subscripts)?]).filter(|value| !value.is_nan())
    }

    /// Computes the position of an element, and whether it lies in the box. If not, the position is another one's.
    pub fn locate<A: Arithmetic>(&self, on: &mut A, subscripts: &[A::Value]) -> (A::Value, A::Value) {
        let (mut position, mut is_inside) = (None, on.number((Extent::volume(&self.extents) > 0).into()));
        for (extent, &subscript) in self.extents.iter().zip(subscripts) {
            let (nearest, is_exact) = on.clamp(subscript, extent.low as f64, extent.high() as f64);
            is_inside = on.binary(Binary::And, is_inside, is_exact);
            let offset = on.with_number(Binary::Sub, nearest, extent.low as f64);
            let before = position.map(|position| on.with_number(Binary::Mul, position, extent.length as f64));
            position = Some(before.map_or(offset, |before| on.binary(Binary::Add, before, offset)));
        }
        (position.expect("an array has a dimension"), is_inside)
    }

    /// Computes an element, and whether there is one. If there is none, the element may be any number of the array or 0.
    pub fn look_up<A: Arithmetic>(&self, on: &mut A, subscripts: &[A::Value]) -> (A::Value, A::Value) {
        if self.values.is_empty() {
            return (on.number(0.0), on.number(0.0));
        }
        let (position, mut exists) = self.locate(on, subscripts);
        let (values, present) = self.tables();
        if let Some(present) = present {
            let present = on.gather(present, position);
            let present = on.truth(present);
            exists = on.binary(Binary::And, exists, present);
        }
        (on.gather(values, position), exists)
    }

    /// The array must not be empty.
    fn tables(&self) -> &(Table, Option<Table>) {
        self.tables.get_or_init(|| {
            let has_gaps = self.values.iter().any(|value| value.is_nan());
            let table = |operation: fn(f64) -> f64| {
                Table::new(self.values.iter().map(|&value| operation(value)).collect())
            };
            (
                table(|value| Unary::NanToZero.apply(value)),
                has_gaps.then(|| table(|value| (!value.is_nan()).into())),
            )
        })
    }

    /// What an element can be.
    pub fn range(&self) -> Range {
        if self.values.is_empty() { Range::point(0.0) } else { self.tables().0.0.range }
    }

    /// The least number that makes every element whole, if they are all decimals.
    pub fn denominator(&self) -> Option<i64> {
        *self.denominator.get_or_init(|| {
            let mut denominator = 1;
            for &value in self.values.iter().filter(|value| !value.is_nan()) {
                // Most elements have the denominator of those before them, which is quick to see.
                if (value * denominator as f64).round() / denominator as f64 != value {
                    denominator = Fraction::of_decimal(value)?.common_denominator(denominator)?;
                }
            }
            Some(denominator)
        })
    }

    /// Says that there is no element with these subscripts: the cause, and a help.
    pub fn describe_missing(&self, subscripts: &[f64]) -> (String, String) {
        let subscripts: Vec<_> = subscripts.iter().map(|&subscript| show(subscript)).collect();
        let extents: Vec<_> =
            self.extents.iter().map(|extent| format!("{}..{}", extent.low, extent.high())).collect();
        let is_data = self.values.len() as u64 == Extent::volume(&self.extents);
        let what = if is_data { "outside the data" } else { "not a defined variable" };
        (
            format!("`{}[{}]` is {what}", self.name, subscripts.join(",")),
            format!(
                "its elements lie within `{}[{}]`: change the subscript, or guard it with `&&` or `?:`",
                self.name,
                extents.join(", ")
            ),
        )
    }
}

impl Table {
    /// `values` are not empty.
    pub fn new(values: Box<[f64]>) -> Self {
        let range =
            Range { whole: values.iter().all(|value| value.trunc() == *value), ..Range::spanning(&values) };
        // Comparing bits keeps -0 out of the integers.
        let is_integer =
            |&value: &f64| f64::from(value as i32).to_bits() == value.to_bits() && value > i32::MIN.into();
        let entries = if !values.iter().all(is_integer) {
            Entries::Doubles(values)
        } else if values.iter().all(|value| value.abs() <= i16::MAX.into()) {
            Entries::Shorts(values.iter().map(|&value| value as i16).collect())
        } else {
            Entries::Integers(values.iter().map(|&value| value as i32).collect())
        };
        Self(Arc::new(TableData { range, entries }))
    }

    pub fn entries(&self) -> &Entries {
        &self.0.entries
    }

    /// A position beyond the table gives its nearest end.
    #[inline]
    pub fn at(&self, position: f64) -> f64 {
        match self.entries() {
            Entries::Shorts(entries) => entries[(position as usize).min(entries.len() - 1)].into(),
            Entries::Integers(entries) => entries[(position as usize).min(entries.len() - 1)].into(),
            Entries::Doubles(entries) => entries[(position as usize).min(entries.len() - 1)],
        }
    }

    /// What the entry can be, at a position in this range.
    pub fn range(&self, position: Range) -> Range {
        position.only().map_or(self.0.range, |position| Range::point(self.at(position)))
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
