//! Cuts the output into jobs of about equal size.

use std::ops::Range;
use std::sync::Arc;

use super::{Dialect, WriteContext};
use crate::base::tuning::Tuning;
use crate::engine::diagram::{CounterRange, Diagram, RowCounts};
use crate::engine::vm::Layout;
use crate::tabulate::network::Network;
use crate::tabulate::{Body, PartRows, Table, range_of_part};

/// What a function's first line takes to write, in rows.
const ROWS_PER_FUNCTION: u64 = 8;

/// A guess at the text of one index or cost.
const BYTES_PER_FIELD: u64 = 4;

pub(super) enum Job<'a> {
    Prologue,
    /// Whole functions.
    Functions(Range<usize>),
    /// The pieces of one large table.
    Open(usize),
    Listed {
        function: usize,
        rows: Range<usize>,
    },
    /// Some of the rows of a diagram that was kept.
    Slice {
        function: usize,
        diagram: &'a Diagram,
        counts: Arc<RowCounts>,
        rows: Range<u64>,
    },
    /// A stretch that is to be computed again.
    CounterRange {
        function: usize,
        range: CounterRange,
    },
    Close(usize),
    Epilogue,
}

pub(super) struct Plan {
    /// In the whole output.
    pub rows: u64,
    /// The content numbers of tables that are written several times, and whose text is worth keeping.
    pub recurring: Vec<usize>,
}

impl Plan {
    pub fn new(network: &Network, dialect: &dyn Dialect, tuning: &Tuning) -> Self {
        let functions = &network.functions;
        let mut plan = Self { rows: 0, recurring: Vec::new() };
        let (mut uses, mut budget) = (vec![0_u8; functions.contents()], tuning.rendered_bytes as u64);
        for function in (0..functions.len()).filter(|&function| dialect.has_own_rows(function)) {
            let Some(table) = functions.table(function) else { continue };
            plan.rows = plan.rows.wrapping_add(table.rows);
            if matches!(table.body, Body::Parts { .. }) && !is_large(table, tuning) {
                let content = functions.content_number(function);
                uses[content] = uses[content].saturating_add(1);
                let bytes = table.rows * (functions.scope(function).len() as u64 + 1) * BYTES_PER_FIELD;
                if uses[content] == 2 && bytes <= budget {
                    budget -= bytes;
                    plan.recurring.push(content);
                }
            }
        }
        plan
    }
}

/// Whether threads should share its rows, or the work of computing them again.
fn is_large(table: &Table, tuning: &Tuning) -> bool {
    table.rows > tuning.job_rows
        || matches!(&table.body, Body::Parts { parts, .. } if parts.len() > 1 && parts.iter().any(|part| matches!(part.rows, PartRows::Dropped { .. })))
}

/// All the jobs, in order. They are made as they are needed.
pub(super) fn jobs<'a>(context: &'a WriteContext) -> impl Iterator<Item = Job<'a>> + Send + 'a {
    let (functions, tuning) = (&context.network.functions, context.tuning);
    let written =
        move |function| functions.table(function).filter(|_| context.dialect.has_own_rows(function));
    let mut next = 0;
    let body = std::iter::from_fn(move || -> Option<Box<dyn Iterator<Item = Job<'a>> + Send>> {
        let (first, mut rows) = (next, 0);
        while next < functions.len() && rows < tuning.job_rows {
            match written(next) {
                Some(table) if is_large(table, tuning) && next == first => {
                    next += 1;
                    return Some(Box::new(pieces(context, first, table)));
                }
                Some(table) if is_large(table, tuning) => break,
                table => rows += ROWS_PER_FUNCTION + table.map_or(0, |table| table.rows),
            }
            next += 1;
        }
        (next > first).then(|| Box::new(std::iter::once(Job::Functions(first..next))) as _)
    });
    [Job::Prologue].into_iter().chain(body.flatten()).chain([Job::Epilogue])
}

fn pieces<'a>(
    context: &'a WriteContext,
    function: usize,
    table: &'a Table,
) -> impl Iterator<Item = Job<'a>> + Send + 'a {
    let step = context.tuning.job_rows;
    let cut = move |rows: u64| {
        (0..rows.div_ceil(step)).map(move |piece| piece * step..rows.min((piece + 1) * step))
    };
    let listed_rows = if matches!(table.body, Body::Listed(_)) { table.rows } else { 0 };
    let listed = cut(listed_rows)
        .map(move |rows| Job::Listed { function, rows: rows.start as usize..rows.end as usize });

    let parts = context.network.functions.parts(context.inputs, function).into_iter().flat_map(
        move |(layout, parts)| {
            (0..parts.len()).flat_map(move |part| -> Box<dyn Iterator<Item = Job<'a>> + Send> {
                match &parts[part].rows {
                    PartRows::Kept(diagram) => {
                        let counts = Arc::new(diagram.row_counts(&layout, table.default));
                        Box::new(cut(counts.total).map(move |rows| Job::Slice {
                            function,
                            diagram,
                            counts: counts.clone(),
                            rows,
                        }))
                    }
                    PartRows::Dropped { costs } => {
                        let pieces = halve(
                            range_of_part(parts, part),
                            &layout,
                            (u64::from(*costs) / step).next_power_of_two().ilog2(),
                        );
                        Box::new(pieces.into_iter().map(move |range| Job::CounterRange { function, range }))
                    }
                }
            })
        },
    );
    [Job::Open(function)].into_iter().chain(listed).chain(parts).chain([Job::Close(function)])
}

/// Halves `range` so many times.
fn halve(range: CounterRange, layout: &Layout, times: u32) -> Vec<CounterRange> {
    (0..times)
        .fold(vec![range], |pieces, _| pieces.into_iter().flat_map(|piece| piece.halves(layout)).collect())
}
