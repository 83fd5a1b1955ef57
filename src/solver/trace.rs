//! Concrete plays, in the game's numbers.

use crate::base::number::{Extended, Rational};
use crate::model::game::{Game, Location, LocationId};
use crate::symbolic::clock::Valuation;
use crate::symbolic::zone::with_zero;

/// A play that is shown as a reason is cut off here. Nobody reads more, and its JSON is megabytes long.
pub(crate) const MOST_MOVES: usize = 20_000;

/// Min's edge and delay, or `None` if she proposes nothing.
pub(crate) type Proposal = Option<(usize, Rational)>;

#[derive(Clone, Debug)]
pub(crate) struct Move {
    pub edge: usize,
    pub delay: Rational,
    pub stretch: Rational,
    /// For a move of Max, what Min had proposed.
    pub interrupts: Proposal,
}

impl Move {
    pub(crate) fn new(edge: usize, delay: Rational) -> Move {
        Move { edge, delay, stretch: Rational::ZERO, interrupts: None }
    }

    pub(crate) fn time(&self) -> Rational {
        &self.delay + &self.stretch
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Trace {
    pub location: LocationId,
    pub valuation: Valuation,
    pub moves: Vec<Move>,
    /// The time that passes after the last move, if any does.
    pub wait: Option<Extended>,
    /// The moves from this one on end in the region that they start in, and so can be repeated for ever.
    pub loop_start: Option<usize>,
}

impl Trace {
    pub(crate) fn new(location: LocationId, valuation: Valuation, moves: Vec<Move>) -> Trace {
        Trace { location, valuation, moves, wait: None, loop_start: None }
    }

    /// The configuration before each move, and the one after the last.
    pub(crate) fn configurations(&self, game: &dyn Game) -> Vec<(LocationId, Valuation)> {
        let mut all = vec![(self.location, self.valuation.clone())];
        for (index, taken) in self.moves.iter().enumerate() {
            let (location, clocks) = (game.location(all[index].0), &all[index].1);
            let edge = &location.edges[taken.edge];
            all.push((edge.to, edge.fire(&clocks.delayed(&taken.time()))));
        }
        all
    }

    /// The location and the edge of each move.
    pub(crate) fn edges(&self, game: &dyn Game) -> Vec<(LocationId, usize)> {
        self.configurations(game).into_iter().zip(&self.moves).map(|((id, _), taken)| (id, taken.edge)).collect()
    }
}

/// Finds the first return of a play to a region.
pub(crate) struct Regions {
    scale: Rational,
    top: Rational,
    seen: rustc_hash::FxHashMap<(LocationId, Vec<Rational>), usize>,
}

impl Regions {
    /// `scale` makes every constant whole that matters to the players.
    pub(crate) fn new(game: &dyn Game, scale: Rational) -> Regions {
        Regions { top: game.largest_bound() * &scale + Rational::ONE, scale, seen: Default::default() }
    }

    /// Notes the configuration before move `index`, and returns the earlier move with the same region.
    pub(crate) fn visit(&mut self, id: LocationId, location: &Location, at: &Valuation, index: usize) -> Option<usize> {
        let pairs =
            with_zero(location.live).flat_map(|i| location.live.iter().filter(move |j| *j > i).map(move |j| (i, j)));
        let class = |(i, j): (usize, usize)| {
            let difference = ((&at.0[j] - &at.0[i]) * &self.scale).clamp(-&self.top, self.top.clone());
            difference.floor() + difference.ceil()
        };
        let region = pairs.map(class).collect();
        self.seen.insert((id, region), index)
    }
}
