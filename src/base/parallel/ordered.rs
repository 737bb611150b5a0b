//! Text that threads produce out of order, written in order, in bounded memory.
//!
//! The calling thread renders jobs like the others, and between its own blocks writes whatever is due. So
//! nobody sleeps unless the reader is slow, and with one thread every block goes straight out.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::{helper, lock};

/// The blocks that may wait for their turn, over all threads. Beyond that, the threads wait instead.
const MAX_WAITING: usize = 64;

/// More threads than this outrun any writer.
const MAX_THREADS: usize = 12;

/// A buffer whose first `length` bytes are text. Buffers are reused as they are, and start empty.
#[derive(Default)]
pub(crate) struct Block {
    pub bytes: Vec<u8>,
    pub length: usize,
}

/// Takes a block and leaves an empty one in its place. Returns false once nothing more is wanted.
pub(crate) type HandOn<'a> = &'a mut dyn FnMut(&mut Block) -> bool;

/// Calls `render` for each job, and writes the blocks that it hands on, job by job. It must hand on its last
/// block too. Only the calling thread touches `writer`.
pub(crate) fn write_in_order<J, W>(
    threads: usize,
    jobs: impl Iterator<Item = J> + Send,
    make_worker: impl Fn() -> W + Sync,
    render: impl Fn(&mut W, J, &mut Block, HandOn) + Sync,
    writer: &mut dyn Write,
) -> io::Result<()> {
    let (jobs, line) = (Mutex::new(jobs), Line::default());
    let work = |writer: Option<&mut dyn Write>| {
        let mut member = Member { line: &line, writer };
        let (mut worker, mut block) = (make_worker(), Block::default());
        loop {
            // A job and its turn are taken under one lock, so that they are in the same order.
            let mut jobs = lock(&jobs);
            let Some((job, turn)) = jobs.next().and_then(|job| Some((job, line.join()?))) else { break };
            drop(jobs);
            render(&mut worker, job, &mut block, &mut |block| member.hand_on(turn, block));
            member.leave(turn);
        }
        member.finish();
    };
    thread::scope(|scope| {
        for _ in 1..threads.min(MAX_THREADS) {
            helper::spawn(scope, || work(None));
        }
        work(Some(writer));
    });
    lock(&line.state).failure.take().map_or(Ok(()), Err)
}

/// The jobs that have been taken and not yet written.
#[derive(Default)]
struct Line {
    state: Mutex<State>,
    changed: Condvar,
}

#[derive(Default)]
struct State {
    turns: VecDeque<Turn>,
    /// The number of the first of them.
    due: usize,
    waiting_blocks: usize,
    spare: Vec<Block>,
    sleepers: usize,
    failure: Option<io::Error>,
}

#[derive(Default)]
struct Turn {
    blocks: VecDeque<Block>,
    is_complete: bool,
}

impl Line {
    fn join(&self) -> Option<usize> {
        let mut state = lock(&self.state);
        state.turns.push_back(Turn::default());
        state.failure.is_none().then(|| state.due + state.turns.len() - 1)
    }

    fn wake(&self, state: &State) {
        if state.sleepers > 0 {
            self.changed.notify_all();
        }
    }
}

/// One thread's view of the line.
struct Member<'a, 'writer> {
    line: &'a Line,
    writer: Option<&'a mut (dyn Write + 'writer)>,
}

impl<'a> Member<'a, '_> {
    fn hand_on(&mut self, turn: usize, block: &mut Block) -> bool {
        let mut state = lock(&self.line.state);
        let place = turn - state.due;
        state.turns[place].blocks.push_back(std::mem::take(block));
        state.waiting_blocks += 1;
        // The job that is due must go on however many blocks wait behind it.
        let may_go_on = |state: &State| {
            state.waiting_blocks < MAX_WAITING || state.due == turn && state.turns[0].blocks.len() < 2
        };
        let mut state = self.write_until(state, may_go_on);
        *block = state.spare.pop().unwrap_or_default();
        state.failure.is_none()
    }

    fn leave(&mut self, turn: usize) {
        let mut state = lock(&self.line.state);
        let place = turn - state.due;
        state.turns[place].is_complete = true;
        drop(self.write_until(state, |state| state.waiting_blocks < MAX_WAITING));
    }

    fn finish(&mut self) {
        let is_writer = self.writer.is_some();
        drop(self.write_until(lock(&self.line.state), |state| !is_writer || state.turns.is_empty()));
    }

    /// Writes what is due, if this is the writing thread, and returns once `is_done` or the writer has failed.
    fn write_until(
        &mut self,
        mut state: MutexGuard<'a, State>,
        is_done: impl Fn(&State) -> bool,
    ) -> MutexGuard<'a, State> {
        self.line.wake(&state);
        while state.failure.is_none() {
            if let (Some(writer), Some(first)) = (&mut self.writer, state.turns.front_mut()) {
                if let Some(mut block) = first.blocks.pop_front() {
                    drop(state);
                    let written = writer.write_all(&block.bytes[..std::mem::take(&mut block.length)]);
                    state = lock(&self.line.state);
                    state.failure = state.failure.take().or(written.err());
                    state.waiting_blocks -= 1;
                    state.spare.push(block);
                    self.line.wake(&state);
                    continue;
                } else if first.is_complete {
                    state.turns.pop_front();
                    state.due += 1;
                    self.line.wake(&state);
                    continue;
                }
            }
            if is_done(&state) {
                break;
            }
            state.sleepers += 1;
            state = self.line.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
            state.sleepers -= 1;
        }
        state
    }
}

/// A thread that panics must not leave the others waiting for its job.
impl Drop for Member<'_, '_> {
    fn drop(&mut self) {
        if thread::panicking() {
            lock(&self.line.state).failure = Some(io::Error::other("a thread has panicked"));
            self.line.changed.notify_all();
        }
    }
}
