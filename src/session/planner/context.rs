//! What every engine is given.

use std::cell::RefCell;
use std::sync::Arc;

use crate::base::budget::{Budget, Stop, guarded};
use crate::base::number::{Extended, Rational};
use crate::base::techniques::Technique;
use crate::base::tuning::local::SHIELD_BOUNDS_PER_SECOND;
use crate::base::tuning::planner::{FEW_STATES, SMALL_VERDICT_BOUNDS, ZONE_OVERHEAD};
use crate::base::turn::Turn;
use crate::model::game::{Game, Perturbation, Root};
use crate::model::network::{Product, Reduction};
use crate::session::answer::EngineRun;
use crate::session::cache::{Caches, Optimum};
use crate::solver::problem::Problem;
use crate::solver::search::{Plan, Planned, Restriction, Start};

/// The engines that have worked on a query so far.
pub(crate) type Route = RefCell<Vec<EngineRun>>;

/// A game, the root and the semantics of a question about it, and all that answering it may use.
#[derive(Clone, Copy)]
pub(in crate::session) struct Context<'a> {
    pub game: &'a Product,
    pub root: &'a Root,
    pub perturbation: &'a Perturbation,
    pub budget: &'a Budget,
    pub caches: &'a Caches,
    /// Where the engines are recorded, unless nobody will ask.
    pub route: Option<&'a Route>,
    /// For an engine that takes turns, the ticks of this turn.
    pub slice: u64,
}

impl<'a> Context<'a> {
    pub(crate) fn problem(self) -> Problem<'a> {
        Problem { game: self.game, root: self.root, perturbation: self.perturbation, budget: self.budget }
    }

    /// Whether the question is about one configuration of a network, so that searches and reductions can serve.
    pub(crate) fn is_network(self) -> bool {
        !self.game.network.is_flat() && self.root.valuation.is_some()
    }

    /// Whether engines may read the network in place of the game. Under `latency` the two have different moves.
    pub(super) fn has_plain_moves(self) -> bool {
        self.is_network() && self.game.latency().is_none()
    }

    /// Runs `work` on the same question at another p. Under `latency` that is another game, with other location numbers.
    pub(crate) fn at_perturbation<T>(self, p: &Perturbation, work: impl FnOnce(Context) -> T) -> T {
        let Some(latency) = self.game.latency() else { return work(Context { perturbation: p, ..self }) };
        let game = &self.game.without_latency().with_latency(p.clone());
        let result = Context { perturbation: &p.under_latency(), ..self }.in_game(game, work);
        if game.latency().is_some_and(|other| !other.is_monotone()) {
            latency.note_not_monotone();
        }
        result
    }

    /// Runs `work` from the same configuration of another game of the same network.
    pub(crate) fn in_game<T>(self, game: &Product, work: impl FnOnce(Context) -> T) -> T {
        let state = self.game.state(self.root.location).expect("a query starts in a state");
        let root = &Root { location: game.intern(&state), ..self.root.clone() };
        game.obey(self.budget);
        let result = work(Context { game, root, caches: &Caches::default(), ..self });
        if game.met_fault() {
            self.game.note_fault();
        }
        result
    }

    pub(super) fn may_search(self) -> bool {
        self.has_plain_moves() && self.budget.uses(Technique::Search)
    }

    /// Whether the local search may take part. A flat game is listed already, so it has few locations to spare.
    pub(crate) fn may_solve_locally(self) -> bool {
        let is_worthwhile = self.is_network() || self.root.valuation.is_some() && !self.budget.uses(Technique::Whole);
        is_worthwhile && self.budget.uses(Technique::Local)
    }

    /// Whether it is about a network with few discrete states.
    pub(super) fn is_small(self) -> Result<bool, Stop> {
        if !self.is_network() || !self.budget.uses(Technique::Whole) {
            return Ok(false);
        }
        if let Some((_, is_small)) = self.caches.is_small.get().filter(|(root, _)| *root == self.root.location) {
            return Ok(is_small);
        }
        let sizes = self.game.network.slots.iter().map(|slot| u64::from(slot.high.abs_diff(slot.low)) + 1);
        let is_small = sizes.fold(1, u64::saturating_mul) <= FEW_STATES as u64 || {
            // This work is counted apart, so that reasons get no more for it.
            let budget = &self.budget.capped(u64::MAX);
            let count = |start: Start| start.count_states(FEW_STATES).map(Turn::Decided);
            match guarded(budget, || Context { budget, ..self }.search_with(None, count)) {
                Err(Stop::Inapplicable(_) | Stop::TooLarge { .. }) => false,
                outcome => matches!(outcome?, Turn::Decided(Some(_))),
            }
        };
        self.caches.is_small.set(Some((self.root.location, is_small)));
        Ok(is_small)
    }

    pub(crate) fn is_large(self) -> Result<bool, Stop> {
        Ok(self.is_network() && !self.is_small()?)
    }

    /// The ticks in which a small network is tried whole for a verdict.
    pub(super) fn small_verdict_work(self) -> u64 {
        SMALL_VERDICT_BOUNDS / (ZONE_OVERHEAD + self.game.clocks().pow(2) as u64)
    }

    /// The ticks for the most permissive strategy, when a smaller one is known already.
    pub(super) fn shield_work(self) -> u64 {
        let per_second = SHIELD_BOUNDS_PER_SECOND / (ZONE_OVERHEAD + self.game.clocks().pow(2) as u64);
        self.budget.timeout().map_or(u64::MAX, |timeout| timeout.as_secs().saturating_mul(per_second))
    }

    pub(super) fn reduced(self) -> Result<Option<&'a (Arc<Reduction>, Product)>, Stop> {
        if !self.has_plain_moves() {
            return Ok(None);
        }
        if self.caches.reduced.get().is_none() {
            let wanted = (self.budget.uses(Technique::DeadVariables), self.budget.uses(Technique::Symmetry));
            let budget = &self.budget.downgrade().upgrade();
            let reduction = Arc::new(Reduction::new(&self.game.network, &self.game.watch, wanted, budget)?);
            let reduced = (!reduction.is_idle()).then(|| (Arc::clone(&reduction), self.game.reduced(reduction)));
            self.caches.reduced.get_or_init(|| reduced);
        }
        Ok(self.caches.reduced.get().and_then(Option::as_ref).inspect(|(_, game)| game.obey(self.budget)))
    }

    /// Whether some states of the network are equivalent.
    pub(super) fn is_reducible(self) -> Result<bool, Stop> {
        Ok(self.reduced()?.is_some())
    }

    /// Whether the reduced game is worth solving in place of the game as written.
    pub(crate) fn prefers_reduced(self) -> Result<bool, Stop> {
        Ok(self.is_large()? && self.is_reducible()?)
    }

    /// Runs `work` on the reduced game if there is one. That game numbers its locations differently.
    pub(crate) fn on_reduced<T>(self, work: impl FnOnce(Problem) -> Result<T, Stop>) -> Result<T, Stop> {
        let Some((state, (_, game))) = self.game.state(self.root.location).zip(self.reduced()?) else {
            return work(self.problem());
        };
        let root = &Root { location: game.intern(&state), valuation: self.root.valuation.clone() };
        work(Problem { game, root, ..self.problem() })
    }

    /// Runs `work` on the part of the game in which Min keeps to the plan, and Max too if he `helps`.
    pub(crate) fn on_planned<T>(
        self,
        plan: &Plan,
        helps: bool,
        work: impl FnOnce(Problem) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        self.on_restricted(Some(&Restriction::to_plan(self.game, self.root.location, plan, helps, self.budget)?), work)
    }

    pub(super) fn on_restricted<T>(self, restriction: Option<&Restriction>, work: impl FnOnce(Problem) -> T) -> T {
        match restriction {
            Some(restriction) => work(Problem { game: &Planned::new(self.game, restriction), ..self.problem() }),
            None => work(self.problem()),
        }
    }

    /// Runs a search of the reduced network on machine integers, unless a clock constraint does not fit those.
    pub(super) fn search<T>(self, work: impl FnOnce(Start) -> Result<Turn<T>, Stop>) -> Result<Turn<T>, Stop> {
        self.search_with(self.reduced()?.map(|(reduction, _)| &**reduction), work)
    }

    fn search_with<T>(
        self,
        reduction: Option<&Reduction>,
        work: impl FnOnce(Start) -> Result<Turn<T>, Stop>,
    ) -> Result<Turn<T>, Stop> {
        let Context { game, root, perturbation, budget, .. } = self;
        if let Some(cause) = game.network.unfit_constraint(&game.watch, &game.time_scale()) {
            return Ok(Turn::Inapplicable(cause));
        }
        let Some(state) = &game.state(root.location) else { return Ok(Turn::Undecided) };
        work(Start { game, reduction, state, root, perturbation, budget })
    }

    /// What earlier searches have found out about the value at the root.
    pub(in crate::session) fn optimum(self) -> Option<Optimum> {
        self.caches.optima.get(&(self.root.clone(), self.perturbation.clone()))
    }

    /// The lower bound on every value that follows from the signs of the weights.
    pub(crate) fn least_value(self) -> Extended {
        if self.game.network.is_non_negative(&self.game.watch) { Rational::ZERO.into() } else { Extended::NegInf }
    }
}
