//! The state that one thread needs for geometry: the horizon, the count of work, and scratch space.

use std::sync::{Mutex, PoisonError};

use crate::base::budget::Budget;
use crate::base::number::{Horizon, Integer};
use crate::base::parallel;
use crate::base::tuning::geometry::{OPERATIONS_PER_REPORT, OPERATIONS_PER_TICK, PARALLEL_JOBS, PIECES_PER_JOB};

/// Bounding zones are rounded to multiples of one over this number. It is divisible by 1 to 10, so most vertices need
/// no rounding.
const USUAL_DENOMINATOR: i64 = 2520;
/// Bounding zones get up to `FINEST` more binary places, as long as those and the bits of a coordinate add up to at
/// most `ROOM`.
const FINEST: u64 = 24;
const ROOM: u64 = 36;

pub(crate) struct Context<'a, N: Integer> {
    pub horizon: Horizon,
    pub budget: &'a Budget,
    /// Whether p is an infinitesimal. If not, it occurs nowhere.
    pub symbolic: bool,
    /// Boundings round to multiples of `1 / unit`.
    pub(super) unit: i64,
    /// The value of the last measured form at each generator: its constant part, its multiple of p, and its sign.
    pub(super) heights: Vec<(N, N, i8)>,
    /// The points at which edges cross that hyperplane, and the rows that are tight at each of them.
    pub(super) crossings: (Vec<N>, Vec<N::Mask>),
    /// Scratch space for the generators that lie below that hyperplane.
    pub(super) below: Vec<(usize, N::Mask)>,
    unreported: u64,
}

impl<'a, N: Integer> Context<'a, N> {
    /// `bits` is roughly the number of bits in the largest coordinate. Only speed depends on it.
    pub(crate) fn new(budget: &'a Budget, symbolic: bool, bits: u64) -> Self {
        Self::with_unit(budget, symbolic, USUAL_DENOMINATOR << ROOM.saturating_sub(bits).min(FINEST))
    }

    fn with_unit(budget: &'a Budget, symbolic: bool, unit: i64) -> Self {
        let (horizon, heights, crossings, below) = Default::default();
        Context { horizon, budget, symbolic, unit, heights, crossings, below, unreported: 0 }
    }

    #[inline]
    pub(super) fn tick(&mut self, work: usize) {
        self.unreported += work as u64;
        if self.unreported >= OPERATIONS_PER_REPORT {
            self.budget.tick(std::mem::take(&mut self.unreported) / OPERATIONS_PER_TICK);
        }
    }

    /// `items.map(work)`, on several threads if that is `worthwhile`.
    pub(crate) fn map<T: Send, U: Send>(
        &mut self,
        worthwhile: bool,
        items: Vec<T>,
        work: impl Fn(&mut Context<'a, N>, T) -> U + Sync + Send,
    ) -> Vec<U> {
        if !worthwhile {
            return items.into_iter().map(|item| work(self, item)).collect();
        }
        let (budget, symbolic, unit) = (self.budget, self.symbolic, self.unit);
        let mut done = Vec::with_capacity(items.len());
        if parallel::shares(items.len() > 1) {
            let job = |item: T| {
                // A job may be too short to report any steps.
                budget.poll();
                let mut local = Context::with_unit(budget, symbolic, unit);
                (work(&mut local, item), local.horizon, local.unreported)
            };
            for (result, horizon, unreported) in parallel::map(true, items, job) {
                self.horizon.absorb(&horizon);
                done.push((result, unreported));
            }
        } else {
            // Work is counted job by job, as it is with threads, so that a limit on work stops at the same point in
            // both cases.
            let before = std::mem::take(&mut self.unreported);
            for item in items {
                budget.poll();
                done.push((work(self, item), std::mem::take(&mut self.unreported)));
            }
            self.unreported = before;
        }
        done.iter().for_each(|(_, unreported)| self.tick(*unreported as usize));
        done.into_iter().map(|(result, _)| result).collect()
    }

    /// Does the jobs `0..count`, each before its `followers`, which have higher numbers.
    pub(crate) fn flow<I: Iterator<Item = usize>>(
        &mut self,
        count: usize,
        followers: impl Fn(usize) -> I + Sync,
        work: impl Fn(&mut Context<'a, N>, usize) + Sync,
    ) {
        let job = |local: &mut Self, index: usize| {
            local.budget.poll();
            work(local, index);
            local.budget.tick(1 + std::mem::take(&mut local.unreported) / OPERATIONS_PER_TICK);
        };
        let before = std::mem::take(&mut self.unreported);
        let mut left = 0..count;
        while !parallel::shares(left.len() >= PARALLEL_JOBS)
            && let Some(index) = left.next()
        {
            job(self, index);
        }
        self.unreported = before;
        let (budget, symbolic, unit, horizon) = (self.budget, self.symbolic, self.unit, Mutex::new(&mut self.horizon));
        parallel::flow(left, followers, |chain| {
            let mut local = Context::with_unit(budget, symbolic, unit);
            chain.for_each(|index| job(&mut local, index));
            horizon.lock().unwrap_or_else(PoisonError::into_inner).absorb(&local.horizon);
        });
    }

    /// Like [`Context::map`] for many small jobs, which are shared out in batches.
    pub(crate) fn map_batched<T: Send, U: Send>(
        &mut self,
        items: Vec<T>,
        work: impl Fn(&mut Context<'a, N>, T) -> U + Sync + Send,
    ) -> Vec<U> {
        if items.len() < 2 * PIECES_PER_JOB {
            return self.map(false, items, work);
        }
        let count = items.len().div_ceil(PIECES_PER_JOB);
        let mut rest = items.into_iter();
        let batches: Vec<Vec<T>> = (0..count).map(|_| rest.by_ref().take(PIECES_PER_JOB).collect()).collect();
        self.map(true, batches, |cx, batch| cx.map(false, batch, &work)).into_iter().flatten().collect()
    }
}
