//! The way from machine integers to those of any size. It unwinds without calling the panic hook.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

struct Overflow;

#[cold]
#[inline(never)]
pub(crate) fn overflow() -> ! {
    resume_unwind(Box::new(Overflow))
}

/// Runs `fast` on machine integers and, if they overflow, `wide` on numbers of any size.
pub(crate) fn widening<T>(fast: impl FnOnce() -> T, wide: impl FnOnce() -> T) -> T {
    match catch_unwind(AssertUnwindSafe(fast)) {
        Ok(result) => result,
        Err(payload) if payload.is::<Overflow>() => wide(),
        Err(other) => resume_unwind(other),
    }
}
