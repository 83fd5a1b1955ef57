//! The forward search for a play, on the zone graph.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::delays::realise;
use crate::base::budget::{Stop, widening};
use crate::base::heap::LargeVec;
use crate::base::number::{Int, Integer};
use crate::model::game::{Location, LocationId};
use crate::solver::problem::Problem;
use crate::solver::trace::Trace;
use crate::solver::winning::{delayed, scaled_lu_bounds};
use crate::symbolic::zone::{Disjunction, INCLUSIONS_PER_TICK, Zone, Zones};

/// The valuations of a location that a play is to reach.
pub(crate) type Goals<'a> = &'a dyn Fn(LocationId, &Location) -> Disjunction;

/// A play with few moves from the root into the goals. Min's edges fire late only if the semantics is
/// excessive. The search may `extrapolate` if the goals are among what the game's LU bounds cover; if it
/// does not, and there is no such play, it may go on until the budget ends it.
pub(crate) fn find_play(problem: Problem, goals: Goals, extrapolate: bool) -> Result<Option<Trace>, Stop> {
    fn run<N: Integer>(problem: Problem, goals: Goals, extrapolate: bool) -> Result<Option<Trace>, Stop> {
        let cx = &mut problem.zones();
        let (states, locations, index) = Default::default();
        let mut search = Search::<N> { problem, goals, extrapolate, states, locations, index };
        let Some(last) = search.run(cx)? else { return Ok(None) };
        let backwards =
            std::iter::successors(search.states[last].parent, |(state, _)| search.states[*state as usize].parent);
        let mut path: Vec<_> =
            backwards.map(|(state, edge)| (search.states[state as usize].id, edge as usize)).collect();
        path.reverse();
        let id = search.states[last].id;
        let location = problem.game.location(id);
        Ok(goals(id, &location).iter().find_map(|goal| {
            let end = cx.zone::<N>(location.live, goal.iter().chain(&location.invariant))?;
            realise(cx, problem, &path, (&location, end))
        }))
    }
    widening(|| run::<i64>(problem, goals, extrapolate), || run::<Int>(problem, goals, extrapolate))
}

struct State<N> {
    id: LocationId,
    /// Closed under delay; `None` once a later state of the location holds it.
    zone: Option<Zone<N>>,
    /// The state before, and its edge.
    parent: Option<(u32, u32)>,
}

/// What is known of one location.
struct Known<N> {
    states: SmallVec<[u32; 4]>,
    goals: Disjunction,
    lu_bounds: Option<Vec<(Option<N>, Option<N>)>>,
}

struct Search<'a, N: Integer> {
    problem: Problem<'a>,
    goals: Goals<'a>,
    extrapolate: bool,
    /// In the order in which they were found, which is also the order in which they are followed.
    states: LargeVec<State<N>>,
    locations: LargeVec<Known<N>>,
    index: FxHashMap<LocationId, u32>,
}

impl<N: Integer> Search<'_, N> {
    /// The first state that meets a goal.
    fn run(&mut self, cx: &mut Zones) -> Result<Option<usize>, Stop> {
        let Problem { game, root, perturbation, .. } = self.problem;
        let Some(start) = self.problem.start(cx) else { return Ok(None) };
        let window = perturbation.window_in(cx);
        if self.enter(cx, root.location, &game.location(root.location), start, None) {
            return Ok(Some(0));
        }
        for state in 0.. {
            cx.budget.proceed()?;
            let Some(State { id, zone, .. }) = self.states.get(state) else { break };
            let Some(zone) = zone.clone() else { continue };
            cx.budget.count_states(1);
            let location = game.location(*id);
            for (index, edge) in location.edges.iter().enumerate() {
                cx.budget.tick(1);
                let Some(mut firing) = cx.restrict(zone.clone(), location.live, location.enabling(edge)) else {
                    continue;
                };
                if perturbation.overshoots(&location, edge) {
                    firing = firing.future_within(cx, &window);
                }
                let next = game.location(edge.to);
                let entry = edge.transition(cx, location.live, next.live).image(&firing);
                if self.enter(cx, edge.to, &next, entry, Some((state as u32, index as u32))) {
                    return Ok(Some(self.states.len() - 1));
                }
            }
        }
        Ok(None)
    }

    /// Adds the state unless another holds it, and says whether it meets a goal.
    fn enter(
        &mut self,
        cx: &mut Zones,
        id: LocationId,
        location: &Location,
        entry: Zone<N>,
        parent: Option<(u32, u32)>,
    ) -> bool {
        let entry = cx.restrict(entry, location.live, &location.invariant);
        let Some(mut zone) = entry.and_then(|entry| delayed(cx, location, entry)) else { return false };
        let place = *self.index.entry(id).or_insert_with(|| {
            let lu_bounds = self.extrapolate.then(|| self.problem.game.lu_bounds(id)).flatten();
            let lu_bounds = lu_bounds.map(|lu_bounds| scaled_lu_bounds(cx, lu_bounds));
            self.locations.push(Known { states: SmallVec::new(), goals: (self.goals)(id, location), lu_bounds });
            self.locations.len() as u32 - 1
        });
        let (known, states) = (&mut self.locations[place as usize], &mut *self.states);
        cx.budget.tick(known.states.len() as u64 / INCLUSIONS_PER_TICK);
        let holds = |cx: &mut Zones, state: &State<N>, zone: &Zone<N>| {
            state.zone.as_ref().is_some_and(|stored| stored.includes(cx, zone))
        };
        if known.states.iter().any(|state| holds(cx, &states[*state as usize], &zone)) {
            return false;
        }
        let found = known.goals.iter().any(|goal| cx.restrict(zone.clone(), location.live, goal).is_some());
        known.lu_bounds.iter().for_each(|lu_bounds| zone.extrapolate(cx, lu_bounds));
        known.states.retain(|state| states[*state as usize].zone.take_if(|stored| zone.includes(cx, stored)).is_none());
        known.states.push(states.len() as u32);
        states.push(State { id, zone: Some(zone), parent });
        found
    }
}
