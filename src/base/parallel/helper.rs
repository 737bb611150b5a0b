//! Starts a thread that is to work beside this one.

use std::sync::Mutex;
use std::thread::{self, Scope, ScopedJoinHandle};

use super::lock;

/// Calls `work` for each of a few `items`, all at once.
pub(crate) fn map<T: Sync, R: Send>(items: &[T], work: impl Fn(&T) -> R + Sync) -> Vec<R> {
    let Some((first, others)) = items.split_first() else { return Vec::new() };
    thread::scope(|scope| {
        let work = &work;
        let helpers: Vec<_> = others.iter().map(|item| spawn(scope, move || work(item))).collect();
        let mut results = vec![work(first)];
        for (item, helper) in others.iter().zip(helpers) {
            results.push(helper.map_or_else(|| work(item), join));
        }
        results
    })
}

/// Calls `first` and `second`, at once if that `is_worth` a thread.
pub(crate) fn both<A: Send, B>(
    is_worth: bool,
    first: impl Fn() -> A + Sync,
    second: impl FnOnce() -> B,
) -> (A, B) {
    thread::scope(|scope| {
        let helper = is_worth.then(|| spawn(scope, &first)).flatten();
        let second = second();
        (helper.map_or_else(&first, join), second)
    })
}

/// Calls `work` for each of many `items`, and returns the results in order. Each thread has one of `states`, and takes `run`
/// items at a time. No thread is started for less than a run.
pub(crate) fn map_many<T: Sync, S: Send, R: Send>(
    items: &[T],
    run: usize,
    states: &mut [S],
    work: impl Fn(&mut S, &T) -> R + Sync,
) -> Vec<R> {
    let runs = Mutex::new(items.chunks(run).enumerate());
    let states: Vec<_> = states.iter_mut().take(items.len().div_ceil(run)).map(Mutex::new).collect();
    let mut results: Vec<(usize, Vec<R>)> = map(&states, |state| {
        let (mut state, next) = (lock(state), || lock(&runs).next());
        let done = std::iter::from_fn(next)
            .map(|(at, run)| (at, run.iter().map(|item| work(&mut state, item)).collect()));
        done.collect::<Vec<_>>()
    })
    .into_iter()
    .flatten()
    .collect();
    results.sort_unstable_by_key(|(at, _)| *at);
    results.into_iter().flat_map(|(_, run)| run).collect()
}

/// Waits for a helper, and passes its panic on.
pub(super) fn join<R>(helper: ScopedJoinHandle<R>) -> R {
    helper.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// Gives `None` if the system refuses a thread. The others then do its share.
pub(super) fn spawn<'scope, R: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> R + Send + 'scope,
) -> Option<ScopedJoinHandle<'scope, R>> {
    let leave = leave_this_processor();
    let helper = thread::Builder::new().spawn_scoped(scope, move || {
        leave();
        work()
    });
    thread::yield_now();
    helper.ok()
}

/// Linux often starts a thread on its parent's processor, and moves it only milliseconds later, which is much
/// of a conversion. The result moves the thread that calls it, and then leaves it free again.
#[cfg(target_os = "linux")]
fn leave_this_processor() -> impl FnOnce() + Send {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

    let taken = sched_getcpu();
    move || {
        if let Ok(allowed) = sched_getaffinity(None)
            && sched_getcpu() == taken
            && taken < CpuSet::MAX_CPU
        {
            let mut others = allowed;
            others.unset(taken);
            _ = sched_setaffinity(None, &others).and_then(|()| sched_setaffinity(None, &allowed));
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn leave_this_processor() -> impl FnOnce() + Send {
    || {}
}
