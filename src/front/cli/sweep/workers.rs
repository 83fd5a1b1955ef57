//! Answers points side by side, one on each core, and hands them on in order.
//!
//! The memory limit is on the whole process, so one point could pass it because of another. Once the limit is
//! passed, every point under way is therefore dropped, and answered again alone.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{RecvTimeoutError, sync_channel};
use std::time::Duration;

use super::progress::Progress;
use crate::base::parallel;
use crate::front::cli::{Failure, Outcome};
use crate::front::stack;
use crate::{Limits, Monitor};

/// How long an interruption can take to reach the workers.
const BETWEEN_CHECKS: Duration = Duration::from_millis(50);
/// The allocator returns memory to the system about 100 ms after it was freed, and only while it frees a
/// block of this size. `CHECKS_FOR_MEMORY` checks take several times that long.
const LARGE_BLOCK: usize = 64 << 20;
const CHECKS_FOR_MEMORY: usize = 8;

/// The results that have not been handed on, as an earlier one is missing.
struct Queue<'a, T, F> {
    waiting: BTreeMap<usize, T>,
    handed_on: usize,
    take: F,
    progress: &'a Progress,
}

impl<T, F: FnMut(T) -> Outcome> Queue<'_, T, F> {
    fn add(&mut self, job: usize, result: T) -> Outcome {
        self.progress.count_point();
        self.waiting.insert(job, result);
        while let Some(next) = self.waiting.remove(&self.handed_on) {
            (self.take)(next)?;
            self.handed_on += 1;
        }
        Ok(())
    }
}

/// Gives `take` the result of each job in turn. Returns how many it took, which is all unless the work is cancelled.
pub(super) fn in_order<T: Send>(
    jobs: usize,
    limits: &Limits,
    progress: &Progress,
    work: impl Fn(usize, &Monitor) -> T + Sync,
    take: impl FnMut(T) -> Outcome,
) -> Result<usize, Failure> {
    let mut queue = Queue { waiting: BTreeMap::new(), handed_on: 0, take, progress };
    let threads = parallel::planned_threads();
    while queue.handed_on < jobs {
        let first = queue.handed_on;
        let workers = threads.min(jobs - first);
        let begun = if workers > 1 { side_by_side(workers, jobs, limits, &work, &mut queue)? } else { first };
        while queue.handed_on < begun.max(first + 1) {
            limits.memory.into_iter().filter(|_| workers > 1).for_each(wait_for_memory);
            let result = (!limits.monitor.is_cancelled()).then(|| work(queue.handed_on, &limits.monitor));
            let Some(result) = result.filter(|_| !limits.monitor.is_cancelled()) else { return Ok(queue.handed_on) };
            queue.add(queue.handed_on, result)?;
        }
    }
    Ok(jobs)
}

/// Lets what earlier points have freed leave the process, so that it is not held against the next.
fn wait_for_memory(limit: u64) {
    for _ in (0..CHECKS_FOR_MEMORY).take_while(|_| Monitor::default().stats().peak_memory > limit / 2) {
        std::thread::sleep(BETWEEN_CHECKS);
        let mut block = Vec::<u8>::new();
        std::hint::black_box((block.try_reserve(LARGE_BLOCK).is_ok(), block));
    }
}

/// Works until all is done, memory runs out or the work is cancelled. Returns the first job that was not begun.
fn side_by_side<T: Send>(
    workers: usize,
    jobs: usize,
    limits: &Limits,
    work: &(impl Fn(usize, &Monitor) -> T + Sync),
    queue: &mut Queue<T, impl FnMut(T) -> Outcome>,
) -> Result<usize, Failure> {
    let (next, monitor) = (&AtomicUsize::new(queue.handed_on), &Monitor::default());
    let (sender, results) = sync_channel(workers);
    std::thread::scope(|scope| {
        for sender in vec![sender; workers] {
            let worker = move || {
                for job in std::iter::repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|job| *job < jobs) {
                    let result = work(job, monitor);
                    if limits.memory.is_some_and(|limit| monitor.stats().peak_memory > limit) {
                        monitor.cancel();
                    }
                    if monitor.is_cancelled() || sender.send((job, result)).is_err() {
                        break;
                    }
                }
            };
            // If the system refuses a thread, the others do its share.
            let builder = std::thread::Builder::new().stack_size(stack::BYTES);
            drop(builder.spawn_scoped(scope, || parallel::unshared(worker)));
        }
        // Dropped on the way out, which frees a worker that waits to send.
        let results = results;
        loop {
            if limits.monitor.is_cancelled() {
                monitor.cancel();
            }
            match results.recv_timeout(BETWEEN_CHECKS) {
                Ok((job, result)) => queue.add(job, result).inspect_err(|_| monitor.cancel())?,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Ok(next.load(Relaxed).min(jobs)),
            }
        }
    })
}
