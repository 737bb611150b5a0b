//! Compressed output. It is cut into blocks of a fixed size, so the bytes do not depend on the threads.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::num::NonZeroU64;
use std::thread::{self, JoinHandle};

use bzip2::write::BzEncoder;
use flate2::write::DeflateEncoder;
use lzma_rust2::{XzOptions, XzWriterMt};

use crate::base::{Compression, Error};

const GZIP_BLOCK: usize = 1 << 20;
/// A little less than bzip2's own largest block, so that each of ours is one of those.
const BZIP2_BLOCK: usize = 880_000;
const XZ_BLOCK: u64 = 2 << 20;

/// Rows compress nearly as well at a low level, in a fraction of the time and memory.
const GZIP_LEVEL: u32 = 4;
const XZ_PRESET: u32 = 1;

/// Deflate, no name, no time, no particular system.
const GZIP_HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255];
const EMPTY_LAST_DEFLATE_BLOCK: [u8; 2] = [3, 0];

impl Compression {
    /// Compresses what `write` writes, on so many `threads`, and flushes `out`.
    ///
    /// ```
    /// # use cp2wcsp::{Compression, Model, Options, Source};
    /// let model = Model::read([Source::new("m.cp", "m\nx 1 2\nx\n")?], Options::default())?;
    /// let mut gzip = Vec::new();
    /// Compression::Gz.compress(2, &mut gzip, |out| model.convert(out))?;
    /// assert!(gzip.starts_with(&[0x1f, 0x8b]));
    /// # Ok::<(), cp2wcsp::Error>(())
    /// ```
    ///
    /// # Errors
    /// Those of `write`, and [`Error::Write`].
    pub fn compress<R>(
        self,
        threads: usize,
        out: &mut dyn Write,
        write: impl FnOnce(&mut dyn Write) -> Result<R, Error>,
    ) -> Result<R, Error> {
        let threads = threads.max(1);
        let result = match self {
            Self::Gz => {
                let mut blocks = Blocks::new(&mut *out, threads, GZIP_BLOCK, deflate, &GZIP_HEADER);
                let mut checked = flate2::CrcWriter::new(&mut blocks);
                let result = write(&mut checked)?;
                let sums = [checked.crc().sum(), checked.crc().amount()].map(u32::to_le_bytes);
                blocks
                    .finish(&[&EMPTY_LAST_DEFLATE_BLOCK, sums.as_flattened()].concat())
                    .map_err(Error::Write)?;
                result
            }
            Self::Bz2 => {
                let mut blocks = Blocks::new(&mut *out, threads, BZIP2_BLOCK, bzip2_stream, &[]);
                let result = write(&mut blocks)?;
                blocks.finish(&[]).map_err(Error::Write)?;
                result
            }
            Self::Xz => {
                let mut options = XzOptions::with_preset(XZ_PRESET);
                options.set_block_size(NonZeroU64::new(XZ_BLOCK));
                let mut xz = XzWriterMt::new(&mut *out, options, threads as u32).map_err(Error::Write)?;
                let result = write(&mut xz)?;
                xz.finish().map_err(Error::Write)?;
                result
            }
        };
        out.flush().map(|()| result).map_err(Error::Write)
    }
}

/// The result ends on a byte, so those of several blocks can be joined in one gzip member.
fn deflate(block: &[u8]) -> io::Result<Vec<u8>> {
    let mut encoder = DeflateEncoder::new(Vec::new(), flate2::Compression::new(GZIP_LEVEL));
    encoder.write_all(block)?;
    encoder.flush_finish()
}

/// A bzip2 file may be several whole streams, one after another.
fn bzip2_stream(block: &[u8]) -> io::Result<Vec<u8>> {
    let mut encoder = BzEncoder::new(Vec::new(), bzip2::Compression::best());
    encoder.write_all(block)?;
    encoder.finish()
}

type Compress = fn(&[u8]) -> io::Result<Vec<u8>>;

/// Compresses blocks side by side, each on a thread of its own, and writes the results in order.
struct Blocks<'a> {
    out: &'a mut dyn Write,
    threads: usize,
    block_size: usize,
    compress: Compress,
    /// What goes before the first block. It waits for that, so that an error leaves the output empty.
    header: &'static [u8],
    filling: Vec<u8>,
    running: VecDeque<JoinHandle<io::Result<Vec<u8>>>>,
}

impl<'a> Blocks<'a> {
    fn new(
        out: &'a mut dyn Write,
        threads: usize,
        block_size: usize,
        compress: Compress,
        header: &'static [u8],
    ) -> Self {
        Self { out, threads, block_size, compress, header, filling: Vec::new(), running: VecDeque::new() }
    }

    fn start_block(&mut self) -> io::Result<()> {
        // With more than one thread, a spare block keeps them busy while the oldest is waited for.
        if self.running.len() > self.threads || self.threads == 1 {
            self.write_oldest()?;
        }
        let block = std::mem::replace(&mut self.filling, Vec::with_capacity(self.block_size));
        let compress = self.compress;
        self.running.push_back(thread::Builder::new().spawn(move || compress(&block))?);
        Ok(())
    }

    fn write_oldest(&mut self) -> io::Result<()> {
        let Some(oldest) = self.running.pop_front() else { return Ok(()) };
        let compressed = oldest.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        self.out.write_all(std::mem::take(&mut self.header))?;
        self.out.write_all(&compressed)
    }

    fn finish(mut self, trailer: &[u8]) -> io::Result<()> {
        self.start_block()?;
        while !self.running.is_empty() {
            self.write_oldest()?;
        }
        self.out.write_all(trailer)
    }
}

impl Write for Blocks<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.filling.len() == self.block_size {
            self.start_block()?;
        }
        let taken = bytes.len().min(self.block_size - self.filling.len());
        self.filling.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    /// Only `finish` completes the stream.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
