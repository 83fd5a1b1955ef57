//! The change from machine integers to integers of any size.
//!
//! Where panics unwind, the kernel runs on checked `i64`, and an overflow unwinds to [`widening`] without calling
//! the panic hook. With `panic = "abort"` the kernel runs on integers of any size from the start.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

struct Overflow;

#[cold]
#[inline(never)]
pub(crate) fn overflow() -> ! {
    resume_unwind(Box::new(Overflow))
}

/// Runs `fast` on machine integers and, if they overflow, `wide` on integers of any size.
pub(crate) fn widening<T>(fast: impl FnOnce() -> T, wide: impl FnOnce() -> T) -> T {
    if cfg!(panic = "unwind") { unless_overflow(fast).unwrap_or_else(wide) } else { wide() }
}

/// Runs `work` on numbers that came out of [`widening`]. Returns `None` if they are machine integers and overflow.
pub(crate) fn unless_overflow<T>(work: impl FnOnce() -> T) -> Option<T> {
    match catch_unwind(AssertUnwindSafe(work)) {
        Ok(result) => Some(result),
        Err(payload) if payload.is::<Overflow>() => None,
        Err(other) => resume_unwind(other),
    }
}
