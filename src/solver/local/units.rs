//! The unit of time in which the constants of a game are whole.
//!
//! Where p has an infinitesimal part, the infinitesimal is the unit, and the game's own unit is so many of them
//! that no multiple which the search meets comes near it. Numbers then compare just as `a + b * p` does for every
//! small p, so the search is the same for all of those.

use super::lattice::{GRAIN, LARGEST, Time, units};
use crate::base::budget::Stop;
use crate::base::number::{Extended, Rational};
use crate::solver::problem::Problem;
use crate::symbolic::formula::Law;

pub(super) const LARGE_NUMBER: Stop = Stop::Inapplicable("a number does not fit a machine integer");

/// The least and the greatest resolution. It is as fine as the constants of the game leave room for.
const RESOLUTIONS: (Time, Time) = (1 << 15, 1 << 21);
/// A comparison of two paths through a matrix adds up fewer than half as many constraints as this.
const TERMS: Time = 1 << 10;
/// Sums of constants, such as the cost of a play, may be so many times the largest constant.
const HEADROOM: Time = 64;

#[derive(Clone)]
pub(super) struct Units {
    /// What a time of the game is multiplied by.
    scale: Rational,
    /// The infinitesimals in one unit of the game's constants, or 1 if p has no such part.
    pub resolution: Time,
    /// The scale in steps, if that is a machine integer.
    small_scale: Option<Time>,
}

impl Units {
    /// `unit` is a further time that has to be whole.
    pub(super) fn of(problem: Problem, unit: &Rational) -> Units {
        let scale = Rational::common_denominator([&(Rational::ONE / problem.zones().scale), unit]);
        let largest = (problem.game.largest_bound() * &scale).ceil().to_i64().unwrap_or(LARGEST).clamp(1, LARGEST);
        let room = (LARGEST / GRAIN / HEADROOM / largest).max(1);
        let resolution =
            if problem.perturbation.drift == 0 { 1 } else { (1 << room.ilog2()).clamp(RESOLUTIONS.0, RESOLUTIONS.1) };
        let scale = scale * Rational::from(resolution);
        Units { small_scale: (&scale * Rational::from(GRAIN)).to_i64(), scale, resolution }
    }

    pub(super) fn steps(&self, time: &Rational) -> Result<Time, Stop> {
        let steps = match time.to_i64().zip(self.small_scale) {
            Some((time, scale)) => time.checked_mul(scale),
            None => (time * &self.scale).to_i64().and_then(|units| units.checked_mul(GRAIN)),
        };
        steps.filter(|steps| steps.unsigned_abs() < LARGEST as u64 / 4).ok_or(LARGE_NUMBER)
    }

    /// So many units, as units of the game's constants and infinitesimals.
    pub(super) fn split(&self, units: Time) -> (Time, Time) {
        let whole = (units + self.resolution / 2).div_euclid(self.resolution);
        (whole, units - whole * self.resolution)
    }

    /// So many units as a time of the game, and the coefficient of the infinitesimal.
    pub(super) fn time(&self, units: Time) -> (Rational, Rational) {
        let (whole, of_p) = self.split(units);
        (Rational::from(whole * self.resolution) / &self.scale, of_p.into())
    }

    pub(super) fn law(&self, units: Time, factor: &Rational) -> Law {
        let (value, slope) = self.time(units);
        Law { value: (value * factor).into(), slope: slope * factor }
    }

    /// The largest multiple of the infinitesimal in any of the limits. One that is too large is the sign of a
    /// loop that loses some slack on every round.
    pub(super) fn shrinking(&self, limits: impl Iterator<Item = Time>) -> Result<Time, Stop> {
        if self.resolution == 1 {
            return Ok(0);
        }
        let deepest = limits.map(|limit| self.split(units(limit)).1.abs()).max().unwrap_or(0);
        if deepest <= self.resolution / TERMS { Ok(deepest) } else { Err(Stop::Drift) }
    }

    /// Below this, no comparison turns round whose two sides differ by at most so many infinitesimals.
    pub(super) fn horizon(&self, multiple: Time) -> Extended {
        if multiple == 0 { Extended::PosInf } else { (Rational::new(self.resolution, multiple) / &self.scale).into() }
    }
}
