//! Globals and arrays, and an account of the memory that they take.

use std::sync::Arc;

use super::Trap;
use super::elements::Elements;
use super::value::{Key, Value};
use crate::awk::library::globals::{SUBSEP, Storage, UB};

/// An element's share of its hash table, which is on average half empty and briefly exists twice.
pub(super) const ELEMENT_BYTES: usize = 96;
const ARRAY_BYTES: usize = 256;

#[derive(Clone, Debug)]
pub(in crate::awk::library) struct Store {
    /// Every global has a place in both lists, and uses the one of its type.
    pub numbers: Vec<f64>,
    pub(super) values: Vec<Value>,
    /// Global arrays, then those of each frame. Threads share the tables of `BEGIN` until they write to them.
    arrays: Vec<Arc<Array>>,
    bytes: usize,
}

#[derive(Clone, Debug, Default)]
struct Array {
    elements: Elements,
    bytes: usize,
}

impl Store {
    pub fn new(globals: &[Storage], ub: f64) -> Self {
        let mut store =
            Self { numbers: vec![0.0; globals.len()], values: Vec::new(), arrays: Vec::new(), bytes: 0 };
        let initial =
            |global: &Storage| if *global == Storage::Array { store.new_array() } else { Value::Unset };
        store.values = globals.iter().map(initial).collect();
        store.numbers[UB as usize] = ub;
        store.values[UB as usize] = Value::Number(ub);
        store.values[SUBSEP as usize] = Value::String("\x1c".into());
        store.bytes += store.values[SUBSEP as usize].text_bytes();
        store
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn set_global(&mut self, global: u32, value: Value) -> Result<(), Trap> {
        let target = &mut self.values[global as usize];
        self.bytes = self.bytes + value.text_bytes() - target.scalar()?.text_bytes();
        *target = value;
        Ok(())
    }

    pub(super) fn array_count(&self) -> usize {
        self.arrays.len()
    }

    pub(super) fn new_array(&mut self) -> Value {
        self.bytes += ARRAY_BYTES;
        self.arrays.push(Arc::default());
        Value::Array(self.arrays.len() as u32 - 1)
    }

    pub(super) fn drop_arrays_from(&mut self, first: usize) {
        self.bytes -= self.arrays.drain(first..).map(|array| ARRAY_BYTES + array.bytes).sum::<usize>();
    }

    pub(super) fn elements(&self, array: &Value) -> Result<&Elements, Trap> {
        Ok(&self.arrays[index(array)?].elements)
    }

    /// awk's `length`: of a string in characters, or of an array in elements.
    #[inline]
    pub(super) fn length(&self, value: &Value) -> Result<f64, Trap> {
        Ok(match value {
            Value::Keys(keys) => keys.len(),
            Value::Array(_) => self.elements(value)?.len(),
            _ => value.text()?.chars().count(),
        } as f64)
    }

    pub(super) fn set(&mut self, array: &Value, key: Key, value: Value) -> Result<(), Trap> {
        let (of_key, of_value) = (key_bytes(&key), value.text_bytes());
        self.change(array, |array| {
            array.bytes += of_key + of_value;
            array.bytes -= array.elements.insert(key, value).map_or(0, |old| of_key + old.text_bytes());
        })
    }

    pub(super) fn delete(&mut self, array: &Value, key: &Key) -> Result<(), Trap> {
        self.change(array, |array| {
            array.bytes -= array.elements.remove(key).map_or(0, |old| key_bytes(key) + old.text_bytes());
        })
    }

    pub(super) fn clear(&mut self, array: &Value) -> Result<(), Trap> {
        self.change(array, |array| {
            array.elements.clear();

            array.bytes = 0;
        })
    }

    fn change(&mut self, array: &Value, edit: impl FnOnce(&mut Array)) -> Result<(), Trap> {
        let array = Arc::make_mut(&mut self.arrays[index(array)?]);
        self.bytes -= array.bytes;
        edit(array);
        self.bytes += array.bytes;
        Ok(())
    }
}

fn index(array: &Value) -> Result<usize, Trap> {
    match array {
        Value::Array(index) => Ok(*index as usize),
        _ => Err(Trap::Wrong("a single value is used as an array".to_owned())),
    }
}

fn key_bytes(key: &Key) -> usize {
    match key {
        Key::Whole(_) => ELEMENT_BYTES,
        Key::String(text) => ELEMENT_BYTES + text.len(),
    }
}
