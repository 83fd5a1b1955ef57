//! Jobs that start as soon as those that they wait for are done.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::AcqRel};

pub(super) struct Flow<F, W> {
    /// For each job, how many others it still waits for.
    waits: Vec<AtomicUsize>,
    followers: F,
    work: W,
}

impl<I, F, W> Flow<F, W>
where
    I: Iterator<Item = usize>,
    F: Fn(usize) -> I + Sync,
    W: Fn(&mut dyn Iterator<Item = usize>) + Sync,
{
    pub(super) fn run(jobs: Range<usize>, followers: F, work: W) {
        let mut waits = vec![0; jobs.end];
        jobs.clone().flat_map(&followers).for_each(|follower| waits[follower] += 1);
        let ready: Vec<usize> = jobs.filter(|job| waits[*job] == 0).collect();
        let flow = Flow { waits: waits.into_iter().map(AtomicUsize::new).collect(), followers, work };
        rayon::scope_fifo(|scope| ready.into_iter().for_each(|job| flow.start(scope, job)));
    }

    /// A thread goes on with one of the jobs that it makes ready, and hands on the others.
    fn start<'a>(&'a self, scope: &rayon::ScopeFifo<'a>, first: usize) {
        scope.spawn_fifo(move |scope| {
            let mut done = None;
            (self.work)(
                &mut std::iter::from_fn(|| {
                    done = Some(match done {
                        None => first,
                        Some(done) => {
                            let mut ready =
                                (self.followers)(done).filter(|job| self.waits[*job].fetch_sub(1, AcqRel) == 1);
                            let next = ready.next()?;
                            ready.for_each(|job| self.start(scope, job));
                            next
                        }
                    });
                    done
                })
                .fuse(),
            );
        });
    }
}
