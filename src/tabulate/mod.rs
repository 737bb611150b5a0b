//! From constraints to tables: for each, a default and the rows that differ. Knows nothing of formats.
//!
//! Nothing can be written before every default and the upper bound are known. So this pass evaluates and
//! counts everything, which also finds every error. It keeps the results that fit a budget, and [`replay`]
//! computes the others again for the writer.

mod cache;
mod diagnose;
pub(crate) mod network;
mod replay;
mod split;
mod table;
mod tabulated;
mod tabulator;
mod task;
mod worker;

use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

pub(crate) use replay::{Replay, Unrepeatable};
pub(crate) use table::{Body, PartRows, Table, range_of_part};
use tabulated::Content;
pub(crate) use tabulated::Tabulated;

use crate::base::Options;
use crate::base::diagnostic::Report;
use crate::base::parallel::work_through;
use crate::base::tuning::Tuning;
use crate::cp::inputs::Inputs;

/// What each constraint takes in memory whatever its table, beyond what its text is allowed.
const BYTES_PER_CONSTRAINT: usize = 200;

/// Summed over the threads.
#[derive(Clone, Copy, Default)]
pub(crate) struct Times {
    pub parse: Duration,
    pub compile: Duration,
    pub evaluate: Duration,
}

/// What the threads share.
struct TabulateContext<'a> {
    inputs: &'a Inputs,
    options: &'a Options,
    tuning: &'a Tuning,
    /// By constraint.
    contents: Vec<OnceLock<Box<Content>>>,
    cache: cache::Cache,
    /// What is left for keeping diagrams.
    budget: AtomicUsize,
    /// Constraints after this one no longer matter.
    last_wanted: AtomicUsize,
}

impl TabulateContext<'_> {
    fn finish(&self, constraint: usize, content: Content) {
        if matches!(&content, Content::Failed(failure) if failure.ends_the_run()) {
            self.last_wanted.fetch_min(constraint, Relaxed);
        }
        self.contents[constraint].get_or_init(|| Box::new(content));
    }
}

/// If there are errors, they are in `report`, and the result is not to be written.
pub(crate) fn tabulate(
    inputs: &Inputs,
    options: &Options,
    tuning: &Tuning,
    report: &mut Report,
) -> Tabulated {
    let mut found = Report::default();
    let mut tabulated = on_threads(options.threads(), inputs, options, tuning, &mut found);
    // A later line may have taken on a recurring formula, and been dropped at a limit. One thread goes in order.
    if tabulated.has_gap_before_its_end() {
        found = Report::default();
        tabulated = on_threads(1, inputs, options, tuning, &mut found);
    }
    report.absorb(found);
    diagnose::diagnose(inputs, options, &tabulated, report);
    tabulated
}

fn on_threads(
    threads: usize,
    inputs: &Inputs,
    options: &Options,
    tuning: &Tuning,
    report: &mut Report,
) -> Tabulated {
    let count = inputs.outline.constraints.len();
    let overhead = (count * BYTES_PER_CONSTRAINT).saturating_sub(2 * inputs.text.as_str().len());
    let context = TabulateContext {
        inputs,
        options,
        tuning,
        contents: (0..count).map(|_| OnceLock::new()).collect(),
        cache: cache::Cache::new(tuning.cache_bytes),
        budget: tuning.kept_bytes.saturating_sub(overhead).max(tuning.kept_bytes / 4).into(),
        last_wanted: usize::MAX.into(),
    };
    options.progress.start_counting(count);
    let all = task::Task::Constraints(0..count);
    let workers = work_through(threads, all, || worker::Worker::new(&context), worker::Worker::run);

    let (mut tabulated, mut runs) = (Tabulated::default(), Vec::new());
    for worker in workers {
        let Times { parse, compile, evaluate } = worker.times();
        tabulated.times.parse += parse;
        tabulated.times.compile += compile;
        tabulated.times.evaluate += evaluate;
        runs.extend(worker.runs);
        report.absorb(worker.report);
    }
    tabulated.join(runs, context.contents, inputs);
    tabulated
}
