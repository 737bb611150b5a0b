//! Arrays of numbers with whole subscripts.

use std::sync::OnceLock;

use super::{Arithmetic, Binary, Entries, Extent, Fraction, Range, Subscripts, Table, show};

/// A dense box of elements, some of which may be missing.
#[derive(Clone, Debug)]
pub(crate) struct Array {
    pub name: Box<str>,
    extents: Vec<Extent>,
    /// The last subscript is fastest. A missing element is 0.
    values: Table,
    /// If any is missing: a table that is 1 for the others, and how many are.
    present: Option<(Table, usize)>,
    denominator: OnceLock<Option<i64>>,
}

impl Array {
    /// One whose elements are all missing.
    pub fn new(name: &str, extents: Vec<Extent>) -> Self {
        let volume = Extent::volume(&extents) as usize;
        Self::filled(name, extents, Table::new(Entries::zeros(volume))).only(Entries::zeros(volume), volume)
    }

    /// Keeps the elements for which `present` is 1. The others are 0, and there are `missing` of them.
    pub fn only(self, present: Entries, missing: usize) -> Self {
        Self { present: (missing > 0).then(|| (Table::new(present), missing)), ..self }
    }

    pub fn filled(name: &str, extents: Vec<Extent>, values: Table) -> Self {
        debug_assert_eq!(Extent::volume(&extents), values.entries().len() as u64);
        Self { name: name.into(), extents, values, present: None, denominator: OnceLock::new() }
    }

    pub fn extents(&self) -> &[Extent] {
        &self.extents
    }

    /// Moves the elements into another box, which has room for all that are not missing.
    pub fn resize(&mut self, extents: Vec<Extent>) {
        if extents != self.extents {
            let resized = Self::new(&self.name, extents);
            let old = std::mem::replace(self, resized);
            let (extents, positions) = (self.extents.clone(), 0..old.values.entries().len());
            let moved = |position| {
                let value = old.at(position)?;
                let subscripts = Extent::subscripts(&old.extents, position);
                Some((Extent::position(&extents, &subscripts).expect("the box has room"), value))
            };
            self.set_all(positions.filter_map(moved));
        }
    }

    /// An element that has a value keeps it. Returns whether it then has this `value`.
    pub fn set(&mut self, subscripts: &[i64], value: f64) -> bool {
        let position = Extent::position(&self.extents, subscripts).expect("the box has room");
        self.set_all([(position, value)]).is_none()
    }

    /// The same for many `elements`, by their positions in the box. Returns the first that has another value already.
    pub fn set_all(&mut self, elements: impl IntoIterator<Item = (usize, f64)>) -> Option<(usize, f64)> {
        let Some((present, missing)) = &mut self.present else {
            return elements
                .into_iter()
                .find(|&(position, value)| self.values.entries().get(position) != value);
        };
        let (values, present, mut refused) = (self.values.entries_mut(), present.entries_mut(), None);
        for (position, value) in elements {
            if present.get(position) == 0.0 {
                values.set(position, value);
                present.set(position, 1.0);
                *missing -= 1;
            } else if values.get(position) != value {
                refused.get_or_insert((position, value));
            }
        }
        self.present.take_if(|(_, missing)| *missing == 0);
        self.denominator.take();
        refused
    }

    /// The element at a position in the box.
    #[inline]
    pub fn at(&self, position: usize) -> Option<f64> {
        let is_present =
            self.present.as_ref().is_none_or(|(present, _)| present.entries().get(position) != 0.0);
        is_present.then(|| self.values.entries().get(position))
    }

    /// One that only numbers the elements of an array of variables, and holds nothing.
    pub fn of_variables(name: &str, extents: Vec<Extent>) -> Self {
        Self { extents, ..Self::new(name, vec![Extent::EMPTY]) }
    }

    /// Where in the box an element lies.
    #[inline]
    pub fn position(&self, subscripts: &[f64]) -> Option<usize> {
        let whole = |&subscript: &f64| (subscript as i64 as f64 == subscript).then_some(subscript as i64);
        Extent::position(&self.extents, &subscripts.iter().map(whole).collect::<Option<Subscripts>>()?)
    }

    #[inline]
    pub fn get(&self, subscripts: &[f64]) -> Option<f64> {
        self.at(self.position(subscripts)?)
    }

    /// Computes the position of an element, and whether it lies in the box. If not, the position is another one's.
    pub fn locate<A: Arithmetic>(&self, on: &mut A, subscripts: &[A::Value]) -> (A::Value, A::Value) {
        let (mut position, mut is_inside) = (None, on.number((Extent::volume(&self.extents) > 0).into()));
        for (extent, &subscript) in self.extents.iter().zip(subscripts) {
            let (offset, is_exact) = extent.locate(on, subscript);
            is_inside = on.binary(Binary::And, is_inside, is_exact);
            let before = position.map(|position| on.with_number(Binary::Mul, position, extent.length as f64));
            position = Some(before.map_or(offset, |before| on.binary(Binary::Add, before, offset)));
        }
        (position.expect("an array has a dimension"), is_inside)
    }

    /// Computes an element, and whether there is one. If there is none, the element may be any number of the array or 0.
    pub fn look_up<A: Arithmetic>(&self, on: &mut A, subscripts: &[A::Value]) -> (A::Value, A::Value) {
        if self.values.entries().len() == 0 {
            return (on.number(0.0), on.number(0.0));
        }
        let (position, mut exists) = self.locate(on, subscripts);
        if let Some((present, _)) = &self.present {
            let present = on.gather(present, position);
            let present = on.truth(present);
            exists = on.binary(Binary::And, exists, present);
        }
        (on.gather(&self.values, position), exists)
    }

    /// What an element can be.
    pub fn range(&self) -> Range {
        self.values.whole_range()
    }

    /// The least number that makes every element whole, if they are all decimals.
    pub fn denominator(&self) -> Option<i64> {
        *self.denominator.get_or_init(|| {
            let mut denominator = 1;
            for value in self.values.entries().iter().take(if self.range().whole { 0 } else { usize::MAX }) {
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
        let extents: Vec<_> = self.extents.iter().map(Extent::to_string).collect();
        let is_data = self.values.entries().len() as u64 == Extent::volume(&self.extents);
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
