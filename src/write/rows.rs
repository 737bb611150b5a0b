//! Rows as text.
//!
//! A row of a diagram is three or four copies of fixed size, each overwriting the excess of the one before:
//! the counter's digits, rendered when they change; the lane's [`Suffix`]; and the cost.

use std::ops::{ControlFlow, Range};

use super::numbers::{NUMBER_ROOM, room_at, write_number};
use super::output::{Output, SPARE};
use super::suffixes::{SUFFIX_BYTES, Suffix, Suffixes};
use crate::diagram::{Diagram, Slice};
use crate::isa::Isa;
use crate::math::Cost;
use crate::tabulate::Listed;
use crate::vm::{Batch, Layout, MAX_LANES};

/// A prefix of up to this many bytes is copied in one go.
const SHORT_PREFIX: usize = 32;

/// Lengths are masked to this, which tells the compiler that a row stays within `ROW_ROOM`.
const LENGTH_MASK: usize = 31;
const ROW_ROOM: usize = 3 * LENGTH_MASK + NUMBER_ROOM;
const _: () = assert!(SUFFIX_BYTES <= LENGTH_MASK && (MAX_LANES + 1) * ROW_ROOM <= SPARE);

#[derive(Clone, Copy)]
pub(super) struct Punctuation {
    pub before_row: &'static [u8],
    pub after_index: u8,
    pub after_cost: u8,
}

/// One thread's means of writing rows. The methods return how many they have written.
pub(super) struct RowWriter {
    isa: Isa,
    style: Style,
    suffixes: Suffixes,
    prefix: Prefix,
}

#[derive(Clone, Copy)]
struct Style {
    punctuation: Punctuation,
    /// What forbidden is written as.
    ub: u64,
}

/// The text of the counter's digits.
#[derive(Default)]
struct Prefix {
    text: Vec<u8>,
    /// Where the text of each digit starts, and then where the last one ends.
    starts: Vec<usize>,
}

impl RowWriter {
    pub fn new(isa: Isa, punctuation: Punctuation, ub: u64) -> Self {
        Self {
            isa,
            style: Style { punctuation, ub },
            suffixes: Suffixes::default(),
            prefix: Prefix::default(),
        }
    }

    /// Writes `rows`, of the `total` that `listed` has.
    pub fn listed(
        &self,
        out: &mut Output,
        listed: &Listed,
        arity: usize,
        total: usize,
        rows: Range<usize>,
    ) -> u64 {
        let Style { punctuation: Punctuation { before_row, after_index, after_cost }, ub } = self.style;
        let cost = |row| listed.cost(total * arity, row).or(ub);
        let rows_at_once = SPARE / 4 / (NUMBER_ROOM * (arity + 2));
        if rows_at_once == 0 {
            for row in rows.clone() {
                out.bytes(before_row);
                (row * arity..(row + 1) * arity)
                    .for_each(|position| out.number(listed.index(position), after_index));
                out.number(cost(row), after_cost);
            }
            return rows.len() as u64;
        }
        for first in rows.clone().step_by(rows_at_once) {
            out.fill(|buffer| {
                let mut at = 0;
                for row in first..rows.end.min(first + rows_at_once) {
                    for &byte in before_row {
                        buffer[at] = byte;
                        at += 1;
                    }
                    for position in row * arity..(row + 1) * arity {
                        at += write_number(room_at(buffer, at), listed.index(position).into(), after_index);
                    }
                    at += write_number(room_at(buffer, at), cost(row), after_cost);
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
        let Self { isa, style, suffixes, prefix } = self;
        let suffixes = suffixes.of(layout, style.punctuation.after_index);
        prefix.reset(layout.outer(), style.punctuation.before_row);
        let mut rows = 0;
        _ = diagram.walk(layout, default, slice, |counter, unchanged, batch| {
            let prefix = prefix.update(&counter[..layout.outer()], unchanged, style.punctuation.after_index);
            let window = layout.window().map(|_| layout.window_indexes(counter[layout.outer()]).start as u64);
            let rows_of = BatchRows {
                style: *style,
                suffixes: &suffixes[..layout.lanes_at(counter)],
                window,
                batch,
                default,
            };
            rows += isa.run(
                #[inline(always)]
                || rows_of.write(out, prefix),
            );
            if out.is_wanted() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        rows
    }
}

impl Prefix {
    fn reset(&mut self, digits: usize, before_row: &[u8]) {
        before_row.clone_into(&mut self.text);
        self.text.resize(before_row.len() + digits * NUMBER_ROOM + SHORT_PREFIX, 0);
        self.starts.clear();
        self.starts.resize(digits + 1, before_row.len());
    }

    /// Returns the text, with spare bytes after it, and its length.
    #[inline(always)]
    fn update(&mut self, digits: &[u32], unchanged: usize, separator: u8) -> (&[u8], usize) {
        for (digit, &value) in digits.iter().enumerate().skip(unchanged) {
            let start = self.starts[digit];
            self.starts[digit + 1] =
                start + write_number(room_at(&mut self.text, start), value.into(), separator);
        }
        (&self.text, self.starts[digits.len()])
    }
}

#[derive(Clone, Copy)]
struct BatchRows<'a> {
    style: Style,
    /// One for each lane of this batch.
    suffixes: &'a [Suffix],
    /// The first index of its window.
    window: Option<u64>,
    batch: Batch<'a>,
    default: Cost,
}

impl BatchRows<'_> {
    #[inline(always)]
    fn write(self, out: &mut Output, (prefix, length): (&[u8], usize)) -> u64 {
        let Style { punctuation, ub } = self.style;
        let any_cost = |room: &mut [u8; NUMBER_ROOM], cost: Cost| {
            write_number(room, cost.or(ub), punctuation.after_cost)
        };
        let mut rows = 0;
        let Some(&short) = prefix.first_chunk::<SHORT_PREFIX>().filter(|_| length <= LENGTH_MASK) else {
            self.batch.for_each_row(self.suffixes.len(), self.default, |lane, cost| {
                out.bytes(&prefix[..length]);
                out.fill(|buffer| self.row(room_at(buffer, 0), 0, lane, |room| any_cost(room, cost)));
                rows += 1;
            });
            return rows;
        };
        out.fill(
            #[inline(always)]
            |buffer| {
                let mut at = 0;
                match self.batch {
                    // The commonest batch has one cost in all its rows.
                    Batch::Pair { usual, rare, lanes } if usual == self.default => {
                        let mut text = [0; NUMBER_ROOM];
                        let cost_length = any_cost(&mut text, rare);
                        for &lane in lanes {
                            at += self.row(start_row(buffer, at, &short), length, lane.into(), |room| {
                                *room = text;
                                cost_length
                            });
                        }
                        rows = lanes.len() as u64;
                    }
                    batch => batch.for_each_row(
                        self.suffixes.len(),
                        self.default,
                        #[inline(always)]
                        |lane, cost| {
                            at += self.row(start_row(buffer, at, &short), length, lane, |room| {
                                any_cost(room, cost)
                            });
                            rows += 1;
                        },
                    ),
                }
                at
            },
        );
        rows
    }

    /// Writes what follows a prefix of `length` bytes, and returns the length of the row.
    #[inline(always)]
    fn row(
        &self,
        room: &mut [u8; ROW_ROOM],
        length: usize,
        lane: usize,
        cost: impl FnOnce(&mut [u8; NUMBER_ROOM]) -> usize,
    ) -> usize {
        let suffix = &self.suffixes[lane];
        let mut at = length & LENGTH_MASK;
        if let Some(first) = self.window {
            let index = first + u64::from(suffix.offset);
            at += write_number(room_at(room, at), index, self.style.punctuation.after_index) & LENGTH_MASK;
        }
        *room_at(room, at) = suffix.text;
        at += usize::from(suffix.length) & LENGTH_MASK;
        at + cost(room_at(room, at))
    }
}

#[inline(always)]
fn start_row<'a>(buffer: &'a mut [u8], at: usize, prefix: &[u8; SHORT_PREFIX]) -> &'a mut [u8; ROW_ROOM] {
    let room = room_at::<ROW_ROOM>(buffer, at);
    room[..SHORT_PREFIX].copy_from_slice(prefix);
    room
}
