//! Threads. Each pattern gives results that do not depend on how many there are.
//!
//! A general thread pool lacks what they are for: earliest-first order, which bounds memory, and starting
//! no thread for a small model.

mod helper;
mod ordered;
mod queue;

pub(crate) use helper::{both, map, map_many};
pub(crate) use ordered::{Block, HandOn, write_in_order};
pub(crate) use queue::work_through;

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A panic in another thread reaches the caller when the threads are joined, so poison adds nothing.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
