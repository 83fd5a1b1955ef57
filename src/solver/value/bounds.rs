//! Bounds on the value at the root, while the iteration has not settled.

use super::arena::Arena;
use super::iteration::Iteration;
use crate::base::budget::{Stop, attempt, stop};
use crate::base::number::{Extended, Integer, Rational};
use crate::model::game::LocationId;
use crate::solver::classify::Listing;
use crate::solver::problem::Problem;
use crate::symbolic::formula::Law;
use crate::symbolic::geometry::Context;

/// A cycle needs one round to change and one to repeat. Each later pass doubles the rounds done.
const FIRST_PASS: u64 = 2;
/// Most games have settled by this round, and so never pay for lower bounds or the search for `-inf`.
const SLOW: u64 = 8;
/// Until this round the value itself is worth waiting for, even if the bounds answer the question.
const VERY_SLOW: u64 = 64;
/// The ticks that let a tiny game rise from 0 in one go.
const LEAST_RISING_WORK: u64 = 1000;

/// What is proved about the value at the root, for p below `p_below`.
#[derive(Clone, Debug)]
pub(crate) struct Bounds {
    pub lower: Law,
    pub upper: Law,
    pub p_below: Extended,
}

impl Bounds {
    pub(crate) fn exactly((law, p_below): (Law, Extended)) -> Bounds {
        Bounds { lower: law.clone(), upper: law, p_below }
    }
}

impl Default for Bounds {
    fn default() -> Bounds {
        Bounds { lower: Extended::NegInf.into(), upper: Extended::PosInf.into(), p_below: Extended::PosInf }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    /// Further locations to solve on all their valuations.
    pub also: &'a [LocationId],
    /// Whether the bounds answer the question already. Unless the budget has a gap, it is asked only of games
    /// that are slow to settle.
    pub enough: &'a dyn Fn(&Bounds) -> bool,
}

/// Iterates in passes of growing length, so that bounds reach the root even if a cycle below it
/// never settles. Says whether `upper` is the value.
pub(super) fn settle<N: Integer>(
    cx: &mut Context<N>,
    problem: Problem,
    request: Request,
    arena: &Arena<N>,
    upper: &mut Iteration<N>,
    bounds: &mut Bounds,
) -> bool {
    let at_root = |cx: &mut Context<N>, iteration: &Iteration<N>| {
        let law = arena.value(&mut cx.horizon, iteration.function(0)?, problem.root.valuation.as_ref()?);
        Some((law, cx.horizon.value().map(|bound| bound / &arena.scale)))
    };
    let non_negative = arena.is_non_negative();
    if non_negative {
        bounds.lower = bounds.lower.clone().max(Extended::from(Rational::ZERO).into());
    }
    let (mut lower, mut done, mut pass) = (None, 0, FIRST_PASS);
    loop {
        let settled = upper.run(cx, arena, pass);
        done += pass;
        if settled {
            return true;
        }
        if let Some((law, p_below)) = at_root(cx, upper) {
            (bounds.upper, bounds.p_below) = (law.min(bounds.upper.clone()), p_below.min(bounds.p_below.clone()));
        }
        if done == SLOW && !non_negative && problem.perturbation.is_exact() {
            let Problem { game, root, budget, .. } = problem;
            let negative = || Listing::new(game, vec![root.location], budget).divergence(game, budget, true).negative;
            upper.lower_to_minus_infinity(cx, arena, arena.minus_infinite(budget, &negative));
        }
        if done >= SLOW && non_negative && problem.root.valuation.is_some() {
            // Rising from 0 can be far dearer than falling from `inf`, so it gets half the work.
            let rising = lower.get_or_insert_with(|| Iteration::from_below(cx, arena, upper));
            let found = attempt(problem.budget, problem.budget.work() / 2 + LEAST_RISING_WORK, |budget| {
                let own = &mut arena.context(budget);
                own.horizon = cx.horizon.clone();
                rising.run(own, arena, done);
                (at_root(own, rising), own.horizon.clone())
            });
            match found {
                Some((Some((law, p_below)), horizon)) => {
                    (bounds.lower, bounds.p_below) =
                        (law.max(bounds.lower.clone()), p_below.min(bounds.p_below.clone()));
                    cx.horizon.absorb(&horizon);
                }
                _ => lower = None,
            }
        }
        problem.budget.report_bounds(&bounds.lower.value, &bounds.upper.value);
        let hasty = done >= VERY_SLOW || problem.budget.gap().is_some();
        if problem.root.valuation.is_some() && (bounds.lower == bounds.upper || hasty && (request.enough)(bounds)) {
            return false;
        }
        let limit = problem.budget.rounds().unwrap_or(u64::MAX);
        if done >= limit {
            stop(Stop::Rounds(done));
        }
        pass = done.min(limit - done);
    }
}
