//! The buffer that one thread writes text into. It hands its blocks on as they fill.

use std::ops::ControlFlow;

use super::numbers::{room_at, write_number};
use crate::base::parallel::{Block, HandOn};

/// A block is handed on once it has this much, which leaves it in the second-level cache.
const FULL: usize = 192 << 10;

/// What can be written between two looks at the block. Only the pages in use take memory.
pub(super) const SPARE: usize = 512 << 10;

/// glibc may take a smaller list from another thread's heap. It would then grow there, and the two would wait for one lock.
const FIRST_SHARES: usize = 64;

pub(super) struct Buffer<'a> {
    block: &'a mut Block,
    hand_on: HandOn<'a>,
    is_wanted: bool,
    /// The bytes of the blocks that have been handed on.
    handed: u64,
    /// What each line of the model has caused. The last has, in place of its bytes, the position at which they start.
    shares: Vec<Share>,
}

/// The part of the output that a line of the model has caused.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    pub line: u32,
    pub rows: u64,
    pub bytes: u64,
}

/// The line for what no line causes.
pub(super) const NO_LINE: u32 = u32::MAX;

impl<'a> Buffer<'a> {
    pub fn new(block: &'a mut Block, hand_on: HandOn<'a>) -> Self {
        let mut shares = Vec::with_capacity(FIRST_SHARES);
        shares.push(Share { line: NO_LINE, rows: 0, bytes: 0 });
        let mut out = Self { block, hand_on, is_wanted: true, handed: 0, shares };
        out.allocate();
        out
    }

    /// Runs `write` and returns its text.
    pub fn capture(scratch: &mut Block, write: impl FnOnce(&mut Buffer)) -> Vec<u8> {
        let mut text = Vec::new();
        let mut keep = |block: &mut Block| {
            text.extend_from_slice(block.text());
            block.clear();
            true
        };
        let mut out = Buffer::new(scratch, &mut keep);
        write(&mut out);
        out.finish();
        text
    }

    /// Breaks once the writer has failed or the reader has gone.
    #[inline]
    pub fn check_cancelled(&self) -> ControlFlow<()> {
        if self.is_wanted { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    }

    /// Lends `write` at least [`SPARE`] bytes. It returns how many it has filled.
    #[inline(always)]
    pub fn fill(&mut self, write: impl FnOnce(&mut [u8]) -> usize) {
        if self.block.length >= FULL {
            self.flush();
        }
        self.block.length += write(&mut self.block.bytes[self.block.length..]);
    }

    #[inline(always)]
    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        if bytes.len() > FULL {
            return self.many_bytes(bytes);
        }
        self.fill(|room| {
            room[..bytes.len()].copy_from_slice(bytes);
            bytes.len()
        });
        self
    }

    #[cold]
    fn many_bytes(&mut self, bytes: &[u8]) -> &mut Self {
        bytes.chunks(FULL).fold(self, Self::bytes)
    }

    #[inline(always)]
    pub fn text(&mut self, text: &str) -> &mut Self {
        self.bytes(text.as_bytes())
    }

    /// A number with nothing after it.
    #[inline]
    pub fn integer(&mut self, number: impl Into<i64>) -> &mut Self {
        self.signed(number.into(), b' ');
        self.block.length -= 1;
        self
    }

    /// Ends a constraint, a clause or a row, and the line that it is on.
    #[inline]
    pub fn end_row(&mut self) {
        self.text("\n").count_rows(1);
    }

    #[inline]
    pub fn count_rows(&mut self, rows: u64) {
        self.shares.last_mut().expect("there is always one").rows += rows;
    }

    /// Says that what follows is caused by this `line`.
    #[inline]
    pub fn credit(&mut self, line: u32) {
        if let Some(last) = self.shares.last_mut().filter(|last| last.line != line) {
            let position = self.handed + self.block.length as u64;
            last.bytes = position.saturating_sub(last.bytes);
            self.shares.push(Share { line, rows: 0, bytes: position });
        }
    }

    #[inline]
    pub fn number(&mut self, number: impl Into<u64>, after: u8) {
        self.fill(|room| write_number(room_at(room, 0), number.into(), after));
    }

    #[inline]
    pub fn signed(&mut self, number: i64, after: u8) {
        if number < 0 {
            self.text("-");
        }
        self.number(number.unsigned_abs(), after);
    }

    /// Takes back the last byte if it is `separator`. That byte may be in the block before, another thread's.
    pub fn drop_separator(&mut self, separator: u8) {
        match self.block.text().last() {
            None => self.block.drops_separator = true,
            Some(&last) if last == separator => self.block.length -= 1,
            Some(_) => {}
        }
    }

    pub fn finish(mut self) -> Vec<Share> {
        let position = self.handed + self.block.length as u64;
        self.shares.last_mut().into_iter().for_each(|last| last.bytes = position.saturating_sub(last.bytes));
        if self.block.length > 0 {
            (self.hand_on)(self.block);
        }
        self.shares.shrink_to_fit();
        self.shares
    }

    #[cold]
    fn flush(&mut self) {
        self.handed += self.block.length as u64;
        self.is_wanted &= (self.hand_on)(self.block);
        self.allocate();
    }

    fn allocate(&mut self) {
        if self.block.bytes.is_empty() {
            self.block.bytes = vec![0; FULL + SPARE];
        }
    }
}
