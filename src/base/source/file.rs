//! Reads a whole file.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use crate::base::pages::ask_for_huge_pages;

/// The least that is worth a thread.
const THREAD_BYTES: usize = 4 << 20;

pub(super) fn read(path: &Path, threads: usize) -> io::Result<Vec<u8>> {
    let mut file = File::open(path)?;
    let size = file.metadata().map_or(0, |metadata| usize::try_from(metadata.len()).unwrap_or(usize::MAX));
    // One more, for a missing last newline.
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size.saturating_add(1))?;
    if threads > 1 && size >= 2 * THREAD_BYTES {
        read_in_parts(&mut file, &mut bytes, size, threads.min(size / THREAD_BYTES))?;
    }
    ask_for_huge_pages(bytes.spare_capacity_mut());
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// Reads the first `size` bytes, and leaves `file` after them.
#[cfg(unix)]
fn read_in_parts(file: &mut File, bytes: &mut Vec<u8>, size: usize, threads: usize) -> io::Result<()> {
    use std::io::{Seek, SeekFrom};
    use std::os::unix::fs::FileExt;
    use std::sync::Mutex;

    use crate::base::parallel::{lock, map};

    // Zeroed memory comes untouched from the system, so each thread takes the page faults of its own part.
    *bytes = vec![0; size + 1];
    bytes.truncate(size);
    ask_for_huge_pages(bytes);
    let length = size.div_ceil(threads);
    let parts: Vec<_> = (0..).step_by(length).zip(bytes.chunks_mut(length).map(Mutex::new)).collect();
    for outcome in map(&parts, |(offset, part)| file.read_exact_at(&mut lock(part), *offset)) {
        outcome?;
    }
    file.seek(SeekFrom::Start(size as u64)).map(drop)
}

/// Other systems leave it all to one thread.
#[cfg(not(unix))]
fn read_in_parts(_: &mut File, _: &mut Vec<u8>, _: usize, _: usize) -> io::Result<()> {
    Ok(())
}
