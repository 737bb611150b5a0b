//! Where the finished tables are kept. A model may have millions with a few rows each, so those are packed into one list
//! of bytes.

use std::sync::Arc;
use std::time::Duration;

use super::table::{Body, Effort, Part, Table};
use crate::expr::math::Cost;
use crate::problem::{DefinitionId, GivenTable, RowList, WORD, Widths};
use crate::vm::diagram::Summary;

/// The tables of a problem.
pub(crate) struct Tables {
    ub: Option<u64>,
    by_definition: Vec<Entry>,
    /// For each listed table, its default, its largest cost and its rows. A word of padding ends it.
    bytes: Vec<u8>,
    pub effort: Effort,
}

/// Tables that one thread has finished, on their way to [`Tables`].
pub(super) struct Finished {
    ub: Option<u64>,
    entries: Vec<(DefinitionId, Entry)>,
    bytes: Vec<u8>,
}

enum Entry {
    Missing,
    Listed { start: usize, rows: u8, widths: Widths, forbids_everything: bool, seconds: f32 },
    Given(Arc<GivenTable>),
    InParts(Box<InParts>),
}

const _: () = assert!(size_of::<Entry>() <= 16);

/// A formula whose rows are in diagrams.
pub(super) struct InParts {
    pub summary: Summary,
    pub time: Duration,
    pub max_lanes: u16,
    pub parts: Box<[Part]>,
}

impl Tables {
    pub(super) fn new(definitions: usize, ub: Option<u64>) -> Self {
        let mut bytes = Vec::with_capacity(WORD + 32 * definitions);
        bytes.resize(WORD, 0);
        Self {
            ub,
            by_definition: (0..definitions).map(|_| Entry::Missing).collect(),
            bytes,
            effort: Effort::default(),
        }
    }

    /// Leaves `finished` empty.
    pub(super) fn take(&mut self, finished: &mut Finished) {
        let before = self.bytes.len() - WORD;
        self.bytes.truncate(before);
        self.bytes.append(&mut finished.bytes);
        self.bytes.extend([0; WORD]);
        for (definition, mut entry) in finished.entries.drain(..) {
            if let Entry::Listed { start, .. } = &mut entry {
                *start += before;
            }
            debug_assert!(self.get(definition).is_none(), "each definition is tabulated once");
            self.by_definition[definition.index()] = entry;
        }
    }

    /// Each table once, however many functions have it.
    pub fn distinct(&self) -> impl Iterator<Item = Table<'_>> {
        self.by_definition.iter().filter_map(|entry| self.table(entry))
    }

    /// Gives `None` for a keyword function.
    #[inline(always)]
    pub fn get(&self, definition: DefinitionId) -> Option<Table<'_>> {
        self.table(&self.by_definition[definition.index()])
    }

    #[inline(always)]
    fn table<'a>(&'a self, entry: &'a Entry) -> Option<Table<'a>> {
        Some(match *entry {
            Entry::Missing => return None,
            Entry::Listed { start, rows, widths, forbids_everything, seconds } => {
                let mut fields = widths.costs(&self.bytes[start..]);
                let (default, largest) = (fields.cost(), fields.cost().or(0));
                let body = Body::Listed(RowList::after(fields, rows.into(), widths));
                Table { default, rows: rows.into(), largest, forbids_everything, seconds, body }
            }
            Entry::Given(ref given) => Table {
                default: given.default,
                rows: given.row_count,
                largest: given.largest,
                forbids_everything: false,
                seconds: given.time.as_secs_f32(),
                body: Body::Listed(given.rows.view()),
            },
            Entry::InParts(ref table) => Table {
                default: table.summary.default,
                rows: table.summary.rows,
                largest: table.summary.largest.or(0),
                forbids_everything: forbids_everything(table.summary, self.ub),
                seconds: table.time.as_secs_f32(),
                body: Body::Parts { max_lanes: table.max_lanes, parts: &table.parts },
            },
        })
    }
}

impl Finished {
    pub fn new(ub: Option<u64>) -> Self {
        Self { ub, entries: Vec::new(), bytes: Vec::new() }
    }

    /// Adds a formula with fewer than 256 rows.
    #[inline]
    pub fn listed(
        &mut self,
        definition: DefinitionId,
        summary: Summary,
        time: Duration,
        indexes: &[u32],
        costs: &[Cost],
    ) {
        // No cost is wider than the largest.
        let (start, widths) = (self.bytes.len(), Widths::of(indexes, [&summary.largest]));
        widths.pack(&mut self.bytes, &[], &[summary.default, summary.largest]);
        widths.pack(&mut self.bytes, indexes, costs);
        let (rows, forbids_everything) =
            (costs.len().try_into().expect("a list is short"), forbids_everything(summary, self.ub));
        self.entries.push((
            definition,
            Entry::Listed { start, rows, widths, forbids_everything, seconds: time.as_secs_f32() },
        ));
    }

    pub fn given(&mut self, definition: DefinitionId, table: Arc<GivenTable>) {
        self.entries.push((definition, Entry::Given(table)));
    }

    pub fn in_parts(&mut self, definition: DefinitionId, table: InParts) {
        self.entries.push((definition, Entry::InParts(Box::new(table))));
    }
}

fn forbids_everything(summary: Summary, ub: Option<u64>) -> bool {
    summary.least.is_none_or(|least| least.forbids(ub))
}
