//! Guards that hold only where other moves are not enabled: priorities, and obligations at a bound.

use super::machine::At;
use super::structure::{Channel, Link, Network};
use crate::base::budget::{Budget, Stop};
use crate::base::number::Rational;
use crate::model::game::{Edge, Location, Player};
use crate::symbolic::clock::Constraint;
use crate::symbolic::zone::{Disjunction, Disjunctions};

/// The most disjuncts that one guard may fall into. Each is compared with all the others.
const MOST_PIECES: usize = 4096;

/// An edge of the product, and the channel that it is on.
type Move<'a> = (Edge, Option<&'a Channel>);

/// The disjuncts of `guard && !hole && ...`, none empty or inside another. Unlike the pieces of a
/// difference of zones they overlap, so that Min's window has all the room that it has in a written guard.
pub(super) fn without(budget: &Budget, guard: &[Constraint], holes: &[&[Constraint]]) -> Disjunction {
    if holes.iter().any(|hole| hole.is_empty()) {
        return Vec::new();
    }
    let mut sets = Disjunctions::over(budget, guard.iter().chain(holes.iter().copied().flatten()));
    let mut pieces = vec![guard.to_vec()];
    pieces.retain(|piece| !sets.minus(std::slice::from_ref(piece), &[]).is_empty());
    for hole in holes {
        let (met, mut kept): (Disjunction, Disjunction) =
            pieces.into_iter().partition(|piece| !sets.meet(std::slice::from_ref(piece), &[hole.to_vec()]).is_empty());
        for (piece, bound) in met.iter().flat_map(|piece| hole.iter().map(move |bound| (piece, bound))) {
            budget.tick(kept.len() as u64 + 1);
            let part = [[&piece[..], &[bound.negated()]].concat()];
            if !sets.minus(&part, &[]).is_empty()
                && kept.iter().all(|other| !sets.minus(&part, std::slice::from_ref(other)).is_empty())
            {
                kept.retain(|other| !sets.minus(std::slice::from_ref(other), &part).is_empty());
                kept.extend(part);
            }
            if kept.len() > MOST_PIECES {
                let what = "other moves cut a guard into too many parts";
                budget.fail(Stop::TooLarge { what, limit: Some(MOST_PIECES) });
                return Vec::new();
            }
        }
        pieces = kept;
    }
    (pieces.len() > 1).then(|| sets.convex(&pieces)).flatten().unwrap_or(pieces)
}

impl Network {
    /// Each move, where none of a higher priority is enabled.
    pub(super) fn by_priority<'a>(&self, moves: Vec<Move<'a>>, default: u32, budget: &Budget) -> Vec<Move<'a>> {
        let level = |(edge, channel): &Move| {
            let processes =
                edge.origin.iter().map(|index| self.processes[self.edges[*index as usize].process].priority);
            (channel.map_or(default, |channel| channel.priority), processes.max())
        };
        let levels: Vec<_> = moves.iter().map(level).collect();
        let mut kept = Vec::new();
        for ((edge, channel), own) in moves.iter().zip(&levels) {
            budget.tick(moves.len() as u64);
            let higher = moves.iter().zip(&levels).filter(|(_, other)| *other > own);
            let holes: Vec<_> = higher.map(|((other, _), _)| &other.guard[..]).collect();
            let guards = if holes.is_empty() { vec![edge.guard.clone()] } else { without(budget, &edge.guard, &holes) };
            kept.extend(guards.into_iter().map(|guard| (Edge { guard, ..edge.clone() }, *channel)));
        }
        kept
    }

    /// Where Min has an edge in which a process takes part that is among the first to stop time.
    pub(super) fn compelled(&self, location: &Location, at: At) -> Disjunction {
        let is_deadline = |bound: &Constraint| bound.left != 0 && bound.right == 0;
        let mut zones = Vec::new();
        for (_, edge) in location.edges_of(Player::Min) {
            let sources = || edge.origin.iter().map(|index| self.source(*index));
            let on_urgent_channel = match &self.written(edge).link {
                Link::Send(channel) => self.channels[channel.base].kind.urgent,
                _ => false,
            };
            if on_urgent_channel || sources().any(|own| own.urgent || own.committed) {
                zones.push(edge.guard.clone());
                continue;
            }
            let bounds = sources().flat_map(|own| own.invariant.disjuncts(at)).flat_map(|own| own.constraints);
            for own in bounds.chain(self.clock_bounds.iter().cloned()).filter(is_deadline) {
                // Without urgency, no other deadline may come sooner. With it, this one must be now.
                let now = [Constraint { left: 0, right: 0, strict: false, bound: Rational::ZERO }];
                let others = location.invariant.iter().filter(|other| is_deadline(other));
                let first = others.chain(now.iter().filter(|_| location.urgent)).map(|other| Constraint {
                    right: own.left,
                    strict: false,
                    bound: &other.bound - &own.bound,
                    ..*other
                });
                zones.push(edge.guard.iter().cloned().chain(first).collect());
            }
        }
        zones
    }

    /// Marks the moves of Max that a `forcing` location obliges him to wherever they are enabled. Returns
    /// obliging copies of those that it obliges him to only in part.
    pub(super) fn forced(&self, moves: &mut [Move], at: At) -> Vec<Edge> {
        let (mut copies, everywhere) = (Vec::new(), vec![Vec::new()]);
        for (process, location) in self.locations(at.state).enumerate().filter(|(_, location)| location.forcing) {
            let takes_part = |edge: &Edge, owner: Player| {
                edge.owner == owner && edge.origin.iter().any(|index| self.edges[*index as usize].process == process)
            };
            if !moves.iter().any(|(edge, _)| takes_part(edge, Player::Max)) {
                continue;
            }
            let hers = moves.iter().filter(|(edge, _)| takes_part(edge, Player::Min));
            let hers: Disjunction = hers.map(|(edge, _)| edge.guard.clone()).collect();
            let hers: Vec<_> = hers.iter().map(Vec::as_slice).collect();
            let invariant = location.invariant.disjuncts(at).into_iter().flat_map(|own| own.constraints);
            let bounds = invariant.filter(|bound| bound.left != 0 && bound.right == 0 && !bound.strict);
            let reached: Disjunction =
                bounds.map(|bound| vec![Constraint { strict: true, ..bound }.negated()]).collect();
            for (edge, channel) in moves.iter_mut().filter(|(edge, _)| takes_part(edge, Player::Max)) {
                let now = location.urgent || location.committed || channel.is_some_and(|own| own.kind.urgent);
                edge.obliges |= now && hers.is_empty();
                if edge.obliges {
                    continue;
                }
                for bound in if now { &everywhere } else { &reached } {
                    let guards = without(at.budget, &[&edge.guard[..], bound].concat(), &hers);
                    copies.extend(guards.into_iter().map(|guard| Edge { guard, obliges: true, ..edge.clone() }));
                }
            }
        }
        copies
    }
}
