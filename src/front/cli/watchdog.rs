//! Holds a command to its limits where the work itself does not look at them, and listens for Ctrl-C.
//!
//! The solvers poll their budget, and stop by themselves. One long step of arithmetic, or the formatting of a
//! huge answer, does not. A thread cannot be stopped from outside, so work that overruns is abandoned: another
//! thread finishes the command in its place and ends the process. Supervised work must therefore not print.

use std::io::IsTerminal;
use std::sync::{Mutex, MutexGuard, Once, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use super::terminal::Terminal;
use super::{Outcome, Status, progress};
use crate::base::budget::Stop;
use crate::base::container;
use crate::front::stack;
use crate::front::write::pause_writing;
use crate::language::diagnostic::Code;
use crate::{Diagnostic, Error, Limits, Monitor, Session};

/// The time that work has to stop by itself after a limit, which gives a better answer than abandoning it.
const GRACE: Duration = Duration::from_millis(700);
const BETWEEN_CHECKS: Duration = Duration::from_millis(10);
/// The least memory that work may take beyond its limit before it is abandoned.
const LEAST_MEMORY_MARGIN: u64 = 32 << 20;
/// The time that work has to come back within that margin, as it does when it stops by itself and frees its memory.
const MEMORY_GRACE: Duration = Duration::from_millis(100);
/// The exit code that shells give to a command that Ctrl-C has killed.
const INTERRUPTED_CODE: i32 = 130;

type Successor = Box<dyn FnOnce(Stop, &mut Terminal) -> Outcome + Send>;

struct Task {
    thread: std::thread::ThreadId,
    start: Instant,
    limits: Limits,
    /// When the memory was last seen within its margin.
    memory_fitted: Instant,
    terminal: Terminal,
    successor: Successor,
}

/// When Ctrl-C was first pressed.
static INTERRUPTED: OnceLock<Instant> = OnceLock::new();
static CATCHES_INTERRUPT: OnceLock<()> = OnceLock::new();

fn current_task() -> MutexGuard<'static, Option<Task>> {
    static TASK: Mutex<Option<Task>> = Mutex::new(None);
    TASK.lock().unwrap_or_else(PoisonError::into_inner)
}

/// From now on Ctrl-C cancels the supervised work, and does not kill the process.
pub(super) fn catch_interrupt() {
    CATCHES_INTERRUPT.get_or_init(|| ());
}

/// Runs `work`, whose time counts from `start`. If it overruns the limits, this never returns: `successor` is
/// told why, and does the rest of the command.
pub(super) fn supervise<T>(
    (limits, start): (&Limits, Instant),
    terminal: &Terminal,
    successor: impl FnOnce(Stop, &mut Terminal) -> Outcome + Send + 'static,
    work: impl FnOnce() -> T,
) -> T {
    static WATCHING: Once = Once::new();
    // Without the thread, the limits still hold wherever the work polls them.
    WATCHING.call_once(|| drop(std::thread::Builder::new().spawn(watch)));
    if INTERRUPTED.get().is_some() {
        limits.monitor.cancel();
    }
    let thread = std::thread::current().id();
    let (terminal, successor) = (terminal.clone(), Box::new(successor));
    *current_task() =
        Some(Task { thread, start, limits: limits.clone(), memory_fitted: Instant::now(), terminal, successor });
    let result = progress::showing(&limits.monitor, work);
    let finished = current_task().take_if(|task| task.thread == thread);
    if finished.is_none() {
        loop {
            std::thread::park();
        }
    }
    result
}

/// Supervises the whole work of a command that has nothing to show if it passes a limit.
pub(super) fn all_or_nothing<T>(
    session: &mut Session,
    terminal: &Terminal,
    work: impl FnOnce(&mut Session) -> Result<T, Error>,
) -> Result<T, Error> {
    let (limits, start) = (&session.limits.clone(), Instant::now());
    session.limits.started = limits.monitor.now();
    let result = supervise((limits, start), terminal, |reason, _| Err(unfinished(&reason).into()), || work(session));
    // A time or memory limit is no fault of the input, so it has the exit code of an unknown answer.
    let is_spent = || {
        limits.timeout.is_some_and(|timeout| start.elapsed() >= timeout)
            || limits.memory.is_some_and(|limit| limits.monitor.stats().peak_memory > limit)
    };
    result.map_err(|error| match error.diagnostics() {
        [only] if only.0.code == Code::Limit && only.span().is_none() && is_spent() => unfinished(only).into(),
        _ => error,
    })
}

pub(super) fn unfinished(reason: &impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(Code::Unanswered, format!("this could not be finished: {reason}"))
}

impl Task {
    fn overrun(&mut self) -> Option<Stop> {
        let elapsed = self.start.elapsed();
        if INTERRUPTED.get().is_some_and(|pressed| pressed.elapsed() > GRACE) {
            return Some(Stop::Cancelled);
        }
        if let Some(timeout) = self.limits.timeout.filter(|timeout| elapsed > timeout.saturating_add(GRACE)) {
            return Some(Stop::Timeout(timeout));
        }
        let limit = self.limits.memory?;
        let before_kill = container::memory_limit().map(|bytes| bytes / 16 * 15).filter(|bytes| *bytes > limit);
        let used = Monitor::default().stats().peak_memory;
        if used <= limit.saturating_add(LEAST_MEMORY_MARGIN.max(limit / 2)) {
            self.memory_fitted = Instant::now();
        }
        let is_near_kill = before_kill.is_some_and(|bytes| used > bytes);
        (is_near_kill || self.memory_fitted.elapsed() > MEMORY_GRACE).then_some(Stop::Memory(limit))
    }
}

fn watch() {
    let handler = Once::new();
    loop {
        std::thread::sleep(BETWEEN_CHECKS);
        // The handler takes a thread, which a run that is over by now need not pay for.
        if CATCHES_INTERRUPT.get().is_some() {
            handler.call_once(|| drop(ctrlc::set_handler(|| _ = INTERRUPTED.set(Instant::now()))));
        }
        let mut current = current_task();
        if let Some(pressed) = INTERRUPTED.get() {
            current.iter().for_each(|task| task.limits.monitor.cancel());
            // By now the command must be stuck outside its work, for example on a pipe that nobody reads.
            if pressed.elapsed() > 2 * GRACE {
                exit(INTERRUPTED_CODE);
            }
        }
        if let Some(reason) = current.as_mut().and_then(Task::overrun)
            && let Some(task) = current.take()
        {
            take_over(task, reason);
        }
    }
}

fn take_over(Task { limits, mut terminal, successor, .. }: Task, reason: Stop) {
    limits.monitor.cancel();
    let finish = move || {
        if std::io::stderr().is_terminal() {
            // Lets the line of progress erase itself.
            std::thread::sleep(progress::BETWEEN_UPDATES + BETWEEN_CHECKS);
        }
        let outcome = successor(reason, &mut terminal);
        exit(terminal.finish(outcome).into())
    };
    if std::thread::Builder::new().stack_size(stack::BYTES).spawn(finish).is_err() {
        exit(Status::Unknown.exit_code().into());
    }
}

fn exit(code: i32) {
    let _no_write_is_cut_short = pause_writing();
    std::process::exit(code)
}
