//! A heuristic distance to the goal: for each slot that the goal names, the fewest updates that give it its goal value.
//! This is the graph distance of directed model checking, with the slots taken one at a time.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::base::graph;
use crate::base::tuning::search::MOST_VALUES_WITH_DISTANCES;
use crate::model::network::SlotKind;
use crate::model::network::compact::{Fact, Space};
use crate::symbolic::clock::{Clock, ClockSet};
use crate::symbolic::zone::{Atom, CompactZone};

pub(super) struct Distances {
    /// Each fact of the goal, with the lowest value of its slot, and the distance from each value. The distances are
    /// missing if they are not known.
    changes: Vec<(Fact, i32, Vec<usize>)>,
    /// Lower bounds on clocks, each with the fact under which it guards a move that leads nearer to the goal. A bound
    /// without a fact belongs to the goal itself.
    waits: Vec<(Option<Fact>, Clock, i32)>,
}

impl Distances {
    pub(super) fn of(space: &Space) -> Distances {
        let network = space.network;
        // For each slot, its updates as pairs of the value after and the value before. `None` stands for any value.
        let mut changes = FxHashMap::<u32, Vec<(i32, Option<i32>)>>::default();
        for command in space.commands.commands.iter().filter(|_| space.commands.is_complete) {
            for (slot, value) in &command.writes {
                changes
                    .entry(*slot)
                    .or_default()
                    .push((*value, command.needs.iter().find(|fact| fact.0 == *slot).map(|fact| fact.1)));
            }
        }
        for edge in network.edges.iter().filter(|_| !space.commands.is_complete) {
            changes
                .entry(network.processes[edge.process].slot as u32)
                .or_default()
                .push((edge.to as i32, Some(edge.from as i32)));
        }
        let distances = |&(slot, value): &Fact| {
            let variable = &network.slots[slot as usize];
            let (last, place) =
                (variable.high.abs_diff(variable.low), |value: i32| value.abs_diff(variable.low) as usize);
            if last >= MOST_VALUES_WITH_DISTANCES
                || !(space.commands.is_complete || matches!(variable.kind, SlotKind::Location))
            {
                return ((slot, value), variable.low, Vec::new());
            }
            let mut before = vec![Vec::new(); last as usize + 1];
            changes.get(&slot).into_iter().flatten().for_each(|(to, from)| before[place(*to)].push(from.map(place)));
            before.iter_mut().for_each(|sources| (sources.sort_unstable(), sources.dedup()).1);
            let sources =
                |to: usize| before[to].iter().flat_map(|from| from.map_or(0..before.len(), |from| from..from + 1));
            ((slot, value), variable.low, graph::distances(before.len(), [place(value)], sources))
        };
        let changes: Vec<(Fact, i32, Vec<usize>)> = space.commands.goal.iter().map(distances).collect();
        let mut onward = BTreeMap::new();
        for command in &space.commands.commands {
            for ((slot, _), low, distances) in changes.iter().filter(|change| !change.2.is_empty()) {
                let [before, after] =
                    [&command.needs, &command.writes].map(|all| all.iter().find(|fact| fact.0 == *slot));
                let distance = |fact: &Fact| distances[fact.1.abs_diff(*low) as usize];
                if let Some((before, _)) =
                    before.zip(after).filter(|(before, after)| distance(after) < distance(before))
                {
                    onward.entry(Some(*before)).or_insert(&command.step.guard[..]);
                }
            }
        }
        onward.insert(None, &space.commands.goal_bounds);
        let waits = onward.into_iter().flat_map(|(fact, atoms)| {
            atoms.iter().filter_map(Atom::as_lower).map(move |bound| (fact, bound.0, bound.1))
        });
        Distances { changes, waits: waits.collect() }
    }

    /// The total time by which the clocks of a zone fall short of the guards of the next moves towards the goal.
    pub(super) fn shortfall(&self, state: &[i32], zone: &CompactZone, live: ClockSet) -> u32 {
        let next = self.waits.iter().filter(|(fact, clock, _)| {
            fact.is_none_or(|fact| state[fact.0 as usize] == fact.1) && live.contains(*clock)
        });
        next.filter_map(|(_, clock, bound)| u32::try_from(bound - zone.greatest(live.rank(*clock))?).ok())
            .fold(0, u32::saturating_add)
    }

    /// The sum of the distances in a state, or `None` if some slot can never get its goal value.
    #[inline]
    pub(super) fn from(&self, state: &[i32]) -> Option<u32> {
        self.changes.iter().try_fold(0, |sum: u32, ((slot, wanted), low, distances)| {
            let value = state[*slot as usize];
            let distance = distances
                .get(value.abs_diff(*low) as usize)
                .map_or(Some(u32::from(value != *wanted)), |distance| u32::try_from(*distance).ok());
            Some(sum.saturating_add(distance?))
        })
    }
}
