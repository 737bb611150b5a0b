//! Tasks that split into more tasks, taken earliest first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::{Condvar, Mutex, PoisonError};
use std::thread;

use super::{helper, lock};

/// Runs `first`, and every task that `run` adds to its list, on up to `threads` threads, the caller's among
/// them. Each thread has a worker from `make_worker`, and all the workers are returned.
pub(crate) fn work_through<T: Ord + Send, W: Send>(
    threads: usize,
    first: T,
    make_worker: impl Fn() -> W + Sync,
    run: impl Fn(&mut W, T, &mut Vec<T>) + Sync,
) -> Vec<W> {
    let (mut own, mut added) = (make_worker(), Vec::new());
    run(&mut own, first, &mut added);
    let helpers = if added.is_empty() { 0 } else { threads - 1 };
    let state = Mutex::new(State { tasks: added.into_iter().map(Reverse).collect(), running: 0, idle: 0 });
    let queue = Queue { state, changed: Condvar::new() };
    let work = |mut worker: W| {
        while let Some((task, mut running)) = queue.take() {
            run(&mut worker, task, &mut running.added);
        }
        worker
    };
    thread::scope(|scope| {
        let helpers: Vec<_> =
            (0..helpers).map_while(|_| helper::spawn(scope, || work(make_worker()))).collect();
        let own = work(own);
        helpers.into_iter().map(helper::join).chain([own]).collect()
    })
}

struct Queue<T> {
    state: Mutex<State<T>>,
    changed: Condvar,
}

struct State<T> {
    tasks: BinaryHeap<Reverse<T>>,
    running: usize,
    idle: usize,
}

impl<T: Ord> Queue<T> {
    /// Waits for a task. Gives `None` once there is none and none can come.
    fn take(&self) -> Option<(T, Running<'_, T>)> {
        let mut state = lock(&self.state);
        while state.tasks.is_empty() && state.running > 0 {
            state.idle += 1;
            state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.idle -= 1;
        }
        let Reverse(task) = state.tasks.pop()?;
        state.running += 1;
        Some((task, Running { queue: self, added: Vec::new() }))
    }
}

/// Ends a task when it is dropped, so that not even a panic leaves the others waiting.
struct Running<'a, T: Ord> {
    queue: &'a Queue<T>,
    added: Vec<T>,
}

impl<T: Ord> Drop for Running<'_, T> {
    fn drop(&mut self) {
        let mut state = lock(&self.queue.state);
        state.tasks.extend(self.added.drain(..).map(Reverse));
        state.running -= 1;
        if state.idle > 0 {
            self.queue.changed.notify_all();
        }
    }
}
