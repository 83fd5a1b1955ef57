//! Bounds on the value at the root, while the iteration has not settled.

use std::cell::LazyCell;

use super::arena::Arena;
use super::iteration::Iteration;
use super::proofs::{Proofs, Proved};
use crate::base::budget::{Stop, attempt};
use crate::base::number::{Extended, Integer, Rational};
use crate::model::game::LocationId;
use crate::solver::problem::Problem;
use crate::symbolic::clock::Valuation;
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
/// Until this round, or so many ticks, a law in p is worth waiting for, even if the limit alone could be proved.
const LAW_ROUNDS: u64 = 32;
const LAW_WORK: u64 = 200_000;
/// The law of a limit of `-inf` says little, and iterates that fall so gain pieces fast.
const FALLING_LAW_WORK: u64 = 2000;
/// A shorter fall is followed sooner than its end is proved.
const LONG_FALL: u64 = 128;
/// Denominators that only count laps gain fewer bits in a pass.
const LENGTHENING_BITS: u64 = 4;
/// Iterates converge, and every guess at their limit has failed, once their denominators have these bits
/// and a multiple of those that they had when guessing began.
const HOPELESS_BITS: u64 = 512;
const HOPELESS_GROWTH: u64 = 16;

/// What is proved about the value at the root, for p below `p_below`. If that is 0, the laws hold at no p,
/// and only their constant parts count: they bound the robust limit.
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

    /// Whether the bounds hold at some p, and not only in the limit.
    pub(crate) fn has_laws(&self) -> bool {
        self.p_below > Rational::ZERO.into()
    }

    fn raise(&mut self, found: Option<Proved>) {
        if let Some((law, p_below)) = found.filter(|(law, _)| *law > self.lower) {
            (self.lower, self.p_below) = (law, p_below.min(self.p_below.clone()));
        }
    }

    fn cut(&mut self, found: Option<Proved>) {
        if let Some((law, p_below)) = found.filter(|(law, _)| *law < self.upper) {
            (self.upper, self.p_below) = (law, p_below.min(self.p_below.clone()));
        }
    }

    fn with_limit_at_most(&self, limit: Extended) -> Bounds {
        // The slopes differ, so that the two are never taken for one law.
        let upper = Law { value: limit.min(self.upper.value.clone()), slope: &self.lower.slope + Rational::ONE };
        Bounds { lower: self.lower.clone(), upper, p_below: Rational::ZERO.into() }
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
    /// that are slow to settle. It may be offered bounds without laws, which are kept only if it accepts them.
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
) -> Result<bool, Stop> {
    let (budget, at) = (problem.budget, problem.root.valuation.as_ref());
    let non_negative = arena.is_non_negative();
    if non_negative {
        bounds.raise(Some((Extended::from(Rational::ZERO).into(), Extended::PosInf)));
    }
    // Then no iterate falls or converges for ever, and rising from 0 gives the lower bounds.
    let needs_no_guess = LazyCell::new(|| non_negative && arena.every_cycle_costs());
    let (mut rising, mut done, mut pass) = (None, 0, FIRST_PASS);
    let (mut first_bits, mut last_bits) = (None, None);
    loop {
        let earlier = (done + pass >= SLOW && !*needs_no_guess).then(|| upper.functions().clone());
        let settled = upper.run(cx, arena, pass)?;
        done += pass;
        if settled {
            return Ok(true);
        }
        let hasty = done >= VERY_SLOW || budget.gap().is_some();
        let is_over = |bounds: &Bounds| {
            budget.report_bounds(&bounds.lower.value, &bounds.upper.value);
            at.is_some() && (bounds.lower == bounds.upper || hasty && (request.enough)(bounds))
        };
        bounds.cut(at_root(cx, arena, upper, at));
        if done >= SLOW && non_negative && at.is_some() && !is_over(bounds) {
            bounds.raise(rise(cx, problem, arena, upper, &mut rising, done)?);
        }
        if let Some(earlier) = &earlier {
            let bits = upper.bits(budget);
            let lengthens = last_bits.replace(bits).is_some_and(|last| bits > last + LENGTHENING_BITS);
            let proofs = &mut Proofs { cx, problem, arena, upper, earlier, done, lengthens };
            if prove(proofs, request, non_negative, bounds, is_over)? {
                return Ok(false);
            }
            let hopeless = HOPELESS_BITS + HOPELESS_GROWTH * *first_bits.get_or_insert(bits);
            if bits > hopeless && upper.bits(budget) > hopeless {
                return Err(Stop::Digits(done));
            }
        } else if is_over(bounds) {
            return Ok(false);
        }
        let limit = budget.rounds().unwrap_or(u64::MAX);
        if done >= limit {
            return Err(Stop::Rounds(done));
        }
        pass = done.min(limit - done);
    }
}

/// Tries one rule after the other, and says whether the solve is over.
fn prove<N: Integer>(
    proofs: &mut Proofs<N>,
    request: Request,
    non_negative: bool,
    bounds: &mut Bounds,
    is_over: impl Fn(&Bounds) -> bool,
) -> Result<bool, Stop> {
    let (arena, Problem { root, budget, .. }) = (proofs.arena, proofs.problem);
    let at = root.valuation.as_ref();
    if !non_negative && !is_over(bounds) {
        proofs.find_minus_infinity()?;
        bounds.cut(at_root(proofs.cx, arena, proofs.upper, at));
    }
    if !non_negative && proofs.done >= LONG_FALL && !is_over(bounds) {
        bounds.raise(proofs.fall_to_limit()?);
        bounds.cut(at_root(proofs.cx, arena, proofs.upper, at));
    } else if at.is_some() && !is_over(bounds) {
        bounds.raise(proofs.lower_bound_if_steady()?);
    }
    if !is_over(bounds) {
        bounds.raise(proofs.round_to_limit()?);
        bounds.cut(at_root(proofs.cx, arena, proofs.upper, at));
    }
    if proofs.lengthens && !is_over(bounds) {
        bounds.raise(proofs.extrapolate_to_limit()?);
        bounds.cut(at_root(proofs.cx, arena, proofs.upper, at));
    }
    let is_open = |bounds: &Bounds, work: u64| {
        let is_late = proofs.done >= LAW_ROUNDS || budget.work() >= work || budget.gap().is_some();
        is_late && at.is_some() && !is_over(bounds) && bounds.lower.value < bounds.upper.value
    };
    let accepts = |bounds: &mut Bounds, limit: Option<Extended>| {
        let found = limit.map(|limit| bounds.with_limit_at_most(limit)).filter(|found| (request.enough)(found));
        found.map(|found| *bounds = found).is_some()
    };
    let may_fall = bounds.lower.value == Extended::NegInf && is_open(bounds, FALLING_LAW_WORK);
    if may_fall && arena.has_limit() && accepts(bounds, proofs.limit_if_falling()?) {
        return Ok(true);
    }
    if is_open(bounds, LAW_WORK) && arena.has_limit() {
        bounds.raise(proofs.lower_bound_without_p()?);
        if accepts(bounds, proofs.limit_if_converging()?) {
            return Ok(true);
        }
    }
    if is_open(bounds, LAW_WORK) {
        bounds.raise(proofs.lower_bound_if_close()?);
    }
    Ok(is_over(bounds))
}

fn at_root<N: Integer>(
    cx: &mut Context<N>,
    arena: &Arena<N>,
    iteration: &Iteration<N>,
    at: Option<&Valuation>,
) -> Option<Proved> {
    let law = arena.value(&mut cx.horizon, iteration.function(0)?, at?);
    Some((law, cx.horizon.value().map(|bound| bound / &arena.scale)))
}

/// Goes on with the iteration that rises from 0. That can be far dearer than falling from `inf`, so it gets
/// half the work.
fn rise<N: Integer>(
    cx: &mut Context<N>,
    problem: Problem,
    arena: &Arena<N>,
    upper: &Iteration<N>,
    rising: &mut Option<Iteration<N>>,
    rounds: u64,
) -> Result<Option<Proved>, Stop> {
    let mut iteration = rising.take().unwrap_or_else(|| Iteration::from_below(cx, arena, upper));
    let risen = attempt(problem.budget, problem.budget.work() / 2 + LEAST_RISING_WORK, |budget| {
        let own = &mut arena.context(budget);
        own.horizon = cx.horizon.clone();
        iteration.run(own, arena, rounds)?;
        Ok((at_root(own, arena, &iteration, problem.root.valuation.as_ref()), own.horizon.clone()))
    })?;
    let Some((found, horizon)) = risen else { return Ok(None) };
    cx.horizon.absorb(&horizon);
    *rising = Some(iteration);
    Ok(found)
}
