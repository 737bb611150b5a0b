//! A map that bounds its memory by forgetting everything when it is full.
//!
//! Models repeat themselves within a line, so a finer rule for what to forget would gain nothing.

use std::borrow::Borrow;
use std::hash::Hash;

use foldhash::HashMap;

/// Each entry has a weight. The cache is full once those add up to more than `MOST`.
pub(crate) struct Cache<Key, Value, const MOST: usize> {
    entries: HashMap<Key, Value>,
    weight: usize,
}

impl<Key, Value, const MOST: usize> Default for Cache<Key, Value, MOST> {
    fn default() -> Self {
        Self { entries: HashMap::default(), weight: 0 }
    }
}

impl<Key: Hash + Eq, Value, const MOST: usize> Cache<Key, Value, MOST> {
    #[inline]
    pub fn get<Like: Hash + Eq + ?Sized>(&mut self, key: &Like) -> Option<&mut Value>
    where
        Key: Borrow<Like>,
    {
        self.entries.get_mut(key)
    }

    /// The value of `key`. If it has none, `make` gives that and its weight.
    #[inline]
    pub fn get_or_make(&mut self, key: Key, make: impl FnOnce(&Key) -> (Value, usize)) -> &mut Value {
        if self.weight > MOST && !self.entries.contains_key(&key) {
            self.entries.clear();
            self.weight = 0;
        }
        self.entries.entry(key).or_insert_with_key(|key| {
            let (value, weight) = make(key);
            self.weight += weight;
            value
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_new_key_empties_a_full_cache() {
        let mut cache = Cache::<u8, char, 5>::default();
        cache.get_or_make(1, |_| ('a', 3));
        cache.get_or_make(2, |_| ('b', 3));
        assert_eq!(*cache.get_or_make(1, |_| ('c', 3)), 'a');
        assert_eq!(*cache.get_or_make(3, |_| ('d', 3)), 'd');
        assert_eq!([1, 2, 3].map(|key| cache.get(&key).copied()), [None, None, Some('d')]);
    }
}
