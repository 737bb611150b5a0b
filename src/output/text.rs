//! Collects the text of a format that one thread writes from start to end.

use std::io::Write;

use super::Written;
use crate::base::{Cancellation, Error};

/// The writer gets blocks of about this size.
const BLOCK: usize = 128 << 10;

pub(super) struct Text<'a> {
    block: Vec<u8>,
    writer: &'a mut dyn Write,
    cancellation: &'a Cancellation,
    written: Written,
}

impl<'a> Text<'a> {
    pub fn new(writer: &'a mut dyn Write, cancellation: &'a Cancellation) -> Self {
        Self { block: Vec::with_capacity(2 * BLOCK), writer, cancellation, written: Written::default() }
    }

    #[inline]
    pub fn put(&mut self, text: &str) -> &mut Self {
        self.bytes(text.as_bytes())
    }

    #[inline]
    pub fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.block.extend_from_slice(bytes);
        self
    }

    #[inline]
    pub fn number(&mut self, number: impl itoa::Integer) -> &mut Self {
        self.put(itoa::Buffer::new().format(number))
    }

    /// Ends a constraint or a clause, and the line that it is on.
    #[inline]
    pub fn end_row(&mut self) -> Result<(), Error> {
        self.written.rows += 1;
        self.end_line()
    }

    #[inline]
    pub fn end_line(&mut self) -> Result<(), Error> {
        self.block.push(b'\n');
        if self.block.len() < BLOCK { Ok(()) } else { self.pass() }
    }

    pub fn finish(mut self) -> Result<Written, Error> {
        self.pass()?;
        self.writer.flush().map_err(Error::Write).map(|()| self.written)
    }

    fn pass(&mut self) -> Result<(), Error> {
        self.cancellation.check()?;
        self.written.bytes += self.block.len() as u64;
        self.writer.write_all(&self.block).map_err(Error::Write)?;
        self.block.clear();
        Ok(())
    }
}
