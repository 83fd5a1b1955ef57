//! Work on several threads when the `parallel` feature is on. Results never depend on it.

#[cfg(feature = "parallel")]
mod deferred;
#[cfg(feature = "parallel")]
mod flow;
mod unshared;

use std::ops::Range;

#[cfg(feature = "parallel")]
use rayon::prelude::*;

#[cfg(feature = "parallel")]
pub(crate) use deferred::{defer_threads, planned_threads};
pub(crate) use unshared::unshared;

/// Whether a job that is worth sharing out will be.
pub(crate) fn shares(worthwhile: bool) -> bool {
    let worthwhile = worthwhile && !unshared::is_unshared();
    #[cfg(feature = "parallel")]
    let worthwhile = worthwhile && deferred::are_running();
    worthwhile && cfg!(feature = "parallel")
}

/// `items.map(work)`, in order. Small jobs are not worth waking another thread.
pub(crate) fn map<T: Send, U: Send>(worthwhile: bool, items: Vec<T>, work: impl Fn(T) -> U + Sync + Send) -> Vec<U> {
    if shares(worthwhile && items.len() > 1) {
        // Without the fuse, every other job would still start after one has met a limit.
        #[cfg(feature = "parallel")]
        return items.into_par_iter().with_max_len(1).panic_fuse().map(work).collect();
    }
    items.into_iter().map(work).collect()
}

/// Both results, found side by side if that is `worthwhile`.
pub(crate) fn join<A: Send, B: Send>(
    worthwhile: bool,
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    if shares(worthwhile) {
        #[cfg(feature = "parallel")]
        return rayon::join(a, b);
    }
    (a(), b())
}

/// Gives all the jobs to calls of `work`, each before its `followers`, which have higher numbers.
/// A job counts as done when the next one is asked for.
pub(crate) fn flow<I: Iterator<Item = usize>>(
    mut jobs: Range<usize>,
    followers: impl Fn(usize) -> I + Sync,
    work: impl Fn(&mut dyn Iterator<Item = usize>) + Sync,
) {
    if shares(!jobs.is_empty()) {
        #[cfg(feature = "parallel")]
        return flow::Flow::run(jobs, followers, work);
    }
    let _ = followers;
    work(&mut jobs);
}

/// Frees something large, on another thread if there is one.
pub(crate) fn discard<T: Send + 'static>(worthwhile: bool, value: T) {
    if shares(worthwhile) {
        #[cfg(feature = "parallel")]
        if rayon::current_num_threads() > 1 {
            return rayon::spawn(move || drop(value));
        }
    }
    drop(value);
}

/// Runs `work` on the thread pool, so that the jobs it shares out need not wake the caller.
pub(crate) fn enter<T: Send>(worthwhile: bool, work: impl FnOnce() -> T + Send) -> T {
    if shares(worthwhile) {
        #[cfg(feature = "parallel")]
        return rayon::scope(|_| work());
    }
    work()
}
