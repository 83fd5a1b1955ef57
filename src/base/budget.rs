//! The account of one query's work against its limits, and how a computation stops.
//!
//! Engines return `Result<T, Stop>`, and call [`Budget::spend`] or [`Budget::proceed`] with `?` at the head of
//! each loop. Kernel code and the methods of a game are infallible. They call [`Budget::tick`] or
//! [`Budget::fail`], which leave the reason *pending* in the budget: every later check returns it, up to the end
//! of the enclosing [`guarded`]. Whatever was computed meanwhile is meaningless, so check before a result is
//! used or cached.
//!
//! Where panics unwind, `tick` and `fail` also jump straight to that `guarded`, without calling the panic hook.
//! That only saves time. It means that nothing which outlives a computation may be half-changed across them.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError, Weak};
use std::time::Duration;

use super::gap::Gap;
pub(crate) use super::limits::{Limits, Monitor};
use super::number::Extended;
pub(crate) use super::overflow::{overflow, unless_overflow, widening};
pub(crate) use super::stop::Stop;
use super::techniques::Technique;

/// Reading the clock costs about as much as a tick, so it is done once in so many.
const TICKS_PER_POLL: u64 = 64;
/// Reading the resident memory is a system call. In this time a solver takes a few MiB at most.
const MEMORY_POLL_MS: u64 = 5;
/// Resident memory moves by this much without any work keeping more.
const MEMORY_NOISE: u64 = 4 << 20;

/// Without a clock, [`Budget::overtime`] counts so many ticks as one millisecond.
const TICKS_PER_MS: u64 = 2000;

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
    start: Option<Duration>,
    /// Whether there is a `pending` reason. Reading this needs no lock.
    is_stopped: AtomicBool,
    pending: Mutex<Option<Stop>>,
    next_memory_check_ms: AtomicU64,
    /// Resident memory when it was first looked at.
    first_memory: OnceLock<u64>,
}

/// The limits of a budget for as long as its query runs, and none afterwards.
#[derive(Clone, Default)]
pub(crate) struct WeakBudget(Weak<Usage>);

impl WeakBudget {
    /// Whether a reason to stop is pending.
    pub(crate) fn is_stopped(&self) -> bool {
        self.0.upgrade().is_some_and(|usage| usage.is_stopped.load(Relaxed))
    }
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
        limits.monitor.reset();
        let usage = Usage {
            limits: limits.clone(),
            start: limits.started.or_else(|| limits.monitor.now()),
            is_stopped: AtomicBool::new(false),
            pending: Mutex::new(None),
            next_memory_check_ms: AtomicU64::new(MEMORY_POLL_MS),
            first_memory: OnceLock::new(),
        };
        Budget { usage: Arc::new(usage), work: AtomicU64::new(0), cap: u64::MAX }
    }

    /// For work that is small whatever the input.
    pub(crate) fn unlimited() -> Budget {
        Budget::new(&Limits { timeout: None, memory: None, ..Limits::default() })
    }

    /// A fresh, short allowance for making the most of a query that has already passed a limit.
    pub(crate) fn overtime(&self, time: Duration, memory: Option<u64>) -> Budget {
        let monitor = self.usage.limits.monitor.detached();
        let budget =
            Budget::new(&Limits { timeout: Some(time), memory, monitor, started: None, ..self.usage.limits.clone() });
        if budget.usage.start.is_some() { budget } else { budget.capped(time.as_millis() as u64 * TICKS_PER_MS) }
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

    pub(crate) fn memory(&self) -> Option<u64> {
        self.usage.limits.memory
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

    /// The time since the query began, if there is a clock.
    pub(crate) fn elapsed(&self) -> Option<Duration> {
        Some(self.usage.limits.monitor.now()?.saturating_sub(self.usage.start?))
    }

    /// Counts work, and says whether the computation may go on.
    #[inline]
    pub(crate) fn spend(&self, work: u64) -> Result<(), Stop> {
        if self.count(work) { self.measure() } else { self.proceed() }
    }

    /// Says whether the computation may go on, and whether what it has found so far may be used. This is cheap,
    /// as it does not read the clock.
    #[inline]
    pub(crate) fn proceed(&self) -> Result<(), Stop> {
        if self.usage.is_stopped.load(Relaxed)
            && let Some(reason) = self.pending().clone()
        {
            return Err(reason);
        }
        if self.work() > self.cap { Err(Stop::Spent) } else { Ok(()) }
    }

    /// Counts work in infallible code.
    #[inline]
    pub(crate) fn tick(&self, work: u64) {
        if self.count(work) {
            self.poll();
        }
    }

    /// Polls now and then in an infallible pass over many items, without counting that as work.
    #[inline]
    pub(crate) fn check(&self, item: usize) {
        if (item as u64 + 1).is_multiple_of(TICKS_PER_POLL) {
            self.poll();
        }
    }

    /// Compares the time and the memory with their limits, in infallible code.
    pub(crate) fn poll(&self) {
        if let Err(reason) = self.measure() {
            unwind(reason);
        }
    }

    /// Stops the computation from infallible code. If this returns, the caller goes on with any placeholder.
    #[cold]
    pub(crate) fn fail(&self, reason: Stop) {
        unwind(self.record(reason));
    }

    /// Adds to the work, and says whether it is time to look at the limits.
    #[inline]
    fn count(&self, work: u64) -> bool {
        let before = self.work.fetch_add(work, Relaxed);
        before / TICKS_PER_POLL != (before + work) / TICKS_PER_POLL || before + work > self.cap
    }

    /// As [`Budget::proceed`], after reading the clock and the memory gauge.
    pub(crate) fn measure(&self) -> Result<(), Stop> {
        let Limits { monitor, timeout, memory, .. } = &self.usage.limits;
        if monitor.is_cancelled() || monitor.host_cancels() {
            return Err(self.record(Stop::Cancelled));
        }
        self.proceed()?;
        let elapsed = self.elapsed();
        if let Some(timeout) = timeout.filter(|timeout| elapsed.is_some_and(|elapsed| elapsed >= *timeout)) {
            return Err(self.record(Stop::Timeout(timeout)));
        }
        let now = elapsed.map(|elapsed| elapsed.as_millis() as u64);
        if now.is_none_or(|now| now >= self.usage.next_memory_check_ms.load(Relaxed)) {
            self.usage.next_memory_check_ms.store(now.unwrap_or(0) + MEMORY_POLL_MS, Relaxed);
            let used = monitor.sample_memory();
            // What an earlier query freed stays resident for a while. Work that only reuses it may go on.
            let grown = used > self.usage.first_memory.get_or_init(|| used) + MEMORY_NOISE;
            if let Some(limit) = memory.filter(|limit| used > *limit && (grown || used - limit > limit / 2)) {
                // Work that starts after this computation must measure again at once.
                self.usage.next_memory_check_ms.store(0, Relaxed);
                return Err(self.record(Stop::Memory(limit)));
            }
        }
        Ok(())
    }

    fn pending(&self) -> MutexGuard<'_, Option<Stop>> {
        self.usage.pending.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Makes the reason pending unless another one is, and returns the one that is.
    fn record(&self, reason: Stop) -> Stop {
        let mut pending = self.pending();
        self.usage.is_stopped.store(true, Relaxed);
        pending.get_or_insert(reason).clone()
    }

    fn take_pending(&self) -> Option<Stop> {
        let mut pending = self.pending();
        self.usage.is_stopped.store(false, Relaxed);
        pending.take()
    }

    pub(crate) fn report_bounds(&self, lower: &Extended, upper: &Extended) {
        self.usage.limits.monitor.show(Some((lower.clone(), upper.clone())));
    }

    pub(crate) fn count_states(&self, count: usize) {
        self.usage.limits.monitor.count_states(count);
    }

    pub(crate) fn count_iteration(&self, pieces: usize) {
        self.usage.limits.monitor.count_iteration(pieces);
    }
}

#[cold]
fn unwind(reason: Stop) {
    if cfg!(panic = "unwind") {
        resume_unwind(Box::new(reason));
    }
}

/// Runs `work`, and discards its result if anything in it stopped. Afterwards nothing is pending, so this is
/// the only way to recover from a stop. Jobs that run side by side must not call it on one budget.
pub(crate) fn guarded<T>(budget: &Budget, work: impl FnOnce() -> Result<T, Stop>) -> Result<T, Stop> {
    // A reason that is already pending belongs to an enclosing computation.
    budget.proceed()?;
    let outcome = catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|payload| match payload.downcast::<Stop>() {
        Ok(reason) => Err(*reason),
        Err(other) => resume_unwind(other),
    });
    budget.take_pending().map_or(budget.proceed(), Err).and(outcome)
}

/// Runs `work` on a slice of at most `cap` ticks, and returns `None` if those do not suffice.
pub(crate) fn attempt<T>(
    budget: &Budget,
    cap: u64,
    work: impl FnOnce(&Budget) -> Result<T, Stop>,
) -> Result<Option<T>, Stop> {
    let slice = budget.capped(cap);
    match guarded(&slice, || work(&slice).and_then(|result| slice.measure().map(|()| result))) {
        Ok(result) => Ok(Some(result)),
        Err(Stop::Spent) => Ok(None),
        // A limit stays pending, in case the caller is infallible code that cannot pass it on.
        Err(limit) if limit.is_limit() => Err(budget.record(limit)),
        Err(other) => Err(other),
    }
}

/// As [`attempt`], and the ticks count against the budget.
pub(crate) fn charged<T>(
    budget: &Budget,
    cap: u64,
    work: impl FnOnce(&Budget) -> Result<T, Stop>,
) -> Result<Option<T>, Stop> {
    let found = attempt(budget, cap, |slice| Ok((work(slice)?, slice.work())))?;
    budget.spend(found.as_ref().map_or(cap.min(budget.cap), |(_, spent)| *spent))?;
    Ok(found.map(|(result, _)| result))
}
