//! What one edge gives the function of its location.

use super::chart::rows;
use super::iterate::Iterate;
use super::step::Step;
use super::worth::pull_back;
use crate::base::number::{Integer, Rational};
use crate::model::game::Player;
use crate::symbolic::clock::ClockSet;
use crate::symbolic::geometry::{Context, Function, Goal, Value, envelope_and_winners};

/// Kept from round to round, for each edge that had a part in the location's last function.
#[derive(Clone)]
pub(super) struct Share<N: Integer> {
    /// Functions of the entry valuations, of which the best counts. In a race there is one, of the
    /// valuations at which the edge is proposed.
    pub offers: Vec<Function<N>>,
    /// For an edge of Min, the valuations at which proposing it loses.
    pub losing: Function<N>,
    /// The clocks that the step looked at, and whether it was a race. `None` once the successor has changed.
    pub made_for: Option<(ClockSet, bool)>,
}

impl<N: Integer> Share<N> {
    /// Keeps only the fact that the edge had a share.
    pub(super) fn outdate(&mut self) {
        *self = Share { offers: Vec::new(), losing: Vec::new(), made_for: None };
    }
}

impl<N: Integer> Step<'_, N> {
    pub(super) fn share(&self, cx: &mut Context<N>, index: usize, next: &Iterate<N>, race: bool) -> Share<N> {
        let (location, edge) = (&self.place.location, self.edge(index));
        let maximised =
            self.arena.perturbation.stretches(location, edge) || edge.owner == Player::Max && !race && !location.urgent;
        let pieces = next.maximum_of.as_ref().filter(|_| maximised).unwrap_or(&next.pieces);
        if !race
            && pieces.len() > 1
            && let Some(narrow) = self.narrowed(cx, index, next)
        {
            let share = narrow.share(cx, index, next, race);
            return self.lifted(cx, index, &narrow, share);
        }
        let made_for = Some((self.relevant, race));
        let worth = self.worth(cx, index, (next.clocks, pieces), None, race || location.urgent).unwrap_or_default();
        if race {
            return Share { offers: vec![worth], losing: Vec::new(), made_for };
        }
        if edge.owner == Player::Max {
            return Share { offers: self.delays(cx, Goal::Greatest, index, worth), losing: Vec::new(), made_for };
        }
        let (losing, winning) = worth.into_iter().partition(|piece| piece.value == Value::PosInf);
        Share { offers: self.delays(cx, Goal::Least, index, winning), losing, made_for }
    }

    /// The step in the clocks that this edge alone needs, if that has fewer coordinates.
    fn narrowed(&self, cx: &mut Context<N>, index: usize, next: &Iterate<N>) -> Option<Self> {
        if self.margin.is_some() || self.patience.is_some() {
            return None;
        }
        let clocks = self.stay.relevant_clocks(cx, [(index, next.clocks)]);
        let narrow = (clocks != self.relevant).then(|| Step::new(cx, self.stay, clocks))??;
        (narrow.domain.dimension() < self.domain.dimension()).then_some(narrow)
    }

    /// The share of a narrower step in this one's coordinates. Most offers lose to the edge's others,
    /// and are left behind.
    fn lifted(&self, cx: &mut Context<N>, index: usize, narrow: &Self, share: Share<N>) -> Share<N> {
        let goal = if self.edge(index).owner == Player::Min { Goal::Least } else { Goal::Greatest };
        let (map, within) =
            (self.entry.express(narrow.entry.clocks(), None), rows(&self.place.entry, &self.entry.axes));
        let lift =
            |cx: &mut Context<N>, function: &Function<N>| pull_back(cx, function, &map, &within, &Rational::ZERO, true);
        let offers = match envelope_and_winners(cx, goal, share.offers) {
            (_, Some(winners)) => lift(cx, &winners).into_iter().map(|piece| vec![piece]).collect(),
            (best, None) => vec![lift(cx, &best)],
        };
        let losing = match self.stay.guards[index].as_ref().filter(|_| !share.losing.is_empty()) {
            Some(guard) => {
                let (map, within) =
                    (self.chart.express(narrow.chart.clocks(), None), rows(guard.proposed(), &self.chart.axes));
                pull_back(cx, &share.losing, &map, &within, &Rational::ZERO, false)
            }
            None => Vec::new(),
        };
        Share { offers, losing, made_for: Some((self.relevant, false)) }
    }
}
