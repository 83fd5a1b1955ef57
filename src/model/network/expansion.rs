//! The location of the game that one state of the network is.

use smallvec::SmallVec;

use super::liveness::Liveness;
use super::moves::Combination;
use super::{Fault, Network};
use crate::base::number::Rational;
use crate::model::game::{Edge, Kind, Location, LocationId, Player};
use crate::symbolic::clock::{ClockSet, Constraint};

/// Where an edge leads: to a state, or to a fault.
pub(super) type Destination<'a> = Result<&'a [i32], Fault>;

pub(super) struct Expansion<'a> {
    pub network: &'a Network,
    pub liveness: &'a Liveness,
    /// The location that stands for a destination.
    pub number: &'a dyn Fn(Destination) -> Option<LocationId>,
}

/// What a state is, apart from its edges.
pub(super) struct Standing {
    target: bool,
    rate: Rational,
    /// `None` if it is false whatever the clocks.
    invariant: Option<Vec<Constraint>>,
}

impl Expansion<'_> {
    pub(super) fn standing(&self, state: &[i32]) -> Result<Standing, Fault> {
        let network = self.network;
        let (mut target, mut rate, mut invariant) = (false, Rational::ZERO, vec![Vec::new()]);
        for location in network.locations(state) {
            target |= location.target;
            location.invariant.narrow(state, &mut invariant)?;
        }
        let Some(mut invariant) = invariant.pop() else { return Ok(Standing { target: false, rate, invariant: None }) };
        for condition in &network.targets {
            target = target || condition.holds(state)?;
        }
        if !target {
            invariant.extend_from_slice(&network.clock_bounds);
            for location in
                network.locations(state).filter(|location| !location.rate.constant().is_some_and(Rational::is_zero))
            {
                rate = rate + location.rate.value(state)?;
            }
        }
        Ok(Standing { target, rate, invariant: Some(invariant) })
    }

    /// `None` if the state has no meaning, or `number` fails.
    pub(super) fn location(&self, state: &[i32]) -> Option<Location> {
        let network = self.network;
        let Standing { target, rate, invariant } = self.standing(state).ok()?;
        let mut edges = Vec::new();
        if !target && (invariant.is_some() || network.is_flat()) {
            let combinations = network.combinations(state);
            edges.reserve_exact(combinations.len());
            combinations.into_iter().try_for_each(|combination| self.add_edges(state, combination, &mut edges))?;
        }
        edges.shrink_to_fit();
        let invariant = invariant.unwrap_or_else(|| vec![Constraint::FALSE]);
        let mut live = invariant.iter().fold(ClockSet::default(), |live, bound| live.union(bound.clocks()));
        for (process, by_location) in network.processes.iter().zip(&self.liveness.live).filter(|_| !target) {
            live = live.union(by_location[state[process.slot] as usize]);
        }
        Some(Location {
            kind: if target { Kind::Target } else { Kind::Play },
            owner: network.locations(state).map(|location| location.owner).max().unwrap_or(Player::Min),
            urgent: network.locations(state).any(|location| location.urgent || location.committed),
            rate,
            invariant,
            live,
            edges,
        })
    }

    /// One edge for each disjunct of the joint guard.
    fn add_edges(&self, state: &[i32], combination: Combination, edges: &mut Vec<Edge>) -> Option<()> {
        let network = self.network;
        let first = &network.edges[combination.edges[0] as usize];
        let obliges =
            first.owner == Player::Max && network.processes[first.process].locations[first.from].owner == Player::Max;
        let mut edge = Edge {
            owner: first.owner,
            obliges,
            to: 0,
            guard: Vec::new(),
            resets: ClockSet::default(),
            weight: Rational::ZERO,
            origin: combination.edges,
        };
        let (mut disjuncts, outcome) = match combination.guard {
            Ok(disjuncts) => (disjuncts, self.fire(state, &mut edge)),
            Err(fault) => (vec![Vec::new()], Err(fault)),
        };
        edge.to = match outcome {
            Ok(Some(next)) => (self.number)(Ok(&next))?,
            Ok(None) => return Some(()),
            Err(fault) => (self.number)(Err(fault))?,
        };
        let entry = std::mem::take(&mut edge.guard);
        for guard in &mut disjuncts {
            guard.extend_from_slice(&entry);
            guard.shrink_to_fit();
        }
        edges.extend(disjuncts.into_iter().map(|guard| Edge { guard, ..edge.clone() }));
        Some(())
    }

    /// The state that the edge leads to, if that exists. Fills in the edge's weight and resets, and puts
    /// the invariant of that state in its guard.
    fn fire(&self, state: &[i32], edge: &mut Edge) -> Result<Option<SmallVec<[i32; 32]>>, Fault> {
        let network = self.network;
        let mut next: SmallVec<[i32; 32]> = state.into();
        for written in edge.origin.iter().map(|index| &network.edges[*index as usize]) {
            edge.weight = &edge.weight + written.weight.value(state)?;
            written.updates.iter().try_for_each(|update| update.run(&network.slots, &mut next, &mut edge.resets))?;
            next[network.processes[written.process].slot] = written.to as i32;
        }
        let invariant = self.standing(&next)?.invariant;
        let Some(invariant) = invariant.or_else(|| network.is_flat().then(|| vec![Constraint::FALSE])) else {
            return Ok(None);
        };
        for bound in invariant {
            let bound = edge.unreset(&bound);
            if bound.left != bound.right || bound.bound.is_negative() || bound.strict && bound.bound.is_zero() {
                edge.guard.push(bound);
            }
        }
        Ok(Some(next))
    }
}
