//! The operator in a location where both players have edges.

use super::chart::rows;
use super::share::Share;
use super::step::{PASS, Step};
use super::worth::pull_back;
use crate::base::number::{Integer, Rational};
use crate::model::game::Player;
use crate::symbolic::geometry::{
    Context, Function, Goal, Polyhedron, Substitution, Sweep, Value, complement, envelope,
};

impl<N: Integer> Step<'_, N> {
    /// Min pays the most that Max can get up to her delay plus 2p.
    ///
    /// Her candidate delays are those of a plain sweep: once her options are raised to Max's, on a
    /// piece that falls with time they stay above all that he gains there, so its end is still best.
    pub(super) fn race(&self, cx: &mut Context<N>, hers: Vec<(usize, Share<N>)>, his: Function<N>) -> Function<N> {
        let location = &self.place.location;
        let mut options = cx.map(his.len() >= 16, hers, |cx, (i, share)| {
            let Some(guard) = &self.stay.guards[i] else { return Vec::new() };
            let (within, n) = (rows(guard.proposed(), &self.chart.axes), self.chart.dimension());
            let interrupted = match self.arena.perturbation.stretches(location, self.edge(i)) {
                true => {
                    Polyhedron::of(cx, n, &within).map_or(Vec::new(), |domain| self.stretched(cx, &his, &domain, None))
                }
                false => pull_back(cx, &his, &Substitution::identity(n), &within, &Rational::ZERO, true),
            };
            let mut worth = envelope(cx, Goal::Greatest, share.offers.into_iter().chain([interrupted]).collect());
            worth.retain(|piece| piece.value != Value::PosInf);
            if location.urgent {
                return self.at_once(i, worth);
            }
            let sweep = self.sweep(Goal::Least, i);
            let candidates = worth.iter().flat_map(|piece| sweep.candidates(cx, piece)).collect();
            let offers = cx.map_batched(candidates, |cx, candidate| {
                let (domain, choice) = (&candidate.piece.cell, candidate.piece.choice.clone());
                let meanwhile =
                    Sweep { domain, deadline: candidate.elapsed, tagging: None, ..self.sweep(Goal::Greatest, i) }
                        .apply(cx, &his);
                let mut offer = envelope(cx, Goal::Greatest, vec![vec![candidate.piece], meanwhile]);
                offer.retain(|piece| piece.value != Value::PosInf);
                offer.iter_mut().for_each(|piece| piece.choice = choice.clone());
                offer
            });
            envelope(cx, Goal::Least, offers)
        });
        if self.edges_of(Player::Max).into_iter().any(|i| self.edge(i).obliges) {
            let untagged = Sweep { tagging: None, ..self.sweep(Goal::Greatest, PASS) };
            let mut forced = if location.urgent { vec![his] } else { untagged.offers(cx, &his) };
            forced.extend(self.stuck(cx));
            let passing = envelope(cx, Goal::Greatest, forced);
            options.push(self.at_once(PASS, passing));
            return envelope(cx, Goal::Least, options);
        }
        let mut best = envelope(cx, Goal::Least, options);
        best.extend(complement(cx, &self.domain, &best, Value::PosInf));
        best
    }
}
