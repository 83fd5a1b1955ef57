//! Stacks that hold the deepest nesting that a model may have.

use std::thread::Builder;

/// The size of the stack for the threads that a front end starts. Only the pages that are used take memory.
pub(super) const BYTES: usize = 16 << 20;

/// Runs `work` on a thread of its own, as Windows gives the main thread only 1 MiB.
pub(super) fn on_large<T: Send>(work: impl Fn() -> T + Sync) -> T {
    std::thread::scope(|scope| {
        match Builder::new().name("main".to_owned()).stack_size(BYTES).spawn_scoped(scope, &work) {
            Ok(thread) => thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            // The system refused the thread. The present stack is enough for most models.
            Err(_) => work(),
        }
    })
}
