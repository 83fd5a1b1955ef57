//! Bounds on the value at the root, while the iteration has not settled.

use std::cell::LazyCell;

use super::arena::Arena;
use super::iteration::Iteration;
use super::proofs::{Proofs, Proved};
use crate::base::budget::{Stop, attempt};
use crate::base::number::{Extended, Integer, Rational};
use crate::base::tuning::unsettled::{
    EXACT_VALUE_ROUNDS, EXPANSION_ROUNDS, EXPANSION_WORK, FALLING_EXPANSION_WORK, FIRST_GUESS_ROUND, FIRST_PASS,
    HOPELESS_BITS, HOPELESS_GROWTH, LEAST_RISING_WORK, LENGTHENING_BITS, LONG_FALL,
};
use crate::model::game::LocationId;
use crate::solver::problem::Problem;
use crate::symbolic::clock::Valuation;
use crate::symbolic::formula::Law;
use crate::symbolic::geometry::Context;

/// The bounds that are proved on the value at the root, for all p below `p_below`. If `p_below` is 0, the expansions
/// hold at no p, and only their constant parts count: they bound the limit as p tends to 0.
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
        // The slopes are made to differ, so that the two bounds are never taken for a proved expansion in p.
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
    /// Whether the bounds already answer the question. Unless the budget has a gap, it is called only for games that
    /// are slow to settle. It may be offered bounds on the limit alone, which are kept only if it accepts them.
    pub enough: &'a dyn Fn(&Bounds) -> bool,
}

/// Iterates in passes of growing length, so that bounds reach the root even if a cycle below it never settles. Returns
/// whether `upper` has become the value.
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
    // If no weight is negative and every cycle costs, no iterate keeps falling for ever, and iterating upwards from 0
    // gives the lower bounds.
    let needs_no_guess = LazyCell::new(|| non_negative && arena.every_cycle_costs());
    let (mut rising, mut done, mut pass) = (None, 0, FIRST_PASS);
    let (mut first_bits, mut last_bits) = (None, None);
    loop {
        let earlier = (done + pass >= FIRST_GUESS_ROUND && !*needs_no_guess).then(|| upper.functions().clone());
        let settled = upper.run(cx, arena, pass)?;
        done += pass;
        if settled {
            return Ok(true);
        }
        let hasty = done >= EXACT_VALUE_ROUNDS || budget.gap().is_some();
        let is_over = |bounds: &Bounds| {
            budget.report_bounds(&bounds.lower.value, &bounds.upper.value);
            at.is_some() && (bounds.lower == bounds.upper || hasty && (request.enough)(bounds))
        };
        bounds.cut(at_root(cx, arena, upper, at));
        if done >= FIRST_GUESS_ROUND && non_negative && at.is_some() && !is_over(bounds) {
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

/// Tries the rules of `docs/unsettled.md` in turn, and returns whether the question is now answered.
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
        let is_late = proofs.done >= EXPANSION_ROUNDS || budget.work() >= work || budget.gap().is_some();
        is_late && at.is_some() && !is_over(bounds) && bounds.lower.value < bounds.upper.value
    };
    let accepts = |bounds: &mut Bounds, limit: Option<Extended>| {
        let found = limit.map(|limit| bounds.with_limit_at_most(limit)).filter(|found| (request.enough)(found));
        found.map(|found| *bounds = found).is_some()
    };
    let may_fall = bounds.lower.value == Extended::NegInf && is_open(bounds, FALLING_EXPANSION_WORK);
    if may_fall && arena.has_limit() && accepts(bounds, proofs.limit_if_falling()?) {
        return Ok(true);
    }
    if is_open(bounds, EXPANSION_WORK) && arena.has_limit() {
        bounds.raise(proofs.lower_bound_without_p()?);
        if accepts(bounds, proofs.limit_if_converging()?) {
            return Ok(true);
        }
    }
    if is_open(bounds, EXPANSION_WORK) {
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

/// Continues the iteration upwards from 0, and returns its lower bound at the root. It can cost far more than the
/// iteration from `inf`, so it is limited to half the work done so far.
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
        let local = &mut arena.context(budget);
        local.horizon = cx.horizon.clone();
        iteration.run(local, arena, rounds)?;
        Ok((at_root(local, arena, &iteration, problem.root.valuation.as_ref()), local.horizon.clone()))
    })?;
    let Some((found, horizon)) = risen else { return Ok(None) };
    cx.horizon.absorb(&horizon);
    *rising = Some(iteration);
    Ok(found)
}
