//! Compressed output. It is cut into blocks of a fixed size, so the bytes do not depend on the threads.

use std::io::{self, Write};
use std::num::NonZeroU64;

use cp2wcsp::Error;
use flate2::write::DeflateEncoder;
use lzma_rust2::{XzOptions, XzWriterMt};

const GZIP_BLOCK: usize = 1 << 20;
const XZ_BLOCK: u64 = 2 << 20;

/// Rows compress nearly as well at a low level, in a fraction of the time and memory.
const GZIP_LEVEL: u32 = 4;
const XZ_PRESET: u32 = 1;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Compression {
    Gz,
    Xz,
}

/// Passes what `write` writes through `compression` to `out`.
pub fn compressed<R>(
    compression: Option<Compression>,
    threads: usize,
    out: &mut dyn Write,
    write: impl FnOnce(&mut dyn Write) -> Result<R, Error>,
) -> Result<R, Error> {
    let result = match compression {
        None => write(out)?,
        Some(Compression::Gz) => {
            let mut gzip =
                Gzip { out, threads, pending: Vec::new(), checksum: flate2::Crc::new(), has_header: false };
            let result = write(&mut gzip)?;
            gzip.finish().map_err(Error::Write)?;
            result
        }
        Some(Compression::Xz) => {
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

/// One gzip member whose blocks are deflated side by side. Each ends on a byte, so they can be joined.
struct Gzip<'a> {
    out: &'a mut dyn Write,
    threads: usize,
    pending: Vec<u8>,
    checksum: flate2::Crc,
    has_header: bool,
}

impl Gzip<'_> {
    /// Deflate, no name, no time, no particular system.
    const HEADER: [u8; 10] = [0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 255];
    const EMPTY_LAST_BLOCK: [u8; 2] = [3, 0];

    fn write_pending(&mut self) -> io::Result<()> {
        if !std::mem::replace(&mut self.has_header, true) {
            self.out.write_all(&Self::HEADER)?;
        }
        std::thread::scope(|scope| {
            let spawn = |block| std::thread::Builder::new().spawn_scoped(scope, move || deflate(block));
            let threads: Vec<_> = self.pending.chunks(GZIP_BLOCK).map(spawn).collect();
            self.checksum.update(&self.pending);
            threads.into_iter().try_for_each(|thread| {
                self.out.write_all(&thread?.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?)
            })
        })?;
        self.pending.clear();
        Ok(())
    }

    fn finish(mut self) -> io::Result<()> {
        self.write_pending()?;
        self.out.write_all(&Self::EMPTY_LAST_BLOCK)?;
        self.out.write_all([self.checksum.sum(), self.checksum.amount()].map(u32::to_le_bytes).as_flattened())
    }
}

fn deflate(block: &[u8]) -> io::Result<Vec<u8>> {
    let mut encoder = DeflateEncoder::new(Vec::new(), flate2::Compression::new(GZIP_LEVEL));
    encoder.write_all(block)?;
    encoder.flush_finish()
}

impl Write for Gzip<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.pending.len() == self.threads * GZIP_BLOCK {
            self.write_pending()?;
        }
        let taken = bytes.len().min(self.threads * GZIP_BLOCK - self.pending.len());
        self.pending.extend_from_slice(&bytes[..taken]);
        Ok(taken)
    }

    /// Only `finish` completes the stream.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
