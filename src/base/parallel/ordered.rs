//! Text that threads produce out of order, written in order, in bounded memory.
//!
//! Each job has a slot in a queue, in which its finished blocks wait. Only the calling thread writes. It renders
//! jobs like the others, and between its own blocks it writes those at the front of the queue. So nobody sleeps
//! unless the reader is slow, and with one thread every block goes straight out.

use std::collections::VecDeque;
use std::io;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::{helper, lock};

/// The blocks that may wait to be written, over all threads. Beyond that, the threads wait instead.
const MAX_WAITING: usize = 64;

/// More threads than this outrun any writer.
const MAX_THREADS: usize = 12;

/// A buffer whose first `length` bytes are text. Buffers are reused, so that their memory is not cleared again.
#[derive(Default)]
pub(crate) struct Block {
    pub bytes: Vec<u8>,
    pub length: usize,
    /// Whether a separator at the very end of the block before is to be left out.
    pub drops_separator: bool,
}

impl Block {
    pub fn text(&self) -> &[u8] {
        &self.bytes[..self.length]
    }

    pub fn clear(&mut self) {
        (self.length, self.drops_separator) = (0, false);
    }
}

/// Takes a block and leaves an empty one in its place. Returns false once nothing more is wanted.
pub(crate) type HandOn<'a> = &'a mut dyn FnMut(&mut Block) -> bool;

/// Writes one block.
type Emit<'a> = &'a mut dyn FnMut(&Block) -> io::Result<()>;

/// Calls `render` for each job, and `emit` for the blocks that it hands on, in the order of the jobs. `render`
/// must hand on its last block too.
pub(crate) fn write_in_order<J, W>(
    threads: usize,
    jobs: impl Iterator<Item = J> + Send,
    make_worker: impl Fn() -> W + Sync,
    render: impl Fn(&mut W, J, &mut Block, HandOn) + Sync,
    emit: Emit,
) -> io::Result<()> {
    let (jobs, queue) = (Mutex::new(jobs), Queue::default());
    // A job and its slot are taken under one lock, so that they are in the same order.
    let next_job = || {
        let mut jobs = lock(&jobs);
        Some((jobs.next()?, queue.add_slot()?))
    };
    let work = |mut producer: Producer| {
        let (mut worker, mut block) = (make_worker(), Block::default());
        while let Some((job, slot)) = next_job() {
            render(&mut worker, job, &mut block, &mut |block| producer.hand_on(slot, block));
            producer.complete(slot);
        }
        producer.finish();
    };
    thread::scope(|scope| {
        for _ in 1..threads.min(MAX_THREADS) {
            helper::spawn(scope, || work(Producer { queue: &queue, emit: None }));
        }
        work(Producer { queue: &queue, emit: Some(&mut |block| emit(block)) });
    });
    lock(&queue.state).failure.take().map_or(Ok(()), Err)
}

#[derive(Default)]
struct Queue {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    /// The jobs that have been taken and not yet written.
    slots: VecDeque<Slot>,
    /// The number of the first of them.
    front: usize,
    /// The blocks in all the slots.
    waiting_blocks: usize,
    /// Blocks that have been written, and can be filled again.
    spare: Vec<Block>,
    /// Slots are used again too. A thread that freed another's would take the lock of that one's heap.
    spare_slots: Vec<Slot>,
    sleeping_threads: usize,
    failure: Option<io::Error>,
}

#[derive(Default)]
struct Slot {
    blocks: VecDeque<Block>,
    /// Whether its job has handed on all its blocks.
    is_complete: bool,
}

impl State {
    fn slot(&mut self, number: usize) -> &mut Slot {
        debug_assert!(number >= self.front, "a slot stays until it is complete");
        &mut self.slots[number - self.front]
    }
}

impl Queue {
    /// Returns the number of the new slot, or `None` if the writer has failed.
    fn add_slot(&self) -> Option<usize> {
        let mut state = lock(&self.state);
        let slot = state.spare_slots.pop().unwrap_or_default();
        state.slots.push_back(Slot { is_complete: false, ..slot });
        state.failure.is_none().then(|| state.front + state.slots.len() - 1)
    }

    fn wake_others(&self, state: &State) {
        if state.sleeping_threads > 0 {
            self.changed.notify_all();
        }
    }
}

/// One thread's access to the queue.
struct Producer<'a> {
    queue: &'a Queue,
    /// Only the calling thread has this.
    emit: Option<Emit<'a>>,
}

impl<'a> Producer<'a> {
    fn hand_on(&mut self, slot: usize, block: &mut Block) -> bool {
        let mut state = lock(&self.queue.state);
        state.slot(slot).blocks.push_back(std::mem::take(block));
        state.waiting_blocks += 1;
        // The job at the front must go on however many blocks wait behind it, or none would ever be written.
        let may_go_on = |state: &State| {
            state.waiting_blocks < MAX_WAITING || state.front == slot && state.slots[0].blocks.len() < 2
        };
        let mut state = self.wait_until(state, may_go_on);
        *block = state.spare.pop().unwrap_or_default();
        state.failure.is_none()
    }

    fn complete(&mut self, slot: usize) {
        let mut state = lock(&self.queue.state);
        state.slot(slot).is_complete = true;
        drop(self.wait_until(state, |state| state.waiting_blocks < MAX_WAITING));
    }

    /// The writing thread stays until everything is written.
    fn finish(&mut self) {
        if self.emit.is_some() {
            drop(self.wait_until(lock(&self.queue.state), |state| state.slots.is_empty()));
        }
    }

    /// Returns once `is_done`, or the writer has failed. The writing thread first writes all that it can.
    fn wait_until(
        &mut self,
        mut state: MutexGuard<'a, State>,
        is_done: impl Fn(&State) -> bool,
    ) -> MutexGuard<'a, State> {
        self.queue.wake_others(&state);
        loop {
            state = self.write_front(state);
            if state.failure.is_some() || is_done(&state) {
                return state;
            }
            state.sleeping_threads += 1;
            state = self.queue.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.sleeping_threads -= 1;
        }
    }

    /// Writes the blocks at the front of the queue, if this is the writing thread.
    fn write_front(&mut self, mut state: MutexGuard<'a, State>) -> MutexGuard<'a, State> {
        let Some(emit) = &mut self.emit else { return state };
        while state.failure.is_none()
            && let Some(front) = state.slots.front_mut()
        {
            if let Some(mut block) = front.blocks.pop_front() {
                // The other threads go on while the block is written.
                drop(state);
                let written = emit(&block);
                block.clear();
                state = lock(&self.queue.state);
                state.failure = state.failure.take().or(written.err());
                state.waiting_blocks -= 1;
                state.spare.push(block);
            } else if front.is_complete {
                let slot = state.slots.pop_front();
                state.spare_slots.extend(slot);
                state.front += 1;
            } else {
                break;
            }
            self.queue.wake_others(&state);
        }
        state
    }
}

/// A thread that panics must not leave the others waiting for its job.
impl Drop for Producer<'_> {
    fn drop(&mut self) {
        if thread::panicking() {
            lock(&self.queue.state).failure = Some(io::Error::other("a thread has panicked"));
            self.queue.changed.notify_all();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::SeqCst;

    use super::*;

    /// Job n has n % 150 blocks, so some have none, and some more than may wait.
    fn run(threads: usize, rendered: &AtomicUsize, emit: Emit) -> io::Result<()> {
        let render = |(): &mut (), job: usize, block: &mut Block, hand_on: HandOn| {
            for part in 0..job % 150 {
                block.bytes = format!("{job}.{part}").into();
                block.length = block.bytes.len();
                rendered.fetch_add(1, SeqCst);
                if !hand_on(block) {
                    break;
                }
            }
        };
        write_in_order(threads, (0..3000).step_by(37), || (), render, emit)
    }

    #[test]
    fn blocks_come_in_order_and_few_wait_for_a_slow_writer() {
        let expected: Vec<_> = (0..3000)
            .step_by(37)
            .flat_map(|job| (0..job % 150).map(move |part| format!("{job}.{part}")))
            .collect();
        for threads in [1, 2, 7] {
            let (rendered, mut written) = (AtomicUsize::new(0), Vec::new());
            let mut emit = |block: &Block| {
                written.push(String::from_utf8_lossy(block.text()).into_owned());
                assert!(rendered.load(SeqCst) <= written.len() + 2 * MAX_WAITING + 2 * threads);
                thread::yield_now();
                Ok(())
            };
            run(threads, &rendered, &mut emit).unwrap();
            assert_eq!(written, expected);
        }
    }

    #[test]
    fn a_failure_of_the_writer_stops_all_the_threads() {
        let (rendered, mut calls) = (AtomicUsize::new(0), 0);
        let mut emit = |_: &Block| {
            calls += 1;
            if calls == 100 { Err(io::Error::other("full")) } else { Ok(()) }
        };
        assert_eq!(run(4, &rendered, &mut emit).unwrap_err().to_string(), "full");
        assert!(calls == 100 && rendered.into_inner() < 100 + 3 * MAX_WAITING);
    }

    #[test]
    fn a_panic_reaches_the_caller_and_leaves_no_thread_waiting() {
        let render = |(): &mut (), job: usize, block: &mut Block, hand_on: HandOn| {
            assert_ne!(job, 5);
            hand_on(block);
        };
        assert!(
            std::panic::catch_unwind(|| write_in_order(3, 0..1000, || (), render, &mut |_| Ok(()))).is_err()
        );
    }
}
