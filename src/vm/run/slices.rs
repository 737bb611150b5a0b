//! A gather whose positions rise evenly within each run of lanes, so that it can copy a slice of its table for each run.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::registers::Block;
use super::{Lane, Layout};
use crate::expr::math::{Entries, Table, with_list};

/// Starting a copy takes about as long as gathering so many lanes.
pub(crate) const MIN_RUN: usize = 16;

/// A table with more entries is never transposed, which bounds the memory of each formula.
const MAX_TRANSPOSED: usize = 1 << 20;

#[derive(Debug, Default)]
pub(crate) struct Slices {
    /// The table's number in the graph.
    pub table: u32,
    /// The distance between the positions of neighbouring lanes.
    pub stride: u32,
    /// For a stride above 1: the entries by the remainder of their position, and then by its quotient.
    transposed: OnceLock<Entries>,
    /// The lanes that have been filled without that.
    reads: AtomicUsize,
}

impl Slices {
    pub fn new(table: u32, stride: u32) -> Self {
        Self { table, stride, ..Self::default() }
    }

    /// The lane type in which the entries of `table` are copied.
    pub fn lane(table: &Table) -> Lane {
        match table.entries() {
            Entries::Shorts(_) => Lane::I16,
            Entries::Integers(_) => Lane::I32,
            Entries::Doubles(_) => Lane::F64,
        }
    }

    /// Fills the lanes of a batch. Of the `positions`, only the first of each run is read.
    pub(super) fn copy(&self, table: &Table, positions: &[i32], layout: &Layout, out: &mut [Block]) {
        let starts = positions.iter().step_by(layout.run()).map(|position| position.cast_unsigned());
        let Some(transposed) = self.transposed(table.entries(), layout.lanes()) else {
            let starts = starts.map(|start| start as usize);
            return with_list!(table.entries(), list => copy_runs(list, starts, self.stride as usize, layout, out));
        };
        let height = transposed.len() / self.stride as usize;
        let starts =
            starts.map(|start| (start % self.stride) as usize * height + (start / self.stride) as usize);
        with_list!(transposed, list => copy_runs(list, starts, 1, layout, out))
    }

    /// Pruning may leave few batches, so a table is transposed only once it has been read about twice over.
    fn transposed(&self, entries: &Entries, lanes: usize) -> Option<&Entries> {
        let is_worth_it = || {
            self.stride > 1
                && entries.len() <= MAX_TRANSPOSED
                && self.reads.fetch_add(lanes, Ordering::Relaxed) > 2 * entries.len()
        };
        (self.transposed.get().is_some() || is_worth_it())
            .then(|| self.transposed.get_or_init(|| entries.transposed(self.stride as usize)))
    }
}

fn copy_runs<T: bytemuck::Pod>(
    entries: &[T],
    starts: impl Iterator<Item = usize>,
    stride: usize,
    layout: &Layout,
    out: &mut [Block],
) {
    for (out, start) in bytemuck::cast_slice_mut(out)[..layout.lanes()].chunks_mut(layout.run()).zip(starts) {
        // The lanes beyond a narrow window may have any position, or lie beyond the table.
        let rest = &entries[start.min(entries.len() - 1)..];
        let count = out.len().min(rest.len());
        match stride {
            0 => out.fill(rest[0]),
            1 => out[..count].copy_from_slice(&rest[..count]),
            _ => out.iter_mut().zip(rest.iter().step_by(stride)).for_each(|(to, &from)| *to = from),
        }
    }
}
