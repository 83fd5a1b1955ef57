//! Finds the clock bounds that a play meets or misses by a small margin. They explain a tolerance.

use super::referee::{Position, Referee};
use crate::base::number::{Extended, Rational};
use crate::model::game::{LocationId, Player};
use crate::solver::trace::{Move, Trace};
use crate::symbolic::clock::{ClockSet, Constraint, Valuation};

#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Tight {
    pub location: LocationId,
    /// The edge that the bound belongs to, or is met on the way to.
    pub edge: Option<usize>,
    pub bound: Constraint,
    pub kind: Tightness,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tightness {
    /// A longer stretch breaks it.
    Deadline,
    /// A longer stretch makes it hold, and so enables an edge of Max or what is to be avoided.
    Threat,
    /// It makes an earlier move wait, which uses up time that a deadline or a threat needs.
    Earlier,
}

/// The last bounds of the play that hold, or fail, by at most `margin`; and those that lead up to them.
pub(crate) fn tight_bounds(referee: Referee, trace: &Trace, margin: &Rational) -> Vec<Tight> {
    let is_near =
        |bound: &Constraint, at: &Valuation| (&bound.bound - &at.0[bound.left] + &at.0[bound.right]).abs() <= *margin;
    let (mut found, mut watched) = (Vec::new(), ClockSet::default());
    let moves = trace.moves.iter().map(Some).chain([None]);
    let steps: Vec<_> = trace.configurations(referee.game).into_iter().zip(moves).collect();
    // The play is read backwards, so that at each move the clocks are known that have a tight bound later on.
    for ((id, clocks), taken) in steps.into_iter().rev() {
        let (location, known) = (referee.game.location(id), found.len());
        if found.is_empty() {
            let wait = trace.wait.as_ref().and_then(Extended::finite);
            found = limits(referee, &referee.start(id, clocks.clone()), taken, wait, &is_near);
        }
        let Some(taken) = taken else {
            watched = found.iter().fold(watched, |all, tight| all.union(tight.bound.clocks()));
            continue;
        };
        let (edge, moment) = (&location.edges[taken.edge], clocks.delayed(&taken.delay));
        watched =
            found[known..].iter().fold(watched.without(edge.resets), |all, tight| all.union(tight.bound.clocks()));
        // Min waits for her lower bounds, and Max uses up his upper ones.
        let takes_time =
            |bound: &&Constraint| if edge.owner == Player::Min { bound.left == 0 } else { bound.right == 0 };
        for bound in location.enabling(edge).filter(takes_time).filter(|bound| is_near(bound, &moment)) {
            if watched.len() > 0 && taken.delay > *margin {
                watched = watched.union(bound.clocks());
                found.push(Tight {
                    location: id,
                    edge: Some(taken.edge),
                    bound: bound.clone(),
                    kind: Tightness::Earlier,
                });
            }
        }
    }
    found
}

/// The deadlines and threats of one step. After the last move, `wait` is the time until play ends.
fn limits(
    referee: Referee,
    at: &Position,
    taken: Option<&Move>,
    wait: Option<&Rational>,
    is_near: &impl Fn(&Constraint, &Valuation) -> bool,
) -> Vec<Tight> {
    let (location, mut found) = (referee.game.location(at.location), Vec::new());
    let mut add = |edge: Option<usize>, bound: &Constraint, kind: Tightness| {
        found.push(Tight { location: at.location, edge, bound: bound.clone(), kind });
    };
    let Some(taken) = taken else {
        let end = at.clocks.delayed(wait.unwrap_or(&Rational::ZERO));
        let avoided = location.avoid().iter().filter(|zone| end.satisfies(*zone)).flatten();
        avoided.filter(|bound| is_near(bound, &end)).for_each(|bound| add(None, bound, Tightness::Threat));
        // She has come too late for every edge, or for the invariant.
        for (index, edge) in location.edges.iter().enumerate().filter(|_| at.end.is_some() && !referee.is_won(at)) {
            let due = at.clocks.delayed(&if edge.owner == Player::Min { referee.window(at) } else { Rational::ZERO });
            let missed =
                location.enabling(edge).filter(|bound| bound.left != 0 && !bound.holds(&due) && is_near(bound, &due));
            missed.for_each(|bound| add(Some(index), bound, Tightness::Deadline));
        }
        let broken = location.invariant.iter().filter(|bound| !bound.holds(&at.clocks) && is_near(bound, &at.clocks));
        broken.for_each(|bound| add(None, bound, Tightness::Deadline));
        return found;
    };
    let edge = &location.edges[taken.edge];
    let proposal =
        if edge.owner == Player::Min { Some((taken.edge, taken.delay.clone())) } else { taken.interrupts.clone() };
    // The last moment at which this step could have ended.
    let last = match &proposal {
        Some((_, delay)) => Some((delay + referee.window(at)).into()),
        None => referee.enabled(at, Player::Max).into_iter().map(|(_, delays)| delays.high).max(),
    };
    let Some(Extended::Finite(last)) = last else { return found };
    let end = at.clocks.delayed(&last);
    if edge.owner == Player::Max {
        let opening =
            edge.guard.iter().filter(|bound| bound.left == 0 && bound.bound.is_negative() && is_near(bound, &end));
        opening.for_each(|bound| add(Some(taken.edge), bound, Tightness::Threat));
    }
    if let Some((index, due)) = proposal {
        let is_tight =
            |bound: &&Constraint| bound.left != 0 && (is_near(bound, &end) || is_near(bound, &at.clocks.delayed(&due)));
        location
            .enabling(&location.edges[index])
            .filter(is_tight)
            .for_each(|bound| add(Some(index), bound, Tightness::Deadline));
    }
    found
}
