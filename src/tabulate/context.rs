//! What the threads that tabulate share, and where they leave their results.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU32, AtomicUsize};
use std::sync::{Mutex, PoisonError};

use super::store::{Finished, Tables};
use super::table::Failure;
use crate::base::Options;
use crate::base::parallel::lock;
use crate::base::tuning::Tuning;
use crate::problem::{DefinitionId, Problem};

/// What each function, and each definition with its table, takes in memory whatever its rows.
const BYTES_PER_FUNCTION: usize = 44;
const BYTES_PER_DEFINITION: usize = 120;

pub(super) struct TabulateContext<'a> {
    pub problem: &'a Problem,
    pub options: &'a Options,
    pub tuning: &'a Tuning,
    /// Whether the model is known to be refused. Only the first part of each table is then searched for errors.
    pub is_hopeless: bool,
    tables: Mutex<Tables>,
    incidents: Mutex<Incidents>,
    /// The bytes that are left for keeping diagrams.
    budget: AtomicUsize,
    /// The definitions after this one no longer matter, since it has hit a limit.
    last_wanted: AtomicU32,
}

/// What the user must be told.
#[derive(Default)]
pub(super) struct Incidents {
    pub failures: BTreeMap<DefinitionId, Failure>,
    /// The first tuple whose result is just below zero.
    pub near_misses: BTreeMap<DefinitionId, Box<[u32]>>,
}

impl<'a> TabulateContext<'a> {
    pub fn new(problem: &'a Problem, options: &'a Options, tuning: &'a Tuning) -> Self {
        let definitions = problem.functions.definition_ids();
        // Memory is allowed in proportion to the input. What the functions take beyond that comes off the budget.
        let fixed = problem.functions.len() * BYTES_PER_FUNCTION + definitions.len() * BYTES_PER_DEFINITION;
        let excess = fixed.saturating_sub(2 * problem.text.as_str().len());
        Self {
            problem,
            options,
            tuning,
            is_hopeless: false,
            tables: Mutex::new(Tables::new(definitions.len(), problem.ub)),
            incidents: Mutex::default(),
            budget: tuning.kept_bytes.saturating_sub(excess).max(tuning.kept_bytes / 4).into(),
            last_wanted: u32::MAX.into(),
        }
    }

    pub fn is_wanted(&self, definition: DefinitionId) -> bool {
        definition.0 <= self.last_wanted.load(Relaxed) && !self.options.cancellation.is_cancelled()
    }

    /// Takes `bytes` from the budget for diagrams, if it has them.
    pub fn reserve(&self, bytes: usize) -> bool {
        self.budget.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(bytes)).is_ok()
    }

    /// Leaves `finished` empty.
    pub fn store(&self, finished: &mut Finished) {
        lock(&self.tables).take(finished);
    }

    pub fn fail(&self, definition: DefinitionId, failure: Failure) {
        if failure.ends_the_run() {
            self.last_wanted.fetch_min(definition.0, Relaxed);
        }
        lock(&self.incidents).failures.insert(definition, failure);
    }

    /// The parts of a table may report theirs in any order.
    pub fn note_near_miss(&self, definition: DefinitionId, tuple: &[u32]) {
        let near_misses = &mut lock(&self.incidents).near_misses;
        if near_misses.get(&definition).is_none_or(|first| tuple < first) {
            near_misses.insert(definition, tuple.into());
        }
    }

    pub fn into_results(self) -> (Tables, Incidents) {
        let incidents = std::mem::take(&mut *lock(&self.incidents));
        (self.tables.into_inner().unwrap_or_else(PoisonError::into_inner), incidents)
    }
}
