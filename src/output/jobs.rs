//! Cuts the output into jobs of about equal size: runs of small functions, and pieces of large ones.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use super::buffer::NO_LINE;
use super::context::{WriteContext, is_large};
use super::tails::Tails;
use crate::problem::DefinitionId;
use crate::tabulate::{PartRows, Table, range_of_part};
use crate::vm::diagram::{CounterRange, Diagram, RowCounts};

/// Writing a function's first line takes about as long as this many rows.
const ROWS_PER_FUNCTION: u64 = 8;

pub(super) enum Job<'a> {
    Prologue,
    /// Whole functions.
    Functions(Range<usize>),
    /// What comes before the rows of this large function.
    Open(usize),
    /// Some of the rows of a list.
    Listed {
        definition: DefinitionId,
        rows: Range<u64>,
    },
    /// Some of the rows of a diagram that was kept.
    Slice {
        definition: DefinitionId,
        diagram: &'a Diagram,
        counts: Arc<RowCounts>,
        tails: Option<Arc<Tails>>,
        rows: Range<u64>,
    },
    /// A range of the counter that is to be computed again.
    Replay {
        definition: DefinitionId,
        range: CounterRange,
    },
    /// What comes after the rows of this large function.
    Close(usize),
    Epilogue,
}

/// All the jobs in order, each with the line of the model that it is for. They are planned a few at a time, as they are needed.
pub(super) struct Jobs<'a> {
    context: &'a WriteContext<'a>,
    planned: VecDeque<Job<'a>>,
    next: Next,
    /// The line of the large function whose jobs are planned.
    line: u32,
}

/// What is to be planned next.
#[derive(Clone, Copy)]
enum Next {
    Function(usize),
    Part { function: usize, part: usize },
    Nothing,
}

impl<'a> Iterator for Jobs<'a> {
    type Item = (u32, Job<'a>);

    fn next(&mut self) -> Option<Self::Item> {
        while self.planned.is_empty() {
            self.next = match self.next {
                Next::Function(function) => self.plan_functions(function),
                Next::Part { function, part } => self.plan_part(function, part),
                Next::Nothing => return None,
            };
        }
        self.planned.pop_front().map(|job| (self.line, job))
    }
}

impl<'a> Jobs<'a> {
    pub fn new(context: &'a WriteContext<'a>) -> Self {
        Self { context, planned: [Job::Prologue].into(), next: Next::Function(0), line: NO_LINE }
    }

    /// The table of `function`, if its rows are to be written there.
    #[inline(always)]
    fn own_table(&self, function: usize) -> Option<Table<'a>> {
        let network = self.context.network;
        let table = network.tables.get(network.problem.functions.get(function).definition);
        table.filter(|_| self.context.dialect.has_own_rows(function))
    }

    /// Plans one job of the small functions from `first` on, or else opens `first`.
    fn plan_functions(&mut self, first: usize) -> Next {
        let (count, tuning) = (self.context.network.problem.functions.len(), self.context.tuning);
        let (mut end, mut rows) = (first, 0);
        while end < count && rows < tuning.job_rows {
            match self.own_table(end) {
                Some(table) if is_large(&table, tuning) => break,
                table => rows += ROWS_PER_FUNCTION + table.map_or(0, |table| table.rows),
            }
            end += 1;
        }
        if end > first {
            self.planned.push_back(Job::Functions(first..end));
            Next::Function(end)
        } else if first < count {
            self.line = self.context.network.problem.functions.get(first).origin.line;
            self.planned.push_back(Job::Open(first));
            Next::Part { function: first, part: 0 }
        } else {
            self.line = NO_LINE;
            self.planned.push_back(Job::Epilogue);
            Next::Nothing
        }
    }

    /// Plans the rows of one part of a large table, and closes the table after its last. A list is one part.
    fn plan_part(&mut self, function: usize, part: usize) -> Next {
        let (network, step) = (self.context.network, self.context.tuning.job_rows);
        let definition = network.problem.functions.get(function).definition;
        let table = self.own_table(function).expect("only tables are large");
        let cut =
            |rows: u64| (0..rows.div_ceil(step)).map(move |piece| piece * step..rows.min((piece + 1) * step));
        match network.parts(definition) {
            None => self.planned.extend(cut(table.rows).map(|rows| Job::Listed { definition, rows })),
            Some((layout, parts)) => {
                match &parts[part].rows {
                    PartRows::Kept(diagram) => {
                        let counts = Arc::new(diagram.row_counts(&layout, table.default));
                        let tails = Tails::new(self.context, &table, diagram, &layout, &counts).map(Arc::new);
                        let slice = |rows| Job::Slice {
                            definition,
                            diagram,
                            counts: counts.clone(),
                            tails: tails.clone(),
                            rows,
                        };
                        self.planned.extend(cut(counts.total).map(slice));
                    }
                    PartRows::Multiple(..) => unreachable!("a large table is never kept as a multiple"),
                    PartRows::Dropped { costs } => {
                        let ranges = range_of_part(parts, part).cut(u64::from(*costs) / step, &layout);
                        self.planned
                            .extend(ranges.into_iter().map(|range| Job::Replay { definition, range }));
                    }
                }
                if part + 1 < parts.len() {
                    return Next::Part { function, part: part + 1 };
                }
            }
        }
        self.planned.push_back(Job::Close(function));
        Next::Function(function + 1)
    }
}
