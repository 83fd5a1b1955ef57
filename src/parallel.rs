//! Work on several threads when the `parallel` feature is on. Results never depend on it.

#[cfg(feature = "parallel")]
use rayon::prelude::*;

/// `items.map(work)`, in order. Small jobs are not `worth` waking another thread.
pub(crate) fn map<T: Send, U: Send>(worth: bool, items: Vec<T>, work: impl Fn(T) -> U + Sync + Send) -> Vec<U> {
    let shared = worth && items.len() > 1;
    #[cfg(feature = "parallel")]
    if shared {
        return items.into_par_iter().with_max_len(1).map(work).collect();
    }
    let _ = shared;
    items.into_iter().map(work).collect()
}

/// Frees something large, on another thread if there is one.
pub(crate) fn discard<T: Send + 'static>(worth: bool, value: T) {
    #[cfg(feature = "parallel")]
    if worth && rayon::current_num_threads() > 1 {
        return rayon::spawn(move || drop(value));
    }
    let _ = (worth, value);
}

/// Runs `work` on the thread pool, so that the jobs it shares out need not wake the caller.
pub(crate) fn enter<T: Send>(worth: bool, work: impl FnOnce() -> T + Send) -> T {
    #[cfg(feature = "parallel")]
    if worth {
        return rayon::scope(|_| work());
    }
    let _ = worth;
    work()
}
