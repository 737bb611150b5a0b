//! From tables to text. Knows nothing of formulas.
//!
//! A [`Dialect`] writes what surrounds the rows. The rows, which are nearly all the bytes, are the same in
//! both formats but for their punctuation, and are written by [`rows`]. [`jobs`] cuts the work up for threads.

mod buffer;
mod cfn;
mod costs;
mod group;
mod jobs;
mod numbers;
mod rows;
mod suffixes;
mod wcsp;
mod worker;

use std::io::Write;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, OnceLock};

use buffer::Buffer;
use foldhash::HashMap;

use crate::base::diagnostic::Report;
use crate::base::parallel::{HandOn, lock, write_in_order};
use crate::base::tuning::Tuning;
use crate::base::{Error, Format, Options, Progress};
use crate::cp::inputs::Inputs;
use crate::problem::keyword::Keyword;
use crate::tabulate::network::Network;
use crate::tabulate::{Table, Unrepeatable};

/// An output format.
trait Dialect: Sync {
    fn punctuation(&self) -> rows::Punctuation;
    fn cost_scale(&self) -> costs::CostScale;
    fn prologue(&self, out: &mut Buffer);
    fn keyword(&self, out: &mut Buffer, function: usize, keyword: &Keyword);
    /// Whether this function's rows are written, or it refers to another's.
    fn has_own_rows(&self, function: usize) -> bool;
    fn open_table(&self, out: &mut Buffer, function: usize, table: &Table);
    fn close_table(&self, out: &mut Buffer, function: usize);
    fn epilogue(&self, out: &mut Buffer);
}

#[derive(Default)]
pub(crate) struct Written {
    pub rows: u64,
    pub bytes: u64,
}

/// What the writing threads share.
struct WriteContext<'a> {
    inputs: &'a Inputs,
    network: &'a Network,
    tuning: &'a Tuning,
    dialect: &'a dyn Dialect,
    progress: &'a Progress,
    /// The rows of tables that recur, by content number, as text.
    rendered: HashMap<usize, OnceLock<Vec<u8>>>,
    /// The rows that are due, less those written. A table whose formula changes its mind must not pass.
    missing_rows: AtomicU64,
    /// The first function that could not be computed again.
    unrepeatable: Mutex<Option<usize>>,
}

impl WriteContext<'_> {
    fn blame(&self, function: usize) {
        lock(&self.unrepeatable).get_or_insert(function);
    }
}

/// Reports what `format` cannot express.
pub(crate) fn check(inputs: &Inputs, network: &Network, format: Format, report: &mut Report) {
    if format == Format::Cfn {
        cfn::check(inputs, network, report);
    }
}

pub(crate) fn write(
    inputs: &Inputs,
    network: &Network,
    options: &Options,
    tuning: &Tuning,
    writer: &mut dyn Write,
) -> Result<Written, Error> {
    let dialect: &dyn Dialect = match options.format {
        Format::Wcsp => &wcsp::Wcsp { inputs, network },
        Format::Cfn => &cfn::Cfn { inputs, network },
    };
    let plan = jobs::Plan::new(network, dialect, tuning);
    let context = WriteContext {
        inputs,
        network,
        tuning,
        dialect,
        progress: &options.progress,
        rendered: plan.recurring.iter().map(|&content| (content, OnceLock::new())).collect(),
        missing_rows: plan.rows.into(),
        unrepeatable: Mutex::new(None),
    };
    let size = plan.rows.saturating_add(network.functions.len() as u64);
    options.progress.start_writing(size);
    let threads = if size > tuning.job_rows { options.threads() } else { 1 };
    let mut sink = buffer::Sink::new(writer, options.format == Format::Cfn);
    let make_worker = || worker::WriteWorker::new(&context);
    let run = |worker: &mut worker::WriteWorker, job, block: &mut _, hand_on: HandOn| {
        let mut out = Buffer::new(block, hand_on);
        worker.run(job, &mut out);
        out.finish();
    };
    write_in_order(threads, jobs::jobs(&context), make_worker, run, &mut sink)
        .and_then(|()| sink.flush())
        .map_err(Error::Write)?;

    let culprit = lock(&context.unrepeatable).map(|function| inputs.outline.constraints[function].line);
    if culprit.is_some() || context.missing_rows.load(Relaxed) != 0 {
        return Err(Unrepeatable.at(culprit.unwrap_or(inputs.outline.name)).into_error(&inputs.text));
    }
    Ok(Written { rows: plan.rows, bytes: sink.bytes() })
}
