//! What a [race](super::race) knows of one search.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use super::Bounds;
use super::backend::Found;
use super::entrant::{Prepared, Role};
use super::result::Outcome;
use super::search::Control;

pub(super) struct Lane {
    pub role: Role,
    pub control: Control,
    /// See [`Entrant::is_busy`](super::entrant::Entrant::is_busy).
    pub is_busy: Arc<AtomicBool>,
    /// Its input, with the time at which that was ready.
    pub prepared: Option<(Arc<Prepared>, Instant)>,
    /// The cost of the solution that it has started from.
    pub start_cost: Option<u64>,
    pub bounds: Bounds,
    pub best: Option<Found>,
    /// When it has last found a solution, and last moved either of its bounds.
    pub improved_at: Option<Instant>,
    pub moved_at: Instant,
    /// When it has last moved a bound of the whole race.
    pub gained_at: Option<Instant>,
    pub outcome: Option<Outcome>,
}

impl Lane {
    pub fn new(role: Role, prepared: Option<Arc<Prepared>>, start_cost: Option<u64>) -> Self {
        let (now, (control, is_busy, bounds, best, improved_at, gained_at, outcome)) =
            (Instant::now(), Default::default());
        let prepared = prepared.map(|prepared| (prepared, now));
        Self {
            role,
            control,
            is_busy,
            prepared,
            start_cost,
            bounds,
            best,
            improved_at,
            moved_at: now,
            gained_at,
            outcome,
        }
    }

    pub fn is_running(&self) -> bool {
        self.outcome.is_none()
    }

    /// Takes note of its new `bounds`, given those of the whole `race` until now. A local search has new ones whenever it
    /// starts again.
    pub fn advance(&mut self, bounds: Bounds, latest: Option<Found>, race: Bounds) {
        let now = Instant::now();
        let beats =
            |known: Bounds| bounds.best_cost.is_some_and(|cost| known.best_cost.is_none_or(|it| cost < it));
        let best_cost = if beats(self.bounds) { bounds.best_cost } else { self.bounds.best_cost };
        if beats(self.bounds) {
            (self.improved_at, self.best) = (Some(now), latest);
        }
        if beats(self.bounds) || bounds.lower_bound > self.bounds.lower_bound {
            self.moved_at = now;
        }
        if beats(race) || bounds.lower_bound > race.lower_bound {
            self.gained_at = Some(now);
        }
        self.bounds = Bounds { best_cost, ..bounds };
    }
}
