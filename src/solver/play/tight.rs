//! The bounds that a play only just meets.

use super::referee::Referee;
use crate::base::number::Rational;
use crate::model::game::{Edge, LocationId, Player};
use crate::solver::trace::Trace;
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
    /// It would fail after a longer stretch.
    Deadline,
    /// After a longer stretch it would hold, and enable an edge of Max or what is to be avoided.
    Threat,
    /// It takes up time before one of those.
    Earlier,
}

/// The bounds that hold, or fail, by at most `margin` along the play.
pub(crate) fn tight_bounds(referee: Referee, trace: &Trace, margin: &Rational) -> Vec<Tight> {
    let is_near =
        |bound: &Constraint, at: &Valuation| (&bound.bound - &at.0[bound.left] + &at.0[bound.right]).abs() <= *margin;
    let is_lower = |bound: &Constraint| bound.left == 0;
    let (mut found, mut watched) = (Vec::new(), ClockSet::default());
    let steps: Vec<_> = trace.configurations(referee.game).into_iter().zip(&trace.moves).collect();
    // Backwards, so that a step knows which clocks are tight later on.
    for ((id, clocks), taken) in steps.into_iter().rev() {
        let (location, at) = (referee.game.location(id), referee.start(id, clocks.clone()));
        let edge: &Edge = &location.edges[taken.edge];
        let mut own = |edge: Option<usize>, bound: &Constraint, kind: Tightness| {
            found.push(Tight { location: id, edge, bound: bound.clone(), kind });
            bound.clocks()
        };
        // The last moment at which this step could have ended.
        let proposal =
            taken.interrupts.clone().or((edge.owner == Player::Min).then(|| (taken.edge, taken.delay.clone())));
        let last = match &proposal {
            Some((_, delay)) => Some(delay + referee.window(&at)),
            None => referee
                .enabled(&at, Player::Max)
                .into_iter()
                .map(|own| own.1.high)
                .max()
                .and_then(|own| own.finite().cloned()),
        };
        let mut limits = ClockSet::default();
        if let Some(end) = last.map(|last| clocks.delayed(&last)) {
            let just_later = end.delayed(&(margin + margin));
            let his = location.edges_of(Player::Max).map(|(index, edge)| (Some(index), &edge.guard));
            for (index, zone) in his.chain(location.avoid().iter().map(|zone| (None, zone))) {
                let opening =
                    zone.iter().filter(|bound| is_lower(bound) && !bound.holds(&end) && bound.holds(&just_later));
                if zone.iter().filter(|bound| bound.right != 0).all(|bound| bound.holds(&just_later)) {
                    opening.for_each(|bound| limits = limits.union(own(index, bound, Tightness::Threat)));
                }
            }
            let (index, due) = proposal.as_ref().map_or((taken.edge, &taken.delay), |(edge, delay)| (*edge, delay));
            // Max uses up his own deadlines, so one limits only if he has no time left on arrival.
            let moments =
                if proposal.is_some() { [end, clocks.delayed(due)] } else { [clocks.clone(), clocks.clone()] };
            for bound in location.enabling(&location.edges[index]).filter(|bound| !is_lower(bound)) {
                if moments.iter().any(|moment| is_near(bound, moment)) {
                    limits = limits.union(own(Some(index), bound, Tightness::Deadline));
                }
            }
        }
        watched = watched.without(edge.resets).union(limits);
        if watched.len() > 0 {
            let moment = clocks.delayed(&taken.delay);
            let takes_time =
                |bound: &&Constraint| taken.delay.is_positive() && is_lower(bound) == (edge.owner == Player::Min);
            for bound in location.enabling(edge).filter(takes_time).filter(|bound| is_near(bound, &moment)) {
                watched = watched.union(own(Some(taken.edge), bound, Tightness::Earlier));
            }
        }
    }
    found.reverse();
    found
}
