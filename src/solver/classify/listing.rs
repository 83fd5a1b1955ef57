//! The graph of a game's locations and edges, with clock constraints ignored.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::budget::{Budget, Stop};
use crate::base::graph;
use crate::base::number::Int;
use crate::model::game::{Game, Kind, Location, LocationId};
use crate::symbolic::clock::Clock;
use crate::symbolic::zone::Zones;

/// An edge, given by its location and its index there.
pub(crate) type EdgeId = (LocationId, usize);

/// Locations, and the graph between them.
pub(crate) struct Listing {
    pub ids: Vec<LocationId>,
    pub locations: Vec<Arc<Location>>,
    /// For each location and edge, the place in this listing that it leads to.
    pub successors: Vec<Vec<usize>>,
}

impl Listing {
    /// Lists the roots in order, and then every location that edges lead to from them.
    pub(crate) fn new(game: &dyn Game, roots: Vec<LocationId>, budget: &Budget) -> Result<Listing, Stop> {
        let mut places: FxHashMap<LocationId, usize> =
            roots.iter().enumerate().map(|(place, id)| (*id, place)).collect();
        let mut this = Listing { ids: roots, locations: Vec::new(), successors: Vec::new() };
        while let Some(&id) = this.ids.get(this.locations.len()) {
            let location = game.location(id);
            budget.spend(1 + location.edges.len() as u64)?;
            let mut place = |to: LocationId| {
                *places.entry(to).or_insert_with(|| {
                    this.ids.push(to);
                    this.ids.len() - 1
                })
            };
            this.successors.push(location.edges.iter().map(|edge| place(edge.to)).collect());
            this.locations.push(location);
        }
        Ok(this)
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
    pub(super) fn cyclic_components(&self) -> Vec<Vec<usize>> {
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
}
