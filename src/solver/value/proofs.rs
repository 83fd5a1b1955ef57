//! Chooses the guesses that are checked after a pass that has not settled, and limits the work of each check.

use super::arena::Arena;
use super::contraction::Approach;
use super::iteration::{Functions, Iteration};
use super::unsettled::{Family, Unsettled, least, raised};
use crate::base::budget::{Stop, attempt};
use crate::base::gap::Gap;
use crate::base::number::{Extended, Horizon, Integer, Rational};
use crate::base::tuning::unsettled::{CHECK_SHARE, LEAST_CHECK_WORK, MOST_EXTRAPOLATIONS};
use crate::solver::problem::Problem;
use crate::symbolic::formula::Law;
use crate::symbolic::geometry::Context;

/// A bound on the value at the root, and for which p it holds.
pub(super) type Proved = (Law, Extended);

pub(super) struct Proofs<'a, 'b, N: Integer> {
    pub cx: &'a mut Context<'b, N>,
    pub problem: Problem<'a>,
    pub arena: &'a Arena<N>,
    pub upper: &'a mut Iteration<N>,
    /// The functions before the pass.
    pub earlier: &'a Functions<N>,
    pub done: u64,
    /// Whether the denominators have grown in the pass, as those of iterates that converge do.
    pub lengthens: bool,
}

impl<N: Integer> Proofs<'_, '_, N> {
    /// Lowers the iterate to `-inf` where that is proved.
    pub(super) fn find_minus_infinity(&mut self) -> Result<(), Stop> {
        let found = self.check(|cx, open| open.minus_infinite(cx))?;
        self.lower_upper_to(found)
    }

    /// Lowers the iterate to its limit where rounding finds it. Returns a lower bound.
    pub(super) fn round_to_limit(&mut self) -> Result<Option<Proved>, Stop> {
        self.find_limit(limit_guess, Approach::Near)
    }

    /// Like `round_to_limit`, but guesses the limit by extrapolation.
    pub(super) fn extrapolate_to_limit(&mut self) -> Result<Option<Proved>, Stop> {
        let guess = |cx: &mut Context<N>, open: &Unsettled<N>| {
            let first = open.extrapolated(cx, &open.upper);
            std::iter::successors(first, |guess| open.extrapolated(cx, guess)).take(MOST_EXTRAPOLATIONS).last()
        };
        self.find_limit(guess, Approach::Slow)
    }

    /// Like `round_to_limit`, for an iterate that falls steadily until Max would rather leave the cycle.
    pub(super) fn fall_to_limit(&mut self) -> Result<Option<Proved>, Stop> {
        self.find_limit(steady_guess, Approach::Falling)
    }

    fn find_limit(
        &mut self,
        guess: impl FnOnce(&mut Context<N>, &Unsettled<N>) -> Option<Family<N>>,
        approach: Approach,
    ) -> Result<Option<Proved>, Stop> {
        let checked = self.check(|cx, open| {
            let guess = guess(cx, open)?;
            open.lower_bound(cx, guess)
        })?;
        let Some((lower, horizon)) = checked else { return Ok(None) };
        let proved = self.check_after(&horizon, |cx, open| self.root_of(cx, open, &lower))?;
        let found = self.check_after(&horizon, |cx, open| open.upper_bound(cx, &lower, approach))?;
        self.upper.descends |= found.is_some();
        self.lower_upper_to(found)?;
        Ok(proved.map(|found| self.proved(found)))
    }

    pub(super) fn lower_bound_if_steady(&self) -> Result<Option<Proved>, Stop> {
        self.lower_bound(steady_guess)
    }

    pub(super) fn lower_bound_if_close(&self) -> Result<Option<Proved>, Stop> {
        self.lower_bound(close_guess)
    }

    /// A lower bound from a guess at the robust limit, for when the multiples of p do not converge.
    pub(super) fn lower_bound_without_p(&self) -> Result<Option<Proved>, Stop> {
        self.lower_bound(|cx, open| limit_guess(cx, open).map(|guess| open.without_p(cx, &guess)))
    }

    /// Returns `-inf` if that is proved to be the limit at the root as p tends to 0.
    pub(super) fn limit_if_falling(&self) -> Result<Option<Extended>, Stop> {
        let found = self.check(|cx, open| {
            let found = open.minus_infinite_in_the_limit(cx)?;
            self.root_of(cx, open, &found).filter(|law| law.value == Extended::NegInf)
        })?;
        Ok(found.map(|(law, _)| law.value))
    }

    /// An upper bound on the robust limit, which may hold at no p.
    pub(super) fn limit_if_converging(&self) -> Result<Option<Extended>, Stop> {
        let found = self.check(|cx, open| {
            let guess = open.rounded(cx, &open.upper, &open.earlier)?;
            let found = open.upper_bound_in_the_limit(cx, &guess)?;
            self.root_of(cx, open, &found)
        })?;
        Ok(found.map(|(law, _)| law.value))
    }

    fn lower_bound(
        &self,
        guess: impl FnOnce(&mut Context<N>, &Unsettled<N>) -> Option<Family<N>>,
    ) -> Result<Option<Proved>, Stop> {
        let found = self.check(|cx, open| {
            let guess = guess(cx, open)?;
            let lower = open.lower_bound(cx, guess)?;
            self.root_of(cx, open, &lower)
        })?;
        Ok(found.map(|found| self.proved(found)))
    }

    fn root_of(&self, cx: &mut Context<N>, open: &Unsettled<N>, family: &Family<N>) -> Option<Law> {
        open.at_root(cx, family, self.problem.root.valuation.as_ref()?)
    }

    fn proved(&self, (law, horizon): (Law, Horizon)) -> Proved {
        (law, horizon.value().map(|bound| bound / &self.arena.scale))
    }

    fn lower_upper_to(&mut self, found: Option<(Family<N>, Horizon)>) -> Result<(), Stop> {
        if let Some((family, horizon)) = found {
            self.cx.horizon.absorb(&horizon);
            self.upper.lower_to(self.cx, self.arena, family);
        }
        self.cx.budget.proceed()
    }

    fn check<T>(
        &self,
        work: impl FnOnce(&mut Context<N>, &Unsettled<N>) -> Option<T>,
    ) -> Result<Option<(T, Horizon)>, Stop> {
        self.check_after(&self.cx.horizon, work)
    }

    /// Runs a check within its share of the work, and returns its result with the horizon below which that holds. A
    /// check that fails changes nothing. If the budget stops an iteration inside `work`, that may simply return `None`,
    /// because the budget keeps the reason.
    fn check_after<T>(
        &self,
        horizon: &Horizon,
        work: impl FnOnce(&mut Context<N>, &Unsettled<N>) -> Option<T>,
    ) -> Result<Option<(T, Horizon)>, Stop> {
        let budget = self.problem.budget;
        let found = attempt(budget, budget.work() / CHECK_SHARE + LEAST_CHECK_WORK, |budget| {
            let cx = &mut self.arena.context(budget);
            cx.horizon = horizon.clone();
            let open = Unsettled::new(cx, self.arena, self.upper, self.earlier, self.done);
            Ok(work(cx, &open).map(|found| (found, cx.horizon.clone())))
        });
        found.map(Option::flatten)
    }
}

/// Guesses that the iterate is final wherever it has not just fallen.
pub(super) fn steady_guess<N: Integer>(cx: &mut Context<N>, open: &Unsettled<N>) -> Option<Family<N>> {
    let fallen = open.fallen(cx, &Rational::ZERO);
    Some(least(cx, &open.upper, &fallen))
}

/// Guesses that the iterate is close to the value, except where it falls fast.
pub(super) fn close_guess<N: Integer>(cx: &mut Context<N>, open: &Unsettled<N>) -> Option<Family<N>> {
    let shrinking = &open.unit / Rational::from(open.rounds as i64);
    let slack = match cx.budget.gap() {
        Some(Gap::Absolute(gap)) if gap.is_positive() => shrinking.min((gap * &open.arena.scale).half()),
        _ => shrinking,
    };
    let fallen = open.fallen(cx, &open.least_fall());
    Some(least(cx, &raised(&open.upper, &-slack), &fallen))
}

/// The iterate with its coefficients rounded, if any is, and with `-inf` where it falls fast.
pub(super) fn limit_guess<N: Integer>(cx: &mut Context<N>, open: &Unsettled<N>) -> Option<Family<N>> {
    let fallen = open.fallen(cx, &open.least_fall());
    let slow = least(cx, &open.upper, &fallen);
    let guess = open.rounded(cx, &slow, &open.earlier)?;
    // At the limit other moves may become equally good, and the multiples of p then converge again.
    let polished = open.iterated(cx, &guess)?;
    Some(open.rounded(cx, &polished, &guess).unwrap_or(polished))
}
