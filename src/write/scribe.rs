//! One thread's share of the writing.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::Shared;
use super::jobs::Job;
use super::output::Output;
use super::rows::RowWriter;
use crate::diagram::Slice;
use crate::parallel::{Block, lock};
use crate::tabulate::{Body, Replay, Table};

pub(super) struct Scribe<'a> {
    shared: &'a Shared<'a>,
    replay: Replay<'a>,
    rows: RowWriter,
    /// For rendering a table that recurs.
    scratch: Block,
}

impl<'a> Scribe<'a> {
    pub fn new(shared: &'a Shared<'a>) -> Self {
        Self {
            shared,
            replay: Replay::new(shared.inputs, shared.tuning, &shared.network.functions),
            rows: RowWriter::new(shared.dialect.punctuation(), shared.network.ub),
            scratch: Block::default(),
        }
    }

    pub fn run(&mut self, job: Job, out: &mut Output) {
        let (dialect, functions) = (self.shared.dialect, &self.shared.network.functions);
        let table = |function| functions.table(function).expect("only tables are cut into pieces");
        let (mut rows, mut finished) = (0, 0);
        match job {
            Job::Prologue => dialect.prologue(out),
            Job::Functions(range) => {
                finished = range.len() as u64;
                rows = range
                    .map(|function| if out.go_on().is_continue() { self.function(out, function) } else { 0 })
                    .sum();
            }
            Job::Open(function) => dialect.open_table(out, function, table(function)),
            Job::Listed { function, rows: range } => {
                rows = self.listed(out, function, table(function), range)
            }
            Job::Part { function, part, slice } => {
                let slice = slice.as_ref().map(|(counts, rows)| Slice { counts, rows: rows.clone() });
                rows = self.parts(out, function, table(function), part..part + 1, slice);
            }
            Job::Close(function) => {
                finished = 1;
                dialect.close_table(out, function);
            }
            Job::Epilogue => dialect.epilogue(out),
        }
        self.shared.missing_rows.fetch_sub(rows, Relaxed);
        self.shared.progress.write(rows + finished);
    }

    /// This and the methods below return the rows that they have written.
    fn function(&mut self, out: &mut Output, function: usize) -> u64 {
        let (dialect, functions) = (self.shared.dialect, &self.shared.network.functions);
        let Some(table) = functions.table(function) else {
            functions
                .keyword(function)
                .into_iter()
                .for_each(|keyword| dialect.keyword(out, function, keyword));
            return 0;
        };
        dialect.open_table(out, function, table);
        let rows = match &table.body {
            _ if !dialect.has_own_rows(function) => 0,
            Body::Listed(_) => self.listed(out, function, table, 0..table.rows as usize),
            Body::Parts { parts, .. } => {
                match self.shared.rendered.get(&functions.content_number(function)) {
                    Some(text) => {
                        let (mut rows, mut scratch) = (table.rows, std::mem::take(&mut self.scratch));
                        let render =
                            |out: &mut Output| rows = self.parts(out, function, table, 0..parts.len(), None);
                        out.bytes(text.get_or_init(|| Output::capture(&mut scratch, render)));
                        self.scratch = scratch;
                        rows
                    }
                    None => self.parts(out, function, table, 0..parts.len(), None),
                }
            }
        };
        dialect.close_table(out, function);
        rows
    }

    fn listed(&mut self, out: &mut Output, function: usize, table: &Table, rows: Range<usize>) -> u64 {
        let Body::Listed(listed) = &table.body else { return 0 };
        self.rows.listed(out, table, listed, self.shared.network.functions.scope(function).len(), rows)
    }

    /// A `slice` goes with a single part.
    fn parts(
        &mut self,
        out: &mut Output,
        function: usize,
        table: &Table,
        wanted: Range<usize>,
        mut slice: Option<Slice>,
    ) -> u64 {
        let Some((layout, parts)) = self.shared.network.functions.parts(self.shared.inputs, function) else {
            return 0;
        };
        let write = |part| match self.replay.diagram(function, &layout, parts, part) {
            Ok(diagram) => self.rows.diagram(out, table, diagram, &layout, slice.take()),
            Err(_) => {
                lock(&self.shared.unrepeatable).get_or_insert(function);
                0
            }
        };
        wanted.map(write).sum()
    }
}
