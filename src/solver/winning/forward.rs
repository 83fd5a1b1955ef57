//! The forward pass: which locations occur, a superset of their valuations, and which nodes depend on which.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::lookahead::{Lookahead, Outcome};
use super::node::{Node, entry};
use crate::base::budget::{Budget, Stop};
use crate::base::heap::LargeVec;
use crate::base::number::Integer;
use crate::base::tuning::winning::{MOST_VISITS, MOST_ZONES, VISITS_BEFORE_WIDENING};
use crate::model::game::{Game, Location, LocationId, Perturbation};
use crate::solver::explorer::{ByState, Explorer, General, Passed, Subsumption, delayed, scaled_lu_bounds};
use crate::solver::problem::Problem;
use crate::symbolic::zone::{Federation, INCLUSIONS_PER_TICK, Zone, Zones};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Precision {
    /// Each location has one zone, the convex hull of the valuations that it is entered with.
    Hull,
    /// The same hull, without its bounds beyond the largest constant. Those say little, and each would be a face of
    /// every piece of a value function.
    Loose,
    /// Each location has a list of LU-extrapolated zones, so that fewer locations seem reachable. A game that is listed
    /// already, or compares two clocks, gets hulls instead.
    Zones,
}

/// Node 0 is the root, unless that lies outside its invariant: then there are no nodes.
pub(crate) struct Exploration<N: Integer> {
    pub nodes: LargeVec<Node<N>>,
    pub index: FxHashMap<LocationId, u32>,
    pub root: Option<Zone<N>>,
    explorer: Explorer<General<N>, ByState>,
    perturbation: Perturbation,
    precision: Precision,
    /// The largest constant, for loose hulls.
    top: Option<N>,
}

impl<N: Integer> Exploration<N> {
    pub(crate) fn empty(perturbation: &Perturbation, precision: Precision) -> Self {
        let (nodes, index, explorer) = Default::default();
        Exploration { nodes, index, root: None, explorer, perturbation: perturbation.clone(), precision, top: None }
    }

    pub(crate) fn new(cx: &mut Zones, problem: Problem, precision: Precision) -> Self {
        let mut this = Self::empty(problem.perturbation, precision);
        if precision == Precision::Loose {
            this.top = (problem.game.largest_bound() * &cx.scale).ceil().to_i64().map(N::small);
        }
        let location = problem.game.location(problem.root.location);
        this.root = problem.start(cx);
        if let Some(start) = this.root.clone() {
            this.enter(cx, problem.game, problem.root.location, location, start);
        }
        this
    }

    pub(crate) fn complete(cx: &mut Zones, problem: Problem, precision: Precision) -> Result<Self, Stop> {
        let mut this = Self::new(cx, problem, precision);
        this.advance(cx, problem.game, usize::MAX)?;
        Ok(this)
    }

    /// Makes every valuation of the location a starting point too.
    pub(crate) fn add_root(&mut self, cx: &mut Zones, game: &dyn Game, id: LocationId) {
        let location = game.location(id);
        if let Some(all) = cx.zone(location.live, &location.invariant) {
            self.enter(cx, game, id, location, all);
        }
    }

    /// Visits at most `steps` nodes, and says whether nothing is left to do.
    pub(crate) fn advance(&mut self, cx: &mut Zones, game: &dyn Game, steps: usize) -> Result<bool, Stop> {
        let mut ahead = VecDeque::new();
        for step in 0..steps {
            cx.budget.proceed()?;
            self.explorer.check_room()?;
            if ahead.is_empty() {
                let look = Lookahead { nodes: &self.nodes, index: &self.index, perturbation: &self.perturbation };
                ahead = look.run(cx, game, self.explorer.waiting.states().take(steps - step));
            }
            let Some(here) = self.explorer.waiting.pop() else { break };
            let (node, seen) = (&mut self.nodes[here as usize], ahead.pop_front().unwrap_or_default());
            node.visits = node.visits.saturating_add(1);
            let (location, fresh) = (Arc::clone(&node.location), node.fresh(cx));
            node.followed = self.explorer.next_number();
            for zone in fresh {
                cx.budget.count_states(1);
                let outcomes = seen.iter().find(|(known, _)| *known == zone).map(|(_, outcomes)| outcomes);
                for edge in 0..location.edges.len() {
                    let next = match outcomes.map_or(Outcome::Open, |all| all[edge]) {
                        Outcome::Disabled => None,
                        Outcome::Held(next) => Some(next),
                        Outcome::Open => self.follow(cx, game, &location, edge, &zone),
                    };
                    if let Some(next) = next {
                        let node = &mut self.nodes[here as usize];
                        node.grown |= node.successors[edge].replace(next).is_none();
                    }
                }
            }
        }
        cx.budget.proceed()?;
        Ok(self.explorer.waiting.is_empty())
    }

    fn follow(
        &mut self,
        cx: &mut Zones,
        game: &dyn Game,
        location: &Location,
        edge: usize,
        zone: &Zone<N>,
    ) -> Option<u32> {
        cx.budget.tick(1);
        let edge = &location.edges[edge];
        let firing = cx.restrict(zone.clone(), location.live, &edge.guard)?;
        let next = game.location(edge.to);
        let entry = entry(cx, &self.perturbation, location, edge, &next, firing)?;
        self.enter(cx, game, edge.to, next, entry)
    }

    fn enter(
        &mut self,
        cx: &mut Zones,
        game: &dyn Game,
        id: LocationId,
        location: Arc<Location>,
        entry: Zone<N>,
    ) -> Option<u32> {
        let place = *self.index.entry(id).or_insert_with(|| {
            let lu_bounds =
                (self.precision == Precision::Zones && !game.is_listed()).then(|| game.lu_bounds(id)).flatten();
            self.nodes.push(Node {
                id,
                successors: vec![None; location.edges.len()],
                location,
                grown: true,
                zones: Passed::new(),
                lu_bounds: lu_bounds.map(|lu_bounds| scaled_lu_bounds(cx, lu_bounds)),
                visits: 0,
                followed: 0,
            });
            self.nodes.len() as u32 - 1
        });
        let node = &mut self.nodes[place as usize];
        let mut zone = entry;
        if node.holds(cx, &zone) {
            return Some(place);
        }
        if let Some(lu_bounds) = &node.lu_bounds {
            zone = delayed(cx, &node.location, zone)?;
            zone.extrapolate(cx, lu_bounds);
            zone = cx.restrict(zone, node.location.live, &node.location.invariant)?;
            cx.budget.tick(node.zones.len() as u64 / INCLUSIONS_PER_TICK);
            if self.explorer.subsume(cx, &mut node.zones, &mut zone, Subsumption::HullFrom(MOST_ZONES)) {
                zone = delayed(cx, &node.location, zone)?;
            }
        } else if let Some(mut hull) = self.explorer.withdraw(&mut node.zones) {
            match node.visits {
                ..VISITS_BEFORE_WIDENING => hull.widen_to(cx, &zone),
                VISITS_BEFORE_WIDENING..MOST_VISITS => hull.widen_past(cx, &zone),
                MOST_VISITS.. => hull = Zone::top(node.location.live.len()),
            }
            zone = cx.restrict(hull, node.location.live, &node.location.invariant)?;
        }
        if place > 0 && self.top.as_ref().is_some_and(|top| zone.loosen(cx, top)) {
            zone = cx.restrict(zone, node.location.live, &node.location.invariant)?;
        }
        self.explorer.push((place, &mut node.zones), zone, ());
        node.grown = true;
        Some(place)
    }

    /// Whether all of the root lies in its node's set.
    pub(crate) fn has_root_in(&self, cx: &mut Zones, sets: &[Federation<N>]) -> bool {
        self.root.as_ref().is_some_and(|root| sets[0].covers(cx, root))
    }

    pub(crate) fn node_of(&self, id: LocationId) -> Option<usize> {
        self.index.get(&id).map(|node| *node as usize)
    }

    pub(crate) fn predecessors(&self, budget: &Budget) -> LargeVec<Vec<usize>> {
        let mut before = LargeVec::from(vec![Vec::new(); self.nodes.len()]);
        for (here, node) in self.nodes.iter().enumerate() {
            budget.check(here);
            for next in node.next() {
                if before[next].last() != Some(&here) {
                    before[next].push(here);
                }
            }
        }
        before
    }
}
