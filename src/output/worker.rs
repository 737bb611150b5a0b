//! One thread's share of the writing.

use std::sync::atomic::Ordering::Relaxed;

use super::buffer::Buffer;
use super::context::WriteContext;
use super::jobs::Job;
use super::rows::RowWriter;
use crate::base::parallel::{Block, lock};
use crate::problem::{Definition, DefinitionId};
use crate::tabulate::{Replay, Table, Unrepeatable};
use crate::vm::diagram::Slice;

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
            replay: Replay::new(context.network, context.tuning),
            rows: RowWriter::new(context.dialect.punctuation(), context.dialect.cost_scale()),
            scratch: Block::default(),
        }
    }

    pub fn run(&mut self, (line, job): (u32, Job), out: &mut Buffer) {
        let WriteContext { network, dialect, .. } = *self.context;
        let functions = &network.problem.functions;
        let table = |definition| network.tables.get(definition).expect("only tables are cut into pieces");
        let layout = |definition| network.parts(definition).expect("only formulas have parts").0;
        let (mut rows, mut counted, mut finished_functions) = (0, 0, 0);
        out.credit(line);
        match job {
            Job::Prologue => dialect.prologue(out),
            Job::Functions(range) => {
                finished_functions = range.len() as u64;
                for function in range {
                    if out.check_cancelled().is_break() {
                        break;
                    }
                    out.credit(functions.get(function).origin.line);
                    let own = self.function(out, function);
                    out.count_rows(own);
                    counted += own;
                }
            }
            Job::Open(function) => {
                dialect.open_table(out, function, &table(functions.get(function).definition))
            }
            Job::Listed { definition, rows: range } => {
                let arity = functions.first_user(definition).scope.len();
                rows = self.rows.listed(out, &table(definition), arity, range);
            }
            Job::Slice { definition, diagram, counts, tails, rows: range } => {
                let slice = Slice { counts: &counts, rows: range };
                let (table, layout) = (&table(definition), layout(definition));
                rows = match tails {
                    Some(tails) => tails.write(out, dialect.punctuation(), table, diagram, &layout, slice),
                    None => self.rows.diagram(out, table, diagram, &layout, Some(slice)),
                };
            }
            Job::Replay { definition, range } => {
                let layout = layout(definition);
                match self.replay.explore(definition, &layout, &range) {
                    Ok(diagram) => rows = self.rows.diagram(out, &table(definition), diagram, &layout, None),
                    Err(Unrepeatable) => self.blame(definition),
                }
            }
            Job::Close(function) => {
                finished_functions = 1;
                dialect.close_table(out, function);
            }
            Job::Epilogue => dialect.epilogue(out),
        }
        out.count_rows(rows);
        self.context.rows_written.fetch_add(rows + counted, Relaxed);
        self.context.options.progress.write(rows + counted + finished_functions);
    }

    /// Writes a whole function. Like the methods below, it returns how many rows it has written.
    #[inline]
    fn function(&mut self, out: &mut Buffer, number: usize) -> u64 {
        let WriteContext { network, dialect, .. } = *self.context;
        let function = network.problem.functions.get(number);
        let Some(ref table) = network.tables.get(function.definition) else {
            if let Definition::Keyword(keyword) = network.problem.functions.definition(function.definition) {
                dialect.keyword(out, number, keyword);
            }
            return 0;
        };
        dialect.open_table(out, number, table);
        let rows = if !dialect.has_own_rows(number) {
            0
        } else if table.row_list().is_some() {
            self.rows.listed(out, table, function.scope.len(), 0..table.rows)
        } else {
            self.parts_or_their_text(out, function.definition, table)
        };
        dialect.close_table(out, number);
        rows
    }

    fn parts_or_their_text(&mut self, out: &mut Buffer, definition: DefinitionId, table: &Table) -> u64 {
        let Some(text) = self.context.rendered.get(&definition) else {
            return self.parts(out, definition, table);
        };
        let (mut rows, mut scratch) = (table.rows, std::mem::take(&mut self.scratch));
        let render = |out: &mut Buffer| rows = self.parts(out, definition, table);
        out.bytes(text.get_or_init(|| Buffer::capture(&mut scratch, render)));
        self.scratch = scratch;
        rows
    }

    fn parts(&mut self, out: &mut Buffer, definition: DefinitionId, table: &Table) -> u64 {
        let (layout, parts) = self.context.network.parts(definition).expect("rows are listed, or in parts");
        let mut rows = 0;
        for part in 0..parts.len() {
            match self.replay.diagram(definition, &layout, parts, part) {
                Ok(diagram) => rows += self.rows.diagram(out, table, diagram, &layout, None),
                Err(Unrepeatable) => self.blame(definition),
            }
        }
        if rows != table.rows && out.check_cancelled().is_continue() {
            self.blame(definition);
        }
        rows
    }

    fn blame(&self, definition: DefinitionId) {
        lock(&self.context.unrepeatable).get_or_insert(definition);
    }
}
