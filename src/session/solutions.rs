//! Finds a solution among those that are kept, or solves for one.

use std::sync::Arc;

use super::Session;
use super::cache::Solutions;
use crate::base::budget::{Budget, Stop, attempt};
use crate::base::number::{Extended, Rational};
use crate::model::game::{Perturbation, Root};
use crate::solver::value::{self, Bounds, Request, Solution};

/// Enough for the semantics and roots of one file of queries; the oldest goes first.
const MOST_SOLUTIONS: usize = 16;
/// The ticks that solve a small game whole, however little the queries before took.
const SMALL_GAME: u64 = 2000;

impl Session {
    /// A solution that covers the root, or `None` if `bounds` became `enough` first.
    ///
    /// A solve covers only what its root can reach. When queries keep falling outside that, the
    /// whole game is tried, with about as much work as the solves before it have taken.
    pub(super) fn solution(
        &mut self,
        root: &Root,
        perturbation: &Perturbation,
        budget: &Budget,
        enough: &dyn Fn(&Bounds) -> bool,
        bounds: &mut Bounds,
    ) -> Result<Option<Arc<dyn Solution>>, Stop> {
        let Solutions { known, spent, .. } = &mut self.solutions;
        if let Some((_, solution)) = known.iter().find(|(own, solution)| own == perturbation && solution.covers(root)) {
            return Ok(Some(Arc::clone(solution)));
        }
        let place = spent.iter().position(|(own, ..)| own == perturbation).unwrap_or_else(|| {
            spent.push((perturbation.clone(), 0, 0));
            spent.len() - 1
        });
        let (_, solves, work) = spent[place];
        let whole = (solves.is_power_of_two() && self.game.network.is_flat())
            .then(|| self.solve_all(root, perturbation, budget, 2 * work + SMALL_GAME))
            .transpose()?;
        let before = budget.work();
        let mut found = whole.flatten().filter(|solution| solution.covers(root));
        if found.is_none() {
            let request = Request { also: &[], enough };
            bounds.lower = bounds.lower.clone().max(self.least_value().into());
            found = self.solve_from(self.problem(root, perturbation, budget), request, bounds)?;
        }
        let Solutions { known, spent, .. } = &mut self.solutions;
        spent[place] = (perturbation.clone(), solves + 1, work + budget.work() - before);
        let Some(solution) = found.map(Arc::<dyn Solution>::from) else { return Ok(None) };
        known.drain(..known.len().saturating_sub(MOST_SOLUTIONS - 1));
        known.push((perturbation.clone(), Arc::clone(&solution)));
        Ok(Some(solution))
    }

    /// What no value is below, by the signs of the weights.
    pub(super) fn least_value(&self) -> Extended {
        if self.game.network.is_non_negative(&self.game.watch) { Rational::ZERO.into() } else { Extended::NegInf }
    }

    fn solve_all(
        &self,
        root: &Root,
        perturbation: &Perturbation,
        budget: &Budget,
        cap: u64,
    ) -> Result<Option<Box<dyn Solution>>, Stop> {
        let (everywhere, all) = (Root { valuation: None, ..root.clone() }, self.game.roots());
        let solve = |budget: &Budget| {
            let request = Request { also: &all, enough: &|_| false };
            value::solve(self.problem(&everywhere, perturbation, budget), request, &mut Bounds::default())
        };
        match attempt(budget, cap, solve) {
            Err(Stop::Rounds(_) | Stop::Digits(_) | Stop::TooLarge { .. }) => Ok(None),
            outcome => outcome.map(Option::flatten),
        }
    }
}
