//! The classes of a game, each with a witness when it fails.

mod bounds;
mod component;
mod corners;
mod regions;
mod shortest;
mod simulate;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::budget::{Budget, attempt};
use crate::base::graph;
use crate::base::number::Int;
use crate::model::game::{Game, Kind, Location, LocationId};
use crate::solver::reach::Trace;
use crate::solver::value::NegativeZones;
use crate::symbolic::clock::Clock;
use crate::symbolic::zone::Zones;
use component::{Component, Sign};

/// The most ticks for the regions of one component.
const REGION_WORK: u64 = 60_000_000;

/// An edge, by its location and its place there.
pub(crate) type EdgeId = (LocationId, usize);

/// Locations, and the graph between them.
pub(crate) struct Listing {
    pub ids: Vec<LocationId>,
    pub locations: Vec<Arc<Location>>,
    /// For each location and edge, the place in this listing that it leads to.
    pub successors: Vec<Vec<usize>>,
}

pub(crate) enum Witness {
    /// A play round a cycle of regions whose weight is close to 0.
    Light(Trace),
    /// Plays round a positive and a negative cycle, each of which can be reached from the other.
    Opposed(Trace, Trace),
}

#[derive(Default)]
pub(crate) struct Divergence {
    pub witness: Option<Witness>,
    /// A cycle in a component that could not be decided, and why not.
    pub undecided: Option<(Vec<EdgeId>, &'static str)>,
    pub negative: NegativeZones,
    pub negative_cycle: Option<Vec<EdgeId>>,
}

impl Listing {
    /// The roots in order, then all that edges lead to from them, whatever the clocks are.
    pub(crate) fn new(game: &dyn Game, roots: Vec<LocationId>, budget: &Budget) -> Listing {
        let mut places: FxHashMap<LocationId, usize> =
            roots.iter().enumerate().map(|(place, id)| (*id, place)).collect();
        let mut this = Listing { ids: roots, locations: Vec::new(), successors: Vec::new() };
        while let Some(&id) = this.ids.get(this.locations.len()) {
            let location = game.location(id);
            budget.tick(1 + location.edges.len() as u64);
            let mut place = |to: LocationId| {
                *places.entry(to).or_insert_with(|| {
                    this.ids.push(to);
                    this.ids.len() - 1
                })
            };
            this.successors.push(location.edges.iter().map(|edge| place(edge.to)).collect());
            this.locations.push(location);
        }
        this
    }

    /// An edge that leaves a clock unbounded, and that clock.
    pub(crate) fn unbounded(&self, game: &dyn Game, budget: &Budget) -> Option<(EdgeId, Clock)> {
        let cx = &mut Zones::new(budget, game.time_scale());
        for (here, location) in self.locations.iter().enumerate() {
            for (index, edge) in location.edges.iter().enumerate() {
                budget.tick(1);
                let real = self.locations[self.successors[here][index]].kind != Kind::Fault;
                let Some(zone) = cx.zone::<Int>(location.live, location.enabling(edge)).filter(|_| real) else {
                    continue;
                };
                let free = |clock: &Clock| {
                    !location.live.contains(*clock) || !zone.at(location.live.rank(*clock), 0).is_finite()
                };
                if let Some(clock) = (1..=game.clocks()).find(free) {
                    return Some(((self.ids[here], index), clock));
                }
            }
        }
        None
    }

    /// For each location, whether edges lead from it to one that is `wanted`.
    pub(crate) fn can_reach(&self, wanted: impl Fn(&Location) -> bool) -> Vec<bool> {
        let mut before = vec![Vec::new(); self.ids.len()];
        self.successors.iter().enumerate().for_each(|(here, all)| all.iter().for_each(|next| before[*next].push(here)));
        let goals = (0..self.ids.len()).filter(|here| wanted(&self.locations[*here]));
        graph::reachable(self.ids.len(), goals, |here| before[here].iter().copied())
    }

    /// The components of the graph that hold a cycle, in the order of their first locations.
    fn cyclic_components(&self) -> Vec<Vec<usize>> {
        let mut components = graph::components(self.ids.len(), |here| self.successors[here].iter().copied());
        components.retain(|members| members.len() > 1 || self.successors[members[0]].contains(&members[0]));
        components.iter_mut().for_each(|members| members.sort_unstable());
        components.sort();
        components
    }

    /// A shortest cycle through the first location that lies on one.
    pub(crate) fn cycle(&self) -> Option<Vec<EdgeId>> {
        let first = self.cyclic_components().first()?[0];
        graph::path(first, first, |here| {
            self.successors[here].iter().enumerate().map(move |(edge, next)| ((self.ids[here], edge), *next))
        })
    }

    /// Stops at the first witness unless `thorough`.
    pub(crate) fn divergence(&self, game: &dyn Game, budget: &Budget, thorough: bool) -> Divergence {
        let cx = &mut Zones::new(budget, game.time_scale());
        let mut found = Divergence::default();
        for members in self.cyclic_components() {
            for component in Component::all(cx, self, &members, game.clocks()) {
                decide(cx, &component, thorough, &mut found);
                if found.witness.is_some() && !thorough {
                    return found;
                }
            }
        }
        found
    }
}

/// Cheap sufficient tests come first, for "yes" and then for "no"; regions come last.
fn decide(cx: &mut Zones, component: &Component, thorough: bool, found: &mut Divergence) {
    let all: Vec<usize> = (0..component.arcs.len()).collect();
    let settle = |sign: Sign, found: &mut Divergence| {
        if sign == Sign::Negative {
            found.negative.extend(component.ids.iter().map(|id| (*id, Vec::new())));
            found.negative_cycle.get_or_insert_with(|| component.edge_ids(&component.cycle_through(&all, &[0])));
        }
    };
    let mut doubts = Vec::new();
    for sign in [Sign::Positive, Sign::Negative] {
        let doubtful = bounds::doubtful(cx, component, sign);
        if doubtful.is_empty() {
            return settle(sign, found);
        }
        doubts.push((sign, doubtful));
    }
    if found.witness.is_none() {
        found.witness = simulate::witness(cx, component, doubts.iter().flat_map(|(_, parts)| parts));
        if found.witness.is_some() && !thorough {
            return;
        }
    }
    let exactly = |arcs: &[usize]| {
        let too_many = Err("it has too many regions");
        attempt(cx.budget, REGION_WORK, |budget| {
            corners::analyse(&mut Zones::new(budget, cx.scale.clone()), component, arcs)
        })
        .unwrap_or(too_many)
    };
    for (sign, parts) in doubts.iter().filter(|(_, parts)| parts.iter().map(Vec::len).sum::<usize>() < all.len()) {
        let agrees = |part: &Vec<usize>| {
            exactly(part).is_ok_and(|verdict| verdict.witness.is_none() && verdict.signs.iter().all(|own| own == sign))
        };
        if parts.iter().all(agrees) {
            // There may be no cycle of regions at all, but then none is visited for ever either.
            return settle(*sign, found);
        }
    }
    match exactly(&all) {
        Ok(verdict) => {
            found.witness = found.witness.take().or(verdict.witness);
            found.negative.extend(verdict.negative);
            found.negative_cycle = found.negative_cycle.take().or(verdict.negative_cycle);
        }
        Err(reason) => drop(
            found.undecided.get_or_insert_with(|| (component.edge_ids(&component.cycle_through(&all, &[0])), reason)),
        ),
    }
}
