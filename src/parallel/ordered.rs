//! Text that threads produce out of order, written in order, in bounded memory.

use std::io::{self, Write};
use std::sync::Mutex;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread;

use super::lock;

/// The blocks that may wait for the writer, over all threads. With a slow reader, the threads then wait too.
const MAX_WAITING: usize = 72;

/// More threads than this outrun any writer.
const MAX_THREADS: usize = 12;

/// A buffer whose first `length` bytes are text. Buffers are reused as they are, and start empty.
#[derive(Default)]
pub(crate) struct Block {
    pub bytes: Vec<u8>,
    pub length: usize,
}

/// Calls `render` for each job, and writes the blocks that it hands on, job by job. Only the calling thread
/// touches `writer`.
///
/// Handing on a block leaves an empty one in its place, and returns false once nothing more is wanted.
/// `render` must hand on its last block too.
pub(crate) fn write_in_order<J, W>(
    threads: usize,
    jobs: impl Iterator<Item = J> + Send,
    hire: impl Fn() -> W + Sync,
    render: impl Fn(&mut W, J, &mut Block, &mut dyn FnMut(&mut Block) -> bool) + Sync,
    writer: &mut dyn Write,
) -> io::Result<()> {
    let threads = threads.min(MAX_THREADS);
    let (jobs, spare) = (Mutex::new(jobs), Mutex::new(Vec::new()));
    let work = |turns: SyncSender<Receiver<Block>>| {
        let (mut worker, mut block) = (hire(), Block::default());
        loop {
            // A job and its turn are taken under one lock, so that they are in the same order.
            let mut jobs = lock(&jobs);
            let (sender, receiver) = sync_channel(MAX_WAITING / (threads + 2));
            let Some(job) = jobs.next().filter(|_| turns.send(receiver).is_ok()) else { return };
            drop(jobs);
            render(&mut worker, job, &mut block, &mut |block| {
                let empty = lock(&spare).pop().unwrap_or_default();
                sender.send(std::mem::replace(block, empty)).is_ok()
            });
        }
    };
    thread::scope(|scope| {
        let (turns, in_order) = sync_channel(threads + 1);
        let spawn = |turns| thread::Builder::new().spawn_scoped(scope, || work(turns)).ok();
        let started =
            std::iter::repeat_n(turns, if threads > 1 { threads } else { 0 }).map_while(spawn).count();
        if started == 0 {
            return write_alone(&mut *lock(&jobs), hire(), &render, writer);
        }
        in_order.into_iter().flatten().try_for_each(|mut block: Block| {
            write(&mut block, writer)?;
            lock(&spare).push(block);
            Ok(())
        })
    })
}

fn write_alone<J, W>(
    mut jobs: impl Iterator<Item = J>,
    mut worker: W,
    render: impl Fn(&mut W, J, &mut Block, &mut dyn FnMut(&mut Block) -> bool),
    writer: &mut dyn Write,
) -> io::Result<()> {
    let mut block = Block::default();
    jobs.try_for_each(|job| {
        let mut result = Ok(());
        render(&mut worker, job, &mut block, &mut |block| {
            if result.is_ok() {
                result = write(block, writer);
            }
            block.length = 0;
            result.is_ok()
        });
        result
    })
}

fn write(block: &mut Block, writer: &mut dyn Write) -> io::Result<()> {
    writer.write_all(&block.bytes[..std::mem::take(&mut block.length)])
}
