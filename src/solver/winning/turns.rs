//! The fixpoint on all reachable locations, run in slices so that it can take turns with another engine.

use std::rc::Rc;

use super::decide::{Winning, zones_for};
use super::forward::{Exploration, Precision};
use super::tables::{Decided, Outcome};
use crate::base::budget::{Stop, charged, unless_overflow, widening};
use crate::base::number::{Horizon, Int, Integer};
use crate::base::tuning::winning::{FIRST_BATCH, TICKS_PER_VISIT};
use crate::model::query::Objective;
use crate::solver::problem::Problem;
use crate::symbolic::zone::Zones;

/// A fixpoint that is under way.
pub(crate) struct Fixpoint(Box<dyn Resume>);

/// What a slice of work has come to.
pub(crate) enum Advance {
    Decided(Rc<dyn Decided>),
    Unfinished(Fixpoint),
}

trait Resume {
    fn advance(self: Box<Self>, problem: Problem, ticks: u64) -> Result<Advance, Stop>;
}

struct State<N: Integer> {
    winning: Winning<N>,
    horizon: Horizon,
    /// The size of the current batch, and the nodes of it that are still to be visited.
    batch: usize,
    left: usize,
    is_complete: bool,
    /// The ticks that earlier slices have left over, as the backward pass cannot be interrupted and resumed.
    credit: u64,
    /// The ticks that the next backward pass is expected to need at least.
    needed: u64,
}

impl Fixpoint {
    /// The root must be one configuration. Every later call must be given the same game and root.
    /// Both players' tables can be read from the outcome only if it is `logged`.
    pub(crate) fn new(problem: Problem, objective: Objective, logged: bool) -> Fixpoint {
        fn start<N: Integer>(problem: Problem, objective: Objective, logged: bool) -> Fixpoint {
            let cx = &mut zones_for(problem, objective);
            let winning = Winning::<N>::new(
                Exploration::new(cx, problem, Precision::Zones),
                problem.perturbation,
                objective,
                logged,
            );
            let horizon = cx.horizon.clone();
            Fixpoint(Box::new(State {
                winning,
                horizon,
                batch: FIRST_BATCH,
                left: FIRST_BATCH,
                is_complete: false,
                credit: 0,
                needed: 0,
            }))
        }
        widening(|| start::<i64>(problem, objective, logged), || start::<Int>(problem, objective, logged))
    }

    /// Goes on for about so many ticks.
    pub(crate) fn advance(self, problem: Problem, ticks: u64) -> Result<Advance, Stop> {
        unless_overflow(|| self.0.advance(problem, ticks)).unwrap_or(Err(Stop::Inapplicable("a number is too large")))
    }
}

impl<N: Integer> Resume for State<N> {
    fn advance(mut self: Box<Self>, problem: Problem, ticks: u64) -> Result<Advance, Stop> {
        let (budget, objective) = (problem.budget, self.winning.objective);
        let cx = &mut Zones { horizon: self.horizon.clone(), ..zones_for(problem, objective) };
        let last_tick = budget.work().saturating_add(ticks).saturating_add(self.credit);
        while let Some(available) = last_tick.checked_sub(budget.work()).filter(|available| *available > self.needed) {
            if self.left > 0 && !self.is_complete {
                // A large step can use all threads, but must not overrun a small slice.
                let steps = self.left.min((available / TICKS_PER_VISIT).clamp(1, FIRST_BATCH as u64) as usize);
                self.is_complete = self.winning.seen.advance(cx, problem.game, steps)?;
                self.left -= steps;
                continue;
            }
            let logged = self.winning.log.is_some();
            let backward = charged(budget, available, |budget| {
                let inner = &mut Zones { budget, scale: cx.scale.clone(), horizon: cx.horizon.clone() };
                Ok((self.winning.solve_explored(inner, true, self.is_complete)?, inner.horizon.clone()))
            })?;
            let Some((is_decided, horizon)) = backward else {
                self.winning.forget_sets(logged);
                self.needed = available.saturating_mul(4);
                break;
            };
            cx.horizon = horizon;
            if is_decided {
                return Ok(Advance::Decided(Rc::new(Outcome::new(cx, self.winning, problem.game.clocks()))));
            }
            self.batch = self.winning.next_batch(self.batch);
            (self.left, self.needed) = (self.batch, 0);
        }
        (self.horizon, self.credit) = (cx.horizon.clone(), last_tick.saturating_sub(budget.work()));
        Ok(Advance::Unfinished(Fixpoint(self)))
    }
}
