//! The clock and the memory gauge against which limits are checked.

use std::time::Duration;

use super::number::Extended;

/// What the solver asks of its surroundings. The defaults use the operating system. A program without one,
/// such as a WebAssembly module, supplies its own with [`Monitor::with_host`](crate::Monitor::with_host).
///
/// ```
/// use std::time::Duration;
///
/// struct Impatient;
///
/// impl wtg::Host for Impatient {
///     fn should_cancel(&self, _bounds: Option<&(wtg::Extended, wtg::Extended)>) -> bool {
///         true
///     }
/// }
///
/// let mut session = wtg::Session::new(wtg::Model::parse("min a { -> goal; } target goal; init a;")?);
/// session.limits.monitor = wtg::Monitor::with_host(Impatient);
/// assert!(session.ask("value")?.unknown.is_some());
/// # Ok::<(), wtg::Error>(())
/// ```
pub trait Host: Send + Sync {
    /// The time since any fixed moment. Without a clock, which is the default on `wasm32-unknown-unknown`,
    /// there is no time limit.
    fn now(&self) -> Option<Duration> {
        system::now()
    }

    /// The memory that the process holds, in bytes. Without a gauge there is no memory limit.
    fn memory(&self) -> Option<u64> {
        system::memory()
    }

    /// Whether to stop the running query. This is called many times a millisecond, from any thread of the
    /// solver, with the lower and upper bound proved so far on the value if there are any.
    fn should_cancel(&self, bounds: Option<&(Extended, Extended)>) -> bool {
        let _ = bounds;
        false
    }
}

#[cfg(not(all(target_arch = "wasm32", target_os = "unknown")))]
pub(super) mod system {
    use std::sync::LazyLock;
    use std::time::{Duration, Instant};

    pub(crate) fn now() -> Option<Duration> {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        Some(START.elapsed())
    }

    pub(crate) fn memory() -> Option<u64> {
        memory_stats::memory_stats().map(|stats| stats.physical_mem as u64)
    }
}

#[cfg(all(target_arch = "wasm32", target_os = "unknown"))]
pub(super) mod system {
    const PAGE_BYTES: u64 = 1 << 16;

    pub(crate) fn now() -> Option<std::time::Duration> {
        None
    }

    pub(crate) fn memory() -> Option<u64> {
        Some(core::arch::wasm32::memory_size::<0>() as u64 * PAGE_BYTES)
    }
}
