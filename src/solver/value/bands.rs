//! Solves a cyclic game under a distant deadline by cutting the time up to it into bands.
//!
//! If a clock is never reset and has a large bound, a cycle needs one round for each of its iterations that fits before
//! that bound, and its functions have pieces all along that clock. So each node is copied for each band of values that
//! the clock can have on entry. The copies form small components, which are solved from the last band to the first, in
//! time linear in the bound.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::arena::{Arena, Node};
use super::coordinates::Coordinates;
use crate::base::graph;
use crate::base::number::{Integer, Rational};
use crate::base::techniques::Technique;
use crate::base::tuning::value::{FEWEST_BANDS, MOST_BANDED_NODES};
use crate::model::game::{Edge, Kind, Location, Player};
use crate::solver::explorer::delayed;
use crate::solver::problem::Problem;
use crate::solver::strategy::Entry;
use crate::symbolic::clock::{Clock, ClockSet, Constraint};
use crate::symbolic::zone::{Zone, Zones};

pub(super) struct Bands {
    clock: Clock,
    width: Rational,
    /// The index of the last band, which has no upper bound.
    last: i64,
}

/// A node of the arena, with the first and last band in which it is entered. If they differ, the copy only passes play
/// on to the copies of the single bands.
type Copy = (usize, i64, i64);

impl Bands {
    /// Chooses the clock and the width of its bands. Returns `None` if bands do not apply, or would be too few to pay.
    pub(super) fn of<N: Integer>(arena: &Arena<N>, problem: Problem) -> Option<Bands> {
        (problem.root.valuation.is_some() && problem.budget.uses(Technique::Bands) && arena.is_non_negative())
            .then_some(())?;
        let (mut reset, mut largest) = (ClockSet::default(), vec![Rational::ZERO; arena.clocks + 1]);
        for Node { location, successors, .. } in arena.nodes.iter() {
            let edges =
                || location.edges.iter().zip(successors).filter(|(_, next)| next.is_some()).map(|(edge, _)| edge);
            reset = edges().fold(reset, |all, edge| all.union(edge.resets).union(edge.renamed()));
            let watched = location.goals().iter().map(|(zone, _)| zone).chain(location.avoid()).flatten();
            for constraint in edges().flat_map(|edge| &edge.guard).chain(&location.invariant).chain(watched) {
                constraint
                    .clocks()
                    .iter()
                    .for_each(|clock| largest[clock] = constraint.bound.abs().max(largest[clock].clone()));
            }
        }
        let clock = arena
            .nodes
            .first()?
            .location
            .live
            .iter()
            .filter(|clock| !reset.contains(*clock))
            .max_by_key(|clock| &largest[*clock])?;
        let longest_cycle = reset.iter().map(|clock| &largest[clock]).max().filter(|bound| bound.is_positive())?;
        let count = (&largest[clock] / longest_cycle).floor();
        let width = longest_cycle
            * (count * Rational::from(arena.nodes.len() as i64) / Rational::from(MOST_BANDED_NODES))
                .ceil()
                .max(Rational::ONE);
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
            of_p: 0,
        };
        std::iter::once(before(first).negated()).chain((last < self.last).then(|| before(last + 1))).collect()
    }

    /// The first and the last band that a zone over the `live` clocks meets.
    fn met_by<N: Integer>(&self, cx: &Zones, zone: &Zone<N>, live: ClockSet) -> (i64, i64) {
        let (index, width) = (live.rank(self.clock), &self.width * &cx.scale);
        let (low, high) = (zone.at(0, index), zone.at(index, 0));
        let band = |bands: Rational| bands.to_i64().map_or(self.last, |band| band.clamp(0, self.last));
        let bands = |constant: &N| Rational::whole(constant.to_int()) / &width;
        let last = match high.is_finite() {
            true if high.is_strict() => band(bands(&high.constant).ceil() - Rational::ONE),
            true => band(bands(&high.constant).floor()),
            false => self.last,
        };
        (band((-bands(&low.constant)).floor()), last)
    }
}

/// The copies that were added to an arena, which are its last nodes.
pub(super) struct Copies(Vec<Copy>);

impl Copies {
    /// Gives each entry of a table its band, and removes those of the copies that only pass play on. There must be
    /// one entry for each node.
    pub(super) fn label(&self, bands: &Bands, entries: &mut Vec<Entry>) {
        let copied = entries.split_off(entries.len() - self.0.len());
        for (entry, (_, first, _)) in copied.into_iter().zip(&self.0).filter(|(_, (_, first, last))| first == last) {
            entries.push(Entry { band: Some((bands.clock, &bands.width * Rational::from(*first))), ..entry });
        }
    }
}

impl<N: Integer> Arena<N> {
    /// Copies the nodes band by band.
    pub(super) fn split_into(&mut self, bands: &Bands, problem: Problem) -> Copies {
        let (cx, count) = (&mut problem.zones(), self.nodes.len());
        let Some(root) = problem.start::<N>(cx) else { return Copies(Vec::new()) };
        let (mut copies, mut numbers) = (Vec::<Copy>::new(), FxHashMap::<Copy, usize>::default());
        let mut made = Vec::new();
        // The root comes first, and takes the place of node 0.
        while made.len() <= copies.len() {
            cx.budget.tick(1);
            let (here, first, last) = made.len().checked_sub(1).map_or((0, 0, 0), |index| copies[index]);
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
                    parts.map(|part| Some(number((here, part.0, part.1)))).to_vec(),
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
        Copies(copies)
    }
}
