//! The rows of subtrees that a large diagram reaches again and again, rendered once.
//!
//! The permutations of ten values have only 252 different subtrees under their first five. A row is then two copies: the
//! indexes that lead to its subtree, and its *tail*.

use std::ops::Range;

use super::buffer::{Buffer, SPARE};
use super::context::WriteContext;
use super::dialect::Punctuation;
use super::group::Prefix;
use super::numbers::{DecimalCache, NUMBER_ROOM, room_at, write_number};
use super::suffixes::Suffix;
use crate::tabulate::Table;
use crate::vm::diagram::{Diagram, RowCounts, Slice};
use crate::vm::run::Layout;

/// More tails than this would not stay in the cache.
const MAX_TAILS: u64 = 1 << 15;

/// A prefix and a tail are both shorter than this.
const PIECE: usize = size_of::<Suffix>();

pub(super) struct Tails {
    depth: usize,
    texts: Vec<Suffix>,
    /// By the number of a subtree, where its tails are.
    of_subtree: Vec<Range<u32>>,
}

impl Tails {
    /// Gives `None` if no depth has subtrees that recur enough, and whose rows are short enough.
    pub fn new(
        context: &WriteContext,
        table: &Table,
        diagram: &Diagram,
        layout: &Layout,
        counts: &RowCounts,
    ) -> Option<Self> {
        let (Punctuation { after_index, after_cost, .. }, scale) =
            (context.dialect.punctuation(), context.dialect.cost_scale());
        let mut costs = DecimalCache::new(after_cost, scale.places);
        let (costs, mut room) = (costs.prepare(0, 0), [0; NUMBER_ROOM]);

        let longest_cost = costs.write(&mut room, table.largest.max(context.network.ub));
        let bytes =
            |sizes: &[u32]| sizes.iter().map(|&size| (size - 1).max(1).ilog10() as usize + 2).sum::<usize>();
        let mut depths = (1..=layout.outer()).filter(|&depth| {
            let (above, below) = layout.sizes().split_at(depth);
            // One more byte may open the row.
            1 + bytes(above) < PIECE && bytes(below) + longest_cost < PIECE
        });
        let first = depths.next()?;
        let most_rows = MAX_TAILS.min(counts.total / context.tuning.tail_uses);
        let layer = diagram.highest_layer(layout, counts, first..first + 1 + depths.count(), most_rows)?;

        let depth = layer.first()?.depth();
        let (mut texts, mut of_subtree) =
            (Vec::new(), vec![0..0; layer.iter().map(|it| it.number()).max()? + 1]);
        for subtree in layer {
            let start = texts.len() as u32;
            diagram.for_each_row_under(subtree, layout, table.default, |tuple, cost| {
                let mut tail = Suffix::default();
                for &index in &tuple[depth..] {
                    let length = write_number(&mut room, index.into(), after_index);
                    tail.push(&room[..length]);
                }
                let length = costs.write(&mut room, scale.written(cost));
                tail.push(&room[..length]);
                texts.push(tail);
            });
            of_subtree[subtree.number()] = start..texts.len() as u32;
        }
        Some(Self { depth, texts, of_subtree })
    }

    /// Writes the subtrees whose first row is in `slice`, and returns how many rows they have.
    pub fn write(
        &self,
        out: &mut Buffer,
        punctuation: Punctuation,
        table: &Table,
        diagram: &Diagram,
        layout: &Layout,
        slice: Slice,
    ) -> u64 {
        let (mut prefix, mut rows) = (Prefix::default(), 0);
        prefix.reset(self.depth, punctuation.before_row);
        _ = diagram.walk_to(self.depth, layout, table.default, slice, |counter, unchanged, subtree| {
            for (variable, &index) in counter.iter().enumerate().skip(unchanged) {
                prefix.set(variable, index, punctuation.after_index);
            }
            let Range { start, end } = self.of_subtree[subtree.number()];
            for tails in self.texts[start as usize..end as usize].chunks(SPARE / (4 * PIECE)) {
                out.fill(|buffer| write_rows(room_at(buffer, 0), &prefix, tails));
            }
            rows += u64::from(end - start);
            out.check_cancelled()
        });
        rows
    }
}

/// Returns the bytes written.
#[inline(never)]
fn write_rows(buffer: &mut [u8; SPARE], prefix: &Prefix, tails: &[Suffix]) -> usize {
    let (text, length, mut at) = (prefix.piece::<PIECE>(), prefix.length() % PIECE, 0);
    for tail in tails {
        let room = room_at::<{ 2 * PIECE }>(buffer, at);
        *room_at(room, 0) = text;
        *room_at(room, length) = tail.0;
        at += length + tail.length();
    }
    at
}
