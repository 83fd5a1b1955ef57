//! What some play can do when the players work together: the plain timed automaton under the game.

mod backward;
mod delays;
mod extreme;
mod maximal;
mod search;

pub(crate) use backward::{Reach, can_reach};
pub(crate) use extreme::{Supremum, is_unbounded, one_more_clock};
pub(crate) use maximal::{avoiding_play, unanswered_play};
pub(crate) use search::find_play;

use crate::base::budget::Stop;
use crate::model::game::{Kind, Location, LocationId};
use crate::solver::problem::Problem;
use crate::solver::trace::Trace;
use crate::symbolic::clock::Clock;
use crate::symbolic::zone::Disjunction;

pub(crate) fn faults(_: LocationId, location: &Location) -> Disjunction {
    Vec::from_iter((location.kind == Kind::Fault).then(Vec::new))
}

fn goals(_: LocationId, location: &Location) -> Disjunction {
    match location.kind {
        Kind::Target => vec![Vec::new()],
        _ => location.goals().iter().map(|(zone, _)| zone.clone()).collect(),
    }
}

/// The supremum of the difference of two clocks at a goal, over the plays that take the same edges as one that gets there.
pub(crate) fn supremum_along(problem: Problem, found: Trace, clocks: (Clock, Clock)) -> Result<Supremum, Stop> {
    let supremum = extreme::along(problem, &goals, found, clocks);
    problem.budget.proceed()?;
    supremum.ok_or_else(|| Stop::NoWitness("the play that was found could not be retimed".to_owned()))
}

/// A play from the root into a goal of the game, if there is one.
pub(crate) fn play_to_goal(problem: Problem) -> Result<Option<Trace>, Stop> {
    // Without extrapolation the search ends only if there is such a play.
    let ends = problem.game.lu_bounds(problem.root.location).is_some() || can_reach(problem, &goals)?.holds;
    if ends { find_play(problem, &goals, true) } else { Ok(None) }
}
