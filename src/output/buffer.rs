//! The buffer that one thread writes text into. It hands its blocks on as they fill.

use std::ops::ControlFlow;

use super::numbers::{room_at, write_number};
use crate::base::parallel::{Block, HandOn};

/// A block is handed on once it has this much, which leaves it in the second-level cache.
const FULL: usize = 192 << 10;

/// What can be written between two looks at the block. Only the pages in use take memory.
pub(super) const SPARE: usize = 512 << 10;

pub(super) struct Buffer<'a> {
    block: &'a mut Block,
    hand_on: HandOn<'a>,
    is_wanted: bool,
}

impl<'a> Buffer<'a> {
    pub fn new(block: &'a mut Block, hand_on: HandOn<'a>) -> Self {
        let mut out = Self { block, hand_on, is_wanted: true };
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

    #[inline]
    pub fn bytes(&mut self, bytes: &[u8]) {
        for piece in bytes.chunks(FULL / 2) {
            self.fill(|room| {
                room[..piece.len()].copy_from_slice(piece);
                piece.len()
            });
        }
    }

    #[inline]
    pub fn text(&mut self, text: &str) {
        self.bytes(text.as_bytes());
    }

    #[inline]
    pub fn number(&mut self, number: impl Into<u64>, after: u8) {
        self.fill(|room| write_number(room_at(room, 0), number.into(), after));
    }

    pub fn signed(&mut self, number: i64, after: u8) {
        self.text(if number < 0 { "-" } else { "" });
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

    pub fn finish(self) {
        if self.block.length > 0 {
            (self.hand_on)(self.block);
        }
    }

    #[cold]
    fn flush(&mut self) {
        self.is_wanted &= (self.hand_on)(self.block);
        self.allocate();
    }

    fn allocate(&mut self) {
        if self.block.bytes.is_empty() {
            self.block.bytes = vec![0; FULL + SPARE];
        }
    }
}
