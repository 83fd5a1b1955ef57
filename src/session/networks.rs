//! How a network is solved: whole if it is small, and else from the root first, and then reduced.

use std::sync::Arc;

use super::Session;
use crate::base::budget::{Budget, Stop, charged, guarded};
use crate::base::techniques::Technique;
use crate::model::game::Root;
use crate::model::network::{Product, Reduction};
use crate::solver::problem::Problem;
use crate::solver::search::{Finding, Plan, Start};

/// A network of at most so many states is tried whole first, as that gives the best reasons.
const FEW_STATES: usize = 1000;

impl Session {
    /// Whether the question is about one configuration of a network.
    pub(super) fn is_searched(&self, root: &Root) -> bool {
        !self.game.network.is_flat() && root.valuation.is_some()
    }

    fn reduced(&self, budget: &Budget) -> Result<Option<&(Arc<Reduction>, Product)>, Stop> {
        if self.reductions.reduced.get().is_none() {
            let wanted = (budget.uses(Technique::DeadVariables), budget.uses(Technique::Symmetry));
            let reduction =
                Arc::new(Reduction::new(&self.game.network, &self.game.watch, wanted, &budget.downgrade().upgrade())?);
            let reduced = (!reduction.is_idle()).then(|| (Arc::clone(&reduction), self.game.reduced(reduction)));
            self.reductions.reduced.get_or_init(|| reduced);
        }
        Ok(self.reductions.reduced.get().and_then(Option::as_ref).inspect(|(_, game)| game.obey(budget)))
    }

    /// What `work` makes of the search from the root, unless that does not apply.
    fn searching<T>(
        &self,
        problem: Problem,
        reduces: bool,
        work: impl FnOnce(Start) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        let Problem { root, perturbation, budget, .. } = problem;
        let Some(state) = &self.game.state(root.location).filter(|_| self.is_searched(root)) else { return Ok(None) };
        let reduction = if reduces { self.reduced(budget)? } else { None }.map(|(own, _)| &**own);
        // Its work is counted apart, so that reasons, which solve the game whole, get no more for it.
        let budget = &budget.capped(u64::MAX);
        match guarded(budget, || work(Start { game: &self.game, reduction, state, root, perturbation, budget })) {
            Err(Stop::TooLarge { .. } | Stop::Inapplicable(_)) => Ok(None),
            outcome => outcome.map(Some),
        }
    }

    pub(super) fn search_from<T>(
        &self,
        problem: Problem,
        work: impl FnOnce(Start) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        if problem.budget.uses(Technique::Search) { self.searching(problem, true, work) } else { Ok(None) }
    }

    pub(super) fn is_large(&self, problem: Problem) -> Result<bool, Stop> {
        let (root, known) = (problem.root.location, self.reductions.small.get());
        let sizes = || self.game.network.slots.iter().map(|slot| slot.high.abs_diff(slot.low) as usize + 1);
        let is_small = match known.filter(|own| own.0 == root) {
            Some((_, is_small)) => is_small,
            None => {
                problem.budget.uses(Technique::Whole)
                    && (sizes().fold(1, usize::saturating_mul) <= FEW_STATES
                        || self.searching(problem, false, |start| start.count_states(FEW_STATES))?.flatten().is_some())
            }
        };
        self.reductions.small.set(self.is_searched(problem.root).then_some((root, is_small)));
        Ok(self.is_searched(problem.root) && !is_small)
    }

    /// The result for the game itself, unless that is a network which is large or takes more than so many ticks.
    pub(super) fn if_small<T>(
        &self,
        problem: Problem,
        cap: u64,
        work: impl FnOnce(Problem) -> Result<T, Stop>,
    ) -> Result<Option<T>, Stop> {
        if !self.is_searched(problem.root) {
            return work(problem).map(Some);
        }
        if self.is_large(problem)? {
            return Ok(None);
        }
        charged(problem.budget, cap, |budget| work(Problem { budget, ..problem }))
    }

    /// The result for the reduced game, and whether that differs from the game itself, whose numbers it then has not.
    pub(super) fn on_reduced<T>(
        &self,
        problem: Problem,
        work: impl FnOnce(Problem) -> Result<T, Stop>,
    ) -> Result<(T, bool), Stop> {
        let state = self.game.state(problem.root.location).filter(|_| self.is_searched(problem.root));
        let reduced = if state.is_some() { self.reduced(problem.budget)? } else { None };
        let Some((state, (_, game))) = state.zip(reduced) else { return Ok((work(problem)?, false)) };
        let root = &Root { location: game.intern(&state), valuation: problem.root.valuation.clone() };
        Ok((work(Problem { game, root, ..problem })?, true))
    }

    /// The same, with the game itself standing in while it is small.
    pub(super) fn on_smaller<T>(
        &self,
        problem: Problem,
        work: impl FnOnce(Problem) -> Result<T, Stop>,
    ) -> Result<(T, bool), Stop> {
        if self.is_large(problem)? { self.on_reduced(problem, work) } else { Ok((work(problem)?, false)) }
    }

    /// Whether some play with exact timing reaches a goal, and by which moves, if the search can tell.
    pub(super) fn plan_to_goal(&self, problem: Problem) -> Result<Option<Option<Plan>>, Stop> {
        match self.search_from(problem, |start| start.find_goal())? {
            None => Ok(None),
            Some(Finding::Goal(plan)) => Ok(Some(Some(plan))),
            Some(Finding::Nothing) => Ok(Some(None)),
            Some(Finding::Fault(_)) => {
                // The search for faults that follows every query then makes an error of it.
                self.game.note_fault();
                Err(Stop::Fault)
            }
        }
    }
}
