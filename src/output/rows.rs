//! A table's rows as text, from a list or from a diagram.

use std::ops::Range;

use super::buffer::{Buffer, SPARE};
use super::costs::CostScale;
use super::dialect::Punctuation;
use super::group::{Group, Prefix};
use super::numbers::{DecimalCache, NUMBER_ROOM, room_at};
use super::suffixes::{GroupSuffixes, Suffixes};
use crate::tabulate::Table;
use crate::vm::diagram::{Diagram, Slice};
use crate::vm::run::Layout;

/// One thread's means of writing rows. The methods return how many they have written.
pub(super) struct RowWriter {
    punctuation: Punctuation,
    scale: CostScale,
    indexes: DecimalCache,
    costs: DecimalCache,
    suffixes: Suffixes,
    prefix: Prefix,
}

impl RowWriter {
    pub fn new(punctuation: Punctuation, scale: CostScale) -> Self {
        let (indexes, costs) = (
            DecimalCache::new(punctuation.after_index, 0),
            DecimalCache::new(punctuation.after_cost, scale.places),
        );
        Self { punctuation, scale, indexes, costs, suffixes: Suffixes::default(), prefix: Prefix::default() }
    }

    pub fn listed(&mut self, out: &mut Buffer, table: &Table, arity: usize, rows: Range<u64>) -> u64 {
        let (listed, rows) =
            (table.row_list().expect("the rows are listed"), rows.start as usize..rows.end as usize);
        let Self { punctuation: Punctuation { before_row, after_index, after_cost, .. }, scale, .. } = *self;
        let longest_row = NUMBER_ROOM * (arity + 2);
        if longest_row > SPARE {
            let [mut indexes, mut costs] = listed.fields(arity, rows.start);
            for _ in rows.clone() {
                out.bytes(before_row.as_slice());
                for _ in 0..arity {
                    out.number(indexes.index(), after_index);
                }
                out.text(&format!("{}{}", scale.decimal(costs.cost()), char::from(after_cost)));
            }
            return rows.len() as u64;
        }
        let index_texts = self.indexes.prepare(listed.index_bound(), table.rows);
        let cost_texts = self.costs.prepare(table.largest, table.rows);
        let mut next = rows.start;
        while next < rows.end {
            out.fill(|buffer| {
                let ([mut indexes, mut costs], mut at, mut left) =
                    (listed.fields(arity, next), 0, rows.end - next);
                while left > 0 && at <= (SPARE - longest_row) / 4 {
                    if let Some(byte) = before_row {
                        buffer[at] = byte;
                        at += 1;
                    }
                    for _ in 0..arity {
                        at += index_texts.write(room_at(buffer, at), indexes.index().into());
                    }
                    at += cost_texts.write(room_at(buffer, at), scale.written(costs.cost()));
                    left -= 1;
                }
                next = rows.end - left;
                at
            });
        }
        rows.len() as u64
    }

    pub fn diagram(
        &mut self,
        out: &mut Buffer,
        table: &Table,
        diagram: &Diagram,
        layout: &Layout,
        slice: Option<Slice>,
    ) -> u64 {
        let Self { punctuation, scale, costs, suffixes, prefix, .. } = self;
        let (default, costs) = (table.default, costs.prepare(table.largest, table.rows));
        let (outer, separator) = (layout.outer(), punctuation.after_index);
        let GroupSuffixes { all: suffixes, short } =
            suffixes.of(&layout.sizes()[layout.digits()..], separator);
        let group = Group {
            suffixes,
            short_suffixes: short.as_deref(),
            default,
            largest: table.largest,
            scale: *scale,
            costs,
        };
        prefix.reset(layout.digits(), punctuation.before_row);
        let mut rows = 0;
        _ = diagram.walk(layout, default, slice, |counter, unchanged, mut batch| {
            for (variable, &index) in (unchanged..outer).zip(&counter[unchanged.min(outer)..]) {
                prefix.set(variable, index, separator);
            }
            let Some(&window) = counter.get(outer) else {
                rows += group.write(out, prefix, batch, 0);
                return out.check_cancelled();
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
            out.check_cancelled()
        });
        rows
    }
}
