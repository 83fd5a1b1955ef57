//! The part of a game that one solve needs, with the valuations that matter in each location.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::coordinates::{Coordinates, polyhedron};
use crate::base::budget::{Budget, Stop};
use crate::base::graph;
use crate::base::heap::LargeVec;
use crate::base::number::{Extended, Horizon, Integer, Rational};
use crate::model::game::{Edge, Location, LocationId, Perturbation};
use crate::solver::problem::Problem;
use crate::solver::winning::{Exploration, Precision, Winning};
use crate::symbolic::geometry::{Context, Extremum, Function, Piece, Value, envelope};
use crate::symbolic::zone::{Bound, Zone, Zones};

#[derive(Clone)]
pub(super) struct Node<N> {
    pub id: LocationId,
    pub location: Arc<Location>,
    /// The node that each edge leads to, unless it cannot fire.
    pub successors: Vec<Option<usize>>,
    /// A zone that contains every valuation with which the location is entered. It is the domain of the node's
    /// function.
    pub entry: Zone<N>,
    pub coordinates: Coordinates<N>,
    /// Whether no answer depends on the function.
    pub skipped: bool,
    /// Whether Min is known to lose from every valuation. The node's edges are then removed, so its goals must be
    /// ignored too: without Max's edges she could seem to reach them by waiting.
    pub lost: bool,
}

impl<N> Node<N> {
    pub(super) fn next(&self) -> impl Iterator<Item = usize> {
        self.successors.iter().flatten().copied()
    }
}

/// The graph on which value iteration runs. Node 0 is the root, unless the root lies outside its invariant.
pub(super) struct Arena<N: Integer> {
    pub nodes: LargeVec<Node<N>>,
    pub perturbation: Perturbation,
    pub scale: Rational,
    /// The longest perturbation, 2p.
    pub window: Bound<N>,
    pub clocks: usize,
    /// Whether weights count. Without them the value is 0 where Min wins.
    pub weighted: bool,
    index: FxHashMap<LocationId, u32>,
    /// The nodes before this one are roots.
    roots: usize,
    /// The number of bits in the largest clock bound.
    bits: u64,
    horizon: Horizon,
    zones: Option<Winning<N>>,
}

impl<N: Integer> Arena<N> {
    pub(super) fn new(problem: Problem, also: &[LocationId]) -> Result<Self, Stop> {
        let cx = &mut problem.zones();
        problem.game.prepare(&[problem.root.location]);
        let mut seen = Exploration::<N>::new(cx, problem, Precision::Loose);
        also.iter().for_each(|id| seen.add_root(cx, problem.game, *id));
        let roots = seen.nodes.len();
        seen.advance(cx, problem.game, usize::MAX)?;
        let index = std::mem::take(&mut seen.index);
        let winning = Winning::of_goals(cx, seen, problem.perturbation)?;
        let seen = &winning.seen;
        let guards =
            seen.nodes.iter().flat_map(|node| node.location.edges.iter().flat_map(|edge| node.location.enabling(edge)));
        let bits = guards.map(|bound| bound.bound.bits()).max().unwrap_or(0) + cx.scale.bits();
        let nodes = seen.nodes.iter().enumerate().map(|(here, node)| {
            cx.budget.check(here);
            let entry = node.entry(cx);
            let successors = node.successors.iter().map(|next| next.map(|next| next as usize)).collect();
            let coordinates = Coordinates::of(&entry, node.location.live, node.location.live, false);
            Node {
                id: node.id,
                location: Arc::clone(&node.location),
                successors,
                entry,
                coordinates,
                skipped: false,
                lost: false,
            }
        });
        Ok(Arena {
            nodes: nodes.collect(),
            perturbation: problem.perturbation.clone(),
            scale: cx.scale.clone(),
            window: problem.perturbation.window_in(cx),
            clocks: problem.game.clocks(),
            weighted: true,
            index,
            roots,
            bits,
            horizon: cx.horizon.clone(),
            zones: Some(winning),
        })
    }

    /// Removes the edges of the nodes in which Min loses from every valuation, and skips the nodes that only they led
    /// to.
    pub(super) fn skip_lost(&mut self) {
        for here in 0..self.nodes.len() {
            if self.winning(here).is_empty() {
                self.nodes[here].successors.fill(None);
                self.nodes[here].lost = true;
            }
        }
        self.skip_unneeded();
    }

    pub(super) fn skip_unneeded(&mut self) {
        let needed = graph::reachable(self.nodes.len(), 0..self.roots, |here| self.nodes[here].next());
        for (node, _) in self.nodes.iter_mut().zip(needed).filter(|(_, needed)| !needed) {
            node.skipped = true;
            node.successors.fill(None);
        }
    }

    /// If Min cannot force a target from the root's valuation, returns the bound on p below which that is proved.
    pub(super) fn loses_root(&self, problem: Problem) -> Option<Extended> {
        let winning = self.zones.as_ref().filter(|_| problem.root.valuation.is_some())?;
        let cx = &mut Zones { horizon: self.horizon.clone(), ..problem.zones() };
        (!winning.holds_at_root(cx)).then(|| cx.p_below())
    }

    pub(super) fn without_zones(self) -> Self {
        Arena { zones: None, ..self }
    }

    /// A copy without the winning sets, which a proof is free to change.
    pub(super) fn copy(&self) -> Self {
        Arena {
            nodes: self.nodes.iter().cloned().collect(),
            perturbation: self.perturbation.clone(),
            scale: self.scale.clone(),
            window: self.window.clone(),
            index: FxHashMap::default(),
            horizon: self.horizon.clone(),
            zones: None,
            ..*self
        }
    }

    /// Whether the rules about the limit as p tends to 0 apply: p must be an infinitesimal above 0, and no domain or
    /// guard may depend on it.
    pub(super) fn has_limit(&self) -> bool {
        let is_fixed = |node: &Node<N>| node.entry.finite_bounds().all(|(.., bound)| bound.of_p() == 0);
        let Perturbation { base, drift, latency, .. } = &self.perturbation;
        base.is_zero() && *drift > 0 && !latency && self.nodes.iter().all(is_fixed)
    }

    pub(super) fn is_root(&self, here: usize) -> bool {
        here < self.roots
    }

    pub(super) fn winning(&self, here: usize) -> &[Zone<N>] {
        self.zones
            .as_ref()
            .map_or(&[], |winning| winning.sets[self.node_of(self.nodes[here].id).unwrap_or(here)].zones())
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

    /// The weight of the edge in the solver's units.
    pub(super) fn weight(&self, edge: &Edge) -> Rational {
        if self.weighted { &edge.weight * &self.scale } else { Rational::ZERO }
    }

    pub(super) fn node_of(&self, location: LocationId) -> Option<usize> {
        self.index.get(&location).map(|node| *node as usize)
    }

    /// The function that has this value wherever the zones meet the node's domain, and is undefined elsewhere.
    pub(super) fn constant_on(
        &self,
        cx: &mut Context<N>,
        here: usize,
        zones: &[Zone<N>],
        value: &Value<N>,
    ) -> Function<N> {
        let (node, zone_cx) = (&self.nodes[here], &mut Zones::new(cx.budget, self.scale.clone()));
        let cells =
            zones.iter().filter_map(|zone| polyhedron(cx, &zone.meet(zone_cx, &node.entry)?, &node.coordinates.axes));
        let cells: Vec<_> = cells.collect();
        cx.horizon.absorb(&zone_cx.horizon);
        let parts = cells.into_iter().map(|cell| vec![Piece::new(cx, cell, value.clone())]).collect();
        envelope(cx, Extremum::Least, parts)
    }

    /// Whether no rate or weight that can be paid is negative.
    pub(super) fn is_non_negative(&self) -> bool {
        let is_non_negative = |node: &Node<N>| {
            let location = &node.location;
            let mut edges = location.edges.iter().zip(&node.successors).filter(|(_, next)| next.is_some()).peekable();
            let waits = !location.urgent && (edges.peek().is_some() || location.ends_by_clocks());
            let mut terms =
                location.goals().iter().flat_map(|(_, weight)| weight.clocks.iter().chain([&weight.constant]));
            edges.all(|(edge, _)| !edge.weight.is_negative())
                && !(waits && location.rate.is_negative())
                && !terms.any(Rational::is_negative)
        };
        !self.weighted || self.nodes.iter().all(is_non_negative)
    }

    /// Whether every cycle has an edge whose weight is not 0.
    pub(super) fn every_cycle_costs(&self) -> bool {
        let count = self.nodes.len();
        let free = |here: usize| {
            let edges = self.nodes[here].location.edges.iter().zip(&self.nodes[here].successors);
            edges.filter(|(edge, _)| edge.weight.is_zero()).filter_map(|(_, next)| *next)
        };
        graph::components(count, free).len() == count && (0..count).all(|here| free(here).all(|next| next != here))
    }
}
