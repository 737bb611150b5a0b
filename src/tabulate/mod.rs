//! From constraints to tables: for each, a default and the rows that differ. Knows nothing of formats.
//!
//! Nothing can be written before every default and the upper bound are known. So this pass evaluates and
//! counts everything, which also finds every error. It keeps the results that fit a budget, and [`replay`]
//! computes the others again for the writer.

mod cache;
mod census;
mod diagnose;
mod listed;
mod replay;
mod table;
mod task;
mod worker;

use std::sync::OnceLock;
use std::sync::atomic::AtomicUsize;
use std::time::Duration;

pub(crate) use listed::Listed;
pub(crate) use replay::{Replay, Unrepeatable};
pub(crate) use table::{Body, Table};

use crate::diagnostic::Report;
use crate::inputs::Inputs;
use crate::model::keyword::Keyword;
use crate::parallel::work_through;
use crate::tuning::Tuning;
use crate::{Options, Progress};

/// What each constraint takes in memory whatever its table, beyond what its text is allowed.
const BYTES_PER_CONSTRAINT: usize = 200;

/// A function for each constraint, in order.
#[derive(Default)]
pub(crate) struct Tabulated {
    functions: Vec<Function>,
    /// The variables' numbers in the output, for one function after another.
    scopes: Vec<u32>,
    /// Where a formula recurs, its constraints have one of these between them.
    contents: Vec<Owned>,
    pub times: Times,
}

#[derive(Clone, Copy)]
struct Function {
    scope_end: usize,
    /// While the threads run, the constraint that produces its content. Then, where that is in the list.
    content: u32,
    /// The shared formula that it is, or whose table it reuses.
    shared: Option<u32>,
    /// Whether it reuses that table on other values than it was computed for.
    changes_meaning: bool,
}

struct Owned {
    /// The constraint that has produced it.
    owner: u32,
    /// `None` if the run has ended before it was produced.
    content: Option<Box<Content>>,
}

enum Content {
    Table(Table),
    Keyword(Box<Keyword>),
    Failed(Failure),
}

/// Why a constraint has no table. [`diagnose`] turns the first few into messages.
enum Failure {
    /// Reading it fails.
    Flawed,
    /// This tuple is an error, perhaps because a library function hit a limit.
    Fault {
        tuple: Vec<u32>,
        ran_away: bool,
    },
    TooMuchWork,
    TooManyRows,
}

impl Failure {
    /// Finding these takes seconds, so the first one ends the search for errors.
    fn ends_the_run(&self) -> bool {
        !matches!(self, Self::Flawed | Self::Fault { ran_away: false, .. })
    }
}

/// Summed over the threads.
#[derive(Clone, Copy, Default)]
pub(crate) struct Times {
    pub parse: Duration,
    pub compile: Duration,
    pub evaluate: Duration,
}

/// What the threads share.
struct Shared<'a> {
    inputs: &'a Inputs,
    options: &'a Options,
    tuning: &'a Tuning,
    progress: &'a Progress,
    /// By constraint.
    contents: Vec<OnceLock<Box<Content>>>,
    cache: cache::Cache,
    /// What is left for keeping diagrams.
    budget: AtomicUsize,
    /// Constraints after this one no longer matter.
    last_wanted: AtomicUsize,
}

/// If there are errors, they are in `report`, and the result is not to be written.
pub(crate) fn tabulate(
    inputs: &Inputs,
    options: &Options,
    tuning: &Tuning,
    report: &mut Report,
) -> Tabulated {
    let count = inputs.outline.constraints.len();
    let overhead = (count * BYTES_PER_CONSTRAINT).saturating_sub(2 * inputs.text.as_str().len());
    let shared = Shared {
        inputs,
        options,
        tuning,
        progress: &options.progress,
        contents: (0..count).map(|_| OnceLock::new()).collect(),
        cache: cache::Cache::new(tuning.cache_bytes),
        budget: tuning.kept_bytes.saturating_sub(overhead).max(tuning.kept_bytes / 4).into(),
        last_wanted: usize::MAX.into(),
    };
    options.progress.start_counting(count);
    let all = task::Task::Constraints(0..count);
    let workers = work_through(options.threads(), all, || worker::Worker::new(&shared), worker::Worker::run);

    let (mut tabulated, mut runs) = (Tabulated::default(), Vec::new());
    for worker in workers {
        runs.extend(worker.runs);
        report.absorb(worker.report);
        tabulated.times.parse += worker.times.parse;
        tabulated.times.compile += worker.times.compile;
        tabulated.times.evaluate += worker.times.evaluate;
    }
    tabulated.join(runs, shared.contents, inputs);
    diagnose::diagnose(inputs, options, &tabulated, report);
    tabulated
}

/// The functions of consecutive constraints, as one thread found them.
#[derive(Default)]
struct Run {
    first: usize,
    functions: Vec<Function>,
    scopes: Vec<u32>,
}

impl Tabulated {
    /// Puts the threads' results in order, and lists the contents side by side, where later passes find them sooner.
    fn join(&mut self, mut runs: Vec<Run>, contents: Vec<OnceLock<Box<Content>>>, inputs: &Inputs) {
        const MISSING: u32 = 0;
        self.contents.reserve_exact(1 + contents.iter().filter_map(OnceLock::get).count());
        self.contents.push(Owned { owner: 0, content: None });
        let place = |(content, owner): (OnceLock<Box<Content>>, u32)| {
            let Some(content) = content.into_inner() else { return MISSING };
            self.contents.push(Owned { owner, content: Some(content) });
            self.contents.len() as u32 - 1
        };
        let places: Vec<_> = contents.into_iter().zip(0..).map(place).collect();

        runs.sort_unstable_by_key(|run| run.first);
        self.functions.reserve_exact(places.len());
        self.scopes.reserve_exact(runs.iter().map(|run| run.scopes.len()).sum());
        for run in runs {
            // There is a gap only after a failure that ended the run.
            if run.first != self.functions.len() {
                break;
            }
            for function in run.functions {
                let definition = function
                    .shared
                    .and_then(|number| self.functions.get(inputs.outline.shared[number as usize].constraint));
                let content =
                    definition.map_or(places[function.content as usize], |definition| definition.content);
                self.functions.push(Function {
                    scope_end: self.scopes.len() + function.scope_end,
                    content,
                    ..function
                });
            }
            self.scopes.extend(run.scopes);
        }
    }

    pub fn len(&self) -> usize {
        self.functions.len()
    }

    #[inline]
    pub fn scope(&self, function: usize) -> &[u32] {
        let start = function.checked_sub(1).map_or(0, |previous| self.functions[previous].scope_end);
        &self.scopes[start..self.functions[function].scope_end]
    }

    /// Functions with the same table or keyword have the same number here. It is below [`Self::contents`].
    #[inline]
    pub fn content_number(&self, function: usize) -> usize {
        self.functions[function].content as usize
    }

    pub fn contents(&self) -> usize {
        self.contents.len()
    }

    /// One function for all those with the same content: the one that has produced it.
    pub fn owner(&self, function: usize) -> usize {
        self.contents[self.content_number(function)].owner as usize
    }

    /// The shared formula that this function is, or whose table it reuses.
    pub fn shared(&self, function: usize) -> Option<u32> {
        self.functions[function].shared
    }

    pub fn changes_meaning(&self, function: usize) -> bool {
        self.functions[function].changes_meaning
    }

    #[inline]
    fn content(&self, function: usize) -> Option<&Content> {
        self.contents[self.content_number(function)].content.as_deref()
    }

    #[inline]
    pub fn table(&self, function: usize) -> Option<&Table> {
        match self.content(function)? {
            Content::Table(table) => Some(table),
            _ => None,
        }
    }

    pub fn keyword(&self, function: usize) -> Option<&Keyword> {
        match self.content(function)? {
            Content::Keyword(keyword) => Some(keyword),
            _ => None,
        }
    }
}
