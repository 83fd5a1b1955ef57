//! How many changes each slot that the goal names is still away from its value there.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::base::graph;
use crate::model::network::SlotKind;
use crate::model::network::compact::{Fact, Space};
use crate::symbolic::clock::{Clock, ClockSet};
use crate::symbolic::zone::{Atom, CompactZone};

/// A slot with more values only counts as right or wrong.
const MOST_VALUES: u32 = 1 << 12;

pub(super) struct Distances {
    /// Each fact with the lowest value of its slot, and by value the changes that lead to it, if that is known.
    changes: Vec<(Fact, i32, Vec<usize>)>,
    /// For a fact on the way to the goal: the lower bounds on clocks of one move that leads nearer.
    waits: Vec<(Option<Fact>, Clock, i32)>,
}

impl Distances {
    pub(super) fn of(space: &Space) -> Distances {
        let network = space.network;
        // By slot: the values after and before each change. `None` is any value.
        let mut changes = FxHashMap::<u32, Vec<(i32, Option<i32>)>>::default();
        for own in space.commands.commands.iter().filter(|_| space.commands.is_complete) {
            for (slot, value) in &own.writes {
                changes
                    .entry(*slot)
                    .or_default()
                    .push((*value, own.needs.iter().find(|own| own.0 == *slot).map(|own| own.1)));
            }
        }
        for edge in network.edges.iter().filter(|_| !space.commands.is_complete) {
            changes
                .entry(network.processes[edge.process].slot as u32)
                .or_default()
                .push((edge.to as i32, Some(edge.from as i32)));
        }
        let distances = |&(slot, value): &Fact| {
            let own = &network.slots[slot as usize];
            let (last, place) = (own.high.abs_diff(own.low), |value: i32| value.abs_diff(own.low) as usize);
            if last >= MOST_VALUES || !(space.commands.is_complete || matches!(own.kind, SlotKind::Location)) {
                return ((slot, value), own.low, Vec::new());
            }
            let mut before = vec![Vec::new(); last as usize + 1];
            changes.get(&slot).into_iter().flatten().for_each(|(to, from)| before[place(*to)].push(from.map(place)));
            before.iter_mut().for_each(|own| (own.sort_unstable(), own.dedup()).1);
            let sources =
                |to: usize| before[to].iter().flat_map(|from| from.map_or(0..before.len(), |from| from..from + 1));
            ((slot, value), own.low, graph::distances(before.len(), [place(value)], sources))
        };
        let changes: Vec<(Fact, i32, Vec<usize>)> = space.commands.goal.iter().map(distances).collect();
        let mut onward = BTreeMap::new();
        for command in &space.commands.commands {
            for ((slot, _), low, distances) in changes.iter().filter(|own| !own.2.is_empty()) {
                let [before, after] =
                    [&command.needs, &command.writes].map(|all| all.iter().find(|own| own.0 == *slot));
                let distance = |fact: &Fact| distances[fact.1.abs_diff(*low) as usize];
                if let Some((before, _)) =
                    before.zip(after).filter(|(before, after)| distance(after) < distance(before))
                {
                    onward.entry(Some(*before)).or_insert(&command.step.guard[..]);
                }
            }
        }
        onward.insert(None, &space.commands.goal_bounds);
        let waits = onward
            .into_iter()
            .flat_map(|(fact, atoms)| atoms.iter().filter_map(Atom::as_lower).map(move |own| (fact, own.0, own.1)));
        Distances { changes, waits: waits.collect() }
    }

    /// By how much the clocks of a zone fall short of what the next moves towards the goal wait for.
    pub(super) fn shortfall(&self, state: &[i32], zone: &CompactZone, live: ClockSet) -> u32 {
        let next = self
            .waits
            .iter()
            .filter(|(fact, clock, _)| fact.is_none_or(|own| state[own.0 as usize] == own.1) && live.contains(*clock));
        next.filter_map(|(_, clock, bound)| u32::try_from(bound - zone.greatest(live.rank(*clock))?).ok())
            .fold(0, u32::saturating_add)
    }

    /// Their sum, unless some slot can never get there.
    #[inline]
    pub(super) fn from(&self, state: &[i32]) -> Option<u32> {
        self.changes.iter().try_fold(0, |sum: u32, ((slot, wanted), low, distances)| {
            let value = state[*slot as usize];
            let own = distances
                .get(value.abs_diff(*low) as usize)
                .map_or(Some(u32::from(value != *wanted)), |own| u32::try_from(*own).ok());
            Some(sum.saturating_add(own?))
        })
    }
}
