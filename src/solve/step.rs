//! One application of the operator: a location's function from those of its successors.

use std::sync::Arc;

use super::arena::{Arena, Place};
use super::chart::{Chart, polyhedron};
use crate::game::{Edge, Kind, Player};
use crate::geometry::{
    Affine, Choice, Context, Deadline, Function, Goal, Limit, Piece, Polyhedron, Substitution, Sweep, Tagging, Value,
    complement, envelope, envelope_and_winners, extremes, tidy,
};
use crate::number::{Integer, Rational};
use crate::zone::{Federation, Zone, Zones};

/// The edge of a [`Choice`] to propose nothing.
pub(super) const PASS: usize = usize::MAX;

/// What an edge gives the function of its location, kept while its successor does not change.
#[derive(Clone)]
pub(super) struct Share<N: Integer> {
    /// Functions of the entry valuations, of which the best counts. In a race there is one, of the
    /// valuations at which the edge is proposed.
    pub offers: Vec<Function<N>>,
    /// For an edge of Min, the valuations at which proposing it loses.
    losing: Function<N>,
}

/// The function of a location, on all its entry valuations.
pub(super) struct Iterate<N: Integer> {
    pub pieces: Function<N>,
    /// Fewer, larger pieces that overlap, and whose maximum is the same function.
    pub maximum_of: Option<Function<N>>,
    /// No value is below the first or above the second.
    range: [Value<N>; 2],
}

impl<N: Integer> From<Function<N>> for Iterate<N> {
    fn from(pieces: Function<N>) -> Self {
        Iterate { pieces, maximum_of: None, range: [Value::NegInf, Value::PosInf] }
    }
}

pub(super) struct Step<'a, N: Integer> {
    pub arena: &'a Arena<N>,
    pub place: &'a Place<N>,
    /// The entry valuations.
    pub domain: Polyhedron<N>,
    /// The coordinates of the valuations met while waiting.
    pub chart: Chart<N>,
    /// Those coordinates in terms of the entry's.
    pub entering: Substitution<N>,
    /// Where each edge is enabled, and where its owner can propose it.
    pub guards: Vec<Option<(Zone<N>, Zone<N>)>>,
    pub rate: Rational,
    /// Asks for choices that are within this of the best.
    pub margin: Option<&'a Rational>,
    /// The longest that Min waits.
    pub patience: Option<&'a Rational>,
}

impl<'a, N: Integer> Step<'a, N> {
    pub(super) fn new(cx: &mut Context<N>, arena: &'a Arena<N>, here: usize) -> Option<Self> {
        let place = &arena.places[here];
        let location = &place.location;
        let (waiting, guards) = with_zones(cx, arena, |zones| {
            let later = if location.urgent { place.entry.clone() } else { place.entry.clone().future() };
            let waiting = zones.restrict(later, location.live, &location.invariant)?;
            let window = zones.window(&arena.perturbation);
            let guard = |(edge, next): (&Edge, &Option<usize>)| {
                let enabled = next.and_then(|_| zones.restrict(waiting.clone(), location.live, &edge.guard))?;
                let shrinks = arena.perturbation.stretches(location, edge) && !arena.perturbation.excessive;
                let proposed = if shrinks { enabled.shrunk(zones, &window)? } else { enabled.clone() };
                Some((enabled, proposed))
            };
            let guards = location.edges.iter().zip(&place.successors).map(guard).collect();
            Some((waiting, guards))
        })?;
        let chart = Chart::of(&waiting, location.live, !location.urgent);
        let entering = place.chart.express(&chart, None);
        let rate = if arena.weighted { location.rate.clone() } else { Rational::ZERO };
        let domain = arena.domain(cx, here)?;
        Some(Step { arena, place, domain, chart, entering, guards, rate, margin: None, patience: None })
    }

    pub(super) fn edge(&self, index: usize) -> &'a Edge {
        &self.place.location.edges[index]
    }

    /// The edges that the player can take.
    pub(super) fn edges_of(&self, player: Player) -> Vec<usize> {
        (0..self.guards.len()).filter(|&i| self.guards[i].is_some() && self.edge(i).owner == player).collect()
    }

    /// The function of the location, from the function behind each edge. `shares` has an entry for
    /// each edge; missing ones are filled in.
    pub(super) fn apply<'f>(
        &self,
        cx: &mut Context<N>,
        input: &(impl Fn(usize) -> Option<&'f Iterate<N>> + Sync),
        shares: &mut [Option<Share<N>>],
        keep: bool,
    ) -> Iterate<N> {
        if self.place.location.kind == Kind::Target {
            let zero = |dimension: usize| Value::constant(dimension, &Rational::ZERO);
            let pieces = vec![Piece::new(cx, self.domain.clone(), zero(self.domain.dimension()))];
            return Iterate { pieces, maximum_of: None, range: [zero(0), zero(0)] };
        }
        let [hers, his] = [Player::Min, Player::Max].map(|player| self.useful_edges(cx, player, input));
        let race = !hers.is_empty() && !his.is_empty();
        let missing = hers.iter().chain(&his).copied().filter(|&i| shares[i].is_none());
        let jobs: Vec<_> = missing.filter_map(|i| Some((i, input(i)?))).collect();
        let worth =
            jobs.iter().map(|(_, next)| next.pieces.len()).sum::<usize>() << self.chart.dimension().min(8) >= 64;
        for (i, share) in cx.map(worth, jobs, |cx, (i, next)| (i, self.share(cx, i, next, race))) {
            shares[i] = Some(share);
        }
        let mut take = |i: usize| Some((i, if keep { shares[i].clone() } else { shares[i].take() }?));
        let hers: Vec<_> = hers.into_iter().filter_map(&mut take).collect();
        let mut his: Vec<_> = his.into_iter().filter_map(&mut take).flat_map(|(_, share)| share.offers).collect();
        let (pieces, maximum_of) = if race {
            let his = envelope(cx, Goal::Greatest, his);
            (self.race(cx, hers, his), None)
        } else if hers.is_empty() {
            his.push(self.stuck(cx));
            envelope_and_winners(cx, Goal::Greatest, his)
        } else {
            let lost = self.lost(cx, &hers);
            let mut best = envelope(cx, Goal::Least, hers.into_iter().flat_map(|(_, share)| share.offers).collect());
            best.extend(lost);
            (best, None)
        };
        let pieces = tidy(cx, pieces);
        Iterate { range: extremes(cx, &pieces), pieces, maximum_of }
    }

    /// Leaves out an edge if another can be taken whenever it can, and is at its worst no worse.
    fn useful_edges<'f>(
        &self,
        cx: &mut Context<N>,
        player: Player,
        input: &impl Fn(usize) -> Option<&'f Iterate<N>>,
    ) -> Vec<usize> {
        let mut edges = self.edges_of(player);
        if !(2..=64).contains(&edges.len()) || player == Player::Min && self.arena.perturbation.excessive {
            return edges;
        }
        let range = |i: &usize| {
            let weight = self.weight(*i);
            input(*i)
                .map_or([Value::NegInf, Value::PosInf], |next| next.range.each_ref().map(|end| end.raised(&weight)))
        };
        let mut ranges: Vec<_> = edges.iter().map(range).collect();
        for b in (0..edges.len()).rev() {
            let beats = |a: usize| {
                let (low, high) = if player == Player::Min { (a, b) } else { (b, a) };
                let (Some((_, wide)), Some((_, narrow))) = (&self.guards[edges[a]], &self.guards[edges[b]]) else {
                    return false;
                };
                a != b
                    && ranges[low][1].is_at_most(cx, &ranges[high][0])
                    && with_zones(cx, self.arena, |zones| wide.includes(zones, narrow))
            };
            if (0..edges.len()).any(beats) {
                edges.remove(b);
                ranges.remove(b);
            }
        }
        edges
    }

    pub(super) fn weight(&self, index: usize) -> Rational {
        if self.arena.weighted { &self.edge(index).weight * &self.arena.scale } else { Rational::ZERO }
    }

    fn share(&self, cx: &mut Context<N>, index: usize, next: &Iterate<N>, race: bool) -> Share<N> {
        let (location, edge) = (&self.place.location, self.edge(index));
        let maximised =
            self.arena.perturbation.stretches(location, edge) || edge.owner == Player::Max && !race && !location.urgent;
        let next = next.maximum_of.as_ref().filter(|_| maximised).unwrap_or(&next.pieces);
        let worth = self.worth(cx, index, next, None, race || location.urgent).unwrap_or_default();
        if race {
            return Share { offers: vec![worth], losing: Vec::new() };
        }
        if edge.owner == Player::Max {
            return Share { offers: self.delays(cx, Goal::Greatest, index, worth), losing: Vec::new() };
        }
        let (losing, winning) = worth.into_iter().partition(|piece| piece.value == Value::PosInf);
        Share { offers: self.delays(cx, Goal::Least, index, winning), losing }
    }

    pub(super) fn sweep(&self, goal: Goal, edge: usize) -> Sweep<'_, N> {
        let patience = self.patience.filter(|_| goal == Goal::Least);
        let deadline =
            patience.map(|delay| Deadline { delay: Affine::constant(self.domain.dimension(), delay), strict: false });
        let tagging = self.margin.map(|margin| Tagging { edge, margin });
        Sweep { goal, rate: &self.rate, domain: &self.domain, chart: &self.entering, deadline, tagging }
    }

    /// The paper's Pre: what delays can make of an edge's worth, as functions of which the best counts.
    pub(super) fn delays(&self, cx: &mut Context<N>, goal: Goal, edge: usize, worth: Function<N>) -> Vec<Function<N>> {
        if self.place.location.urgent {
            vec![self.at_once(edge, worth)]
        } else {
            self.sweep(goal, edge).offers(cx, &worth)
        }
    }

    pub(super) fn at_once(&self, edge: usize, mut function: Function<N>) -> Function<N> {
        if self.margin.is_some() {
            let delay = Affine::constant(self.domain.dimension(), &Rational::ZERO);
            let choice = Arc::new(Choice { edge, limit: Limit::At(delay.clone()), delay });
            function.iter_mut().for_each(|piece| piece.choice = Some(Arc::clone(&choice)));
        }
        function
    }

    /// The entry valuations from which a delay leads into the zone.
    fn approach(&self, zones: &mut Zones, zone: &Zone<N>) -> Zone<N> {
        if self.place.location.urgent { zone.clone() } else { zone.clone().past(zones, None) }
    }

    /// `inf` where Min cannot make Max move by proposing nothing.
    pub(super) fn stuck(&self, cx: &mut Context<N>) -> Function<N> {
        let stuck = with_zones(cx, self.arena, |zones| {
            let obliging = self.guards.iter().enumerate().filter(|(i, _)| self.edge(*i).obliges);
            let mobile: Vec<_> =
                obliging.filter_map(|(_, guard)| Some(self.approach(zones, &guard.as_ref()?.0))).collect();
            Federation::from(self.place.entry.clone()).minus(zones, &mobile.into())
        });
        let cells: Vec<_> =
            stuck.into_iter().filter_map(|zone| polyhedron(cx, &zone, &self.place.chart.axes)).collect();
        cells.into_iter().map(|cell| Piece::new(cx, cell, Value::PosInf)).collect()
    }

    /// Where none of Min's edges wins, found without looking at the many pieces where one does.
    fn lost(&self, cx: &mut Context<N>, hers: &[(usize, Share<N>)]) -> Function<N> {
        let proposed = |i: usize| self.guards[i].as_ref().map(|(_, proposed)| proposed);
        if self.patience.is_some() {
            return complement(
                cx,
                &self.domain,
                hers.iter().flat_map(|(_, share)| share.offers.iter().flatten()),
                Value::PosInf,
            );
        }
        let mut safe = hers.iter().filter(|(_, share)| share.losing.is_empty()).filter_map(|(i, _)| proposed(*i));
        if with_zones(cx, self.arena, |zones| {
            safe.any(|zone| self.approach(zones, zone).includes(zones, &self.place.entry))
        }) {
            return Vec::new();
        }
        let mut won = Vec::new();
        for (i, share) in hers {
            let Some(within) = proposed(*i).and_then(|zone| polyhedron(cx, zone, &self.chart.axes)) else { continue };
            let open = complement(cx, &within, &share.losing, Value::NegInf);
            let sweep = Sweep { tagging: None, ..self.sweep(Goal::Least, *i) };
            won.push(if self.place.location.urgent { open } else { sweep.apply(cx, &open) });
        }
        let won = envelope(cx, Goal::Least, won);
        complement(cx, &self.domain, &won, Value::PosInf)
    }
}

pub(super) fn with_zones<N: Integer, T>(
    cx: &mut Context<N>,
    arena: &Arena<N>,
    work: impl FnOnce(&mut Zones) -> T,
) -> T {
    let mut zones = Zones::new(cx.budget, arena.scale.clone());
    let result = work(&mut zones);
    cx.horizon.absorb(&zones.horizon);
    result
}
