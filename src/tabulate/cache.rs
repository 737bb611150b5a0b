//! Which constraint tabulates each formula that has been seen lately.

use std::hash::BuildHasher;
use std::sync::Mutex;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::base::parallel::lock;

const SHARDS: usize = 32;

/// What an entry takes in the hash table, which is on average half empty.
const SLOT_BYTES: usize = 10;

pub(super) struct Cache {
    hasher: RandomState,
    shards: [Mutex<Shard>; SHARDS],
    shard_bytes: usize,
}

/// On cache lines of its own, since threads lock the shards all the time.
#[derive(Default)]
#[repr(align(128))]
struct Shard {
    /// Where each record starts. This is small enough to stay in the processor's cache.
    starts: HashTable<u32>,
    /// Each is an owner, the length of a signature, and the signature.
    records: Vec<u8>,
}

fn record(records: &[u8], start: u32) -> (u32, &[u8]) {
    let (header, rest) = records[start as usize..].split_at(size_of::<[u32; 2]>());
    let [owner, length]: [u32; 2] = bytemuck::pod_read_unaligned(header);
    (owner, &rest[..length as usize])
}

impl Cache {
    pub fn new(bytes: usize) -> Self {
        Self { hasher: RandomState::default(), shards: Default::default(), shard_bytes: bytes / SHARDS }
    }

    /// The constraint that tabulates this signature. If none does yet, that is now `claimant`.
    pub fn owner(&self, signature: &[u8], claimant: u32) -> u32 {
        let hash = self.hasher.hash_one(signature);
        let Shard { starts, records } = &mut *lock(&self.shards[(hash >> 32) as usize % SHARDS]);
        if let Some(&start) = starts.find(hash, |&start| record(records, start).1 == signature) {
            return record(records, start).0;
        }
        // A full shard starts afresh: formulas that recur soon come back.
        if records.len() + starts.len() * SLOT_BYTES > self.shard_bytes {
            starts.clear();
            records.clear();
        }
        if let Ok(length) = u32::try_from(signature.len()) {
            let start = records.len() as u32;
            records.extend_from_slice(bytemuck::bytes_of(&[claimant, length]));
            records.extend_from_slice(signature);
            starts.insert_unique(hash, start, |&start| self.hasher.hash_one(record(records, start).1));
        }
        claimant
    }
}
