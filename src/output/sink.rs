//! Passes the finished blocks to the user's writer, and counts their bytes.

use std::io::{self, Write};

use crate::base::parallel::Block;

/// In JSON no comma may follow a table's last row, but the thread that writes a row cannot know that it is the
/// last. So a separator that ends a block is held back until the next block says whether it is wanted.
pub(super) struct Sink<'a> {
    writer: &'a mut dyn Write,
    separator: Option<u8>,
    held_back: Option<u8>,
    bytes: u64,
}

impl<'a> Sink<'a> {
    pub fn new(writer: &'a mut dyn Write, separator: Option<u8>) -> Self {
        Self { writer, separator, held_back: None, bytes: 0 }
    }

    pub fn emit(&mut self, block: &Block) -> io::Result<()> {
        if let Some(separator) = self.held_back.take()
            && !block.drops_separator
        {
            self.pass(&[separator])?;
        }
        match block.text().split_last() {
            Some((&last, rest)) if Some(last) == self.separator => {
                self.held_back = Some(last);
                self.pass(rest)
            }
            _ => self.pass(block.text()),
        }
    }

    /// Returns how many bytes have been written.
    pub fn finish(self) -> io::Result<u64> {
        debug_assert_eq!(self.held_back, None, "no format ends with a separator");
        self.writer.flush().map(|()| self.bytes)
    }

    fn pass(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.bytes += bytes.len() as u64;
        self.writer.write_all(bytes)
    }
}
