//! What one thread of geometry carries along.

use std::sync::{Mutex, PoisonError};

use crate::base::budget::Budget;
use crate::base::number::{Horizon, Integer};
use crate::base::parallel;

/// Boundings round to this fraction. Most vertices are multiples of it, so they are not rounded at all.
const USUAL_DENOMINATOR: i64 = 2520;
/// Boundings get up to `FINEST` more binary places, while those and a coordinate's bits are within `ROOM`.
const FINEST: u64 = 24;
const ROOM: u64 = 36;
/// A tick of the budget is about this many operations on generators, which is about one on a zone.
const STEPS_PER_TICK: u64 = 64;
/// Steps are reported in lots, as threads share the budget's counter.
const STEPS_PER_REPORT: u64 = 1 << 13;
/// Fewer jobs than this are done sooner than threads could be set to them.
const PARALLEL_JOBS: usize = 4;

pub(crate) struct Context<'a, N: Integer> {
    pub horizon: Horizon,
    pub budget: &'a Budget,
    /// Whether p is an infinitesimal. If not, it occurs nowhere.
    pub symbolic: bool,
    /// Boundings round to multiples of `1 / unit`.
    pub(super) unit: i64,
    /// The last row's value at each generator: constant part, part in p, and sign.
    pub(super) heights: Vec<(N, N, i8)>,
    /// Where edges cross that row: the generators, and the rows that are tight at each.
    pub(super) crossings: (Vec<N>, Vec<N::Mask>),
    /// Room for the generators below that row.
    pub(super) below: Vec<(usize, N::Mask)>,
    unreported: u64,
}

impl<'a, N: Integer> Context<'a, N> {
    /// `bits` is about the size of the largest coordinate. Only speed depends on it.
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
        if self.unreported >= STEPS_PER_REPORT {
            self.budget.tick(std::mem::take(&mut self.unreported) / STEPS_PER_TICK);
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
                let mut own = Context::with_unit(budget, symbolic, unit);
                (work(&mut own, item), own.horizon, own.unreported)
            };
            for (result, horizon, unreported) in parallel::map(true, items, job) {
                self.horizon.absorb(&horizon);
                done.push((result, unreported));
            }
        } else {
            // Work is counted job by job, as with threads, so that a cap on it falls in the same place.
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
        let job = |own: &mut Self, index: usize| {
            own.budget.poll();
            work(own, index);
            own.budget.tick(1 + std::mem::take(&mut own.unreported) / STEPS_PER_TICK);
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
            let mut own = Context::with_unit(budget, symbolic, unit);
            chain.for_each(|index| job(&mut own, index));
            horizon.lock().unwrap_or_else(PoisonError::into_inner).absorb(&own.horizon);
        });
    }

    /// Like [`Context::map`] for many small jobs, which are shared out in batches.
    pub(crate) fn map_batched<T: Send, U: Send>(
        &mut self,
        items: Vec<T>,
        work: impl Fn(&mut Context<'a, N>, T) -> U + Sync + Send,
    ) -> Vec<U> {
        /// One job on one piece is too short to hand to another thread.
        const BATCH: usize = 16;
        if items.len() < 2 * BATCH {
            return self.map(false, items, work);
        }
        let count = items.len().div_ceil(BATCH);
        let mut rest = items.into_iter();
        let batches: Vec<Vec<T>> = (0..count).map(|_| rest.by_ref().take(BATCH).collect()).collect();
        self.map(true, batches, |cx, batch| cx.map(false, batch, &work)).into_iter().flatten().collect()
    }
}
