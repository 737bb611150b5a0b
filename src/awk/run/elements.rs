//! The elements of an awk array. Most arrays are filled in order from 0 or 1, and those need no hashing.

use foldhash::HashMap;

use super::value::{Key, Value};

/// A list of more places than this must have a quarter of them in use.
const SHORT: usize = 64;

#[derive(Clone, Debug, Default)]
pub(super) struct Elements {
    /// By key, from 0. The hash table has none of these keys.
    list: Vec<Option<Value>>,
    listed: usize,
    hashed: HashMap<Key, Value>,
}

impl Elements {
    pub fn len(&self) -> usize {
        self.listed + self.hashed.len()
    }

    /// The places that going through all the elements visits.
    pub fn places(&self) -> usize {
        self.list.len() + self.hashed.capacity()
    }

    #[inline]
    fn place(&self, key: &Key) -> Option<usize> {
        let Key::Whole(whole) = *key else { return None };
        usize::try_from(whole).ok().filter(|&place| place < self.list.len())
    }

    #[inline]
    pub fn get(&self, key: &Key) -> Option<&Value> {
        match self.place(key) {
            Some(place) => self.list[place].as_ref(),
            None => self.hashed.get(key),
        }
    }

    /// Returns the former value.
    #[inline]
    pub fn insert(&mut self, key: Key, value: Value) -> Option<Value> {
        if self.list.is_empty() && key == Key::Whole(1) {
            self.grow();
        }
        if key == Key::Whole(self.list.len() as i64) {
            self.grow();
        }
        let Some(place) = self.place(&key) else { return self.hashed.insert(key, value) };
        let old = self.list[place].replace(value);
        self.listed += usize::from(old.is_none());
        old
    }

    #[inline]
    fn grow(&mut self) {
        let key = Key::Whole(self.list.len() as i64);
        let element = if self.hashed.is_empty() { None } else { self.hashed.remove(&key) };
        self.listed += usize::from(element.is_some());
        self.list.push(element);
    }

    pub fn remove(&mut self, key: &Key) -> Option<Value> {
        let Some(place) = self.place(key) else { return self.hashed.remove(key) };
        let old = self.list[place].take();
        self.listed -= usize::from(old.is_some());
        // An array that is used as a queue must not keep a place for all that has passed through it.
        if self.list.len() > SHORT.max(4 * self.listed) {
            let listed = (0..).zip(std::mem::take(&mut self.list));
            self.hashed.extend(listed.filter_map(|(key, value)| Some((Key::Whole(key), value?))));
            self.listed = 0;
        }
        old
    }

    /// Scratch arrays are cleared on every call, and keep a little room.
    pub fn clear(&mut self) {
        self.list.clear();
        self.list.shrink_to(SHORT);
        self.listed = 0;
        self.hashed.clear();
        self.hashed.shrink_to(SHORT);
    }

    /// The first key and all the values, if there are some and their keys count up from 0 or 1.
    pub fn in_order(&self) -> Option<(i64, impl Iterator<Item = &Value>)> {
        let first = usize::from(self.list.first()?.is_none());
        let is_full = self.hashed.is_empty() && self.listed > 0 && first + self.listed == self.list.len();
        is_full.then(|| (first as i64, self.list.iter().flatten()))
    }

    /// In no particular order.
    pub fn iter(&self) -> impl Iterator<Item = (Key, &Value)> {
        let listed =
            (0..).zip(&self.list).filter_map(|(key, value)| Some((Key::Whole(key), value.as_ref()?)));
        listed.chain(self.hashed.iter().map(|(key, value)| (key.clone(), value)))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn it_behaves_as_a_map_in_any_order_of_use() {
        let number = |value: &Value| value.number().unwrap();
        for mut rng in (0..200).map(fastrand::Rng::with_seed) {
            let (mut elements, mut plain, mut whole) = (Elements::default(), BTreeMap::new(), 0);
            for _ in 0..12 {
                // Runs of keys in order make the list grow and empty.
                let (is_removing, start) =
                    (rng.u8(..3) == 0, [-1, 0, 1, whole, rng.i64(2..200)][rng.usize(..5)]);
                whole = start + rng.i64(1..150);
                for key in (start..whole).map(Key::Whole) {
                    assert_eq!(elements.get(&key).map(number), plain.get(&key).copied());
                    let value = rng.f64();
                    if is_removing {
                        assert_eq!(elements.remove(&key).as_ref().map(number), plain.remove(&key));
                    } else {
                        assert_eq!(
                            elements.insert(key.clone(), Value::Number(value)).as_ref().map(number),
                            plain.insert(key, value)
                        );
                    }
                }
                assert_eq!((elements.len(), elements.iter().count()), (plain.len(), plain.len()));
                assert_eq!(
                    elements.iter().map(|(key, value)| (key, number(value))).collect::<BTreeMap<_, _>>(),
                    plain
                );
                assert!(elements.list.len() <= SHORT.max(4 * elements.len()));
            }
        }
    }
}
