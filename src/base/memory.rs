//! Tells beforehand whether memory is to be had. Running out would abort the program, and any interpreter around it.

use std::fs::read_to_string;

use super::diagnostic::Finding;
use super::source::Span;

/// Asking the system takes microseconds, so it is done only after this much more is wanted. As much is kept spare for what
/// is never forecast.
const STEP: u64 = 64 << 20;

/// The memory that a piece of work is going to take.
#[derive(Default)]
pub(crate) struct Forecast {
    /// What later stages will take, and have not taken yet.
    promised: u64,
    /// What has been wanted since the system was last asked.
    unchecked: u64,
    has_failed: bool,
}

impl Forecast {
    /// Fails unless there is room for `now` bytes that are about to be taken, and `later` more for the later stages.
    #[inline]
    pub fn expect(&mut self, now: u64, later: u64, at: Span) -> Result<(), Finding> {
        self.promised = self.promised.saturating_add(later);
        self.unchecked = self.unchecked.saturating_add(now).saturating_add(later);
        if self.unchecked < STEP { Ok(()) } else { self.check(now, at) }
    }

    pub fn has_failed(&self) -> bool {
        self.has_failed
    }

    #[cold]
    fn check(&mut self, now: u64, at: Span) -> Result<(), Finding> {
        let needed = self.promised.saturating_add(now).saturating_add(STEP);
        self.unchecked = 0;
        if can_allocate(needed) && free_bytes().is_none_or(|free| needed <= free) {
            return Ok(());
        }
        self.has_failed = true;
        let cause = format!(
            "with this, the model needs about {} MiB more memory, which is not to be had",
            needed >> 20
        );
        Err(Finding::new(at, cause).help("check the ranges, or use a machine with more memory").limit())
    }
}

/// Whether the process may have so much address space, as under `ulimit -v`. The pages are never touched.
fn can_allocate(bytes: u64) -> bool {
    let mut probe = Vec::<u8>::new();
    let is_granted = usize::try_from(bytes).is_ok_and(|bytes| probe.try_reserve_exact(bytes).is_ok());
    std::hint::black_box(&probe);
    is_granted
}

/// What the machine, and the container if there is one, have left. Only Linux tells.
fn free_bytes() -> Option<u64> {
    let field = |file: &str, name: &str| -> Option<u64> {
        let text = read_to_string(file).ok()?;
        text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
    };
    let machine = (field("/proc/meminfo", "MemAvailable:")? + field("/proc/meminfo", "SwapFree:")?) << 10;
    // A container's cache of files is given up when needed, so only its other memory counts.
    let container = field("/sys/fs/cgroup/memory.max", "").zip(field("/sys/fs/cgroup/memory.stat", "anon "));
    Some(container.map_or(machine, |(limit, used)| machine.min(limit.saturating_sub(used))))
}
