//! Lets another thread watch a conversion.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};

/// Constraints are counted in this many parts, since one may be all the work.
const PARTS: f64 = (1 << 24) as f64;

/// How far a conversion has got. Clones show the same conversion.
#[derive(Clone, Debug, Default)]
pub struct Progress(Arc<State>);

#[derive(Debug, Default)]
struct State {
    phase: AtomicUsize,
    done: AtomicU64,
    total: AtomicU64,
}

/// What a conversion is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Reading the model and its libraries.
    Reading,
    /// Evaluating the constraints, to find their defaults.
    Tabulating,
    /// Writing the output.
    Writing,
}

impl Progress {
    /// The phase, and an estimate of how much of it is done, from 0 to 1.
    pub fn now(&self) -> (Phase, f64) {
        let State { phase, done, total } = &*self.0;
        let fraction = done.load(Relaxed) as f64 / total.load(Relaxed).max(1) as f64;
        ([Phase::Reading, Phase::Tabulating, Phase::Writing][phase.load(Relaxed)], fraction.min(1.0))
    }

    pub(crate) fn start_counting(&self, constraints: usize) {
        self.start(Phase::Tabulating, (constraints as f64 * PARTS) as u64);
    }

    pub(crate) fn count(&self, constraints: f64) {
        self.0.done.fetch_add((constraints * PARTS) as u64, Relaxed);
    }

    pub(crate) fn start_writing(&self, lines: u64) {
        self.start(Phase::Writing, lines);
    }

    pub(crate) fn write(&self, lines: u64) {
        self.0.done.fetch_add(lines, Relaxed);
    }

    fn start(&self, phase: Phase, total: u64) {
        self.0.done.store(0, Relaxed);
        self.0.total.store(total, Relaxed);
        self.0.phase.store(phase as usize, Relaxed);
    }
}
