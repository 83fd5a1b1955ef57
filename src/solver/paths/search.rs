//! The forward search for a play, on the zone graph.

use rustc_hash::FxHashMap;

use super::delays::realise;
use crate::base::budget::{Stop, widening};
use crate::base::heap::LargeVec;
use crate::base::number::{Int, Integer};
use crate::model::game::{Location, LocationId};
use crate::solver::explorer::{
    ByZone, Explorer, General, Passed, ScaledLuBounds, Subsumption, ZoneKind, delayed, scaled_lu_bounds,
};
use crate::solver::problem::Problem;
use crate::solver::trace::Trace;
use crate::symbolic::zone::{Disjunction, INCLUSIONS_PER_TICK, Zone, Zones};

/// The valuations of a location that a play is to reach.
pub(crate) type Goals<'a> = &'a dyn Fn(LocationId, &Location) -> Disjunction;

/// A play with few moves from the root into the goals. Min's edges fire late only if the semantics is excessive. The
/// search may `extrapolate` if the game's LU bounds cover the constants of the goals. If it does not, and there is no
/// such play, it may go on until the budget ends it.
pub(crate) fn find_play(problem: Problem, goals: Goals, extrapolate: bool) -> Result<Option<Trace>, Stop> {
    fn run<N: Integer>(problem: Problem, goals: Goals, extrapolate: bool) -> Result<Option<Trace>, Stop> {
        let cx = &mut problem.zones();
        let (explorer, locations, index) = Default::default();
        let mut search = Search::<N> { problem, goals, extrapolate, explorer, locations, index };
        let Some(last) = search.run(cx)? else { return Ok(None) };
        let (waiting, id_of) = (&search.explorer.waiting, |state: u32| search.locations[state as usize].id);
        let path: Vec<_> = waiting.path(last).into_iter().map(|(state, edge)| (id_of(state), edge as usize)).collect();
        let id = id_of(waiting.state(last));
        let location = problem.game.location(id);
        Ok(goals(id, &location).iter().find_map(|goal| {
            let end = cx.zone::<N>(location.live, goal.iter().chain(&location.invariant))?;
            realise(cx, problem, &path, (&location, end))
        }))
    }
    widening(|| run::<i64>(problem, goals, extrapolate), || run::<Int>(problem, goals, extrapolate))
}

/// What is known of one location.
struct Known<N> {
    id: LocationId,
    /// These zones are closed under delay.
    passed: Passed<Zone<N>>,
    goals: Disjunction,
    lu_bounds: Option<ScaledLuBounds<N>>,
}

struct Search<'a, N: Integer> {
    problem: Problem<'a>,
    goals: Goals<'a>,
    extrapolate: bool,
    explorer: Explorer<General<N>, ByZone>,
    locations: LargeVec<Known<N>>,
    index: FxHashMap<LocationId, u32>,
}

impl<N: Integer> Search<'_, N> {
    /// The number of the first zone that meets a goal.
    fn run(&mut self, cx: &mut Zones) -> Result<Option<u32>, Stop> {
        let Problem { game, root, perturbation, .. } = self.problem;
        let Some(start) = self.problem.start(cx) else { return Ok(None) };
        let window = perturbation.window_in(cx);
        if self.enter(cx, root.location, &game.location(root.location), start, None) {
            return Ok(Some(0));
        }
        while let Some(number) = self.explorer.waiting.pop() {
            cx.budget.proceed()?;
            self.explorer.check_room()?;
            let known = &self.locations[self.explorer.waiting.state(number) as usize];
            let place = known.passed.partition_point(|entry| entry.number < number);
            let zone = known.passed[place].zone.clone();
            cx.budget.count_states(1);
            let location = game.location(known.id);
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
                if self.enter(cx, edge.to, &next, entry, Some((number, index as u32))) {
                    return Ok(Some(self.explorer.next_number() - 1));
                }
            }
        }
        cx.budget.proceed()?;
        Ok(None)
    }

    /// Adds the zone unless a passed one includes it, and says whether it meets a goal.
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
            self.locations.push(Known { id, passed: Passed::new(), goals: (self.goals)(id, location), lu_bounds });
            self.locations.len() as u32 - 1
        });
        let known = &mut self.locations[place as usize];
        cx.budget.tick(known.passed.len() as u64 / INCLUSIONS_PER_TICK);
        if self.explorer.zones.holder(cx, &known.passed, &zone).is_some() {
            return false;
        }
        let found = known.goals.iter().any(|goal| cx.restrict(zone.clone(), location.live, goal).is_some());
        known.lu_bounds.iter().for_each(|lu_bounds| zone.extrapolate(cx, lu_bounds));
        self.explorer.add(cx, (place, &mut known.passed), zone, Subsumption::Inclusion, parent);
        found
    }
}
