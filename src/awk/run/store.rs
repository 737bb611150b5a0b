//! Globals and arrays, and an account of the memory that they take.

use std::sync::Arc;

use super::Trap;
use super::elements::Elements;
use super::value::{Key, Value};
use crate::awk::globals::{SUBSEP, Storage, UB};

/// An element's share of its hash table, which is on average half empty and briefly exists twice.
pub(super) const ELEMENT_BYTES: usize = 96;
const ARRAY_BYTES: usize = 256;

#[derive(Clone, Debug)]
pub(in crate::awk) struct Store {
    /// Every global has a place in both lists, and uses the one of its type.
    pub numbers: Vec<f64>,
    pub(super) values: Vec<Value>,
    /// Global arrays, then those of each frame.
    arrays: Vec<Held>,
    bytes: usize,
}

/// Threads share the arrays of `BEGIN` until they write to them. Writing to one's own takes no atomic instruction.
#[derive(Clone, Debug)]
enum Held {
    Own(Array),
    Shared(Arc<Array>),
}

#[derive(Clone, Debug, Default)]
struct Array {
    elements: Elements,
    bytes: usize,
}

impl Held {
    #[inline]
    fn get(&self) -> &Array {
        match self {
            Self::Own(array) => array,
            Self::Shared(array) => array,
        }
    }

    #[inline]
    fn get_mut(&mut self) -> &mut Array {
        if let Self::Shared(array) = self {
            *self = Self::Own(Array::clone(array));
        }
        let Self::Own(array) = self else { unreachable!("it has just been copied") };
        array
    }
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

    /// Lets clones share the arrays.
    pub(super) fn share(&mut self) {
        for held in &mut self.arrays {
            if let Held::Own(array) = held {
                *held = Held::Shared(Arc::new(std::mem::take(array)));
            }
        }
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
        self.arrays.push(Held::Own(Array::default()));
        Value::Array(self.arrays.len() as u32 - 1)
    }

    pub(super) fn drop_arrays_from(&mut self, first: usize) {
        self.bytes -= self.arrays.drain(first..).map(|array| ARRAY_BYTES + array.get().bytes).sum::<usize>();
    }

    pub(super) fn elements(&self, array: &Value) -> Result<&Elements, Trap> {
        Ok(&self.arrays[index(array)?].get().elements)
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

    #[inline]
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

    #[inline]
    fn change(&mut self, array: &Value, edit: impl FnOnce(&mut Array)) -> Result<(), Trap> {
        let array = self.arrays[index(array)?].get_mut();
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
