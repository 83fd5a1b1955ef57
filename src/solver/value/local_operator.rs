//! The operator F for one location: the coordinates and domains in which it is applied. Its methods are in
//! `operations`, `operator`, `race` and `update`.

use std::sync::Arc;

use super::arena::{Arena, Node};
use super::contribution::Contribution;
use super::coordinates::{Coordinates, polyhedron};
use super::enabling::{Enabling, Guard, Idle};
use crate::base::number::{Integer, Rational};
use crate::model::game::{Edge, Player};
use crate::symbolic::clock::ClockSet;
use crate::symbolic::formula::Form;
use crate::symbolic::geometry::{
    Affine, Choice, Context, Deadline, Extremum, Function, Limit, Linear, Piece, Polyhedron, Substitution, Sweep,
    Tagging, Value, complement, envelope,
};
use crate::symbolic::zone::{Federation, Zone, Zones};

/// The edge of a [`Choice`] in which Min proposes no move.
pub(super) const PASS: usize = usize::MAX;

pub(super) struct LocalOperator<'a, N: Integer> {
    pub arena: &'a Arena<N>,
    pub node: &'a Node<N>,
    pub enabling: &'a Enabling<'a, N>,
    /// The clocks that the result may depend on.
    pub relevant: ClockSet,
    /// The entry valuations, and their coordinates.
    pub domain: Polyhedron<N>,
    pub entry: Coordinates<N>,
    /// The coordinates of the valuations met while waiting.
    pub coordinates: Coordinates<N>,
    /// Those coordinates in terms of the entry's.
    pub entering: Substitution<N>,
    pub rate: Rational,
    /// If this is set, each piece gets a [`Choice`] that is within this margin of the optimum.
    pub margin: Option<&'a Rational>,
    /// If this is set, Min may not wait longer.
    pub longest_delay: Option<&'a Rational>,
}

impl<'a, N: Integer> LocalOperator<'a, N> {
    pub(super) fn new(cx: &mut Context<N>, enabling: &'a Enabling<'a, N>, relevant: ClockSet) -> Option<Self> {
        let Enabling { arena, node, waiting, .. } = enabling;
        let location = &node.location;
        let entry = Coordinates::of(&node.entry, location.live, relevant, false);
        let coordinates = Coordinates::of(waiting, location.live, relevant, !location.urgent);
        let entering = entry.express(coordinates.clocks(), None);
        let rate = if arena.weighted { location.rate.clone() } else { Rational::ZERO };
        let domain = polyhedron(cx, &node.entry, &entry.axes)?;
        Some(LocalOperator {
            arena,
            node,
            enabling,
            relevant,
            domain,
            entry,
            coordinates,
            entering,
            rate,
            margin: None,
            longest_delay: None,
        })
    }

    pub(super) fn edge(&self, index: usize) -> &'a Edge {
        &self.node.location.edges[index]
    }

    /// The edges that the player can take.
    pub(super) fn edges_of(&self, player: Player) -> Vec<usize> {
        (0..self.enabling.guards.len())
            .filter(|&i| self.enabling.guards[i].is_some() && self.edge(i).owner == player)
            .collect()
    }

    /// Whether proposing nothing can be of use to Min.
    pub(super) fn may_pass(&self) -> bool {
        match self.enabling.idle {
            Idle::Obliges => self.edges_of(Player::Max).into_iter().any(|i| self.edge(i).obliges),
            Idle::Loses => false,
            Idle::Ends(_) => true,
        }
    }

    pub(super) fn sweep(&self, extremum: Extremum, edge: usize) -> Sweep<'_, N> {
        let longest_delay = self.longest_delay.filter(|_| extremum == Extremum::Least);
        let deadline = longest_delay
            .map(|delay| Deadline { delay: Affine::constant(self.domain.dimension(), delay), strict: false });
        let tagging = self.margin.map(|margin| Tagging { edge, margin });
        Sweep { extremum, rate: &self.rate, domain: &self.domain, coordinates: &self.entering, deadline, tagging }
    }

    pub(super) fn at_once(&self, edge: usize, mut function: Function<N>) -> Function<N> {
        if self.margin.is_some() {
            let delay = Affine::constant(self.domain.dimension(), &Rational::ZERO);
            let choice = Arc::new(Choice { edge, limit: Limit::At(delay.clone()), delay });
            function.iter_mut().for_each(|piece| piece.choice = Some(Arc::clone(&choice)));
        }
        function
    }

    /// An affine function of the model's clocks, on the entry valuations.
    pub(super) fn affine(&self, form: &Form) -> Value<N> {
        if !self.arena.weighted {
            return Value::constant(self.domain.dimension(), &Rational::ZERO);
        }
        let (clocks, constant) = (form.clocks_read(), &form.constant * &self.arena.scale);
        let divisor = Rational::common_denominator(form.clocks.iter().chain([&constant]));
        let whole = |term: &Rational| N::from_int((term * &divisor).numerator());
        let terms =
            [whole(&constant), N::zero()].into_iter().chain(clocks.iter().map(|clock| whole(&form.clocks[clock - 1])));
        let affine = Affine::new(Linear(terms.collect()), whole(&Rational::ONE));
        Value::Finite(self.entry.express(clocks, None).affine(&affine))
    }

    /// The values that Max can get by only letting time pass when Min proposes nothing.
    pub(super) fn idle_options(&self, cx: &mut Context<N>) -> Vec<Function<N>> {
        let value = match &self.enabling.idle {
            Idle::Obliges => return self.stuck(cx),
            Idle::Loses => Value::PosInf,
            Idle::Ends(weight) => self.affine(weight),
        };
        vec![vec![Piece::new(cx, self.domain.clone(), value)]]
    }

    /// The entry valuations from which a delay leads into the zone.
    fn approach(&self, zones: &mut Zones, zone: &Zone<N>) -> Zone<N> {
        if self.node.location.urgent { zone.clone() } else { zone.clone().past(zones, None) }
    }

    /// `inf` where Min cannot make Max move by proposing nothing. The parts may overlap.
    fn stuck(&self, cx: &mut Context<N>) -> Vec<Function<N>> {
        let stuck = self.arena.with_zones(cx, |zones| {
            let obliging = self.enabling.guards.iter().enumerate().filter(|(i, _)| self.edge(*i).obliges);
            let mobile: Vec<_> =
                obliging.filter_map(|(_, guard)| Some(self.approach(zones, &guard.as_ref()?.enabled))).collect();
            Federation::from(self.node.entry.clone()).minus(zones, &mobile.into())
        });
        let cells: Vec<_> = stuck.into_iter().filter_map(|zone| polyhedron(cx, &zone, &self.entry.axes)).collect();
        cells.into_iter().map(|cell| vec![Piece::new(cx, cell, Value::PosInf)]).collect()
    }

    /// The entry valuations from which none of Min's edges wins. They are computed from the few losing pieces, without
    /// the many winning ones.
    pub(super) fn lost(&self, cx: &mut Context<N>, of_min: &[(usize, Contribution<N>)]) -> Function<N> {
        let proposed = |i: usize| self.enabling.guards[i].as_ref().map(Guard::proposed);
        if self.longest_delay.is_some() {
            return complement(
                cx,
                &self.domain,
                of_min.iter().flat_map(|(_, contribution)| contribution.candidates.iter().flatten()),
                Value::PosInf,
            );
        }
        let mut safe =
            of_min.iter().filter(|(_, contribution)| contribution.losing.is_empty()).filter_map(|(i, _)| proposed(*i));
        if self
            .arena
            .with_zones(cx, |zones| safe.any(|zone| self.approach(zones, zone).includes(zones, &self.node.entry)))
        {
            return Vec::new();
        }
        let mut won = Vec::new();
        for (i, contribution) in of_min {
            let Some(within) = proposed(*i).and_then(|zone| polyhedron(cx, zone, &self.coordinates.axes)) else {
                continue;
            };
            let open = complement(cx, &within, &contribution.losing, Value::NegInf);
            let sweep = Sweep { tagging: None, ..self.sweep(Extremum::Least, *i) };
            won.push(if self.node.location.urgent { open } else { sweep.apply(cx, &open) });
        }
        let won = envelope(cx, Extremum::Least, won);
        complement(cx, &self.domain, &won, Value::PosInf)
    }
}
