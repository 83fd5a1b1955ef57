//! Applies the operator efficiently: it caches the contribution of each edge, shares edges among threads, and computes
//! each in the fewest clocks.

use super::contribution::Contribution;
use super::coordinates::rows;
use super::iterate::Iterate;
use super::local_operator::LocalOperator;
use crate::base::number::{Integer, Rational};
use crate::base::tuning::value::PARALLEL_VERTICES;
use crate::model::game::{Kind, Player};
use crate::symbolic::geometry::{
    Context, Extremum, Function, Piece, Value, envelope, envelope_and_winners, pull_back, simplified,
};

impl<N: Integer> LocalOperator<'_, N> {
    /// Computes the function of the location from those of its successors. `known` caches the contribution of each
    /// edge. Missing ones are computed, and are left in the cache if `keep` is set.
    pub(super) fn apply<'f>(
        &self,
        cx: &mut Context<N>,
        input: &(impl Fn(usize) -> Option<&'f Iterate<N>> + Sync),
        known: &mut [Option<Contribution<N>>],
        keep: bool,
    ) -> Iterate<N> {
        if self.node.location.kind == Kind::Target {
            let zero = Piece::new(cx, self.domain.clone(), Value::constant(self.domain.dimension(), &Rational::ZERO));
            return Iterate::new(cx, self.entry.clocks(), vec![zero]);
        }
        let edges = [Player::Min, Player::Max].map(|player| self.edges_of(player));
        let race = edges.iter().all(|of_player| !of_player.is_empty()) || !edges[0].is_empty() && self.may_pass();
        self.refresh(cx, edges.iter().flatten().copied(), input, known, race);
        let mut take = |i: usize| Some((i, if keep { known[i].clone() } else { known[i].take() }?));
        let [of_min, of_max] = edges.map(|of_player| of_player.into_iter().filter_map(&mut take).collect::<Vec<_>>());
        let (pieces, maximum_of) = if race {
            let of_max = envelope(cx, Extremum::Greatest, Contribution::all_candidates(of_max));
            (self.race(cx, of_min, of_max), None)
        } else if of_min.is_empty() {
            self.max_over_edges(cx, of_max)
        } else {
            (self.min_over_edges(cx, of_min), None)
        };
        let pieces = simplified(cx, pieces);
        Iterate { maximum_of, ..Iterate::new(cx, self.entry.clocks(), pieces) }
    }

    /// Brings the contributions of the edges up to date, and forgets those of the others.
    fn refresh<'f>(
        &self,
        cx: &mut Context<N>,
        edges: impl Iterator<Item = usize>,
        input: &(impl Fn(usize) -> Option<&'f Iterate<N>> + Sync),
        known: &mut [Option<Contribution<N>>],
        race: bool,
    ) {
        known
            .iter_mut()
            .zip(&self.enabling.guards)
            .filter(|(_, guard)| guard.is_none())
            .for_each(|(contribution, _)| *contribution = None);
        let made_for = Some((self.relevant, race));
        let missing = edges.filter(|&i| known[i].as_ref().is_none_or(|kept| kept.made_for != made_for));
        let jobs: Vec<_> = missing.filter_map(|i| Some((i, input(i)?))).collect();
        let pieces: usize = jobs.iter().map(|(_, next)| next.pieces.len()).sum();
        let vertices = pieces.saturating_mul(2_usize.saturating_pow(self.coordinates.dimension() as u32));
        let job = |cx: &mut Context<N>, (i, next)| (i, self.contribution(cx, i, next, race));
        for (i, contribution) in cx.map(vertices >= PARALLEL_VERTICES, jobs, job) {
            known[i] = Some(Contribution { made_for, ..contribution });
        }
    }

    fn contribution(&self, cx: &mut Context<N>, index: usize, next: &Iterate<N>, race: bool) -> Contribution<N> {
        let urgent = self.node.location.urgent;
        let maximised = self.is_perturbed(index) || self.edge(index).owner == Player::Max && !race && !urgent;
        let pieces = next.maximum_of.as_ref().filter(|_| maximised).unwrap_or(&next.pieces);
        if !race
            && pieces.len() > 1
            && let Some(narrow) = self.narrowed(cx, index, next)
        {
            let contribution = narrow.contribution(cx, index, next, race);
            return self.lifted(cx, index, &narrow, contribution);
        }
        let value = self.edge_value(cx, index, (next.clocks, pieces), None, race || urgent);
        if race { Contribution::of(vec![value]) } else { self.over_delays(cx, index, value) }
    }

    /// The operator over just the clocks that this edge needs, if that has fewer coordinates.
    fn narrowed(&self, cx: &mut Context<N>, index: usize, next: &Iterate<N>) -> Option<Self> {
        if self.margin.is_some() || self.longest_delay.is_some() {
            return None;
        }
        let clocks = self.enabling.relevant_clocks(cx, [(index, next.clocks)]);
        let narrow = (clocks != self.relevant).then(|| LocalOperator::new(cx, self.enabling, clocks))??;
        (narrow.domain.dimension() < self.domain.dimension()).then_some(narrow)
    }

    /// Converts a contribution from the coordinates of `narrow` to these. Its envelope is taken first, because most
    /// candidates are beaten by others of the same edge.
    fn lifted(
        &self,
        cx: &mut Context<N>,
        index: usize,
        narrow: &Self,
        contribution: Contribution<N>,
    ) -> Contribution<N> {
        let extremum = if self.edge(index).owner == Player::Min { Extremum::Least } else { Extremum::Greatest };
        let (map, within) = (self.entry.express(narrow.entry.clocks(), None), rows(&self.node.entry, &self.entry.axes));
        let lift =
            |cx: &mut Context<N>, function: &Function<N>| pull_back(cx, function, &map, &within, &Rational::ZERO, true);
        let candidates = match envelope_and_winners(cx, extremum, contribution.candidates) {
            (_, Some(winners)) => lift(cx, &winners).into_iter().map(|piece| vec![piece]).collect(),
            (best, None) => vec![lift(cx, &best)],
        };
        let losing = match self.enabling.guards[index].as_ref().filter(|_| !contribution.losing.is_empty()) {
            Some(guard) => {
                let (map, within) = (
                    self.coordinates.express(narrow.coordinates.clocks(), None),
                    rows(guard.proposed(), &self.coordinates.axes),
                );
                pull_back(cx, &contribution.losing, &map, &within, &Rational::ZERO, false)
            }
            None => Vec::new(),
        };
        Contribution { losing, ..Contribution::of(candidates) }
    }
}
