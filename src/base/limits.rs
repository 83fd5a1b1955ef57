//! The limits that a user sets on a query, and the handle through which running work is watched.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::gap::Gap;
use super::host::{Host, system};
use super::number::Extended;
use super::techniques::Techniques;

/// What one query or check may use. Past a limit its answer is `unknown`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Wall-clock time. The default is 60 seconds.
    pub timeout: Option<Duration>,
    /// Resident memory of the whole process, in bytes. The default is 4 GiB, or three quarters of what the
    /// process's container allows if that is less.
    pub memory: Option<u64>,
    /// Rounds of value iteration on one cycle of the game. The default is 4,096.
    pub rounds: Option<u64>,
    /// A `value` query without `within` is answered by bounds that are this close. By default it is not.
    pub gap: Option<Gap>,
    /// Lets another thread watch the work and stop it.
    pub monitor: Monitor,
    pub(crate) techniques: Techniques,
    /// If several queries share one time limit, the reading of the clock at which it began.
    pub(crate) started: Option<Duration>,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            timeout: Some(Duration::from_secs(60)),
            // The kernel kills a process that passes its container's limit, so some room is left below that.
            memory: Some(super::container::memory_limit().map_or(u64::MAX, |bytes| bytes / 4 * 3).min(4 << 30)),
            rounds: Some(4096),
            gap: None,
            monitor: Monitor::default(),
            techniques: Techniques::default(),
            started: None,
        }
    }
}

/// A handle on running work. Clones share their state.
#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<Counters>);

#[derive(Default)]
struct Counters {
    /// `None` stands for the operating system.
    host: Option<AssertUnwindSafe<Arc<dyn Host>>>,
    cancelled: AtomicBool,
    states: AtomicU64,
    iterations: AtomicU64,
    pieces: AtomicU64,
    peak_memory: AtomicU64,
    bounds: Mutex<Option<(Extended, Extended)>>,
}

impl fmt::Debug for Counters {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Counters").field("cancelled", &self.cancelled).finish_non_exhaustive()
    }
}

/// The work done for the current or last query.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Zones explored.
    pub states: u64,
    /// Times that the value function or the winning set of a location was computed.
    pub iterations: u64,
    /// Pieces of all those value functions.
    pub pieces: u64,
    /// The most resident memory that this monitor has ever seen, in bytes.
    pub peak_memory: u64,
}

impl Monitor {
    /// A monitor that takes the time and the memory from `host`, and lets it cancel.
    pub fn with_host(host: impl Host + 'static) -> Monitor {
        Monitor(Arc::new(Counters { host: Some(AssertUnwindSafe(Arc::new(host))), ..Counters::default() }))
    }

    /// A monitor on the same host that shares no counters with this one.
    pub(crate) fn detached(&self) -> Monitor {
        let host = self.0.host.as_ref().map(|host| AssertUnwindSafe(Arc::clone(host)));
        Monitor(Arc::new(Counters { host, ..Counters::default() }))
    }
    /// Stops the running query, and every later one until [`Monitor::resume`].
    pub fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// Undoes [`Monitor::cancel`].
    pub fn resume(&self) {
        self.0.cancelled.store(false, Relaxed);
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.0.cancelled.load(Relaxed)
    }

    /// The work done so far.
    pub fn stats(&self) -> Stats {
        self.sample_memory();
        Stats {
            states: self.0.states.load(Relaxed),
            iterations: self.0.iterations.load(Relaxed),
            pieces: self.0.pieces.load(Relaxed),
            peak_memory: self.0.peak_memory.load(Relaxed),
        }
    }

    /// The lower and the upper bound proved so far on the value that is being solved for, if there is one.
    pub fn bounds(&self) -> Option<(Extended, Extended)> {
        self.0.bounds.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    pub(crate) fn now(&self) -> Option<Duration> {
        self.0.host.as_ref().map_or_else(system::now, |host| host.now())
    }

    pub(super) fn host_cancels(&self) -> bool {
        self.0.host.as_ref().is_some_and(|host| host.should_cancel(self.bounds().as_ref()))
    }

    pub(super) fn reset(&self) {
        for counter in [&self.0.states, &self.0.iterations, &self.0.pieces] {
            counter.store(0, Relaxed);
        }
        self.show(None);
    }

    pub(super) fn count_states(&self, count: usize) {
        self.0.states.fetch_add(count as u64, Relaxed);
    }

    pub(super) fn count_iteration(&self, pieces: usize) {
        self.0.iterations.fetch_add(1, Relaxed);
        self.0.pieces.fetch_add(pieces as u64, Relaxed);
    }

    pub(super) fn show(&self, bounds: Option<(Extended, Extended)>) {
        *self.0.bounds.lock().unwrap_or_else(PoisonError::into_inner) = bounds;
    }

    pub(super) fn sample_memory(&self) -> u64 {
        let bytes = self.0.host.as_ref().map_or_else(system::memory, |host| host.memory()).unwrap_or(0);
        self.0.peak_memory.fetch_max(bytes, Relaxed);
        bytes
    }
}
