//! Decides divergence exactly, on the corner-point abstraction (Bouyer, Brinksma and Larsen, FMSD 2008).
//!
//! The weights of the plays along a region path fill the interval between its lightest and its
//! heaviest corner path. So a component of the region game is positive if every corner path from a
//! state back to that state, at any corner, weighs more than 0.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::component::{Component, CyclePlay, Sign};
use super::regions::{RegionGraph, RegionMove};
use super::shortest::potentials;
use super::{EdgeId, Witness};
use crate::base::graph;
use crate::base::number::Rational;
use crate::solver::timing::Timing;
use crate::solver::trace::Move;
use crate::symbolic::interval::Interval;
use crate::symbolic::zone::Zones;

#[derive(Default)]
pub(super) struct Verdict {
    pub witness: Option<Witness>,
    /// The sign of each component of the region game that has one.
    pub signs: Vec<Sign>,
    pub negative_cycle: Option<Vec<EdgeId>>,
}

pub(super) fn analyse(cx: &mut Zones, component: &Component, part: &[usize]) -> Result<Verdict, &'static str> {
    let graph = RegionGraph::new(cx, component, part)?;
    let components = graph::components(graph.nodes.len(), |node| graph.steps[node].iter().map(|(_, next)| *next));
    let mut verdict = Verdict::default();
    for members in components.iter().filter(|members| members.len() > 1) {
        let corners = Corners::new(cx, component, &graph, members);
        let Some(low) = corners.counterexample(cx, Sign::Positive) else {
            verdict.signs.push(Sign::Positive);
            continue;
        };
        if let Some(high) = corners.counterexample(cx, Sign::Negative) {
            verdict.witness = verdict.witness.or_else(|| corners.witness(cx, &low, &high));
            if verdict.witness.is_none() {
                return Err("no play was found along a cycle of its regions");
            }
            continue;
        }
        verdict.signs.push(Sign::Negative);
        let fired: Vec<usize> = low.iter().filter_map(|arc| corners.arcs[*arc].fires).collect();
        verdict.negative_cycle.get_or_insert_with(|| component.edge_ids(&fired));
    }
    Ok(verdict)
}

struct CornerArc {
    from: usize,
    to: usize,
    delay: Rational,
    fires: Option<usize>,
}

/// One component of the region graph, with a node for each corner of each region.
struct Corners<'a> {
    component: &'a Component,
    graph: &'a RegionGraph,
    /// Each node is a node of the region graph and a corner of its region. The corners of one region are consecutive.
    nodes: Vec<(usize, u8)>,
    arcs: Vec<CornerArc>,
}

impl<'a> Corners<'a> {
    fn new(cx: &Zones, component: &'a Component, graph: &'a RegionGraph, members: &[usize]) -> Self {
        let mut this = Corners { component, graph, nodes: Vec::new(), arcs: Vec::new() };
        let mut first = FxHashMap::default();
        for &member in members {
            first.insert(member, this.nodes.len());
            this.nodes.extend((0..=graph.nodes[member].region.classes()).map(|corner| (member, corner)));
        }
        let (unit, mut endless) = (Rational::ONE / &cx.scale, Vec::new());
        for (from, &(member, corner)) in this.nodes.iter().enumerate() {
            cx.budget.tick(2 + graph.steps[member].len() as u64);
            let (node, region) = (&graph.nodes[member], &graph.nodes[member].region);
            let timed = !node.entered && !component.locations[node.location].urgent;
            if timed && corner == 0 && region.is_open() && !region.is_endless() {
                this.arcs.push(CornerArc {
                    from,
                    to: from + usize::from(region.classes()),
                    delay: unit.clone(),
                    fires: None,
                });
            }
            for (step, base) in graph.steps[member].iter().filter_map(|(step, next)| Some((step, first.get(next)?))) {
                let (after, fires) = match *step {
                    RegionMove::Wait if region.is_open() => (corner.checked_sub(1), None),
                    RegionMove::Begin | RegionMove::Wait => (Some(corner), None),
                    RegionMove::Fire(arc) => {
                        (Some(region.corner_after(corner, &component.transition(cx, arc).sources)), Some(arc))
                    }
                };
                let Some(to) = after.map(|corner| base + usize::from(corner)) else { continue };
                this.arcs.push(CornerArc { from, to, delay: Rational::ZERO, fires });
                endless.extend((timed && region.is_endless()).then_some((from, to, fires)));
            }
        }
        // Where time can pass for ever, one delay that outweighs any simple path represents all longer ones.
        if !endless.is_empty() {
            let total: Rational = (0..this.arcs.len()).map(|arc| this.weight(arc).abs()).sum();
            let long = (total / &component.quantum + Rational::ONE) * unit;
            this.arcs.extend(endless.into_iter().map(|(from, to, fires)| CornerArc {
                from,
                to,
                delay: long.clone(),
                fires,
            }));
        }
        this
    }

    fn node(&self, corner: usize) -> &super::regions::Node {
        &self.graph.nodes[self.nodes[corner].0]
    }

    fn weight(&self, arc: usize) -> Rational {
        let arc = &self.arcs[arc];
        let waiting = &self.component.locations[self.node(arc.from).location].rate * &arc.delay;
        arc.fires.map_or(waiting.clone(), |fired| waiting + &self.component.edge(fired).weight)
    }

    /// A corner path from a region state back to it with `sign * weight <= 0`.
    fn counterexample(&self, cx: &Zones, sign: Sign) -> Option<Vec<usize>> {
        let cost = |(index, arc): (usize, &CornerArc)| {
            (arc.from, arc.to, sign.times(&self.weight(index)) / &self.component.quantum)
        };
        let costs: Vec<_> = self.arcs.iter().enumerate().map(cost).collect();
        let potential = match potentials::<Rational>(self.nodes.len(), &costs, cx.budget) {
            Ok(potential) => potential,
            Err(mut cycle) => {
                let start = cycle.iter().position(|arc| self.node(self.arcs[*arc].from).entered).unwrap_or(0);
                cycle.rotate_left(start);
                return Some(cycle);
            }
        };
        // The potentials make all costs non-negative, so Dijkstra's algorithm applies, and it can stop at a small
        // radius.
        let mut out = vec![Vec::new(); self.nodes.len()];
        for (index, (from, to, cost)) in costs.iter().enumerate() {
            out[*from].push((index, *to, cost + &potential[*from] - &potential[*to]));
        }
        let mut parent = FxHashMap::<usize, usize>::default();
        for start in (0..self.nodes.len()).filter(|corner| self.node(*corner).entered) {
            let first = start - usize::from(self.nodes[start].1);
            let siblings = first..=first + usize::from(self.node(start).region.classes());
            let radius = &potential[start] - siblings.clone().map(|corner| &potential[corner]).min()?;
            let mut waiting: BinaryHeap<_> =
                out[start].iter().map(|(arc, to, cost)| Reverse((cost.clone(), *to, *arc))).collect();
            parent.clear();
            parent.shrink_to(256);
            while let Some(Reverse((distance, node, arc))) = waiting.pop() {
                cx.budget.tick(1);
                if parent.contains_key(&node) {
                    continue;
                }
                parent.insert(node, arc);
                if siblings.contains(&node) && &distance + &potential[node] <= potential[start] {
                    let before = |arc: &usize| (self.arcs[*arc].from != start).then(|| parent[&self.arcs[*arc].from]);
                    let mut path: Vec<usize> = std::iter::successors(Some(arc), before).collect();
                    path.reverse();
                    return Some(path);
                }
                let onwards = out[node].iter().map(|(arc, to, cost)| (&distance + cost, *to, *arc));
                waiting.extend(onwards.filter(|(distance, ..)| *distance <= radius).map(Reverse));
            }
        }
        None
    }

    /// Builds a witness from a corner path of weight at most 0 and one of weight at least 0.
    fn witness(&self, cx: &Zones, low: &[usize], high: &[usize]) -> Option<Witness> {
        let component = self.component;
        let mut plays = Vec::new();
        for (path, sign) in [(high, Sign::Negative), (low, Sign::Positive)] {
            let (real, corner) = self.plays(cx, path)?;
            let weight = component.weight(&real);
            if weight.abs() < component.quantum {
                return Some(Witness::Light(component.trace(&real)));
            }
            if sign.times(&weight).is_positive() {
                return Some(Witness::Light(component.trace(&component.between(
                    &real,
                    &corner,
                    &sign.times(&component.quantum.half()),
                ))));
            }
            plays.push(component.trace(&real));
        }
        let negative = plays.pop()?;
        Some(Witness::Opposed(plays.pop()?, negative))
    }

    /// A real play through the regions of the path, and the play at its corners.
    fn plays(&self, cx: &Zones, path: &[usize]) -> Option<(CyclePlay, CyclePlay)> {
        let (component, start) = (self.component, self.arcs[*path.first()?].from);
        let point = |corner: Option<u8>| {
            self.node(start).region.point(cx, component, component.live[self.node(start).location], corner)
        };
        let (mut real, mut corner) = (
            CyclePlay { start: point(None), steps: Vec::new() },
            CyclePlay { start: point(Some(self.nodes[start].1)), steps: Vec::new() },
        );
        let (mut at, mut waited) = (real.start.clone(), Rational::ZERO);
        let (mut timing, mut moves) = (Timing::new(&cx.scale, &at), Vec::new());
        for arc in path.iter().map(|arc| &self.arcs[*arc]) {
            waited = waited + &arc.delay;
            let Some(fired) = arc.fires else { continue };
            let node = self.node(arc.from);
            let region = node.region.constraints(cx, component, component.live[node.location]);
            let delay = Interval::all(component.source(fired).urgent).meeting(&at, &region)?.simplest();
            at = component.edge(fired).fire(&at.delayed(&delay));
            timing.record(moves.push_mut(Move::new(fired, delay)));
            timing.simplify(&mut at);
            corner.steps.push((fired, std::mem::take(&mut waited)));
        }
        timing.finish(&mut moves, &mut None);
        real.steps = moves.into_iter().map(|taken| (taken.edge, taken.delay)).collect();
        Some((real, corner))
    }
}
