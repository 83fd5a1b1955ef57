//! What one thread of geometry carries along.

use crate::budget::Budget;
use crate::number::{Horizon, Integer};
use crate::parallel;

pub(crate) struct Context<'a, N> {
    pub horizon: Horizon,
    pub budget: &'a Budget,
    /// Whether p is an infinitesimal. If not, it occurs nowhere.
    pub symbolic: bool,
    /// The last row's value at each generator: constant part, part in p, and sign.
    pub(super) heights: Vec<(N, N, i8)>,
    unreported: u64,
}

impl<'a, N: Integer> Context<'a, N> {
    pub(crate) fn new(budget: &'a Budget, symbolic: bool) -> Self {
        Context { horizon: Horizon::default(), budget, symbolic, heights: Vec::new(), unreported: 0 }
    }

    #[inline]
    pub(super) fn tick(&mut self, work: usize) {
        self.unreported += work as u64;
        if self.unreported >= 1 << 13 {
            self.budget.tick(std::mem::take(&mut self.unreported) >> 6);
        }
    }

    /// `items.map(work)`, each with a context of its own, on several threads if that is `worth` it.
    pub(crate) fn map<T: Send, U: Send>(
        &mut self,
        worth: bool,
        items: Vec<T>,
        work: impl Fn(&mut Context<'a, N>, T) -> U + Sync + Send,
    ) -> Vec<U> {
        if !worth {
            return items.into_iter().map(|item| work(self, item)).collect();
        }
        let (budget, symbolic) = (self.budget, self.symbolic);
        let results = parallel::map(true, items, |item| {
            let mut own = Context::new(budget, symbolic);
            let result = work(&mut own, item);
            (result, own.horizon, own.unreported)
        });
        let gather = |(result, horizon, unreported): (U, Horizon, u64)| {
            self.horizon.absorb(&horizon);
            self.tick(unreported as usize);
            result
        };
        results.into_iter().map(gather).collect()
    }

    /// Like [`Context::map`] for many small jobs, which are shared out in batches.
    pub(crate) fn map_batched<T: Send, U: Send>(
        &mut self,
        items: Vec<T>,
        work: impl Fn(&mut Context<'a, N>, T) -> U + Sync + Send,
    ) -> Vec<U> {
        const BATCH: usize = 32;
        if items.len() < 2 * BATCH {
            return self.map(false, items, work);
        }
        let count = items.len().div_ceil(BATCH);
        let mut rest = items.into_iter();
        let batches: Vec<Vec<T>> = (0..count).map(|_| rest.by_ref().take(BATCH).collect()).collect();
        self.map(true, batches, |cx, batch| cx.map(false, batch, &work)).into_iter().flatten().collect()
    }
}
