//! Reads a whole file.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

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
    #[cfg(target_os = "linux")]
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
    #[cfg(target_os = "linux")]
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

/// With ordinary pages, most of the time of reading a large file goes to page faults.
#[cfg(target_os = "linux")]
#[expect(unsafe_code)]
fn ask_for_huge_pages<Byte>(memory: &mut [Byte]) {
    use rustix::mm::{Advice, madvise};

    const { assert!(size_of::<Byte>() == 1) };
    const HUGE_PAGE: usize = 2 << 20;
    let aligned = memory
        .split_at_mut_checked(memory.as_ptr().align_offset(HUGE_PAGE))
        .map_or(&mut [][..], |(_, aligned)| aligned);
    if aligned.len() >= HUGE_PAGE {
        // SAFETY: the range lies within memory that we hold, and this advice changes none of its contents.
        // If it is refused, the pages stay ordinary.
        _ = unsafe {
            madvise(aligned.as_mut_ptr().cast(), aligned.len() / HUGE_PAGE * HUGE_PAGE, Advice::LinuxHugepage)
        };
    }
}
