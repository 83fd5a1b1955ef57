//! What every solver is given.

use crate::base::budget::Budget;
use crate::base::number::Rational;
use crate::model::game::{Game, Perturbation, Root};
use crate::symbolic::zone::Zones;

/// A question about a game, with all that answering it may use.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub game: &'a dyn Game,
    pub root: &'a Root,
    pub perturbation: &'a Perturbation,
    pub budget: &'a Budget,
}

impl<'a> Problem<'a> {
    /// A context whose unit of time makes the game's bounds, the root and 2p whole.
    pub(crate) fn zones(&self) -> Zones<'a> {
        let (unit, window) = (Rational::ONE / self.game.time_scale(), self.perturbation.window());
        let point = self.root.valuation.iter().flat_map(|valuation| &valuation.0);
        Zones::new(self.budget, Rational::common_denominator(point.chain([&unit, &window])))
    }
}
