//! How large a clock, or the difference of two, can get: along one path, and whether it has any bound at all.

use std::sync::Arc;

use super::backward::{firing_into, reaching, root_reaches};
use super::delays::realise;
use super::search::Goals;
use crate::base::budget::{Stop, widening};
use crate::base::number::{Extended, Int, Integer, Rational};
use crate::model::game::{Edge, Game, Location, LocationId, LuBounds, Player, Root};
use crate::solver::explorer::delayed;
use crate::solver::problem::Problem;
use crate::solver::trace::Trace;
use crate::solver::winning::{Exploration, Precision, Sets};
use crate::symbolic::clock::{Clock, ClockSet, Constraint, Valuation};
use crate::symbolic::zone::{Bound, Federation, Zone, Zones};

/// A play comes this close to a bound that is not attained, as a part of the unit of time.
const APPROACH_PARTS: i64 = 10;

/// The supremum of a quantity over some plays, with one of them. That play attains it if any does, and else comes
/// close to it if it is finite.
pub(crate) struct Supremum {
    pub value: Extended,
    pub attained: bool,
    pub play: Trace,
}

/// The supremum of `plus - minus` at the goals, over the plays that take the edges of `found`, which ends in a goal.
pub(super) fn along(problem: Problem, goals: Goals, found: Trace, (plus, minus): (Clock, Clock)) -> Option<Supremum> {
    if plus == minus {
        return Some(Supremum { value: Rational::ZERO.into(), attained: true, play: found });
    }
    let game = &Observed { game: problem.game, clocks: [plus, minus].into_iter().collect(), stopwatch: None };
    let (problem, path) = (Problem { game, ..problem }, found.edges(game));
    let cx = &mut problem.zones();
    cx.scale = &cx.scale * Rational::from(APPROACH_PARTS);
    let (mut id, mut location) = (problem.root.location, game.location(problem.root.location));
    let start = problem.start::<Int>(cx)?;
    let mut zone = delayed(cx, &location, start)?;
    for (_, edge) in &path {
        cx.budget.tick(1);
        let edge = &location.edges[*edge];
        let (firing, next) = (cx.restrict(zone, location.live, &edge.guard)?, game.location(edge.to));
        let entry = edge.transition(cx, location.live, next.live).image(&firing);
        (id, zone, location) = (edge.to, delayed(cx, &next, entry)?, next);
    }
    let (i, j) = (location.live.rank(plus), location.live.rank(minus));
    let ends: Vec<_> =
        goals(id, &location).iter().filter_map(|goal| cx.restrict(zone.clone(), location.live, goal)).collect();
    let end = ends.into_iter().reduce(|a, b| if a.at(i, j).is_below(cx, b.at(i, j)) { b } else { a })?;
    let bound = end.at(i, j).clone();
    if !bound.is_finite() {
        return Some(Supremum { value: Extended::PosInf, attained: false, play: found });
    }
    let least = bound.constant.minus(&Int::small(bound.is_strict().into()));
    let end = end.with(cx, j, i, &Bound::new(least.negated(), 0, false))?;
    let (value, attained) = ((Rational::whole(bound.constant.clone()) / &cx.scale).into(), !bound.is_strict());
    Some(Supremum { value, attained, play: realise(cx, problem, &path, (&location, end))? })
}

/// Whether `plus - minus` exceeds every bound at the moments that the game marks.
///
/// That is so if and only if a play can let any amount of time pass, then reset `minus`, and then get to such a
/// moment, all without resetting `plus`. The configurations that can do so after at least n waits form a decreasing
/// chain of unions of regions, so it ends. The test for the passing of time is that of Henzinger, Nicollin, Sifakis
/// and Yovine (Symbolic model checking for real-time systems, 1994).
pub(crate) fn is_unbounded(problem: Problem, clocks: (Clock, Clock)) -> Result<bool, Stop> {
    fn run<N: Integer>(problem: Problem, (plus, minus): (Clock, Clock), stopwatch: Clock) -> Result<bool, Stop> {
        let cx = &mut problem.zones();
        let seen = &Exploration::<N>::complete(cx, problem, Precision::Zones)?;
        let keeps = |edge: &Edge| !edge.resets.contains(plus) && !edge.resets.contains(stopwatch);
        let close = |cx: &mut Zones, sets: Sets<N>| reaching(cx, seen, problem.perturbation, sets, &keeps, None);
        let marked = seen.nodes.iter().map(|node| cx.union(node.location.live, node.location.marked())).collect();
        let mut sets = close(cx, marked)?;
        if minus != 0 {
            let resetting = firing(cx, problem, seen, &sets, &|edge| keeps(edge) && edge.resets.contains(minus));
            sets = close(cx, resetting)?;
        }
        let restarts = |edge: &Edge| edge.resets.contains(stopwatch);
        let (mut starts, mut wait) = (firing(cx, problem, seen, &sets, &restarts), Rational::ONE / &cx.scale);
        loop {
            let waited = vec![Constraint { left: 0, right: stopwatch, strict: false, bound: -&wait, of_p: 0 }];
            let after_wait = seen.nodes.iter().zip(starts.iter());
            let after_wait = after_wait.map(|(node, set)| cx.union(node.location.live, [&waited]).meet(cx, set));
            let after_wait = after_wait.collect();
            let sets = close(cx, after_wait)?;
            let fewer = firing(cx, problem, seen, &sets, &restarts);
            if fewer.iter().zip(starts.iter()).all(|(fewer, before)| fewer.covers_all(cx, before)) {
                return root_reaches(cx, seen, problem.perturbation, fewer);
            }
            // Waits of any length will do, and longer ones need fewer rounds.
            (starts, wait) = (fewer, &wait + &wait);
        }
    }
    let (stopwatch, valuation) = one_more_clock(problem)?;
    let game =
        &Observed { game: problem.game, clocks: ClockSet::default().with(stopwatch), stopwatch: Some(stopwatch) };
    let problem = Problem { game, root: &Root { location: problem.root.location, valuation }, ..problem };
    widening(|| run::<i64>(problem, clocks, stopwatch), || run::<Int>(problem, clocks, stopwatch))
}

/// The number of a further clock, and the root's valuation with that clock at 0.
pub(crate) fn one_more_clock(problem: Problem) -> Result<(Clock, Option<Valuation>), Stop> {
    let clock = problem.game.clocks() + 1;
    if clock > ClockSet::CAPACITY {
        return Err(Stop::TooLarge { what: "this query needs one more clock", limit: Some(ClockSet::CAPACITY) });
    }
    Ok((clock, problem.root.valuation.as_ref().map(|at| Valuation([&at.0[..], &[Rational::ZERO]].concat()))))
}

/// For each node, where a `usable` edge leads into the sets.
fn firing<N: Integer>(
    cx: &mut Zones,
    problem: Problem,
    seen: &Exploration<N>,
    sets: &Sets<N>,
    usable: &dyn Fn(&Edge) -> bool,
) -> Sets<N> {
    let from = |here: usize| -> Federation<N> {
        let domain: Option<Zone<N>> = seen.nodes[here].domain(cx);
        let found = |domain| firing_into(cx, seen, here, &domain, problem.perturbation, sets, usable);
        domain.map(found).unwrap_or_default()
    };
    (0..sets.len()).map(from).collect()
}

/// A game in which some clocks are live everywhere. They add nothing to its LU bounds.
struct Observed<'a> {
    game: &'a dyn Game,
    clocks: ClockSet,
    /// A further clock, which a loop in each location may reset at any time.
    stopwatch: Option<Clock>,
}

impl Game for Observed<'_> {
    fn clocks(&self) -> usize {
        self.stopwatch.unwrap_or(self.game.clocks())
    }

    fn location(&self, id: LocationId) -> Arc<Location> {
        let mut location = Location::clone(&self.game.location(id));
        location.live = location.live.union(self.clocks);
        let restart =
            |clock| Edge { resets: ClockSet::default().with(clock), ..Edge::plain(Player::Min, id, Vec::new()) };
        location.edges.extend(self.stopwatch.map(restart));
        Arc::new(location)
    }

    fn prepare(&self, ids: &[LocationId]) {
        self.game.prepare(ids);
    }

    fn time_scale(&self) -> Rational {
        self.game.time_scale()
    }

    fn largest_bound(&self) -> Rational {
        self.game.largest_bound()
    }

    fn is_listed(&self) -> bool {
        self.game.is_listed()
    }

    fn lu_bounds(&self, id: LocationId) -> Option<Vec<LuBounds>> {
        let (live, known) = (self.game.location(id).live, self.game.lu_bounds(id)?);
        let of = |clock| if live.contains(clock) { known[live.rank(clock) - 1].clone() } else { LuBounds::default() };
        Some(live.union(self.clocks).iter().map(of).collect())
    }
}
