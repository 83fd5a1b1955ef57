//! What a search from the root is given.

use crate::base::budget::{Budget, Stop};
use crate::base::number::Rational;
use crate::model::game::{Perturbation, Root};
use crate::model::network::compact::{Next, Space, Stay, Units};
use crate::model::network::states::States;
use crate::model::network::{Product, Reduction};
use crate::solver::problem::Problem;

/// A question about one configuration of a network.
#[derive(Clone, Copy)]
pub(crate) struct Start<'a> {
    pub game: &'a Product,
    pub reduction: Option<&'a Reduction>,
    pub state: &'a [i32],
    pub root: &'a Root,
    pub perturbation: &'a Perturbation,
    pub budget: &'a Budget,
}

impl<'a> Start<'a> {
    pub(crate) fn problem(&self) -> Problem<'a> {
        Problem { game: self.game, root: self.root, perturbation: self.perturbation, budget: self.budget }
    }

    /// The network without its weights.
    pub(super) fn space(&self) -> Result<Space<'a>, Stop> {
        let time = Problem { perturbation: &Perturbation::EXACT, ..self.problem() }.zones().scale;
        Space::new(self.game, self.reduction, Units::new(time, None, self.budget), self.budget)
    }

    /// The clock values at the root in the given units, indexed from clock 0.
    pub(super) fn clocks(&self, units: &Units) -> Vec<i32> {
        self.root
            .valuation
            .iter()
            .flat_map(|valuation| &valuation.0)
            .map(|value: &Rational| units.time(value))
            .collect()
    }

    /// The number of discrete states that are reachable if clocks are ignored, or `None` if there are more than `most`.
    pub(crate) fn count_states(&self, most: usize) -> Result<Option<usize>, Stop> {
        let (space, mut states) = (self.space()?, States::new(&self.game.network));
        let (mut packed, mut state, mut stay) = (Vec::new(), Vec::new(), Stay::default());
        states.pack(self.state, &mut packed);
        states.intern(&packed);
        let mut done = 0;
        while done < states.len() && states.len() <= most {
            self.budget.check(done);
            self.budget.proceed()?;
            states.unpack(done as u32, &mut state);
            space.stay(&state, &mut stay);
            space.moves(&state, stay.committed, &mut |step, next| {
                let Next::State(next, _) = next else { return };
                space.reduce(next, step);
                packed.clear();
                states.pack(next, &mut packed);
                states.intern(&packed);
            });
            done += 1;
        }
        Ok(Some(states.len()).filter(|count| *count <= most))
    }
}
