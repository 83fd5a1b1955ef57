//! The supremum of the perturbations under which a property holds.
//!
//! The property only gets harder as p grows. A run at `r + δ` or `r - δ` says whether it holds just
//! above or below r, and how far that answer carries. The search ends when the two bounds meet,
//! which proves the result in any game. It takes turns among three probes: the lower bound, which
//! finds the end of the current cell; the simplest fraction left, which finds any rational
//! supremum in the end; and the middle, which skips ahead.

use crate::base::budget::{Budget, Stop, attempt, guarded};
use crate::base::number::{Extended, Rational};
use crate::base::tuning::tolerance::{EXTRA_PROBES, LEAST_PROBE_WORK, PARTS};
use crate::model::query::Threshold;
use crate::solver::problem::Problem;
use crate::solver::value::{self, Bounds, Request};
use crate::symbolic::formula::Law;

/// The number of kinds of probe. When each has failed in a row, nothing new is left to try.
const PROBES: usize = 3;

/// The property holds for every p below `lower`, and for none above `upper`.
pub(crate) struct Tolerance {
    pub lower: Extended,
    pub upper: Extended,
    /// Whether it holds at an exact, finite supremum, if that could be decided.
    pub attained: Option<bool>,
}

impl Default for Tolerance {
    fn default() -> Tolerance {
        Tolerance { lower: Rational::ZERO.into(), upper: Extended::PosInf, attained: None }
    }
}

/// Whether the property holds at one p and how far that carries, or why it could not be decided there.
/// The search can go on at another p after either.
pub(crate) type Probe = Result<(bool, Extended), Stop>;

/// Decides the property at `base + drift * δ`, and below which δ that is so.
type Prober<'a> = &'a dyn Fn(&Budget, &Rational, i64) -> Result<Probe, Stop>;

pub(crate) struct Search<'a> {
    pub budget: &'a Budget,
    pub probe: Prober<'a>,
    /// `None` asks for the objective alone.
    pub threshold: Option<&'a Threshold>,
    /// How wide an inexact result may be; by default a thousandth of its size.
    pub precision: Option<&'a Rational>,

    pub is_acyclic: &'a dyn Fn() -> Result<bool, Stop>,
}

impl Search<'_> {
    /// Narrows the interval in `found`. It is correct at every moment, so it can be reported if the budget ends the
    /// search.
    pub(crate) fn run(&self, found: &mut Tolerance) -> Result<(), Stop> {
        if let Some(always) =
            self.threshold.and_then(|threshold| threshold.decided(&Extended::NegInf, &Extended::PosInf))
        {
            found.lower = if always { Extended::PosInf } else { Rational::ZERO.into() };
            (found.upper, found.attained) = (found.lower.clone(), (!always).then_some(false));
            return Ok(());
        }
        let budget = self.budget;
        let (mut extra, mut stuck, mut acyclic) = (0, 0, None);
        for turn in 0.. {
            let Some(lower) = found.lower.finite().filter(|_| found.lower < found.upper).cloned() else { break };
            let precision = self.precision.cloned().unwrap_or_else(|| &lower / Rational::from(PARTS));
            let precise = found.upper <= (&lower + precision).into()
                && !*acyclic.insert(acyclic.map_or_else(self.is_acyclic, Ok)?);
            extra += usize::from(precise);
            if extra > EXTRA_PROBES {
                return Ok(());
            }
            let at = match (turn % PROBES, found.upper.finite()) {
                (0, _) => lower,
                (1, Some(_)) => Rational::simplest_between(&lower, &found.upper),
                (_, Some(upper)) => {
                    let third = (upper - &lower) / Rational::from(3);
                    Rational::simplest_between(&(&lower + &third), &(upper - third).into())
                }
                (_, None) => (&lower + Rational::ONE).floor() * Rational::from(2),
            };
            // Just below a critical p a run may go on for ever, and so may be given up.
            let cap = budget.work() + LEAST_PROBE_WORK;
            let above = if precise { self.capped(cap / 4, &at, 1) } else { (self.probe)(budget, &at, 1) }?;
            match above {
                Ok((true, reach)) => (found.lower, stuck) = (reach.map(|reach| &at + reach), 0),
                Ok((false, _)) => {
                    (found.upper, stuck) = (at.clone().into(), 0);
                    match (found.lower < found.upper).then(|| self.capped(cap, &at, -1)).transpose()? {
                        Some(Ok((true, _))) => found.lower = found.upper.clone(),
                        Some(Ok((false, reach))) => {
                            found.upper = found
                                .lower
                                .clone()
                                .max(reach.finite().map_or(Extended::NegInf, |reach| (&at - reach).into()))
                        }
                        _ => {}
                    }
                }
                Err(_) if precise => {}
                // The upper bound would fall for ever without meeting the lower one.
                Err(Stop::Drift) if turn >= PROBES * EXTRA_PROBES => return Err(Stop::Drift),
                Err(reason) if stuck >= PROBES => return Err(reason),
                Err(_) => stuck += 1,
            }
        }
        if let Some(at) = found.lower.finite() {
            found.attained =
                guarded(budget, || (self.probe)(budget, at, 0)).ok().and_then(Result::ok).map(|(holds, _)| holds);
        }
        Ok(())
    }

    fn capped(&self, cap: u64, base: &Rational, drift: i64) -> Result<Probe, Stop> {
        Ok(attempt(self.budget, cap, |budget| (self.probe)(budget, base, drift))?.unwrap_or(Err(Stop::Spent)))
    }
}

/// Whether the value meets the threshold at the problem's perturbation, and below which δ that is so.
pub(crate) fn probe_value(problem: Problem, threshold: &Threshold) -> Result<Probe, Stop> {
    let holds = |law: &Law| threshold.relation.holds(law.cmp(&threshold.bound.clone().into()));
    let enough = |bounds: &Bounds| bounds.has_laws() && holds(&bounds.lower) == holds(&bounds.upper);
    let mut bounds = Bounds::default();
    match value::solve(problem, Request { enough: &enough, also: &[] }, &mut bounds) {
        Ok(Some(solution)) => bounds = Bounds::exactly(solution.value(problem.root)),
        Ok(None) => {}
        Err(reason @ (Stop::Rounds(_) | Stop::Digits(_))) => return Ok(Err(reason)),
        Err(other) => return Err(other),
    }
    let outcome = holds(&bounds.upper);
    let law = if outcome { bounds.upper } else { bounds.lower };
    let gap = threshold.bound.finite().zip(law.value.finite()).map(|(bound, value)| bound - value);
    let crossing =
        gap.filter(|gap| (gap * &law.slope).is_positive()).map_or(Extended::PosInf, |gap| (gap / &law.slope).into());
    Ok(Ok((outcome, bounds.p_below.min(crossing))))
}
