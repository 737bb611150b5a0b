//! Ends a command in good order when memory runs out, where Rust would abort it with a backtrace.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::Write;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use crate::base::temporary::{self, FILES};

/// How long to wait for another thread that holds the list of temporary files, or is ending the command too.
const PATIENCE: Duration = Duration::from_secs(2);

/// The system's allocator, but for what it does on a failure.
pub struct Allocator;

// SAFETY: each method only passes its arguments on to the system's allocator, and none unwinds. Stable Rust has no other
// way to learn of a failed allocation.
#[expect(unsafe_code)]
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        granted(unsafe { System.realloc(block, layout, size) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}

#[inline]
fn granted(block: *mut u8) -> *mut u8 {
    if block.is_null() { give_up() } else { block }
}

/// Nothing here may wait for ever, since the thread that has failed may hold any lock.
#[cold]
fn give_up() -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    if IS_ENDING.swap(true, Relaxed) {
        std::thread::sleep(2 * PATIENCE);
        std::process::exit(1);
    }
    let files = FILES.try_lock().or_else(|_| {
        std::thread::sleep(PATIENCE);
        FILES.try_lock()
    });
    temporary::remove(files.as_deref().map_or(&[], Vec::as_slice));
    let (name, help) = (super::command_name(), "try a smaller instance, or use a machine with more memory");
    _ = writeln!(std::io::stderr(), "{name}: error: out of memory\n  help: {help}");
    std::process::exit(1)
}
