//! What every solver is given.

use crate::base::budget::Budget;
use crate::base::number::{Integer, Rational};
use crate::model::game::{Game, Perturbation, Root};
use crate::symbolic::zone::{Zone, Zones};

/// A question about a game, with all that answering it may use.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub game: &'a dyn Game,
    pub root: &'a Root,
    pub perturbation: &'a Perturbation,
    pub budget: &'a Budget,
}

impl<'a> Problem<'a> {
    /// The root's zone, unless it lies outside its invariant.
    pub(crate) fn start<N: Integer>(&self, cx: &mut Zones) -> Option<Zone<N>> {
        let location = self.game.location(self.root.location);
        let start = match &self.root.valuation {
            Some(valuation) => cx.point(location.live, valuation),
            None => Zone::top(location.live.len()),
        };
        cx.restrict(start, location.live, &location.invariant)
    }

    /// A context whose unit of time makes the game's bounds, the root and 2p whole.
    pub(crate) fn zones(&self) -> Zones<'a> {
        let (unit, window) = (Rational::ONE / self.game.time_scale(), self.perturbation.window());
        let point = self.root.valuation.iter().flat_map(|valuation| &valuation.0);
        Zones::new(self.budget, Rational::common_denominator(point.chain([&unit, &window])))
    }
}
