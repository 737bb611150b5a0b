//! Finds the costs that may occur more than once in a table, in a few bits for each.

/// Two Bloom filters. A cost that is met is put in the first or, if it seems to be there already, in the second.
pub(super) struct Sieve {
    seen: Filter,
    repeated: Filter,
}

/// A set that may seem to have more than it has. Each member sets four bits of one word, for one visit to memory.
pub(super) struct Filter(Vec<u64>);

impl Sieve {
    pub fn new(bytes: usize, tuples: u64) -> Self {
        // With two bytes for each tuple, mistakes are rare already.
        let words = (bytes as u64).min(tuples.saturating_mul(2)) as usize / size_of::<u64>();
        Self { seen: Filter(vec![0; 1 + words - words / 6]), repeated: Filter(vec![0; 1 + words / 6]) }
    }

    #[inline(always)]
    pub fn add(&mut self, ordinal: u64, tuples: u64) {
        if self.seen.insert(ordinal) || tuples > 1 {
            self.repeated.insert(ordinal);
        }
    }

    /// Every cost that has more than one tuple, and a few others.
    pub fn into_repeated(self) -> Filter {
        self.repeated
    }
}

impl Filter {
    #[inline(always)]
    fn word_and_bits(&self, ordinal: u64) -> (usize, u64) {
        let mix = |word: u64| (word ^ word >> 31).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let hash = mix(mix(ordinal));
        let bits = (0..4).fold(0, |bits, field| bits | 1 << (hash >> (8 + 6 * field) & 63));
        (((u128::from(hash) * self.0.len() as u128) >> u64::BITS) as usize, bits)
    }

    #[inline(always)]
    pub fn has(&self, ordinal: u64) -> bool {
        let (word, bits) = self.word_and_bits(ordinal);
        self.0[word] & bits == bits
    }

    /// Returns whether it seemed to have `ordinal` before.
    #[inline(always)]
    fn insert(&mut self, ordinal: u64) -> bool {
        let (word, bits) = self.word_and_bits(ordinal);
        let before = self.0[word];
        self.0[word] |= bits;
        before & bits == bits
    }
}
