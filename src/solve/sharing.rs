//! Shares the processor between the two engines of a [race](super::race), by pausing each for a part of every period.
//!
//! A priority could not be given back to an engine that catches up, and would starve it on a busy machine.

use std::time::Duration;

/// With fewer workers, CP-SAT has a weak relaxation and no local search.
const MIN_WORKERS: usize = 8;

const PERIOD: Duration = Duration::from_millis(400);

/// On two cores, the engine that is behind runs for this part of the time.
const LEAST_SHARE: f64 = 0.2;

/// An engine is behind only after so long without a gain.
const PATIENCE: Duration = Duration::from_millis(1500);

/// An engine no longer leads after so long without a gain, or after a third of the race.
const STALL: Duration = Duration::from_secs(3);

pub(super) fn workers(threads: usize) -> usize {
    threads.max(MIN_WORKERS)
}

/// How an engine is doing.
#[derive(Clone, Copy)]
pub(super) struct Standing {
    /// The threads that it keeps busy, which are none once it has ended.
    pub threads: usize,
    /// The time since it has last made a gain that counts.
    pub idle: Duration,
}

/// Whether an engine should leave the processor to the `other`, when the race has run for this `time`.
pub(super) fn is_behind(own: Standing, other: Standing, time: Duration) -> bool {
    other.threads > 0 && other.idle < STALL.max(time / 3) && own.idle > PATIENCE.max(2 * other.idle)
}

/// The part of the time for which each engine runs, so that they keep at most so many `jobs` of the `cores` busy on average.
pub(super) fn shares(engines: [Standing; 2], behind: [bool; 2], jobs: usize, cores: usize) -> [f64; 2] {
    // With enough cores, one engine takes nothing from the other.
    let least = ((cores as f64 - 2.0) / (MIN_WORKERS - 2) as f64).clamp(LEAST_SHARE, 1.0);
    let busy = (engines[0].threads + engines[1].threads).clamp(1, cores);
    behind.map(|is_behind| (jobs as f64 / busy as f64).min(1.0) * if is_behind { least } else { 1.0 })
}

/// Whether an engine with this `share` is paused at this `time`.
pub(super) fn is_paused(share: f64, time: Duration) -> bool {
    (time.as_secs_f64() / PERIOD.as_secs_f64()).fract() >= share
}

#[cfg(test)]
mod tests {
    use super::*;

    fn idle(threads: usize, seconds: f64) -> Standing {
        Standing { threads, idle: Duration::from_secs_f64(seconds) }
    }

    #[test]
    fn an_engine_yields_only_to_one_that_is_improving() {
        let time = Duration::from_secs(9);
        assert!(is_behind(idle(1, 8.0), idle(8, 0.5), time));
        assert!(!is_behind(idle(1, 1.0), idle(8, 0.1), time), "it has just gained");
        assert!(!is_behind(idle(1, 8.0), idle(8, 3.5), time), "the other has stalled");
        assert!(!is_behind(idle(1, 8.0), idle(0, 0.5), time), "the other has ended");
    }

    #[test]
    fn the_shares_follow_the_cores_and_the_jobs() {
        let (both, behind) = ([idle(1, 0.0), idle(8, 0.0)], [true, false]);
        assert_eq!(shares(both, behind, 2, 2), [LEAST_SHARE, 1.0]);
        assert_eq!(shares(both, behind, 16, 16), [1.0, 1.0]);
        assert_eq!(shares(both, [false; 2], 1, 4), [0.25, 0.25]);
        assert_eq!(shares([idle(1, 0.0), idle(0, 0.0)], [false; 2], 1, 4)[0], 1.0);
    }
}
