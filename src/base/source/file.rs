//! Reads a whole file.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

pub(super) fn read(path: &Path) -> io::Result<Vec<u8>> {
    let mut file = File::open(path)?;
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    let mut bytes = Vec::new();
    // One more, for a missing last newline.
    bytes.try_reserve_exact(usize::try_from(size).unwrap_or(usize::MAX).saturating_add(1))?;
    #[cfg(target_os = "linux")]
    ask_for_huge_pages(bytes.spare_capacity_mut());
    file.read_to_end(&mut bytes)?;
    Ok(bytes)
}

/// With ordinary pages, most of the time of reading a large file goes to page faults.
#[cfg(target_os = "linux")]
#[expect(unsafe_code)]
fn ask_for_huge_pages(memory: &mut [std::mem::MaybeUninit<u8>]) {
    use rustix::mm::{Advice, madvise};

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
