//! The text of the indexes within a batch, rendered once for all the batches of one shape.

use smallvec::SmallVec;

use super::numbers::{NUMBER_ROOM, write_number};
use crate::base::cache::Cache;
use crate::base::tuning::MAX_LANES;

/// The most lanes whose text a thread keeps.
const MAX_KEPT: usize = 16 * MAX_LANES;

/// The indexes of the variables that lie wholly within a batch, each with its separator. The last byte is
/// their length.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(super) struct Suffix(pub [u8; 32]);

impl Suffix {
    #[inline(always)]
    pub fn length(&self) -> usize {
        self.0[31].into()
    }

    #[inline]
    pub fn push(&mut self, text: &[u8]) {
        let start = self.length();
        self.0[..31][start..start + text.len()].copy_from_slice(text);
        self.0[31] += text.len() as u8;
    }
}

/// A suffix of up to seven bytes, with its length in the eighth. One load gets both.
#[derive(Clone, Copy)]
pub(super) struct ShortSuffix(u64);

/// Either form of suffix.
pub(super) trait SuffixText {
    /// Copies it, spoiling what follows, and returns its length, which is below `PIECE`.
    fn copy_to<const PIECE: usize>(&self, room: &mut [u8; PIECE]) -> usize;
}

impl SuffixText for Suffix {
    #[inline(always)]
    fn copy_to<const PIECE: usize>(&self, room: &mut [u8; PIECE]) -> usize {
        room.copy_from_slice(&self.0[..PIECE]);
        self.length() % PIECE
    }
}

impl SuffixText for ShortSuffix {
    #[inline(always)]
    fn copy_to<const PIECE: usize>(&self, room: &mut [u8; PIECE]) -> usize {
        room[..8].copy_from_slice(&self.0.to_le_bytes());
        (self.0 >> 56) as usize % PIECE
    }
}

/// A suffix for each lane of a group.
pub(super) struct GroupSuffixes {
    pub all: Vec<Suffix>,
    /// The same, if they are all short.
    pub short: Option<Vec<ShortSuffix>>,
}

// Boolean variables give the longest text: a digit and a separator for each doubling of the lanes.
const _: () = assert!(2 * (MAX_LANES.ilog2() as usize) < size_of::<Suffix>());

#[derive(Default)]
pub(super) struct Suffixes(Cache<SmallVec<[u32; 4]>, GroupSuffixes, MAX_KEPT>);

impl Suffixes {
    /// One for each tuple of variables with these `sizes`. `separator` is the same in every call.
    pub fn of(&mut self, sizes: &[u32], separator: u8) -> &GroupSuffixes {
        self.0.get_or_make(sizes.into(), |_| {
            let all = render(sizes, separator);
            let shorten = |suffix: &Suffix| {
                let text = u64::from_le_bytes(*suffix.0.first_chunk().filter(|_| suffix.length() < 8)?);
                Some(ShortSuffix(text | (suffix.length() as u64) << 56))
            };
            let (short, count) = (all.iter().map(shorten).collect(), all.len());
            (GroupSuffixes { all, short }, count)
        })
    }
}

fn render(sizes: &[u32], separator: u8) -> Vec<Suffix> {
    let extend = |mut suffix: Suffix, index: u32| {
        let mut digits = [0; NUMBER_ROOM];
        let length = write_number(&mut digits, index.into(), separator);
        suffix.push(&digits[..length]);
        suffix
    };
    sizes.iter().fold(vec![Suffix::default()], |shorter, &size| {
        shorter.into_iter().flat_map(|suffix| (0..size).map(move |index| extend(suffix, index))).collect()
    })
}
