//! Guards that contain the negation of other guards: those of priorities, and of obligations at the bound of an
//! invariant.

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

/// The disjuncts of `guard && !hole && ...`, of which none is empty or inside another. Unlike the pieces of a
/// difference of zones they overlap, so that Min's window of 2p has as much room as it would in a written guard.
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
    /// Restricts each move to where no move of a higher priority is enabled.
    pub(super) fn by_priority<'a>(&self, moves: Vec<Move<'a>>, default: u32, budget: &Budget) -> Vec<Move<'a>> {
        let level = |(edge, channel): &Move| {
            let processes =
                edge.origin.iter().map(|index| self.processes[self.edges[*index as usize].process].priority);
            (channel.map_or(default, |channel| channel.priority), processes.max())
        };
        let levels: Vec<_> = moves.iter().map(level).collect();
        let mut kept = Vec::new();
        for ((edge, channel), level) in moves.iter().zip(&levels) {
            budget.tick(moves.len() as u64);
            let higher = moves.iter().zip(&levels).filter(|(_, other)| *other > level);
            let holes: Vec<_> = higher.map(|((other, _), _)| &other.guard[..]).collect();
            let guards = if holes.is_empty() { vec![edge.guard.clone()] } else { without(budget, &edge.guard, &holes) };
            kept.extend(guards.into_iter().map(|guard| (Edge { guard, ..edge.clone() }, *channel)));
        }
        kept
    }

    /// The valuations at which Min has an edge in one of the processes whose invariants stop time first. In UPPAAL TiGa
    /// she must then move, so a timelock there is not won.
    pub(super) fn compelled(&self, location: &Location, at: At) -> Disjunction {
        let is_deadline = |bound: &Constraint| bound.left != 0 && bound.right == 0;
        let mut zones = Vec::new();
        for (_, edge) in location.edges_of(Player::Min) {
            let sources = || edge.origin.iter().map(|index| self.source(*index));
            let on_urgent_channel = match &self.written(edge).link {
                Link::Send(channel) => self.channels[channel.base].kind.urgent,
                _ => false,
            };
            if on_urgent_channel || sources().any(|source| source.urgent || source.committed) {
                zones.push(edge.guard.clone());
                continue;
            }
            let bounds =
                sources().flat_map(|source| source.invariant.disjuncts(at)).flat_map(|disjunct| disjunct.constraints);
            for deadline in bounds.chain(self.clock_bounds.iter().cloned()).filter(is_deadline) {
                // This deadline must be the first to be met. In an urgent state it must have been met already.
                let now = [Constraint { left: 0, right: 0, strict: false, bound: Rational::ZERO, of_p: 0 }];
                let others = location.invariant.iter().filter(|other| is_deadline(other));
                let first = others.chain(now.iter().filter(|_| location.urgent)).map(|other| Constraint {
                    right: deadline.left,
                    strict: false,
                    bound: &other.bound - &deadline.bound,
                    ..*other
                });
                zones.push(edge.guard.iter().cloned().chain(first).collect());
            }
        }
        zones
    }

    /// Applies the obligations of `forcing` locations. A move of Max that is obligatory wherever it is enabled is
    /// marked so. For one that is obligatory only in part of its guard, an obliging copy with that part is returned.
    pub(super) fn forced(&self, moves: &mut [Move], at: At) -> Vec<Edge> {
        let (mut copies, everywhere) = (Vec::new(), vec![Vec::new()]);
        for (process, location) in self.locations(at.state).enumerate().filter(|(_, location)| location.forcing) {
            let takes_part = |edge: &Edge, owner: Player| {
                edge.owner == owner && edge.origin.iter().any(|index| self.edges[*index as usize].process == process)
            };
            if !moves.iter().any(|(edge, _)| takes_part(edge, Player::Max)) {
                continue;
            }
            let of_min = moves.iter().filter(|(edge, _)| takes_part(edge, Player::Min));
            let of_min: Disjunction = of_min.map(|(edge, _)| edge.guard.clone()).collect();
            let of_min: Vec<_> = of_min.iter().map(Vec::as_slice).collect();
            let invariant = location.invariant.disjuncts(at).into_iter().flat_map(|disjunct| disjunct.constraints);
            let bounds = invariant.filter(|bound| bound.left != 0 && bound.right == 0 && !bound.strict);
            let reached: Disjunction =
                bounds.map(|bound| vec![Constraint { strict: true, ..bound }.negated()]).collect();
            for (edge, channel) in moves.iter_mut().filter(|(edge, _)| takes_part(edge, Player::Max)) {
                let now = location.urgent || location.committed || channel.is_some_and(|channel| channel.kind.urgent);
                edge.obliges |= now && of_min.is_empty();
                if edge.obliges {
                    continue;
                }
                for bound in if now { &everywhere } else { &reached } {
                    let guards = without(at.budget, &[&edge.guard[..], bound].concat(), &of_min);
                    copies.extend(guards.into_iter().map(|guard| Edge { guard, obliges: true, ..edge.clone() }));
                }
            }
        }
        copies
    }
}
