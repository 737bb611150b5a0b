//! Tells beforehand whether memory is to be had. Running out would abort the program, and any interpreter around it.
//!
//! A [`Forecast`] is for work that knows what it will take, and a [`Watch`] for work that only finds out as it goes.

use std::fs::read_to_string;
use std::sync::OnceLock;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Instant;

use super::Cancellation;
use super::diagnostic::Finding;
use super::source::Span;

/// Asking the system takes microseconds, so it is done only after this much more is wanted. As much is kept spare for what
/// is never forecast.
const STEP: u64 = 64 << 20;

/// A watch asks the system after so many milliseconds, and keeps room for what they can take.
const INTERVAL: u64 = 4;
const TAKEN_IN_INTERVAL: u64 = 24 << 20;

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
        if [address_space_left(), free_bytes()].into_iter().flatten().all(|left| needed <= left) {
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

/// Tells work to stop, if it is cancelled or memory is about to run out.
pub(crate) struct Watch {
    cancellation: Cancellation,
    started: Instant,
    /// The milliseconds after the start at which the system is asked next.
    due: AtomicU64,
    /// The address space that was left when it was first asked.
    first_left: OnceLock<u64>,
    has_run_out: AtomicBool,
}

impl Watch {
    pub fn new(cancellation: Cancellation) -> Self {
        let (first_left, has_run_out) = Default::default();
        Self { cancellation, started: Instant::now(), due: INTERVAL.into(), first_left, has_run_out }
    }

    /// Once this holds, it goes on holding.
    pub fn must_stop(&self) -> bool {
        let now = self.started.elapsed().as_millis() as u64;
        if now >= self.due.load(Relaxed) && now >= self.due.swap(now + INTERVAL, Relaxed) && self.is_short() {
            self.has_run_out.store(true, Relaxed);
        }
        self.has_run_out.load(Relaxed) || self.cancellation.is_cancelled()
    }

    /// The error for the model named `at`, if a shortage has stopped the work.
    pub fn shortage(&self, at: Span) -> Option<Finding> {
        self.has_run_out.load(Relaxed).then(|| {
            Finding::new(at, "rewriting this model needs more memory than is to be had")
                .help("try another format or a smaller instance, or use a machine with more memory")
                .limit()
        })
    }

    /// A list that doubles takes its address space all at once, so there must be room for half of what the work has so far.
    #[cold]
    fn is_short(&self) -> bool {
        let taken = |left: u64| self.first_left.get_or_init(|| left).saturating_sub(left);
        address_space_left().is_some_and(|left| left < TAKEN_IN_INTERVAL + taken(left) / 2)
            || free_bytes().is_some_and(|free| free < TAKEN_IN_INTERVAL)
    }
}

/// The number after `name` in one of the files in which Linux describes itself.
fn field(file: &str, name: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(name))?.split_whitespace().next()?.parse().ok()
}

/// What `ulimit -v` and `ulimit -d` leave, if either is set.
fn address_space_left() -> Option<u64> {
    let left = |(limit, used)| {
        Some(field("/proc/self/limits", limit)?.saturating_sub(field("/proc/self/status", used)? << 10))
    };
    [("Max address space", "VmSize:"), ("Max data size", "VmData:")].into_iter().filter_map(left).min()
}

/// What the machine, and the container if there is one, have left.
fn free_bytes() -> Option<u64> {
    let machine = (field("/proc/meminfo", "MemAvailable:")? + field("/proc/meminfo", "SwapFree:")?) << 10;
    // A container's cache of files is given up when needed, so only its other memory counts.
    let left = |limit: u64| Some(limit.saturating_sub(field("/sys/fs/cgroup/memory.stat", "anon ")?));
    Some(field("/sys/fs/cgroup/memory.max", "").and_then(left).map_or(machine, |left| machine.min(left)))
}
