//! How a network is solved: whole if it is small, and else from the root first, and then reduced.

use std::sync::Arc;

use super::Session;
use crate::base::budget::{Budget, Stop, charged, guarded, stop};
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

    fn reduced(&self, budget: &Budget) -> Option<&(Arc<Reduction>, Product)> {
        let reduce = || {
            let wanted = (budget.uses(Technique::DeadVariables), budget.uses(Technique::Symmetry));
            let reduction =
                Arc::new(Reduction::new(&self.game.network, &self.game.watch, wanted, &budget.downgrade().upgrade()));
            (!reduction.is_idle()).then(|| (Arc::clone(&reduction), self.game.reduced(reduction)))
        };
        self.reductions.reduced.get_or_init(reduce).as_ref().inspect(|(_, game)| game.obey(budget))
    }

    /// What `work` makes of the search from the root, unless that does not apply.
    fn searching<T>(&self, problem: Problem, reduces: bool, work: impl FnOnce(Start) -> T) -> Option<T> {
        let Problem { root, perturbation, budget, .. } = problem;
        let state = &self.game.state(root.location).filter(|_| self.is_searched(root))?;
        let reduction = reduces.then(|| self.reduced(budget)).flatten().map(|(own, _)| &**own);
        // Its work is counted apart, so that reasons, which solve the game whole, get no more for it.
        let budget = &budget.capped(u64::MAX);
        match guarded(|| work(Start { game: &self.game, reduction, state, root, perturbation, budget })) {
            Ok(found) => Some(found),
            Err(Stop::TooLarge(_)) => None,
            Err(other) => stop(other),
        }
    }

    pub(super) fn search_from<T>(&self, problem: Problem, work: impl FnOnce(Start) -> T) -> Option<T> {
        problem.budget.uses(Technique::Search).then(|| self.searching(problem, true, work))?
    }

    pub(super) fn is_large(&self, problem: Problem) -> bool {
        let (root, known) = (problem.root.location, self.reductions.small.get());
        let sizes = || self.game.network.slots.iter().map(|slot| slot.high.abs_diff(slot.low) as usize + 1);
        let count = || {
            problem.budget.uses(Technique::Whole)
                && (sizes().fold(1, usize::saturating_mul) <= FEW_STATES
                    || self.searching(problem, false, |start| start.count_states(FEW_STATES)).flatten().is_some())
        };
        let is_small = known.filter(|own| own.0 == root).map_or_else(count, |own| own.1);
        self.reductions.small.set(self.is_searched(problem.root).then_some((root, is_small)));
        self.is_searched(problem.root) && !is_small
    }

    /// The result for the game itself, unless that is a network which is large or takes more than so many ticks.
    pub(super) fn if_small<T>(&self, problem: Problem, cap: u64, work: impl FnOnce(Problem) -> T) -> Option<T> {
        if !self.is_searched(problem.root) {
            return Some(work(problem));
        }
        (!self.is_large(problem)).then(|| charged(problem.budget, cap, |budget| work(Problem { budget, ..problem })))?
    }

    /// The result for the reduced game, and whether that differs from the game itself, whose numbers it then has not.
    pub(super) fn on_reduced<T>(&self, problem: Problem, work: impl FnOnce(Problem) -> T) -> (T, bool) {
        let state = self.game.state(problem.root.location).filter(|_| self.is_searched(problem.root));
        let Some((state, (_, game))) = state.and_then(|state| Some((state, self.reduced(problem.budget)?))) else {
            return (work(problem), false);
        };
        let root = &Root { location: game.intern(&state), valuation: problem.root.valuation.clone() };
        (work(Problem { game, root, ..problem }), true)
    }

    /// The same, with the game itself standing in while it is small.
    pub(super) fn on_smaller<T>(&self, problem: Problem, work: impl FnOnce(Problem) -> T) -> (T, bool) {
        if self.is_large(problem) { self.on_reduced(problem, work) } else { (work(problem), false) }
    }

    /// Whether some play with exact timing reaches a goal, and by which moves, if the search can tell.
    pub(super) fn plan_to_goal(&self, problem: Problem) -> Option<Option<Plan>> {
        match self.search_from(problem, |start| start.find_goal())? {
            Finding::Goal(plan) => Some(Some(plan)),
            Finding::Nothing => Some(None),
            Finding::Fault(_) => {
                // The search for faults that follows every query then makes an error of it.
                self.game.note_fault();
                stop(Stop::TooLarge("a play breaks a variable's range or an array's bounds".to_owned()))
            }
        }
    }
}
