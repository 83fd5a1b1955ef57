//! One application of the operator: a location's function from those of its successors.

use std::sync::Arc;

use super::arena::{Arena, Place};
use super::chart::{Chart, polyhedron};
use super::iterate::Iterate;
use super::share::Share;
use super::stay::{Guard, Stay};
use crate::base::number::{Integer, Rational};
use crate::model::game::{Edge, Kind, Player};
use crate::symbolic::clock::ClockSet;
use crate::symbolic::geometry::{
    Affine, Choice, Context, Deadline, Function, Goal, Limit, Piece, Polyhedron, Substitution, Sweep, Tagging, Value,
    complement, envelope, envelope_and_winners, tidy,
};
use crate::symbolic::zone::{Federation, Zone, Zones};

/// The edge of a [`Choice`] to propose nothing.
pub(super) const PASS: usize = usize::MAX;

pub(super) struct Step<'a, N: Integer> {
    pub arena: &'a Arena<N>,
    pub place: &'a Place<N>,
    pub stay: &'a Stay<'a, N>,
    /// The clocks that the step looks at.
    pub relevant: ClockSet,
    /// The entry valuations, and their coordinates.
    pub domain: Polyhedron<N>,
    pub entry: Chart<N>,
    /// The coordinates of the valuations met while waiting.
    pub chart: Chart<N>,
    /// Those coordinates in terms of the entry's.
    pub entering: Substitution<N>,
    pub rate: Rational,
    /// Asks for choices that are within this of the best.
    pub margin: Option<&'a Rational>,
    /// The longest that Min waits.
    pub patience: Option<&'a Rational>,
}

impl<'a, N: Integer> Step<'a, N> {
    pub(super) fn new(cx: &mut Context<N>, stay: &'a Stay<'a, N>, relevant: ClockSet) -> Option<Self> {
        let Stay { arena, place, waiting, .. } = stay;
        let location = &place.location;
        let entry = Chart::of(&place.entry, location.live, relevant, false);
        let chart = Chart::of(waiting, location.live, relevant, !location.urgent);
        let entering = entry.express(chart.clocks(), None);
        let rate = if arena.weighted { location.rate.clone() } else { Rational::ZERO };
        let domain = polyhedron(cx, &place.entry, &entry.axes)?;
        Some(Step { arena, place, stay, relevant, domain, entry, chart, entering, rate, margin: None, patience: None })
    }

    pub(super) fn edge(&self, index: usize) -> &'a Edge {
        &self.place.location.edges[index]
    }

    /// The edges that the player can take.
    pub(super) fn edges_of(&self, player: Player) -> Vec<usize> {
        (0..self.stay.guards.len()).filter(|&i| self.stay.guards[i].is_some() && self.edge(i).owner == player).collect()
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
            let zero = Piece::new(cx, self.domain.clone(), Value::constant(self.domain.dimension(), &Rational::ZERO));
            return Iterate::new(cx, self.entry.clocks(), vec![zero]);
        }
        let [hers, his] = [Player::Min, Player::Max].map(|player| self.edges_of(player));
        let race = !hers.is_empty() && !his.is_empty();
        let is_current = |share: &Share<N>| share.made_for == Some((self.relevant, race));
        shares
            .iter_mut()
            .zip(&self.stay.guards)
            .filter(|(_, guard)| guard.is_none())
            .for_each(|(share, _)| *share = None);
        let missing = hers.iter().chain(&his).copied().filter(|&i| !shares[i].as_ref().is_some_and(is_current));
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
            his.extend(self.stuck(cx));
            envelope_and_winners(cx, Goal::Greatest, his)
        } else {
            let lost = self.lost(cx, &hers);
            let mut best = envelope(cx, Goal::Least, hers.into_iter().flat_map(|(_, share)| share.offers).collect());
            best.extend(lost);
            (best, None)
        };
        let pieces = tidy(cx, pieces);
        Iterate { maximum_of, ..Iterate::new(cx, self.entry.clocks(), pieces) }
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

    /// `inf` where Min cannot make Max move by proposing nothing. The parts may overlap.
    pub(super) fn stuck(&self, cx: &mut Context<N>) -> Vec<Function<N>> {
        let stuck = self.arena.with_zones(cx, |zones| {
            let obliging = self.stay.guards.iter().enumerate().filter(|(i, _)| self.edge(*i).obliges);
            let mobile: Vec<_> =
                obliging.filter_map(|(_, guard)| Some(self.approach(zones, &guard.as_ref()?.enabled))).collect();
            Federation::from(self.place.entry.clone()).minus(zones, &mobile.into())
        });
        let cells: Vec<_> = stuck.into_iter().filter_map(|zone| polyhedron(cx, &zone, &self.entry.axes)).collect();
        cells.into_iter().map(|cell| vec![Piece::new(cx, cell, Value::PosInf)]).collect()
    }

    /// Where none of Min's edges wins, found without looking at the many pieces where one does.
    fn lost(&self, cx: &mut Context<N>, hers: &[(usize, Share<N>)]) -> Function<N> {
        let proposed = |i: usize| self.stay.guards[i].as_ref().map(Guard::proposed);
        if self.patience.is_some() {
            return complement(
                cx,
                &self.domain,
                hers.iter().flat_map(|(_, share)| share.offers.iter().flatten()),
                Value::PosInf,
            );
        }
        let mut safe = hers.iter().filter(|(_, share)| share.losing.is_empty()).filter_map(|(i, _)| proposed(*i));
        if self
            .arena
            .with_zones(cx, |zones| safe.any(|zone| self.approach(zones, zone).includes(zones, &self.place.entry)))
        {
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
