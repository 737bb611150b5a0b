//! The subtrees explored so far, by the state in which they were entered.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::NodeId;

#[derive(Default)]
pub(super) struct Memo {
    hasher: RandomState,
    entries: HashTable<Entry>,
    /// Each key is a depth, then the bits of that depth's state.
    keys: Vec<u64>,
}

/// A key that was not found, and waits for its subtree.
#[derive(Clone, Copy)]
pub(super) struct Key {
    hash: u64,
    start: u32,
}

struct Entry {
    key: Key,
    node: NodeId,
    /// What exploring the subtree took.
    work: u64,
}

impl Memo {
    pub fn clear(&mut self) {
        self.entries.clear();
        self.keys.clear();
    }

    pub fn bytes(&self) -> usize {
        self.entries.len() * size_of::<Entry>() + size_of_val(&self.keys[..])
    }

    /// The subtree and the work that it saves, or else the key under which to remember it.
    #[inline]
    pub fn find(&mut self, depth: usize, state: impl Iterator<Item = f64>) -> Result<(NodeId, u64), Key> {
        let start = self.keys.len();
        self.keys.push(depth as u64);
        self.keys.extend(state.map(f64::to_bits));
        let key = &self.keys[start..];
        let hash = self.hasher.hash_one(key);
        // Keys of one depth have one length.
        let is_it =
            |entry: &Entry| key.iter().zip(&self.keys[entry.key.start as usize..]).all(|(a, b)| a == b);
        let Some(&Entry { node, work, .. }) = self.entries.find(hash, is_it) else {
            return Err(Key { hash, start: start as u32 });
        };
        self.keys.truncate(start);
        Ok((node, work))
    }

    pub fn remember(&mut self, key: Key, node: NodeId, work: u64) {
        self.entries.insert_unique(key.hash, Entry { key, node, work }, |entry| entry.key.hash);
    }
}
