//! The part of a game that one solve needs, with the valuations that matter in each location.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::NegativeZones;
use super::chart::{Chart, polyhedron};
use super::iterate::Iterate;
use crate::base::budget::{Budget, widening};
use crate::base::graph;
use crate::base::number::{Extended, Horizon, Int, Integer, Rational};
use crate::model::game::{Edge, Location, LocationId, Perturbation, Player};
use crate::solver::reach::{Exploration, Precision, Problem, Winning};
use crate::symbolic::clock::Valuation;
use crate::symbolic::formula::{self, Inequality, Law};
use crate::symbolic::geometry::{Context, Function, Goal, Piece, Polyhedron, Value, envelope};
use crate::symbolic::zone::{Bound, Federation, Zone, Zones, with_zero};

pub(super) struct Place<N> {
    pub id: LocationId,
    pub location: Arc<Location>,
    /// The place that each edge leads to, unless it cannot fire.
    pub successors: Vec<Option<usize>>,
    /// Holds every valuation that the location is entered with. Its function is total on this.
    pub entry: Zone<N>,
    pub chart: Chart<N>,
    /// Whether no answer depends on the function.
    pub skipped: bool,
}

impl<N> Place<N> {
    pub(super) fn next(&self) -> impl Iterator<Item = usize> {
        self.successors.iter().flatten().copied()
    }
}

/// Place 0 is the root, unless that lies outside its invariant.
pub(super) struct Arena<N> {
    pub places: Vec<Place<N>>,
    pub perturbation: Perturbation,
    pub scale: Rational,
    /// The longest stretch, 2p.
    pub window: Bound<N>,
    pub clocks: usize,
    /// Whether weights count. Without them the value is 0 where Min wins.
    pub weighted: bool,
    index: FxHashMap<LocationId, u32>,
    /// The places before this one are roots.
    roots: usize,
    /// The size of the largest clock bound.
    bits: u64,
    horizon: Horizon,
    zones: Option<(Exploration<N>, Winning<N>)>,
}

impl<N: Integer> Arena<N> {
    pub(super) fn new(problem: Problem, also: &[LocationId]) -> Self {
        let cx = &mut problem.zones();
        problem.game.prepare(problem.root.location);
        let mut seen = Exploration::<N>::new(cx, problem, Precision::Loose);
        also.iter().for_each(|id| seen.add_root(cx, problem.game, *id));
        let roots = seen.nodes.len();
        seen.advance(cx, problem.game, usize::MAX);
        let winning = Winning::solve(cx, &mut seen, problem.perturbation);
        let guards =
            seen.nodes.iter().flat_map(|node| node.location.edges.iter().flat_map(|edge| node.location.enabling(edge)));
        let bits = guards.map(|bound| bound.bound.bits()).max().unwrap_or(0) + cx.scale.bits();
        let places = seen.nodes.iter().map(|node| {
            let entry = node.entry(cx);
            let successors = node.successors.iter().map(|next| next.map(|next| next as usize)).collect();
            let chart = Chart::of(&entry, node.location.live, node.location.live, false);
            Place { id: node.id, location: Arc::clone(&node.location), successors, entry, chart, skipped: false }
        });
        Arena {
            places: places.collect(),
            perturbation: problem.perturbation.clone(),
            scale: cx.scale.clone(),
            window: problem.perturbation.window_in(cx),
            clocks: problem.game.clocks(),
            weighted: true,
            index: std::mem::take(&mut seen.index),
            roots,
            bits,
            horizon: cx.horizon.clone(),
            zones: Some((seen, winning)),
        }
    }

    /// Cuts the edges out of the places that Min loses everywhere, and skips what lies behind them.
    pub(super) fn skip_lost(&mut self) {
        for here in 0..self.places.len() {
            if self.winning(here).is_empty() {
                self.places[here].successors.fill(None);
            }
        }
        let needed = graph::reachable(self.places.len(), 0..self.roots, |here| self.places[here].next());
        for (place, _) in self.places.iter_mut().zip(needed).filter(|(_, needed)| !needed) {
            place.skipped = true;
            place.successors.fill(None);
        }
    }

    /// If Min cannot force a target from the root's valuation, for which p that is so.
    pub(super) fn loses_root(&self, problem: Problem) -> Option<Extended> {
        let (seen, winning) = self.zones.as_ref().filter(|_| problem.root.valuation.is_some())?;
        let cx = &mut Zones { horizon: self.horizon.clone(), ..problem.zones() };
        (!winning.holds_at_root(cx, seen)).then(|| cx.p_below())
    }

    pub(super) fn without_zones(self) -> Self {
        Arena { zones: None, ..self }
    }

    pub(super) fn is_root(&self, here: usize) -> bool {
        here < self.roots
    }

    pub(super) fn winning(&self, here: usize) -> &[Zone<N>] {
        self.zones.as_ref().map_or(&[], |(_, winning)| winning.at(here).zones())
    }

    pub(super) fn context<'a, M: Integer>(&self, budget: &'a Budget) -> Context<'a, M> {
        let mut cx = Context::new(budget, self.perturbation.drift != 0, self.bits);
        cx.horizon = self.horizon.clone();
        cx
    }

    pub(super) fn with_zones<T>(&self, cx: &mut Context<N>, work: impl FnOnce(&mut Zones) -> T) -> T {
        let mut zones = Zones::new(cx.budget, self.scale.clone());
        let result = work(&mut zones);
        cx.horizon.absorb(&zones.horizon);
        result
    }

    /// In the solver's units.
    pub(super) fn weight(&self, edge: &Edge) -> Rational {
        if self.weighted { &edge.weight * &self.scale } else { Rational::ZERO }
    }

    pub(super) fn place_of(&self, location: LocationId) -> Option<usize> {
        self.index.get(&location).map(|place| *place as usize)
    }

    /// The function with one value on the part of the zones that lies in the place's domain.
    pub(super) fn constant_on(
        &self,
        cx: &mut Context<N>,
        here: usize,
        zones: &[Zone<N>],
        value: &Value<N>,
    ) -> Function<N> {
        let (place, own) = (&self.places[here], &mut Zones::new(cx.budget, self.scale.clone()));
        let cells = zones.iter().filter_map(|zone| polyhedron(cx, &zone.meet(own, &place.entry)?, &place.chart.axes));
        let cells: Vec<_> = cells.collect();
        cx.horizon.absorb(&own.horizon);
        let parts = cells.into_iter().map(|cell| vec![Piece::new(cx, cell, value.clone())]).collect();
        envelope(cx, Goal::Least, parts)
    }

    /// Whether no rate or weight that can be paid is negative.
    pub(super) fn is_non_negative(&self) -> bool {
        self.places.iter().all(|place| {
            let mut edges = place.location.edges.iter().zip(&place.successors).filter(|(_, next)| next.is_some());
            edges.all(|(edge, _)| {
                !edge.weight.is_negative() && (place.location.urgent || !place.location.rate.is_negative())
            })
        })
    }

    /// Valuations of exact value `-inf`: Min can force a target, and as many negative cycles first
    /// as she likes. That is no proof if Max can run up the bill by waiting, so then there are none.
    pub(super) fn sinking(&self, budget: &Budget, negative: &dyn Fn() -> NegativeZones) -> Vec<Federation<N>> {
        let Some((seen, winning)) = &self.zones else { return Vec::new() };
        let cx = &mut Zones::new(budget, self.scale.clone());
        let mut marked = vec![Federation::default(); self.places.len()];
        let mut dear = Vec::new();
        for (here, Place { location, .. }) in self.places.iter().enumerate() {
            let endless = |zone: Zone<N>| (1..zone.size()).all(|i| !zone.at(i, 0).is_finite());
            let mut his = location.edges_of(Player::Max);
            if !location.urgent
                && location.rate.is_positive()
                && his.any(|(_, edge)| cx.zone(location.live, location.enabling(edge)).is_some_and(endless))
            {
                dear.push(here);
            }
        }
        let before = seen.predecessors();
        let unsafe_places = graph::reachable(self.places.len(), dear, |here| before[here].iter().copied());
        for (id, constraints) in negative() {
            if let Some(here) = self.place_of(id).filter(|here| !unsafe_places[*here]) {
                let zone = cx.zone(self.places[here].location.live, &constraints);
                marked[here].add_all(cx, zone);
            }
        }
        let marked: Vec<_> = marked.into_iter().map(|zones| zones.merged(cx)).collect();
        let mut sinking = winning.recurrent(cx, seen, &marked);
        sinking
            .iter_mut()
            .zip(unsafe_places)
            .filter(|(_, doubtful)| *doubtful)
            .for_each(|(set, _)| *set = Federation::default());
        sinking
    }

    /// Whether the place's function says what the value is at the valuation, or at all of them.
    pub(super) fn covers(&self, here: usize, at: Option<&Valuation>) -> bool {
        let Place { location, entry, .. } = &self.places[here];
        let Some(at) = at else {
            let budget = Budget::unlimited();
            let all = Zones::new(&budget, self.scale.clone()).zone::<Int>(location.live, &location.invariant);
            return self.is_root(here) && all.is_some_and(|all| all == entry.widened());
        };
        let value = |clock: usize| &at.0[clock] * &self.scale;
        let values: Vec<Rational> = with_zero(location.live).map(value).collect();
        (0..values.len()).all(|i| {
            (0..values.len()).filter(|j| entry.at(i, *j).is_finite()).all(|j| {
                let (difference, bound) = (&values[i] - &values[j], Rational::whole(entry.at(i, j).constant.to_int()));
                difference < bound || difference == bound && !entry.at(i, j).is_strict()
            })
        })
    }

    /// The value at a valuation that the place covers. `horizon` is in the solver's units.
    pub(super) fn value(&self, horizon: &mut Horizon, function: &Iterate<N>, at: &Valuation) -> Law {
        let point: Vec<Rational> = function.clocks.iter().map(|clock| &at.0[clock] * &self.scale).collect();
        let whole = |term: &N| Rational::whole(term.to_int());
        let height =
            |form: &[N]| whole(&form[0]) + form[2..].iter().zip(&point).map(|(a, x)| whole(a) * x).sum::<Rational>();
        let mut inside = |piece: &&Piece<N>| {
            piece
                .cell
                .rows()
                .all(|(form, strict)| horizon.rational_sign(&height(form), &whole(&form[1])) >= i8::from(strict))
        };
        match function.pieces.iter().find(&mut inside).map(|piece| &piece.value) {
            Some(Value::Finite(f)) => Law {
                value: (height(&f.form.0) / whole(&f.divisor) / &self.scale).into(),
                slope: whole(&f.form.0[1]) / whole(&f.divisor),
            },
            Some(Value::NegInf) => Extended::NegInf.into(),
            Some(Value::PosInf) | None => Extended::PosInf.into(),
        }
    }

    /// A cell in the model's clocks and units.
    pub(super) fn plain_cell<M: Integer>(
        &self,
        cx: &mut Context<M>,
        chart: &Chart<N>,
        cell: &Polyhedron<M>,
    ) -> Vec<Inequality> {
        let mut rows = chart.ties(&self.scale, self.clocks);
        for row in cell.description(cx) {
            rows.push(Inequality {
                form: chart.plain_form(&row.form.0, &M::small(1), &self.scale, self.clocks),
                strict: row.strict,
            });
        }
        rows.retain(|row| {
            row.strict
                || row.form.p.is_negative()
                || row.form.constant.is_negative()
                || row.form.clocks.iter().any(Rational::is_negative)
        });
        rows
    }

    /// The pieces that are not `inf`, in the model's clocks and units.
    pub(super) fn plain_pieces(
        &self,
        budget: &Budget,
        horizon: &mut Horizon,
        here: usize,
        function: &Function<N>,
    ) -> Vec<formula::Piece> {
        let chart = &self.places[here].chart;
        let mut sorted: Vec<&Piece<N>> = function.iter().filter(|piece| piece.value != Value::PosInf).collect();
        sorted.sort_by_key(|piece| piece.position());
        let mut cx = self.context::<N>(budget);
        let pieces = cx.map_batched(sorted, |cx, piece| {
            let fast = widening(|| Some(self.plain_cell(cx, chart, &piece.cell)), || None);
            let when = fast.unwrap_or_else(|| {
                let wide = &mut self.context::<Int>(budget);
                let rows = self.plain_cell(wide, chart, &piece.cell.widened());
                cx.horizon.absorb(&wide.horizon);
                rows
            });
            let value = if let Value::Finite(f) = &piece.value {
                Some(chart.plain_affine(f, &self.scale, self.clocks))
            } else {
                None
            };
            formula::Piece { when, value }
        });
        horizon.absorb(&cx.horizon);
        pieces
    }
}
