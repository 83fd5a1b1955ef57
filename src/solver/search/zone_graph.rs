//! Forward reachability on the zone graph, with LU-extrapolation and subsumption by inclusion.
//!
//! A breadth-first and a depth-first order share one passed list. Nodes are expanded in batches whose size does not
//! depend on the threads, and their successors are added in order, so the number of threads changes nothing.

use smallvec::SmallVec;

use super::depth_first::{DepthFirst, Nearness, Status};
use super::distance::Distances;
use super::states::{NONE, States, check_room, number};
use crate::base::budget::{Budget, Stop};
use crate::base::parallel;
use crate::base::tuning::search::{BOUNDS_PER_TICK, ZONE_JOB, ZONE_JOBS};
use crate::model::network::compact::{Clocks, Next, Space, Stay};
use crate::symbolic::zone::{CompactZone, Signature, Word, includes, with_zero};

/// The moves from the root, each as its index among the moves of its state.
pub(super) type Path = Vec<u32>;

pub(super) enum Outcome {
    Goal(Path),
    Fault(Path),
    Exhausted,
}

/// A search that can be resumed.
pub(super) trait ZoneSearch<'a> {
    fn space(&self) -> &Space<'a>;
    /// Goes on for about so many ticks.
    fn advance(&mut self, work: u64, budget: &Budget) -> Result<Option<Outcome>, Stop>;
}

#[derive(Clone, Copy)]
pub(super) struct Variant {
    /// Whether a goal ends the search. A run-time error always does.
    pub seeks_goal: bool,
    pub depth_first: bool,
    /// Whether each discrete state keeps only the convex hull of its zones, which over-approximates what is reachable.
    pub joins: bool,
}

/// Starts a search. `clocks` has the values at the root, indexed from clock 0.
pub(super) fn zone_search<'a>(
    space: Space<'a>,
    (state, clocks): (&[i32], &[i32]),
    variant: Variant,
) -> Box<dyn ZoneSearch<'a> + 'a> {
    match i16::holds(space.network.clocks.len(), space.largest_constant()) {
        true => Box::new(Graph::<i16>::new(space, (state, clocks), variant)),
        false => Box::new(Graph::<i32>::new(space, (state, clocks), variant)),
    }
}

struct Node {
    /// The index in `zones` at which its zone starts. The zone is closed under delay, and is overwritten once it is
    /// subsumed.
    zone: usize,
    state: u32,
    parent: u32,
    /// The move that led here.
    place: u32,
    status: Status,
}

struct Graph<'a, W> {
    space: Space<'a>,
    variant: Variant,
    states: States,
    distances: Distances,
    /// For each discrete state, the nodes whose zones are not subsumed.
    maximal: Vec<SmallVec<[(Signature, u32); 1]>>,
    nodes: Vec<Node>,
    zones: Vec<W>,
    /// The breadth-first order has dealt with all nodes before this one.
    frontier: usize,
    depth_first: Option<DepthFirst>,
}

/// What expanding some nodes has found.
struct Found<W> {
    /// The parent, the move, how near it is to the goal, and the length of the zone.
    successors: Vec<(u32, u32, Nearness, usize)>,
    states: Vec<u32>,
    zones: Vec<W>,
    /// The node and the move that end the search, and whether they lead to a run-time error as opposed to a goal.
    end: Option<(u32, u32, bool)>,
    work: u64,
}

/// Buffers for one successor, which are reused to save allocations.
#[derive(Default)]
struct Entering {
    zone: CompactZone,
    stay: Stay,
    clocks: Clocks,
}

impl Entering {
    /// Lets time pass from the zone on entry. False if it lies outside the invariant.
    fn settle(&mut self) -> bool {
        let Entering { zone, stay, clocks } = self;
        let exists = zone.restrict(clocks.live, &stay.invariant);
        if exists {
            if !stay.urgent {
                zone.wait(clocks.live, &stay.invariant);
            }
            zone.extrapolate(&clocks.limits);
        }
        exists
    }
}

impl<'a, W: Word> Graph<'a, W> {
    fn new(space: Space<'a>, (state, clocks): (&[i32], &[i32]), variant: Variant) -> Self {
        let (states, (maximal, nodes, zones)) = (States::new(space.network), Default::default());
        let distances = Distances::of(&space);
        let mut this = Graph {
            space,
            variant,
            distances,
            states,
            maximal,
            nodes,
            zones,
            frontier: 0,
            depth_first: variant.depth_first.then(DepthFirst::default),
        };
        let (mut root, mut packed, mut words) = (Entering::default(), Vec::new(), Vec::new());
        this.space.stay(state, &mut root.stay);
        this.space.clocks(state, &mut root.clocks);
        root.zone = CompactZone::point(&with_zero(root.clocks.live).map(|clock| clocks[clock]).collect::<Vec<_>>());
        if root.settle() {
            this.states.pack(state, &mut packed);
            root.zone.store(&mut words);
            this.add(&packed, &words, NONE, 0);
        }
        this
    }

    /// A node of the state whose zone includes this one.
    fn holder(&self, state: u32, (signature, zone): (Signature, &[W]), work: &mut u64) -> Option<u32> {
        let known = &self.maximal[state as usize];
        *work += known.len() as u64;
        let zone_of = |node: u32| &self.zones[self.nodes[node as usize].zone..][..zone.len()];
        known
            .iter()
            .rev()
            .find(|(known, node)| known.may_include(signature) && includes(zone_of(*node), zone))
            .map(|known| known.1)
    }

    /// Returns a node whose zone includes this one. If it has to add one, it drops the nodes that the new one subsumes.
    fn add(&mut self, packed: &[u32], zone: &[W], parent: u32, place: u32) -> u32 {
        let (state, signature) = (self.states.intern(packed), Signature::of(zone));
        self.maximal.resize_with(self.states.len(), SmallVec::new);
        if let Some(known) = self.holder(state, (signature, zone), &mut 0) {
            return known;
        }
        let joined = self.maximal[state as usize].first().filter(|_| self.variant.joins).map(|(_, node)| {
            zone.iter().zip(&self.zones[self.nodes[*node as usize].zone..]).map(|(a, b)| *a.max(b)).collect::<Vec<W>>()
        });
        let (signature, zone) = joined.as_ref().map_or((signature, zone), |hull| (Signature::of(hull), hull));
        let mut free = None;
        self.maximal[state as usize].retain(|(known, node)| {
            let node = &mut self.nodes[*node as usize];
            let is_held = signature.may_include(*known) && includes(zone, &self.zones[node.zone..][..zone.len()]);
            if is_held {
                (node.status, free) = (Status::Dropped, Some(node.zone));
            }
            !is_held
        });
        let start = free.unwrap_or(self.zones.len());
        match free {
            Some(_) => self.zones[start..][..zone.len()].copy_from_slice(zone),
            None => self.zones.extend_from_slice(zone),
        }
        let id = number(self.nodes.len());
        self.maximal[state as usize].push((signature, id));
        self.nodes.push(Node { zone: start, state, parent, place, status: Status::Waiting });
        id
    }

    fn expand(&self, nodes: &[u32], keeps_known: bool) -> Found<W> {
        let (space, (successors, states, zones)) = (&self.space, Default::default());
        let mut found = Found { successors, states, zones, end: None, work: 0 };
        let (mut here, mut next, mut firing, mut state) =
            (Entering::default(), Entering::default(), CompactZone::default(), Vec::new());
        let mut inclusions = 0;
        for &id in nodes {
            let node = &self.nodes[id as usize];
            self.states.unpack(node.state, &mut state);
            space.stay(&state, &mut here.stay);
            space.clocks(&state, &mut here.clocks);
            let (live, mut places) = (here.clocks.live, 0..);
            here.zone.load(live.len(), &self.zones[node.zone..][..(live.len() + 1).pow(2)]);
            space.moves(&state, here.stay.committed, &mut |step, destination| {
                let place = places.next().unwrap_or_default();
                if !here.zone.may_meet(live, &step.guard) {
                    return;
                }
                let before = if step.guard.is_empty() {
                    &here.zone
                } else {
                    firing.copy(&here.zone);
                    if !firing.restrict(live, &step.guard) {
                        return;
                    }
                    &firing
                };
                let Next::State(state, command) = destination else {
                    // Extrapolation may have carried the zone beyond the invariant.
                    next.zone.copy(before);
                    if !next.zone.restrict(live, &here.stay.invariant) {
                        return;
                    }
                    let is_fault = matches!(destination, Next::Fault);
                    return found.end =
                        found.end.or((is_fault || self.variant.seeks_goal).then_some((id, place, is_fault)));
                };
                let renaming = space.reduce(state, step);
                let Some(changes) = (if self.variant.seeks_goal { self.distances.from(state) } else { Some(0) }) else {
                    return;
                };
                space.stay(state, &mut next.stay);
                space.clocks(state, &mut next.clocks);
                let source = |clock: usize| match renaming.get(clock).map_or(clock, |source| usize::from(*source)) {
                    clock if step.resets.contains(clock) => (0, step.value_of(clock)),
                    clock => (live.rank(clock), 0),
                };
                next.zone.become_image(before, &with_zero(next.clocks.live).map(source).collect::<SmallVec<[_; 24]>>());
                found.work += 1 + (next.clocks.live.len().pow(2) + state.len()) as u64 / BOUNDS_PER_TICK;
                if !next.settle() {
                    return;
                }
                let (packed, zone) = (found.states.len(), found.zones.len());
                self.states.pack(state, &mut found.states);
                next.zone.store(&mut found.zones);
                let holder = self.states.find(&found.states[packed..]).and_then(|known| {
                    self.holder(known, (Signature::of(&found.zones[zone..]), &found.zones[zone..]), &mut inclusions)
                });
                if holder.is_some() && !keeps_known {
                    found.states.truncate(packed);
                    return found.zones.truncate(zone);
                }
                let shortfall = self.distances.shortfall(state, &next.zone, next.clocks.live);
                let nearness = Nearness {
                    changes,
                    shortfall,
                    is_alone: step.origin.len() == 1,
                    number: command.map_or(place, |index| index as u32),
                };
                found.successors.push((id, place, nearness, found.zones.len() - zone));
            });
        }
        Found { work: found.work + nodes.len() as u64 + inclusions / BOUNDS_PER_TICK, ..found }
    }

    /// The next nodes to expand, and whether depth first has chosen them.
    fn batch(&mut self) -> (Vec<u32>, bool) {
        while self.nodes.get(self.frontier).is_some_and(|node| node.status != Status::Waiting) {
            self.frontier += 1;
        }
        let take = |id: u32, again: bool| self.nodes.get_mut(id as usize).is_some_and(|node| node.status.take(again));
        if let Some(id) = self.depth_first.as_mut().and_then(|depth_first| depth_first.next(self.frontier, take)) {
            return (vec![id], true);
        }
        // A queued node may yet be subsumed, so only a quarter of the queue is expanded at a time.
        let (mut batch, size) = (Vec::new(), ((self.nodes.len() - self.frontier) / 4).clamp(1, ZONE_JOB * ZONE_JOBS));
        while batch.len() < size && self.frontier < self.nodes.len() {
            batch.extend(self.nodes[self.frontier].status.take(false).then_some(self.frontier as u32));
            self.frontier += 1;
        }
        (batch, false)
    }

    fn path(&self, last: u32, place: u32) -> Path {
        let nodes = std::iter::successors(self.nodes.get(last as usize), |node| self.nodes.get(node.parent as usize));
        let mut path: Path =
            std::iter::once(place).chain(nodes.filter(|node| node.parent != NONE).map(|node| node.place)).collect();
        path.reverse();
        path
    }
}

impl<'a, W: Word> ZoneSearch<'a> for Graph<'a, W> {
    fn space(&self) -> &Space<'a> {
        &self.space
    }

    fn advance(&mut self, work: u64, budget: &Budget) -> Result<Option<Outcome>, Stop> {
        let last = budget.work().saturating_add(work);
        while budget.work() < last {
            budget.proceed()?;
            check_room(self.nodes.len())?;
            let (batch, is_depth_first) = self.batch();
            if batch.is_empty() {
                return Ok(Some(Outcome::Exhausted));
            }
            budget.count_states(batch.len());
            let walks = is_depth_first && self.depth_first.as_ref().is_some_and(DepthFirst::walks);
            for found in parallel::map(true, batch.chunks(ZONE_JOB).collect(), |nodes| self.expand(nodes, walks)) {
                if let Some((node, place, is_fault)) = found.end {
                    let path = self.path(node, place);
                    return Ok(Some(if is_fault { Outcome::Fault(path) } else { Outcome::Goal(path) }));
                }
                let mut zones = &found.zones[..];
                for ((parent, place, nearness, length), packed) in
                    found.successors.iter().zip(found.states.chunks(self.states.width))
                {
                    let zone = zones.split_off(..*length).unwrap_or_default();
                    let (next, node) = (number(self.nodes.len()), self.add(packed, zone, *parent, *place));
                    if let Some(depth_first) =
                        self.depth_first.as_mut().filter(|_| walks || is_depth_first && node == next)
                    {
                        depth_first.push(node, *nearness);
                    }
                }
                budget.spend(found.work)?;
            }
        }
        Ok(None)
    }
}
