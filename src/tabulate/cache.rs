//! Which constraint tabulates each formula that has been seen lately.

use std::hash::BuildHasher;
use std::sync::Mutex;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::parallel::lock;

const SHARDS: usize = 32;

pub(super) struct Cache {
    hasher: RandomState,
    shards: [Mutex<Shard>; SHARDS],
    shard_bytes: usize,
}

/// On cache lines of its own, since threads lock the shards all the time.
#[derive(Default)]
#[repr(align(128))]
struct Shard {
    entries: HashTable<Entry>,
    signatures: Vec<u8>,
}

struct Entry {
    start: usize,
    end: usize,
    owner: u32,
}

impl Cache {
    pub fn new(bytes: usize) -> Self {
        Self { hasher: RandomState::default(), shards: Default::default(), shard_bytes: bytes / SHARDS }
    }

    /// The constraint that tabulates this signature. If none does yet, that is now `claimant`.
    pub fn owner(&self, signature: &[u8], claimant: u32) -> u32 {
        let hash = self.hasher.hash_one(signature);
        let Shard { entries, signatures } = &mut *lock(&self.shards[(hash >> 32) as usize % SHARDS]);
        // A full shard starts afresh: formulas that recur soon come back.
        if signatures.len() + 2 * entries.len() * size_of::<Entry>() > self.shard_bytes
            && entries.find(hash, |entry| &signatures[entry.start..entry.end] == signature).is_none()
        {
            entries.clear();
            signatures.clear();
        }
        let start = signatures.len();
        let signature_of = |entry: &Entry| &signatures[entry.start..entry.end];
        let entry = entries.entry(
            hash,
            |entry| signature_of(entry) == signature,
            |entry| self.hasher.hash_one(signature_of(entry)),
        );
        let owner =
            entry.or_insert(Entry { start, end: start + signature.len(), owner: claimant }).get().owner;
        if owner == claimant {
            signatures.extend_from_slice(signature);
        }
        owner
    }
}
