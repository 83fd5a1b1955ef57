//! Threads that do all of their work themselves, as every other core has work of its own.

use std::cell::Cell;

thread_local! {
    static UNSHARED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, the whole life of a thread, without the pool. There it could wait behind another thread's jobs.
pub(crate) fn unshared(work: impl FnOnce()) {
    UNSHARED.set(true);
    work();
}

pub(super) fn is_unshared() -> bool {
    UNSHARED.get()
}
