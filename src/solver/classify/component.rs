//! A strongly connected component of the location graph, restricted to the clocks that are live within it.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::{EdgeId, Listing};
use crate::base::graph;
use crate::base::number::{Int, Rational};
use crate::model::game::{Edge, Location, LocationId};
use crate::solver::trace::{Move, Trace};
use crate::symbolic::clock::{ClockSet, Valuation};
use crate::symbolic::zone::{Transition, Zone, Zones};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sign {
    Positive,
    Negative,
}

impl Sign {
    pub(super) fn times(self, value: &Rational) -> Rational {
        if self == Sign::Positive { value.clone() } else { -value }
    }
}

/// An edge that can be enabled.
pub(super) struct Link {
    pub from: usize,
    pub to: usize,
    pub edge: usize,
    /// Where it is enabled.
    pub zone: Zone<Int>,
}

pub(super) struct Component {
    pub ids: Vec<LocationId>,
    pub locations: Vec<Arc<Location>>,
    /// The clocks that the component can read before it resets them.
    pub live: Vec<ClockSet>,
    pub arcs: Vec<Link>,
    /// For each clock, the greatest constant that it is compared with.
    pub max_constants: Vec<Rational>,
    /// The unit of weight once all constants are scaled to integers.
    pub quantum: Rational,
    pub compares_clocks: bool,
}

/// A play along arcs, each with its delay.
#[derive(Clone)]
pub(super) struct CyclePlay {
    pub start: Valuation,
    pub steps: Vec<(usize, Rational)>,
}

/// The strongly connected components of the graph of `arcs` that contain a cycle, each given by its arcs.
pub(super) fn cyclic_parts(arcs: &[usize], ends: impl Fn(usize) -> (usize, usize)) -> Vec<Vec<usize>> {
    let mut places = FxHashMap::default();
    let mut place = |node: usize| {
        let next = places.len();
        *places.entry(node).or_insert(next)
    };
    let pairs: Vec<(usize, usize)> =
        arcs.iter().map(|arc| ends(*arc)).map(|(from, to)| (place(from), place(to))).collect();
    let mut successors = vec![Vec::new(); places.len()];
    pairs.iter().for_each(|(from, to)| successors[*from].push(*to));
    let components = graph::components(places.len(), |node| successors[node].iter().copied());
    let (member, mut parts) = (graph::membership(places.len(), &components), vec![Vec::new(); components.len()]);
    for (arc, (from, _)) in arcs.iter().zip(&pairs).filter(|(_, (from, to))| member[*from] == member[*to]) {
        parts[member[*from]].push(*arc);
    }
    parts.retain(|part| !part.is_empty());
    parts
}

impl Component {
    /// The components that `members` fall into once the edges that are never enabled are gone.
    pub(super) fn all(cx: &mut Zones, listing: &Listing, members: &[usize], clocks: usize) -> Vec<Component> {
        let mut edges = Vec::new();
        for &from in members {
            let location = &listing.locations[from];
            for (edge, &to) in
                listing.successors[from].iter().enumerate().filter(|(_, to)| members.binary_search(to).is_ok())
            {
                cx.budget.tick(1);
                if cx.zone::<Int>(location.live, location.enabling(&location.edges[edge])).is_some() {
                    edges.push((from, to, edge));
                }
            }
        }
        let parts = cyclic_parts(&(0..edges.len()).collect::<Vec<_>>(), |arc| (edges[arc].0, edges[arc].1));
        parts
            .into_iter()
            .map(|part| Component::new(cx, listing, part.into_iter().map(|arc| edges[arc]).collect(), clocks))
            .collect()
    }

    fn new(cx: &mut Zones, listing: &Listing, mut edges: Vec<(usize, usize, usize)>, clocks: usize) -> Component {
        let mut members: Vec<usize> = edges.iter().map(|(from, ..)| *from).collect();
        members.dedup();
        for (from, to, _) in &mut edges {
            (*from, *to) =
                (members.partition_point(|member| member < from), members.partition_point(|member| member < to));
        }
        let locations: Vec<_> = members.iter().map(|member| Arc::clone(&listing.locations[*member])).collect();
        let (mut live, mut incoming) = (vec![ClockSet::default(); members.len()], vec![Vec::new(); members.len()]);
        let mut max_constants = vec![Rational::ZERO; clocks + 1];
        for &(from, to, edge) in &edges {
            let edge = &locations[from].edges[edge];
            incoming[to].push((from, edge.resets));
            live[from] = locations[from].enabling(edge).fold(live[from], |live, bound| live.union(bound.clocks()));
        }
        let mut waiting: Vec<usize> = (0..members.len()).collect();
        while let Some(to) = waiting.pop() {
            for &(from, resets) in &incoming[to] {
                let wider = live[from].union(live[to].without(resets));
                waiting.extend((std::mem::replace(&mut live[from], wider) != wider).then_some(from));
            }
        }
        let mut arcs = Vec::with_capacity(edges.len());
        for (from, to, edge) in edges {
            cx.budget.tick(1);
            let enabling = || locations[from].enabling(&locations[from].edges[edge]);
            let Some(zone) = cx.zone::<Int>(live[from], enabling()) else { continue };
            let written = enabling().flat_map(|bound| bound.clocks().iter().map(|clock| (clock, bound.bound.abs())));
            let highest = live[from].iter().zip(1..).filter(|(_, i)| zone.at(*i, 0).is_finite());
            for (clock, size) in written
                .chain(highest.map(|(clock, i)| (clock, Rational::whole(zone.at(i, 0).constant.clone()) / &cx.scale)))
            {
                max_constants[clock] = size.max(max_constants[clock].clone());
            }
            arcs.push(Link { from, to, edge, zone });
        }
        let per_tick: Vec<Rational> = locations.iter().map(|location| &location.rate / &cx.scale).collect();
        let weights = arcs.iter().map(|arc| &locations[arc.from].edges[arc.edge].weight);
        let quantum = Rational::ONE / Rational::common_denominator(weights.chain(&per_tick));
        let read = || arcs.iter().flat_map(|arc| locations[arc.from].enabling(&locations[arc.from].edges[arc.edge]));
        let compares_clocks = read().any(|bound| bound.clocks().len() == 2);
        let ids = members.iter().map(|member| listing.ids[*member]).collect();
        Component { ids, locations, live, arcs, max_constants, quantum, compares_clocks }
    }

    pub(super) fn edge(&self, arc: usize) -> &Edge {
        &self.locations[self.arcs[arc].from].edges[self.arcs[arc].edge]
    }

    pub(super) fn source(&self, arc: usize) -> &Location {
        &self.locations[self.arcs[arc].from]
    }

    pub(super) fn ends(&self, arc: usize) -> (usize, usize) {
        (self.arcs[arc].from, self.arcs[arc].to)
    }

    pub(super) fn transition(&self, cx: &Zones, arc: usize) -> Transition<Int> {
        self.edge(arc).transition(cx, self.live[self.arcs[arc].from], self.live[self.arcs[arc].to])
    }

    /// The clocks that some of the arcs set to a value other than 0.
    pub(super) fn set_clocks(&self, arcs: &[usize]) -> ClockSet {
        arcs.iter().flat_map(|arc| &self.edge(*arc).set_to).map(|(clock, _)| *clock).collect()
    }

    pub(super) fn edge_ids(&self, arcs: &[usize]) -> Vec<EdgeId> {
        arcs.iter().map(|arc| (self.ids[self.arcs[*arc].from], self.arcs[*arc].edge)).collect()
    }

    /// For each location of a cyclic part, a zone that contains every valuation with which the part's arcs enter it. A
    /// cycle of regions ends in the region that it starts in, so it also starts in this zone.
    pub(super) fn entries(&self, cx: &mut Zones, part: &[usize]) -> FxHashMap<usize, Zone<Int>> {
        let mut entries = FxHashMap::<usize, Zone<Int>>::default();
        for &arc in part {
            cx.budget.tick(1);
            let image = self.transition(cx, arc).image(&self.arcs[arc].zone);
            entries.entry(self.arcs[arc].to).and_modify(|hull| hull.widen_to(cx, &image)).or_insert(image);
        }
        entries
    }

    /// A short cycle within a cyclic part that takes the given arcs in turn.
    pub(super) fn cycle_through(&self, part: &[usize], stops: &[usize]) -> Vec<usize> {
        let mut out = FxHashMap::<usize, Vec<usize>>::default();
        part.iter().for_each(|arc| out.entry(self.arcs[*arc].from).or_default().push(*arc));
        let mut cycle = Vec::new();
        for (stop, next) in stops.iter().zip(stops.iter().cycle().skip(1)) {
            cycle.push(*stop);
            let (from, to) = (self.arcs[*stop].to, self.arcs[*next].from);
            if from != to {
                cycle.extend(
                    graph::path(from, to, |node| out[&node].iter().map(|arc| (*arc, self.arcs[*arc].to)))
                        .unwrap_or_default(),
                );
            }
        }
        cycle
    }

    pub(super) fn weight(&self, play: &CyclePlay) -> Rational {
        play.steps.iter().map(|(arc, delay)| &self.source(*arc).rate * delay + &self.edge(*arc).weight).sum()
    }

    /// The convex combination of two plays along the same arcs that has the given weight. It is a play too, because the
    /// plays along a path form a convex set.
    pub(super) fn between(&self, a: &CyclePlay, b: &CyclePlay, weight: &Rational) -> CyclePlay {
        let share = (weight - self.weight(a)) / (self.weight(b) - self.weight(a));
        let mix = |x: &Rational, y: &Rational| x + (y - x) * &share;
        CyclePlay {
            start: Valuation(a.start.0.iter().zip(&b.start.0).map(|(x, y)| mix(x, y)).collect()),
            steps: a.steps.iter().zip(&b.steps).map(|((arc, x), (_, y))| (*arc, mix(x, y))).collect(),
        }
    }

    pub(super) fn trace(&self, play: &CyclePlay) -> Trace {
        let moves = play.steps.iter().map(|(arc, delay)| Move::new(self.arcs[*arc].edge, delay.clone()));
        Trace::new(self.ids[self.arcs[play.steps[0].0].from], play.start.clone(), moves.collect())
    }
}
