//! Forward reachability on the zone graph, with LU-extrapolation and subsumption by inclusion.
//!
//! A breadth-first and a depth-first order share one passed list. Nodes are expanded in batches whose size does not
//! depend on the threads, and their successors are added in order, so the number of threads changes nothing.

use smallvec::SmallVec;

use super::distance::Distances;
use crate::base::budget::{Budget, Stop};
use crate::base::parallel;
use crate::base::tuning::search::{BOUNDS_PER_TICK, ZONE_JOB, ZONE_JOBS};
use crate::model::network::compact::{Clocks, Next, Space, Stay};
use crate::model::network::states::States;
use crate::solver::explorer::{
    ByZone, Compact, CompactView, DepthFirst, Explorer, Nearness, Passed, Subsumption, ZoneKind,
};
use crate::symbolic::zone::{CompactZone, Signature, Word, with_zero};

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

/// A node of the graph is the number of a zone in the explorer. Each zone is closed under delay.
struct Graph<'a, W> {
    space: Space<'a>,
    variant: Variant,
    states: States,
    distances: Distances,
    /// The passed list of each discrete state.
    passed: Vec<Passed<Signature>>,
    explorer: Explorer<Compact<W>, ByZone>,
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
        let (states, (passed, explorer)) = (States::new(space.network), Default::default());
        let distances = Distances::of(&space);
        let mut this = Graph {
            space,
            variant,
            distances,
            states,
            passed,
            explorer,
            depth_first: variant.depth_first.then(DepthFirst::default),
        };
        let (mut root, mut packed, mut words) = (Entering::default(), Vec::new(), Vec::new());
        this.space.stay(state, &mut root.stay);
        this.space.clocks(state, &mut root.clocks);
        root.zone = CompactZone::point(&with_zero(root.clocks.live).map(|clock| clocks[clock]).collect::<Vec<_>>());
        if root.settle() {
            this.states.pack(state, &mut packed);
            root.zone.store(&mut words);
            this.add(&packed, &words, None);
        }
        this
    }

    /// A node of the state whose zone includes this one.
    fn holder(&self, state: u32, zone: &CompactView<W>, work: &mut u64) -> Option<u32> {
        let passed = &self.passed[state as usize];
        *work += passed.len() as u64;
        self.explorer.zones.holder(&mut (), passed, zone)
    }

    /// Returns a node whose zone includes this one, which it adds if there is none.
    fn add(&mut self, packed: &[u32], zone: &[W], origin: Option<(u32, u32)>) -> u32 {
        let (state, zone) = (self.states.intern(packed), CompactView::of(zone));
        self.passed.resize_with(self.states.len(), Passed::new);
        let subsumption = if self.variant.joins { Subsumption::HullFrom(1) } else { Subsumption::Inclusion };
        self.holder(state, &zone, &mut 0).unwrap_or_else(|| {
            self.explorer.add(&mut (), (state, &mut self.passed[state as usize]), zone, subsumption, origin)
        })
    }

    fn expand(&self, nodes: &[u32], keeps_known: bool) -> Found<W> {
        let (space, (successors, states, zones)) = (&self.space, Default::default());
        let mut found = Found { successors, states, zones, end: None, work: 0 };
        let (mut here, mut next, mut firing, mut state) =
            (Entering::default(), Entering::default(), CompactZone::default(), Vec::new());
        let mut inclusions = 0;
        for &id in nodes {
            self.states.unpack(self.explorer.waiting.state(id), &mut state);
            space.stay(&state, &mut here.stay);
            space.clocks(&state, &mut here.clocks);
            let (live, mut places) = (here.clocks.live, 0..);
            here.zone.load(live.len(), self.explorer.zones.words(id, (live.len() + 1).pow(2)));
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
                let holder = self
                    .states
                    .find(&found.states[packed..])
                    .and_then(|known| self.holder(known, &CompactView::of(&found.zones[zone..]), &mut inclusions));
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
        let waiting = &mut self.explorer.waiting;
        if let Some(id) = self.depth_first.as_mut().and_then(|order| waiting.pop_deep(order)) {
            return (vec![id], true);
        }
        // A queued node may yet be subsumed, so only a quarter of the queue is expanded at a time.
        let size = (waiting.backlog() / 4).clamp(1, ZONE_JOB * ZONE_JOBS);
        (std::iter::from_fn(|| waiting.pop()).take(size).collect(), false)
    }

    fn path(&self, last: u32, place: u32) -> Path {
        self.explorer.waiting.path(last).into_iter().map(|(_, place)| place).chain([place]).collect()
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
            self.explorer.check_room()?;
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
                    let (next, node) = (self.explorer.next_number(), self.add(packed, zone, Some((*parent, *place))));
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
