//! Limits on long computations, and the way out of one.
//!
//! A computation that passes a limit, or overflows a machine integer, unwinds to [`guarded`] or
//! [`widening`] without calling the panic hook. That keeps error plumbing out of the inner loops.
//! Nothing that outlives a computation may be left half-changed across a call to [`Budget::tick`].

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, Weak};
use std::time::{Duration, Instant};

use super::gap::Gap;
use super::number::Extended;
pub(crate) use super::overflow::{overflow, widening};
use super::techniques::{Technique, Techniques};

#[cfg(panic = "abort")]
compile_error!("wtg leaves long computations by unwinding, so it needs `panic = \"unwind\"`");

/// Reading the clock costs about as much as a tick, so it is done once in so many.
const TICKS_PER_POLL: u64 = 64;
/// Reading the resident memory is a system call. In this time a solver takes a few MiB at most.
const MEMORY_POLL_MS: u64 = 5;
/// Resident memory moves by this much without any work keeping more.
const MEMORY_NOISE: u64 = 4 << 20;

/// What one query or check may use. Past a limit its answer is `unknown`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Limits {
    /// Wall-clock time. The default is 60 seconds.
    pub timeout: Option<Duration>,
    /// Resident memory of the whole process, in bytes. The default is 4 GiB.
    pub memory: Option<u64>,
    /// Rounds of value iteration on one cycle of the game. The default is 4,096.
    pub rounds: Option<u64>,
    /// A `value` query without `within` is answered by bounds that are this close. By default it is not.
    pub gap: Option<Gap>,
    /// Lets another thread watch the work and stop it.
    pub monitor: Monitor,
    pub(crate) techniques: Techniques,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            timeout: Some(Duration::from_secs(60)),
            memory: Some(4 << 30),
            rounds: Some(4096),
            gap: None,
            monitor: Monitor::default(),
            techniques: Techniques::default(),
        }
    }
}

/// A handle on running work. Clones share their state.
#[derive(Clone, Debug, Default)]
pub struct Monitor(Arc<Counters>);

#[derive(Debug, Default)]
struct Counters {
    cancelled: AtomicBool,
    states: AtomicU64,
    iterations: AtomicU64,
    pieces: AtomicU64,
    peak_memory: AtomicU64,
    bounds: Mutex<Option<(Extended, Extended)>>,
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

    fn show(&self, bounds: Option<(Extended, Extended)>) {
        *self.0.bounds.lock().unwrap_or_else(PoisonError::into_inner) = bounds;
    }

    fn sample_memory(&self) -> u64 {
        let bytes = memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem as u64);
        self.0.peak_memory.fetch_max(bytes, Relaxed);
        bytes
    }
}

/// Why a computation ended without a result.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Timeout(Duration),
    Memory(u64),
    Cancelled,
    /// The work allowed by [`Budget::capped`] is spent.
    Spent,
    Rounds(u64),
    /// After so many rounds, the numbers of an iteration are too long for it to be worth going on.
    Digits(u64),
    /// Shrinkings neither settle nor are proved to grow for ever.
    Drift,
    TooLarge(String),
}

impl fmt::Display for Stop {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Stop::Timeout(time) => write!(f, "the time limit of {time:?} was reached"),
            Stop::Memory(bytes) => write!(f, "the memory limit of {} MiB was reached", bytes >> 20),
            Stop::Cancelled => f.write_str("it was interrupted"),
            Stop::Spent => f.write_str("it takes too many steps"),
            Stop::Rounds(rounds) => write!(f, "the iteration did not settle in {rounds} rounds"),
            Stop::Digits(rounds) => {
                write!(f, "after {rounds} rounds the iterates still converge, to no limit that could be proved")
            }
            Stop::Drift => f.write_str("the winning sets keep shrinking, and no loop was proved to drift"),
            Stop::TooLarge(what) => f.write_str(what),
        }
    }
}

/// The running account of one query against its [`Limits`].
#[derive(Debug)]
pub(crate) struct Budget {
    usage: Arc<Usage>,
    work: AtomicU64,
    cap: u64,
}

#[derive(Debug)]
struct Usage {
    limits: Limits,
    start: Instant,
    next_memory_check_ms: AtomicU64,
    /// Resident memory when it was first looked at.
    first_memory: OnceLock<u64>,
}

/// The limits of a budget for as long as its query runs, and none afterwards.
#[derive(Clone, Default)]
pub(crate) struct WeakBudget(Weak<Usage>);

impl WeakBudget {
    /// Its work is counted apart, so what is cached does not change where a cap falls.
    pub(crate) fn upgrade(&self) -> Budget {
        self.0.upgrade().map_or_else(Budget::unlimited, |usage| Budget {
            usage,
            work: AtomicU64::new(0),
            cap: u64::MAX,
        })
    }
}

impl Budget {
    pub(crate) fn new(limits: &Limits) -> Budget {
        let counters = &limits.monitor.0;
        for counter in [&counters.states, &counters.iterations, &counters.pieces] {
            counter.store(0, Relaxed);
        }
        limits.monitor.show(None);
        let usage = Usage {
            limits: limits.clone(),
            start: Instant::now(),
            next_memory_check_ms: AtomicU64::new(MEMORY_POLL_MS),
            first_memory: OnceLock::new(),
        };
        Budget { usage: Arc::new(usage), work: AtomicU64::new(0), cap: u64::MAX }
    }

    /// For work that is small whatever the input.
    pub(crate) fn unlimited() -> Budget {
        Budget::new(&Limits { timeout: None, memory: None, ..Limits::default() })
    }

    /// The same limits, and at most `work` ticks. Unlike time, ticks are the same on every machine.
    pub(crate) fn capped(&self, work: u64) -> Budget {
        Budget { usage: Arc::clone(&self.usage), work: AtomicU64::new(0), cap: work.min(self.cap) }
    }

    pub(crate) fn downgrade(&self) -> WeakBudget {
        WeakBudget(Arc::downgrade(&self.usage))
    }

    pub(crate) fn timeout(&self) -> Option<Duration> {
        self.usage.limits.timeout
    }

    pub(crate) fn rounds(&self) -> Option<u64> {
        self.usage.limits.rounds
    }

    /// If there is one, the user would rather have bounds soon than the value late.
    pub(crate) fn gap(&self) -> Option<&Gap> {
        self.usage.limits.gap.as_ref()
    }

    pub(crate) fn uses(&self, technique: Technique) -> bool {
        self.usage.limits.techniques.has(technique)
    }

    pub(crate) fn work(&self) -> u64 {
        self.work.load(Relaxed)
    }

    /// Records work, and unwinds if a limit is passed.
    #[inline]
    pub(crate) fn tick(&self, work: u64) {
        let before = self.work.fetch_add(work, Relaxed);
        if before / TICKS_PER_POLL != (before + work) / TICKS_PER_POLL || before + work > self.cap {
            self.poll();
        }
    }

    /// Polls now and then in a pass over many items, without counting that as work.
    #[inline]
    pub(crate) fn check(&self, item: usize) {
        if (item as u64 + 1).is_multiple_of(TICKS_PER_POLL) {
            self.poll();
        }
    }

    pub(crate) fn poll(&self) {
        if self.usage.limits.monitor.0.cancelled.load(Relaxed) {
            stop(Stop::Cancelled);
        }
        if self.work() > self.cap {
            stop(Stop::Spent);
        }
        let elapsed = self.usage.start.elapsed();
        if let Some(timeout) = self.usage.limits.timeout.filter(|timeout| elapsed >= *timeout) {
            stop(Stop::Timeout(timeout));
        }
        let now = elapsed.as_millis() as u64;
        if now >= self.usage.next_memory_check_ms.load(Relaxed) {
            self.usage.next_memory_check_ms.store(now + MEMORY_POLL_MS, Relaxed);
            let used = self.usage.limits.monitor.sample_memory();
            // What an earlier query freed stays resident for a while. Work that only reuses it may go on.
            let grown = used > self.usage.first_memory.get_or_init(|| used) + MEMORY_NOISE;
            if let Some(limit) =
                self.usage.limits.memory.filter(|limit| used > *limit && (grown || used - limit > limit / 2))
            {
                // Every other thread and job must look for itself at its next poll, or it would go on.
                self.usage.next_memory_check_ms.store(0, Relaxed);
                stop(Stop::Memory(limit));
            }
        }
    }

    pub(crate) fn report_bounds(&self, lower: &Extended, upper: &Extended) {
        self.usage.limits.monitor.show(Some((lower.clone(), upper.clone())));
    }

    pub(crate) fn count_states(&self, count: usize) {
        self.usage.limits.monitor.0.states.fetch_add(count as u64, Relaxed);
    }

    pub(crate) fn count_iteration(&self, pieces: usize) {
        self.usage.limits.monitor.0.iterations.fetch_add(1, Relaxed);
        self.usage.limits.monitor.0.pieces.fetch_add(pieces as u64, Relaxed);
    }
}

#[cold]
pub(crate) fn stop(reason: Stop) -> ! {
    resume_unwind(Box::new(reason))
}

/// Runs `work` until it ends or passes a limit.
pub(crate) fn guarded<T>(work: impl FnOnce() -> T) -> Result<T, Stop> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|payload| match payload.downcast::<Stop>() {
        Ok(reason) => *reason,
        Err(other) => resume_unwind(other),
    })
}

/// As [`attempt`], and the ticks count against the budget.
pub(crate) fn charged<T>(budget: &Budget, cap: u64, work: impl FnOnce(&Budget) -> T) -> Option<T> {
    let found = attempt(budget, cap, |own| (work(own), own.work()));
    budget.tick(found.as_ref().map_or(cap.min(budget.cap), |(_, spent)| *spent));
    found.map(|(result, _)| result)
}

/// Runs `work` with at most `cap` ticks. Any other limit still stops the caller.
pub(crate) fn attempt<T>(budget: &Budget, cap: u64, work: impl FnOnce(&Budget) -> T) -> Option<T> {
    let capped = budget.capped(cap);
    // Threads report their ticks late; the last poll makes the outcome depend on the total alone.
    match guarded(|| (work(&capped), capped.poll()).0) {
        Ok(result) => Some(result),
        Err(Stop::Spent) => None,
        Err(other) => stop(other),
    }
}
