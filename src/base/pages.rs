//! Asks for huge pages. With ordinary ones, most of the time of filling a large buffer goes to page faults.

#[cfg(target_os = "linux")]
#[expect(unsafe_code)]
pub(crate) fn ask_for_huge_pages<T>(memory: &mut [T]) {
    use rustix::mm::{Advice, madvise};

    const HUGE_PAGE: usize = 2 << 20;
    let aligned = memory
        .split_at_mut_checked(memory.as_ptr().align_offset(HUGE_PAGE))
        .map_or(&mut [][..], |(_, aligned)| aligned);
    let bytes = size_of_val(aligned) / HUGE_PAGE * HUGE_PAGE;
    if bytes > 0 {
        // SAFETY: the range lies within memory that we hold, and this advice changes none of its contents.
        // If it is refused, the pages stay ordinary.
        _ = unsafe { madvise(aligned.as_mut_ptr().cast(), bytes, Advice::LinuxHugepage) };
    }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn ask_for_huge_pages<T>(_: &mut [T]) {}
