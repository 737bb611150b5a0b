//! Starts a thread that is to work beside this one.

use std::thread::{self, Scope, ScopedJoinHandle};

/// Gives `None` if the system refuses a thread. The others then do its share.
pub(super) fn spawn<'scope, R: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> R + Send + 'scope,
) -> Option<ScopedJoinHandle<'scope, R>> {
    let leave = leave_this_processor();
    let helper = thread::Builder::new().spawn_scoped(scope, move || {
        leave();
        work()
    });
    thread::yield_now();
    helper.ok()
}

/// Linux often starts a thread on its parent's processor, and moves it only milliseconds later, which is much
/// of a conversion. The result moves the thread that calls it, and then leaves it free again.
#[cfg(target_os = "linux")]
fn leave_this_processor() -> impl FnOnce() + Send {
    use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

    let taken = sched_getcpu();
    move || {
        if let Ok(allowed) = sched_getaffinity(None)
            && sched_getcpu() == taken
            && taken < CpuSet::MAX_CPU
        {
            let mut others = allowed;
            others.unset(taken);
            _ = sched_setaffinity(None, &others).and_then(|()| sched_setaffinity(None, &allowed));
        }
    }
}

#[cfg(not(target_os = "linux"))]
fn leave_this_processor() -> impl FnOnce() + Send {
    || {}
}
