//! What `BEGIN` has left in the globals, in the form in which inlined functions and traces read it.

use super::elements::Elements;
use super::number_text::number_text;
use super::store::Store;
use super::value::{Key, Value};
use crate::awk::globals::SUBSEP;
use crate::expr::math::{Array, Entries, Extent, Subscripts, Table};

/// An array becomes a table if that has at most this many entries for each element, or is small anyway.
const MAX_SPREAD: u64 = 16;
const SMALL: u64 = 1 << 16;

const USUAL_SEPARATOR: &str = "\x1c";

/// An array with whole subscripts, whose elements all compute and compare as numbers.
#[derive(Debug)]
pub(crate) struct ConstantArray {
    pub array: Array,
    /// Whether each element is also the same subscript as its number, as `"01"` and an unset one are not.
    pub holds_keys: bool,
}

impl Store {
    /// The number in a global that could also hold a string.
    pub(in crate::awk) fn plain_number(&self, global: u32) -> Option<f64> {
        self.values[global as usize].plain_number()
    }

    pub(in crate::awk) fn is_unset(&self, global: u32) -> bool {
        matches!(self.values[global as usize], Value::Unset)
    }

    /// The number of elements of the array in `global`.
    pub(in crate::awk) fn elements_in(&self, global: u32) -> usize {
        self.elements(&self.values[global as usize]).map_or(0, |elements| elements.len())
    }

    /// Gives `None` unless the array in `global` fills enough of a box with numbers.
    pub(in crate::awk) fn constant_array(&self, global: u32) -> Option<ConstantArray> {
        let elements = self.elements(&self.values[global as usize]).ok()?;
        let mut holds_keys = true;
        let mut number = |value: &Value| {
            let number = value.number().ok()?;
            holds_keys &= match value {
                Value::Number(_) => true,
                Value::NumericString(text) => number_text(number) == **text,
                Value::Unset => false,
                _ => return None,
            };
            Some(number)
        };
        let array = if let Some((first, values)) = elements.in_order() {
            let values = values.map(number).collect::<Option<_>>()?;
            Array::filled("", vec![Extent::starting_at(first, elements.len())], Table::new(values))
        } else {
            let extents = self.extents(elements)?;
            let volume = Extent::volume(&extents) as usize;
            let (mut values, mut present) = (Entries::zeros(volume), Entries::zeros(volume));
            for (key, value) in elements.iter() {
                let position = Extent::position(&extents, &subscripts(&key)?)?;
                values.set(position, number(value)?);
                present.set(position, 1.0);
            }
            Array::filled("", extents, Table::new(values)).only(present, volume - elements.len())
        };
        Some(ConstantArray { array, holds_keys })
    }

    /// The box around the subscripts of `elements`, if they are whole and fill enough of it.
    fn extents(&self, elements: &Elements) -> Option<Vec<Extent>> {
        let mut extents = vec![Extent::EMPTY; subscripts(&elements.iter().next()?.0)?.len()];
        if extents.len() > 1 && self.values[SUBSEP as usize].text().ok()? != USUAL_SEPARATOR {
            return None;
        }
        for (key, _) in elements.iter() {
            let subscripts = subscripts(&key).filter(|subscripts| subscripts.len() == extents.len())?;
            for (extent, subscript) in extents.iter_mut().zip(subscripts) {
                *extent = extent.hull(&Extent::between(subscript, subscript));
            }
        }
        let most = SMALL.max(MAX_SPREAD * elements.len() as u64).min(i32::MAX as u64);
        (Extent::volume(&extents) <= most).then_some(extents)
    }
}

#[inline]
fn subscripts(key: &Key) -> Option<Subscripts> {
    match key {
        Key::Whole(whole) => Some(Subscripts::from_buf_and_len([*whole; 4], 1)),
        Key::String(text) => text.split(USUAL_SEPARATOR).map(Key::whole).collect(),
    }
}
