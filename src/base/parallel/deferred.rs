//! The command line's thread pool, which starts late. Most commands end before threads would repay their start.

use std::sync::OnceLock;
use std::time::{Duration, Instant};

/// The time for which the caller works alone. Starting the threads takes a fraction of this.
const ALONE: Duration = Duration::from_millis(5);

/// Room for the deepest expression that the parser admits, in a debug build too.
const STACK: usize = 16 << 20;

/// When to start the pool, and with how many threads.
static PLAN: OnceLock<(Instant, usize)> = OnceLock::new();
/// False if the system refused the threads.
static STARTED: OnceLock<bool> = OnceLock::new();

/// Plans a pool of `count` threads, the caller among them; 0 is one for each core. The first plan holds.
pub(crate) fn defer_threads(count: usize) {
    PLAN.get_or_init(|| (Instant::now() + ALONE, count));
}

pub(crate) fn planned_threads() -> usize {
    let given = PLAN.get().map(|(_, count)| *count).filter(|count| *count > 0);
    given.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
}

/// Starts the pool if it is due, and says whether it runs. If none was planned, the library's user configures rayon.
pub(super) fn are_running() -> bool {
    let Some(&(due, count)) = PLAN.get() else { return true };
    let pool = || rayon::ThreadPoolBuilder::new().num_threads(count).stack_size(STACK).use_current_thread();
    count != 1
        && (STARTED.get().is_some() || Instant::now() >= due)
        && *STARTED.get_or_init(|| pool().build_global().is_ok())
}
