//! The value at one configuration, or the value function of one location.

use std::sync::Arc;

use super::context::Context;
use super::engine::record;
use crate::base::budget::{Stop, attempt, charged};
use crate::base::number::Rational;
use crate::base::tuning::planner::{
    DOUBTFUL_SEARCH, DOUBTFUL_SEARCH_ALONE, PROMISING_SEARCH, REFINING_WORK_PER_SECOND, SMALL_GAME_WORK,
    SOLVABLE_STATES,
};
use crate::base::turn::Turn;
use crate::model::game::Root;
use crate::session::cache::Optimum;
use crate::solver::local::Optimiser;
use crate::solver::problem::Problem;
use crate::solver::search::{CheckedPlan, Effort, Incumbent};
use crate::solver::value::{Bounds, Request, Solution, solve};

pub(super) struct ValueQuestion<'a> {
    /// Whether given bounds answer the query.
    enough: &'a dyn Fn(&Bounds) -> bool,
    /// The bounds so far. They are right even if a limit ends the work.
    bounds: &'a mut Bounds,
    plan: Option<CheckedPlan>,
    /// Whether the engines for large networks have started, whose bounds are worth keeping.
    is_large: bool,
    /// How many times this semantics has been solved for before, and the ticks that this took.
    solves: (u32, u64),
    /// The local search between its turns, for as long as it takes part.
    local: Option<Optimiser>,
    /// The ticks of the last branch and bound, if it was cut short for the sake of the local search.
    search_cut_at: Option<u64>,
    /// The ticks of the last value iteration that took turns with the local search.
    iteration_cut_at: u64,
    /// Whether a cache has answered.
    is_cached: bool,
}

/// Value functions of the game as written that cover the root, or `None` if the bounds are all that is known.
pub(super) type Solved = Option<Arc<dyn Solution>>;

impl<'a> ValueQuestion<'a> {
    pub(super) fn new(cx: Context, enough: &'a dyn Fn(&Bounds) -> bool, bounds: &'a mut Bounds) -> ValueQuestion<'a> {
        let solves = cx.caches.solves.get(cx.perturbation).unwrap_or_default();
        ValueQuestion {
            enough,
            bounds,
            plan: None,
            local: None,
            search_cut_at: None,
            iteration_cut_at: 0,
            is_large: false,
            solves,
            is_cached: false,
        }
    }

    /// Whether the bounds answer the query if the caller needs only the limit as p tends to 0.
    fn suffices(enough: &dyn Fn(&Bounds) -> bool, bounds: &Bounds) -> bool {
        enough(bounds) || enough(&Bounds { p_below: Rational::ZERO.into(), ..bounds.clone() })
    }

    /// A solve covers only what its root can reach. When queries keep falling outside that, it is time to solve
    /// from all locations at once.
    pub(super) fn keeps_missing(&self) -> bool {
        self.solves.0.is_power_of_two()
    }

    /// The ticks for solving from all locations: about as many as the solves before have taken.
    pub(super) fn all_locations_work(&self) -> u64 {
        2 * self.solves.1 + SMALL_GAME_WORK
    }

    /// Whether the bounds so far leave the query open.
    pub(super) fn is_open(&self) -> bool {
        self.bounds.has_laws() && !Self::suffices(self.enough, self.bounds)
    }

    pub(super) fn may_search_longer(&self) -> bool {
        self.search_cut_at.is_some()
    }

    /// The ticks for value iteration on a network. They are limited only if the query is answered already.
    pub(super) fn iteration_work(&self, cx: Context) -> u64 {
        let timeout = cx.budget.timeout().filter(|_| Self::suffices(self.enough, self.bounds));
        timeout.map_or(u64::MAX, |timeout| timeout.as_secs().saturating_mul(REFINING_WORK_PER_SECOND))
    }

    /// Keeps what has been found for later queries. The engines have taken `work` ticks.
    pub(super) fn remember(self, cx: Context, outcome: &Result<Solved, Stop>, work: u64) {
        if self.is_large {
            let is_final =
                outcome.is_ok() && cx.budget.gap().is_none() && self.bounds.lower.value == self.bounds.upper.value;
            let optimum = Optimum { bounds: self.bounds.clone(), plan: self.plan, is_final };
            cx.caches.optima.set((cx.root.clone(), cx.perturbation.clone()), optimum);
        }
        if let (Ok(solved), false) = (outcome, self.is_cached) {
            cx.caches.solves.set(cx.perturbation.clone(), (self.solves.0 + 1, self.solves.1 + work));
            solved.iter().for_each(|solution| cx.caches.solutions.add(cx.perturbation.clone(), Arc::clone(solution)));
        }
    }

    fn iterate(&mut self, problem: Problem) -> Result<Solved, Stop> {
        let solved = solve(problem, Request { also: &[], enough: self.enough }, self.bounds)?;
        if let Some(solution) = solved.as_ref().filter(|_| problem.root.valuation.is_some()) {
            *self.bounds = Bounds::exactly(solution.value(problem.root));
        }
        Ok(solved.map(Arc::from))
    }
}

/// Answers from what earlier queries have solved, or else starts from the bounds that they left.
pub(super) fn cache(cx: Context, question: &mut ValueQuestion) -> Result<Turn<Solved>, Stop> {
    let solution = cx.caches.solutions.find(cx.perturbation, |solution| solution.covers(cx.root));
    question.is_cached = solution.is_some();
    if question.is_cached {
        return Ok(Turn::Decided(solution));
    }
    question.bounds.lower = question.bounds.lower.clone().max(cx.least_value().into());
    if let Some(Optimum { bounds, plan, is_final }) = cx.optimum().filter(|optimum| optimum.bounds.has_laws()) {
        question.is_cached =
            bounds.lower == bounds.upper || is_final && ValueQuestion::suffices(question.enough, &bounds);
        (*question.bounds, question.plan) = (bounds, plan);
    }
    Ok(if question.is_cached { Turn::Decided(None) } else { Turn::Undecided })
}

pub(super) fn all_locations(cx: Context, _: &mut ValueQuestion) -> Result<Turn<Solved>, Stop> {
    let (root, all) = (&Root { valuation: None, ..cx.root.clone() }, cx.game.roots());
    let request = Request { also: &all, enough: &|_| false };
    match solve(Problem { root, ..cx.problem() }, request, &mut Bounds::default()) {
        Ok(Some(solution)) if solution.covers(cx.root) => Ok(Turn::Decided(Some(solution.into()))),
        // The cycle that does not settle may be one that the root cannot reach.
        Ok(_) | Err(Stop::Rounds(_) | Stop::Digits(_)) => Ok(Turn::Undecided),
        Err(reason) => Err(reason),
    }
}

pub(super) fn iteration(cx: Context, question: &mut ValueQuestion) -> Result<Turn<Solved>, Stop> {
    question.iterate(cx.problem()).map(Turn::Decided)
}

/// Value iteration on a network, reduced if possible. Functions of the reduced game serve no later query.
pub(super) fn network_iteration(cx: Context, question: &mut ValueQuestion) -> Result<Turn<Solved>, Stop> {
    question.is_large = true;
    let solved = cx.on_reduced(|problem| question.iterate(problem))?;
    Ok(Turn::Decided(if cx.is_reducible()? { None } else { solved }))
}

/// Closes in on the value by deciding one budget after another.
pub(super) fn local(cx: Context, question: &mut ValueQuestion) -> Result<Turn<Solved>, Stop> {
    if cx.game.latency().is_some() {
        return Err(Stop::Inapplicable("the semantics is `latency`"));
    }
    question.is_large = true;
    let prices = match cx.game.network.prices(&cx.game.watch) {
        Ok(prices) => prices,
        Err(cause) => return Ok(Turn::Inapplicable(cause)),
    };
    cx.on_reduced(|problem| {
        let mut optimiser = question.local.take().map_or_else(|| Optimiser::new(problem, &prices), Ok)?;
        let last_tick = cx.budget.work().saturating_add(cx.slice);
        while cx.budget.work() < last_tick {
            match optimiser.step(problem) {
                Err(Stop::Drift) => return Ok(Turn::Undecided),
                outcome => outcome?,
            }
            let ((lower, upper, p_below), bounds) = (optimiser.bounds(), &mut *question.bounds);
            *bounds = Bounds {
                lower: lower.max(bounds.lower.clone()),
                upper: upper.min(bounds.upper.clone()),
                p_below: p_below.min(bounds.p_below.clone()),
            };
            cx.budget.report_bounds(&bounds.lower.value, &bounds.upper.value);
            // Once the limit is known, its expansion in p is only a few probes away.
            if bounds.lower == bounds.upper || bounds.lower.value != bounds.upper.value && (question.enough)(bounds) {
                return Ok(Turn::Decided(None));
            }
        }
        question.local = Some(optimiser);
        Ok(Turn::Unfinished)
    })
}

/// Value iteration in turn with the local search. It cannot be resumed, so it starts again each time that it can
/// have four times as long.
pub(super) fn iteration_in_turn(cx: Context, question: &mut ValueQuestion) -> Result<Turn<Solved>, Stop> {
    if question.local.is_none() {
        return Ok(Turn::Undecided);
    }
    if cx.slice / 4 < question.iteration_cut_at {
        return Ok(Turn::Unfinished);
    }
    question.iteration_cut_at = cx.slice;
    match charged(cx.budget, cx.slice, |budget| network_iteration(Context { budget, ..cx }, question)) {
        Err(Stop::Rounds(_) | Stop::Digits(_)) => Ok(Turn::Undecided),
        outcome => Ok(outcome?.unwrap_or(Turn::Unfinished)),
    }
}

/// The same for the branch and bound, which gets all of its share once the local search has dropped out.
pub(super) fn branch_and_bound_in_turn(cx: Context, question: &mut ValueQuestion) -> Result<Turn<Solved>, Stop> {
    let ticks = if question.local.is_some() { cx.slice } else { u64::MAX };
    if question.search_cut_at.is_some_and(|last| ticks / 4 < last) {
        return Ok(Turn::Unfinished);
    }
    let turn = attempt(cx.budget, u64::MAX, |budget| branch_and_bound(Context { budget, ..cx }, question, ticks))?;
    Ok(match turn {
        Some(Turn::Undecided) if question.may_search_longer() => Turn::Unfinished,
        turn => turn.unwrap_or(Turn::Undecided),
    })
}

/// A search that is unlikely to close the gap gets at most `patience` ticks.
pub(super) fn branch_and_bound(cx: Context, question: &mut ValueQuestion, patience: u64) -> Result<Turn<Solved>, Stop> {
    (question.is_large, question.search_cut_at) = (true, None);
    let prices = match cx.game.network.prices(&cx.game.watch) {
        Ok(prices) => prices,
        Err(cause) => return Ok(Turn::Inapplicable(cause)),
    };
    cx.search(|start| {
        if let Some(cause) = cx.game.network.global_move() {
            record::<()>(cx, ("value", "estimates"), &Ok(Turn::Inapplicable(cause)), 0);
        }
        let states = start.count_states(SOLVABLE_STATES)?;
        let share = |(least, per_state): (u64, u64)| states.map(|states| least + per_state * states as u64);
        let doubtful = share(DOUBTFUL_SEARCH).unwrap_or(DOUBTFUL_SEARCH_ALONE);
        let doubtful_until = cx.budget.work().saturating_add(patience);
        let effort =
            Effort { promising: share(PROMISING_SEARCH).unwrap_or(u64::MAX), doubtful: doubtful.min(doubtful_until) };
        // Where value iteration has a chance, the exact value and its expansion in p are worth waiting for.
        let wants_exact = states.is_some() && cx.budget.gap().is_none();
        let ValueQuestion { enough, bounds, plan, search_cut_at, .. } = question;
        let enough = &|bounds: &Bounds| !wants_exact && ValueQuestion::suffices(*enough, bounds);
        start.optimise(&prices, effort, &mut Incumbent { bounds, plan, enough })?;
        *search_cut_at = (doubtful_until < doubtful && cx.budget.work() >= doubtful_until).then_some(patience);
        Ok(if bounds.lower == bounds.upper || enough(bounds) { Turn::Decided(None) } else { Turn::Undecided })
    })
}
