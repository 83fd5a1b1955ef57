//! Stacks that hold the deepest nesting that a model may have.

use std::thread::Builder;

/// For the threads that a command starts. Only the pages that are used take memory.
pub(super) const BYTES: usize = 16 << 20;

/// Runs `work` on this thread, the main one, or on another if its stack is too small.
pub(super) fn with_enough<T: Send + 'static>(work: fn() -> T) -> T {
    if main_stack_is_enough() {
        return work();
    }
    match Builder::new().name("main".to_owned()).stack_size(BYTES).spawn(work) {
        Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        // Most models need little.
        Err(_) => work(),
    }
}

#[cfg(unix)]
fn main_stack_is_enough() -> bool {
    use rustix::process::{Resource, getrlimit};
    /// Just under the usual 8 MiB, so that a short run does not pay for a thread.
    const ENOUGH: u64 = 7 << 20;
    getrlimit(Resource::Stack).current.is_none_or(|bytes| bytes >= ENOUGH)
}

/// Windows gives the main thread 1 MiB.
#[cfg(not(unix))]
fn main_stack_is_enough() -> bool {
    false
}
