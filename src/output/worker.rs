//! One thread's share of the writing.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use super::WriteContext;
use super::buffer::Buffer;
use super::jobs::Job;
use super::rows::RowWriter;
use crate::base::parallel::Block;
use crate::engine::diagram::Slice;
use crate::tabulate::{Body, Replay, Table};

pub(super) struct WriteWorker<'a> {
    context: &'a WriteContext<'a>,
    replay: Replay<'a>,
    rows: RowWriter,
    /// For rendering a table that recurs.
    scratch: Block,
}

impl<'a> WriteWorker<'a> {
    pub fn new(context: &'a WriteContext<'a>) -> Self {
        Self {
            context,
            replay: Replay::new(context.inputs, context.tuning, &context.network.functions),
            rows: RowWriter::new(context.dialect.punctuation(), context.dialect.cost_scale()),
            scratch: Block::default(),
        }
    }

    pub fn run(&mut self, job: Job, out: &mut Buffer) {
        let (dialect, functions) = (self.context.dialect, &self.context.network.functions);
        let table = |function| functions.table(function).expect("only tables are cut into pieces");
        let inputs = self.context.inputs;
        let layout = |function| functions.parts(inputs, function).expect("only formulas have parts").0;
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
            Job::Slice { function, diagram, counts, rows: range } => {
                let slice = Slice { counts: &counts, rows: range };
                rows = self.rows.diagram(out, table(function), diagram, &layout(function), Some(slice));
            }
            Job::CounterRange { function, range } => {
                let layout = layout(function);
                let diagram =
                    self.replay.explore(function, &layout, &range).map_err(|_| self.context.blame(function));
                rows = diagram
                    .map_or(0, |diagram| self.rows.diagram(out, table(function), diagram, &layout, None));
            }
            Job::Close(function) => {
                finished = 1;
                dialect.close_table(out, function);
            }
            Job::Epilogue => dialect.epilogue(out),
        }
        self.context.missing_rows.fetch_sub(rows, Relaxed);
        self.context.progress.write(rows + finished);
    }

    /// This and the methods below return the rows that they have written.
    fn function(&mut self, out: &mut Buffer, function: usize) -> u64 {
        let (dialect, functions) = (self.context.dialect, &self.context.network.functions);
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
            Body::Parts { .. } => match self.context.rendered.get(&functions.content_number(function)) {
                Some(text) => {
                    let (mut rows, mut scratch) = (table.rows, std::mem::take(&mut self.scratch));
                    let render = |out: &mut Buffer| rows = self.parts(out, function, table);
                    out.bytes(text.get_or_init(|| Buffer::capture(&mut scratch, render)));
                    self.scratch = scratch;
                    rows
                }
                None => self.parts(out, function, table),
            },
        };
        dialect.close_table(out, function);
        rows
    }

    fn listed(&mut self, out: &mut Buffer, function: usize, table: &Table, rows: Range<usize>) -> u64 {
        let Body::Listed(listed) = &table.body else { return 0 };
        self.rows.listed(out, table, listed, self.context.network.functions.scope(function).len(), rows)
    }

    fn parts(&mut self, out: &mut Buffer, function: usize, table: &Table) -> u64 {
        let Some((layout, parts)) = self.context.network.functions.parts(self.context.inputs, function)
        else {
            return 0;
        };
        let write = |part| {
            let diagram =
                self.replay.diagram(function, &layout, parts, part).map_err(|_| self.context.blame(function));
            diagram.map_or(0, |diagram| self.rows.diagram(out, table, diagram, &layout, None))
        };
        (0..parts.len()).map(write).sum()
    }
}
