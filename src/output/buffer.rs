//! The buffer that text is written into, and the writer that it ends up in.

use std::io::{self, Write};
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
            text.extend_from_slice(&block.bytes[..std::mem::take(&mut block.length)]);
            true
        };
        let mut out = Buffer::new(scratch, &mut keep);
        write(&mut out);
        out.finish();
        text
    }

    /// Breaks once the writer has failed or the reader has gone.
    #[inline]
    pub fn go_on(&self) -> ControlFlow<()> {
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

    /// Takes back the last byte if it is `byte`. At the start of a block, that is left to [`Sink`].
    pub fn retract(&mut self, byte: u8) {
        self.block.length -= usize::from(self.block.bytes[..self.block.length].last() == Some(&byte));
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

/// Counts the bytes on their way to the user's writer.
///
/// In JSON no comma may follow a list's last item, but a thread cannot know that its row is the last. So a
/// comma that ends a block waits here, to see whether the next block closes the list.
pub(super) struct Sink<'a> {
    writer: &'a mut dyn Write,
    is_json: bool,
    owes_comma: bool,
    bytes: u64,
}

impl<'a> Sink<'a> {
    pub fn new(writer: &'a mut dyn Write, is_json: bool) -> Self {
        Self { writer, is_json, owes_comma: false, bytes: 0 }
    }

    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    fn pass(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.bytes += bytes.len() as u64;
        self.writer.write_all(bytes)
    }
}

impl Write for Sink<'_> {
    fn write(&mut self, block: &[u8]) -> io::Result<usize> {
        if self.owes_comma && !block.starts_with(b"]") {
            self.pass(b",")?;
        }
        self.owes_comma = self.is_json && block.ends_with(b",");
        self.pass(&block[..block.len() - usize::from(self.owes_comma)])?;
        Ok(block.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
