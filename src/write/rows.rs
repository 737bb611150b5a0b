//! Rows as text.
//!
//! A row of a diagram is three copies of fixed size, each overwriting the excess of the one before: the
//! leading indexes, rendered when they change; the lane's [`Suffix`]; and the cost.

use std::ops::Range;

use super::numbers::{NUMBER_ROOM, room_at, write_number};
use super::output::{Output, SPARE};
use super::suffixes::{Suffix, Suffixes};
use crate::diagram::{Diagram, Slice};
use crate::math::Cost;
use crate::tabulate::Listed;
use crate::vm::{Batch, Layout, MAX_LANES};

/// The size of those copies, for most rows and for wide ones. Longer prefixes take the plain way.
const NARROW: usize = 16;
const WIDE: usize = 32;

/// What writing a row may touch.
const ROW_ROOM: usize = 2 * WIDE + NUMBER_ROOM;
const _: () = assert!((MAX_LANES + 1) * ROW_ROOM <= SPARE);

#[derive(Clone, Copy)]
pub(super) struct Punctuation {
    pub before_row: Option<u8>,
    pub after_index: u8,
    pub after_cost: u8,
}

/// One thread's means of writing rows. The methods return how many they have written.
pub(super) struct RowWriter {
    punctuation: Punctuation,
    /// What forbidden is written as.
    ub: u64,
    suffixes: Suffixes,
    prefix: Prefix,
}

impl RowWriter {
    pub fn new(punctuation: Punctuation, ub: u64) -> Self {
        Self { punctuation, ub, suffixes: Suffixes::default(), prefix: Prefix::default() }
    }

    pub fn listed(&self, out: &mut Output, listed: &Listed, arity: usize, rows: Range<usize>) -> u64 {
        let Self { punctuation: Punctuation { before_row, after_index, after_cost }, ub, .. } = *self;
        let mut fields = listed.fields(arity, rows.start);
        let rows_at_once = SPARE / 4 / (NUMBER_ROOM * (arity + 2));
        if rows_at_once == 0 {
            for _ in rows.clone() {
                out.bytes(before_row.as_slice());
                (0..arity).for_each(|_| out.number(fields.index(), after_index));
                out.number(fields.cost().or(ub), after_cost);
            }
            return rows.len() as u64;
        }
        for first in rows.clone().step_by(rows_at_once) {
            out.fill(move |buffer| {
                let (mut fields, mut at) = (listed.fields(arity, first), 0);
                for _ in first..rows.end.min(first + rows_at_once) {
                    if let Some(byte) = before_row {
                        buffer[at] = byte;
                        at += 1;
                    }
                    for _ in 0..arity {
                        at += write_number(room_at(buffer, at), fields.index().into(), after_index);
                    }
                    at += write_number(room_at(buffer, at), fields.cost().or(ub), after_cost);
                }
                at
            });
        }
        rows.len() as u64
    }

    pub fn diagram(
        &mut self,
        out: &mut Output,
        diagram: &Diagram,
        layout: &Layout,
        default: Cost,
        slice: Option<Slice>,
    ) -> u64 {
        let Self { punctuation, ub, suffixes, prefix } = self;
        let (outer, separator) = (layout.outer(), punctuation.after_index);
        let suffixes = suffixes.of(&layout.sizes()[layout.digits()..], separator);
        let group = Group { suffixes, default, ub: *ub, after_cost: punctuation.after_cost };
        prefix.reset(layout.digits(), punctuation.before_row);
        let mut rows = 0;
        _ = diagram.walk(layout, default, slice, |counter, unchanged, mut batch| {
            (unchanged..outer).for_each(|variable| prefix.set(variable, counter[variable], separator));
            let Some(&window) = counter.get(outer) else {
                rows += group.write(out, prefix, batch, 0);
                return out.go_on();
            };
            // Each value in the window has a group of lanes, and goes into the prefix.
            let (indexes, mut passed) = (layout.window_indexes(window), 0);
            while let Some(offset) =
                batch.next_group(suffixes.len(), passed, default).filter(|&offset| offset < indexes.len())
            {
                prefix.set(outer, (indexes.start + offset) as u32, separator);
                let first = offset * suffixes.len();
                rows += group.write(out, prefix, batch.take(first..first + suffixes.len()), first);
                passed = offset + 1;
            }
            out.go_on()
        });
        rows
    }
}

/// The text of the indexes that are the same in a whole group.
#[derive(Default)]
struct Prefix {
    /// With spare bytes after it.
    text: Vec<u8>,
    /// Where the text of each variable starts, and then where the last one ends.
    starts: Vec<usize>,
}

impl Prefix {
    fn reset(&mut self, variables: usize, before_row: Option<u8>) {
        before_row.as_slice().clone_into(&mut self.text);
        self.starts.clear();
        self.starts.resize(variables + 1, self.text.len());
        self.text.resize(variables * NUMBER_ROOM + 2 * WIDE, 0);
    }

    /// The variables after this one must be set again.
    #[inline(always)]
    fn set(&mut self, variable: usize, index: u32, separator: u8) {
        let start = self.starts[variable];
        self.starts[variable + 1] =
            start + write_number(room_at(&mut self.text, start), index.into(), separator);
    }
}

/// Writes the lanes in which only the variables that lie wholly within a batch change.
#[derive(Clone, Copy)]
struct Group<'a> {
    suffixes: &'a [Suffix],
    default: Cost,
    ub: u64,
    after_cost: u8,
}

impl Group<'_> {
    /// `batch` holds the group's lanes, which are numbered from `first`.
    #[inline(always)]
    fn write(self, out: &mut Output, prefix: &Prefix, batch: Batch, first: usize) -> u64 {
        let (length, longest_suffix) =
            (prefix.starts[prefix.starts.len() - 1], self.suffixes[self.suffixes.len() - 1].length());
        let rows = if length.max(longest_suffix) < NARROW {
            self.write_in_pieces::<NARROW>(out, &prefix.text, length, batch, first)
        } else if length < WIDE {
            self.write_in_pieces::<WIDE>(out, &prefix.text, length, batch, first)
        } else {
            batch.for_each_row(first, self.suffixes, self.default, |suffix, cost| {
                out.bytes(&prefix.text[..length]);
                out.bytes(&suffix.0[..suffix.length()]);
                out.number(cost.or(self.ub), self.after_cost);
            })
        };
        rows as u64
    }

    /// Not inlined, so that its loops have all the processor's registers.
    #[inline(never)]
    fn write_in_pieces<const PIECE: usize>(
        self,
        out: &mut Output,
        prefix: &[u8],
        length: usize,
        batch: Batch,
        first: usize,
    ) -> usize {
        let Self { suffixes, default, ub, after_cost } = self;
        let (prefix, mut rows) = (*prefix.first_chunk::<PIECE>().expect("the prefix has spare bytes"), 0);
        out.fill(|buffer| {
            let mut at = 0;
            rows = match batch {
                // The commonest batch has one cost in all its rows.
                Batch::Pair { usual, rare, lanes }
                    if usual == default && rare.or(ub) < 10_u64.pow(NARROW as u32 - 1) =>
                {
                    let mut text = [0; NUMBER_ROOM];
                    let cost_length = write_number(&mut text, rare.or(ub), after_cost);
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
                        at = cost_at + write_number(room, cost.or(ub), after_cost);
                    },
                ),
            };
            at
        });
        rows
    }
}

/// Writes a row's indexes at `at`. Returns the room for its cost, and where that is.
#[inline(always)]
fn start_row<'a, const PIECE: usize>(
    buffer: &'a mut [u8],
    at: usize,
    prefix: &[u8; PIECE],
    length: usize,
    suffix: &Suffix,
) -> (&'a mut [u8; NUMBER_ROOM], usize) {
    let room = room_at::<ROW_ROOM>(buffer, at);
    *room_at(room, 0) = *prefix;
    // Both lengths are below a piece. Saying so spares two bounds checks.
    let length = length % PIECE;
    room[length..][..PIECE].copy_from_slice(&suffix.0[..PIECE]);
    let length = length + suffix.length() % PIECE;
    (room_at(room, length), at + length)
}
