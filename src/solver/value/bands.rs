//! A long horizon, one band at a time.
//!
//! Under a clock that nothing resets, a cycle needs a round for each lap that fits the horizon, and its
//! functions have pieces all along it. So each node is copied for each band of that clock on entry. The
//! copies form small components, which are solved from the last band to the first, in linear time.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::arena::{Arena, Node};
use super::coordinates::Coordinates;
use crate::base::graph;
use crate::base::number::{Integer, Rational};
use crate::base::techniques::Technique;
use crate::model::game::{Edge, Kind, Location, Player};
use crate::solver::problem::Problem;
use crate::solver::winning::delayed;
use crate::symbolic::clock::{Clock, ClockSet, Constraint};
use crate::symbolic::zone::{Zone, Zones};

/// With fewer bands the copies cost more than they save. With more nodes in all, bands are made wider.
const FEWEST_BANDS: i64 = 8;
const MOST_NODES: i64 = 1 << 18;
/// A band is as long as the other clocks run, so this many rounds settle it unless its laps are far shorter.
pub(super) const ROUNDS_PER_BAND: u64 = 32;

pub(super) struct Bands {
    clock: Clock,
    width: Rational,
    /// It has no end.
    last: i64,
}

/// A node of the arena, entered in these bands. If they are several, it only hands play on.
type Copy = (usize, i64, i64);

impl Bands {
    /// `None` unless they pay.
    pub(super) fn of<N: Integer>(arena: &Arena<N>, problem: Problem) -> Option<Bands> {
        (problem.root.valuation.is_some() && problem.budget.uses(Technique::Bands) && arena.is_non_negative())
            .then_some(())?;
        let (mut reset, mut largest) = (ClockSet::default(), vec![Rational::ZERO; arena.clocks + 1]);
        for Node { location, successors, .. } in arena.nodes.iter() {
            let edges =
                || location.edges.iter().zip(successors).filter(|(_, next)| next.is_some()).map(|(edge, _)| edge);
            reset = edges().fold(reset, |all, edge| all.union(edge.resets).union(edge.renamed()));
            let watched = location.goals().iter().map(|(zone, _)| zone).chain(location.avoid()).flatten();
            for own in edges().flat_map(|edge| &edge.guard).chain(&location.invariant).chain(watched) {
                own.clocks().iter().for_each(|clock| largest[clock] = own.bound.abs().max(largest[clock].clone()));
            }
        }
        let clock = arena
            .nodes
            .first()?
            .location
            .live
            .iter()
            .filter(|own| !reset.contains(*own))
            .max_by_key(|own| &largest[*own])?;
        let lap = reset.iter().map(|own| &largest[own]).max().filter(|own| own.is_positive())?;
        let count = (&largest[clock] / lap).floor();
        let width = lap
            * (count * Rational::from(arena.nodes.len() as i64) / Rational::from(MOST_NODES)).ceil().max(Rational::ONE);
        let last = (&largest[clock] / &width).ceil().to_i64().filter(|last| *last >= FEWEST_BANDS)?;
        let cyclic = graph::components(arena.nodes.len(), |here| arena.nodes[here].next()).len() < arena.nodes.len();
        (cyclic || (0..arena.nodes.len()).any(|here| arena.nodes[here].next().any(|next| next == here)))
            .then_some(Bands { clock, width, last })
    }

    fn constraints(&self, first: i64, last: i64) -> Vec<Constraint> {
        let before = |band: i64| Constraint {
            left: self.clock,
            right: 0,
            strict: true,
            bound: &self.width * Rational::from(band),
        };
        std::iter::once(before(first).negated()).chain((last < self.last).then(|| before(last + 1))).collect()
    }

    /// The first and the last band that a zone over the `live` clocks meets.
    fn met_by<N: Integer>(&self, cx: &Zones, zone: &Zone<N>, live: ClockSet) -> (i64, i64) {
        let (index, width) = (live.rank(self.clock), &self.width * &cx.scale);
        let (low, high) = (zone.at(0, index), zone.at(index, 0));
        let band = |bands: Rational| bands.to_i64().map_or(self.last, |own| own.clamp(0, self.last));
        let bands = |constant: &N| Rational::whole(constant.to_int()) / &width;
        let last = match high.is_finite() {
            true if high.is_strict() => band(bands(&high.constant).ceil() - Rational::ONE),
            true => band(bands(&high.constant).floor()),
            false => self.last,
        };
        (band((-bands(&low.constant)).floor()), last)
    }
}

impl<N: Integer> Arena<N> {
    /// Copies the nodes band by band.
    pub(super) fn split_into(&mut self, bands: &Bands, problem: Problem) {
        let (cx, count) = (&mut problem.zones(), self.nodes.len());
        let Some(root) = problem.start::<N>(cx) else { return };
        let (mut copies, mut numbers) = (Vec::<Copy>::new(), FxHashMap::<Copy, usize>::default());
        let mut made = Vec::new();
        // The root comes first, and takes the place of node 0.
        while made.len() <= copies.len() {
            cx.budget.tick(1);
            let (here, first, last) = made.len().checked_sub(1).map_or((0, 0, 0), |own| copies[own]);
            let (node, live) = (&self.nodes[here], self.nodes[here].location.live);
            let entry = if made.is_empty() {
                Some(root.clone())
            } else {
                cx.restrict(node.entry.clone(), live, &bands.constraints(first, last))
            };
            let mut number =
                |copy: Copy| *numbers.entry(copy).or_insert_with(|| (copies.push(copy), count + copies.len() - 1).1);
            let entry = entry.expect("a copy is made only for bands that the node is entered in");
            let (location, successors) = if first < last {
                let parts = [(first, first), (first + 1, last)];
                let edges = parts
                    .iter()
                    .map(|(first, last)| Edge::plain(Player::Min, node.id, bands.constraints(*first, *last)))
                    .collect();
                (
                    Arc::new(Location { live, edges, ..Location::empty(Kind::Play) }),
                    parts.map(|own| Some(number((here, own.0, own.1)))).to_vec(),
                )
            } else {
                let waiting = delayed(cx, &node.location, entry.clone());
                let follow = |(edge, next): (&Edge, &Option<usize>)| {
                    let (next, firing) = ((*next)?, cx.restrict(waiting.clone()?, live, &edge.guard)?);
                    let (after, firing) = (
                        &self.nodes[next],
                        if self.perturbation.overshoots(&node.location, edge) { firing.future() } else { firing },
                    );
                    if !after.location.live.contains(bands.clock) {
                        return Some(next);
                    }
                    let arrival =
                        edge.transition(cx, live, after.location.live).image(&firing).meet(cx, &after.entry)?;
                    let (first, last) = bands.met_by(cx, &arrival, after.location.live);
                    Some(number((next, first, last)))
                };
                (Arc::clone(&node.location), node.location.edges.iter().zip(&node.successors).map(follow).collect())
            };
            let coordinates = Coordinates::of(&entry, live, live, false);
            made.push(Node {
                id: node.id,
                location,
                successors,
                entry,
                coordinates,
                skipped: false,
                lost: node.lost && first == last,
            });
        }
        self.nodes[0] = made.remove(0);
        self.nodes.extend(made);
        self.skip_unneeded();
    }
}
