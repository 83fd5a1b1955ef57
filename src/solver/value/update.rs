//! What wraps the operator: contributions that are kept, threads, and the fewest clocks for each edge.

use super::contribution::Contribution;
use super::coordinates::rows;
use super::iterate::Iterate;
use super::step::Step;
use crate::base::number::{Integer, Rational};
use crate::model::game::{Kind, Player};
use crate::symbolic::geometry::{
    Context, Extremum, Function, Piece, Value, envelope, envelope_and_winners, pull_back, simplified,
};

/// Edges go to several threads if their successors have about this many vertices in all. Fewer are
/// swept sooner than a thread wakes.
const PARALLEL_VERTICES: usize = 64;

impl<N: Integer> Step<'_, N> {
    /// The function of the location, from the function behind each edge. `known` has an entry for
    /// each edge. Missing ones are filled in, and they stay there if they are to `keep`.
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
        let race = edges.iter().all(|own| !own.is_empty()) || !edges[0].is_empty() && self.may_pass();
        self.refresh(cx, edges.iter().flatten().copied(), input, known, race);
        let mut take = |i: usize| Some((i, if keep { known[i].clone() } else { known[i].take() }?));
        let [hers, his] = edges.map(|own| own.into_iter().filter_map(&mut take).collect::<Vec<_>>());
        let (pieces, maximum_of) = if race {
            let his = envelope(cx, Extremum::Greatest, Contribution::all_candidates(his));
            (self.race(cx, hers, his), None)
        } else if hers.is_empty() {
            self.max_over_edges(cx, his)
        } else {
            (self.min_over_edges(cx, hers), None)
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
            .for_each(|(own, _)| *own = None);
        let made_for = Some((self.relevant, race));
        let missing = edges.filter(|&i| known[i].as_ref().is_none_or(|own| own.made_for != made_for));
        let jobs: Vec<_> = missing.filter_map(|i| Some((i, input(i)?))).collect();
        let pieces: usize = jobs.iter().map(|(_, next)| next.pieces.len()).sum();
        let vertices = pieces.saturating_mul(2_usize.saturating_pow(self.coordinates.dimension() as u32));
        let job = |cx: &mut Context<N>, (i, next)| (i, self.contribution(cx, i, next, race));
        for (i, own) in cx.map(vertices >= PARALLEL_VERTICES, jobs, job) {
            known[i] = Some(Contribution { made_for, ..own });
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

    /// The step in the clocks that this edge alone needs, if that has fewer coordinates.
    fn narrowed(&self, cx: &mut Context<N>, index: usize, next: &Iterate<N>) -> Option<Self> {
        if self.margin.is_some() || self.longest_delay.is_some() {
            return None;
        }
        let clocks = self.enabling.relevant_clocks(cx, [(index, next.clocks)]);
        let narrow = (clocks != self.relevant).then(|| Step::new(cx, self.enabling, clocks))??;
        (narrow.domain.dimension() < self.domain.dimension()).then_some(narrow)
    }

    /// The contribution of a narrower step in this one's coordinates. Most candidates lose to the edge's others,
    /// and are left behind.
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
