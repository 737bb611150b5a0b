//! The innermost loops of writing.
//!
//! A row of a diagram is three copies of fixed size, each overwriting the excess of the one before: the
//! leading indexes, rendered when they change; the lane's [`Suffix`]; and the cost.

use super::buffer::{Buffer, SPARE};
use super::costs::CostScale;
use super::numbers::{Decimals, NUMBER_ROOM, room_at, write_if_short, write_number};
use super::suffixes::{ShortSuffix, Suffix, SuffixText};
use crate::base::tuning::MAX_LANES;
use crate::expr::math::Cost;
use crate::vm::run::Batch;

/// The size of those copies, for most rows and for wide ones. Longer prefixes take the plain way.
const NARROW: usize = 16;
const WIDE: usize = 32;

/// What writing a row may touch.
const ROW_ROOM: usize = 2 * WIDE + NUMBER_ROOM;
const _: () = assert!((MAX_LANES + 1) * ROW_ROOM <= SPARE);

/// The text of the indexes that are the same in a whole group.
#[derive(Default)]
pub(super) struct Prefix {
    /// With spare bytes after it.
    text: Vec<u8>,
    /// Where the text of each variable starts, and then where the last one ends.
    starts: Vec<usize>,
}

impl Prefix {
    pub fn reset(&mut self, variables: usize, before_row: Option<u8>) {
        before_row.as_slice().clone_into(&mut self.text);
        self.starts.clear();
        self.starts.resize(variables + 1, self.text.len());
        self.text.resize(variables * NUMBER_ROOM + 2 * WIDE, 0);
    }

    #[inline(always)]
    pub fn length(&self) -> usize {
        self.starts[self.starts.len() - 1]
    }

    /// The prefix's text, and whatever follows that.
    #[inline(always)]
    pub fn piece<const PIECE: usize>(&self) -> [u8; PIECE] {
        *self.text.first_chunk().expect("the prefix has spare bytes")
    }

    /// The variables after this one must be set again.
    #[inline(always)]
    pub fn set(&mut self, variable: usize, index: u32, separator: u8) {
        let start = self.starts[variable];
        self.starts[variable + 1] =
            start + write_number(room_at(&mut self.text, start), index.into(), separator);
    }
}

/// Writes the lanes in which only the variables that lie wholly within a batch change.
#[derive(Clone, Copy)]
pub(super) struct Group<'a> {
    pub suffixes: &'a [Suffix],
    pub short_suffixes: Option<&'a [ShortSuffix]>,
    pub default: Cost,
    /// The table's largest cost.
    pub largest: u64,
    pub scale: CostScale,
    pub costs: Decimals<'a>,
}

impl Group<'_> {
    /// `batch` holds the group's lanes, which are numbered from `first`.
    #[inline(always)]
    pub fn write(self, out: &mut Buffer, prefix: &Prefix, batch: Batch, first: usize) -> u64 {
        let (length, longest_suffix) = (prefix.length(), self.suffixes[self.suffixes.len() - 1].length());
        let mut rows = 0;
        if length < WIDE {
            out.fill(|buffer| {
                let write = if length.max(longest_suffix) < NARROW {
                    Self::write_in_pieces::<NARROW>
                } else {
                    Self::write_in_pieces::<WIDE>
                };
                let bytes;
                (bytes, rows) = write(&self, buffer, prefix, batch, first);
                bytes
            });
        } else {
            rows = batch.for_each_row(first, self.suffixes, self.default, |suffix, cost| {
                out.bytes(&prefix.text[..length]);
                out.bytes(&suffix.0[..suffix.length()]);
                out.fill(|room| self.costs.write(room_at(room, 0), self.scale.written(cost)));
            });
        }
        rows as u64
    }

    /// Returns the bytes and the rows written. Not inlined, so that its loops have all the processor's registers.
    #[inline(never)]
    fn write_in_pieces<const PIECE: usize>(
        &self,
        buffer: &mut [u8],
        prefix: &Prefix,
        batch: Batch,
        first: usize,
    ) -> (usize, usize) {
        let Self { suffixes, default, scale, costs, .. } = *self;
        let buffer: &mut [u8; SPARE] = room_at(buffer, 0);
        let (length, prefix, mut at) = (prefix.length(), prefix.piece::<PIECE>(), 0);
        if let Batch::Dense(dense) = batch {
            let written = match self.short_suffixes {
                Some(short) => self.write_dense(buffer, &prefix, length, short, dense),
                None => self.write_dense(buffer, &prefix, length, suffixes, dense),
            };
            if let Some(written) = written {
                return written;
            }
        }
        let rows = match batch {
            // The commonest batch has one cost in all its rows.
            Batch::Pair { usual, rare, lanes }
                if usual == default && scale.written(rare) < 10_u64.pow(NARROW as u32 - 2) =>
            {
                let mut text = [0; NUMBER_ROOM];
                let cost_length = costs.write(&mut text, scale.written(rare));
                for &lane in lanes {
                    let (room, cost_at) =
                        start_row(buffer, at, &prefix, length, &suffixes[usize::from(lane) - first]);
                    room[..NARROW].copy_from_slice(&text[..NARROW]);
                    at = cost_at + cost_length;
                }
                lanes.len()
            }
            _ => batch.for_each_row(
                first,
                suffixes,
                default,
                #[inline(always)]
                |suffix, cost| {
                    let (room, cost_at) = start_row(buffer, at, &prefix, length, suffix);
                    at = cost_at + costs.write(room, scale.written(cost));
                },
            ),
        };
        (at, rows)
    }

    /// Takes the costs' text from the cache if it has them all, and otherwise makes it. Gives up at a cost for which
    /// that is not quick.
    #[inline(always)]
    fn write_dense<const PIECE: usize>(
        &self,
        buffer: &mut [u8; SPARE],
        prefix: &[u8; PIECE],
        length: usize,
        suffixes: &[impl SuffixText],
        dense: &[i32],
    ) -> Option<(usize, usize)> {
        let Self { largest, scale, costs, .. } = *self;
        // Forbidden becomes a number that neither way takes.
        let (number, cached) = (|cost: i32| u64::from(cost.cast_unsigned()), costs.up_to(scale.cap));
        match costs.after_whole() {
            Some(after) if !costs.has(largest) && largest <= scale.cap => {
                self.dense_rows(buffer, prefix, length, suffixes, dense, move |room, cost| {
                    write_if_short(room, number(cost), after)
                })
            }
            _ => self.dense_rows(buffer, prefix, length, suffixes, dense, move |room, cost| {
                cached.write_if_cached(room, number(cost))
            }),
        }
    }

    /// With no call in it, the loop runs twice as fast.
    #[inline(never)]
    fn dense_rows<const PIECE: usize>(
        &self,
        buffer: &mut [u8; SPARE],
        prefix: &[u8; PIECE],
        length: usize,
        suffixes: &[impl SuffixText],
        dense: &[i32],
        write_cost: impl Fn(&mut [u8; NUMBER_ROOM], i32) -> Option<usize>,
    ) -> Option<(usize, usize)> {
        let (prefix, default, mut at, mut rows) = (*prefix, self.default, 0, dense.len());
        for (suffix, &cost) in suffixes.iter().zip(dense) {
            if Cost::from(cost) == default {
                std::hint::cold_path();
                rows -= 1;
                continue;
            }
            let (room, cost_at) = start_row(buffer, at, &prefix, length, suffix);
            at = cost_at + write_cost(room, cost)?;
        }
        Some((at, rows))
    }
}

/// Writes a row's indexes at `at`. Returns the room for its cost, and where that is.
#[inline(always)]
fn start_row<'a, const PIECE: usize>(
    buffer: &'a mut [u8; SPARE],
    at: usize,
    prefix: &[u8; PIECE],
    length: usize,
    suffix: &impl SuffixText,
) -> (&'a mut [u8; NUMBER_ROOM], usize) {
    let room = room_at::<ROW_ROOM>(buffer, at);
    *room_at(room, 0) = *prefix;
    // Both lengths are below a piece. Saying so spares two bounds checks.
    let length = length % PIECE;
    let length = length + suffix.copy_to::<PIECE>(room_at(room, length));
    (room_at(room, length), at + length)
}
