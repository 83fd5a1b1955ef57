//! Threads that do all of their work themselves, as every other core has work of its own.

use std::cell::Cell;

thread_local! {
    static UNSHARED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, which must be all that its thread does, without the pool. In the pool its jobs could wait behind those
/// of another thread.
pub(crate) fn unshared(work: impl FnOnce()) {
    UNSHARED.set(true);
    work();
}

pub(super) fn is_unshared() -> bool {
    UNSHARED.get()
}
