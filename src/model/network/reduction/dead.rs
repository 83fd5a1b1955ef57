//! Live-variable reduction (Bozga, Fernandez and Ghirvu, SAS 1999).
//!
//! A variable is dead in a state if every process writes it before reading it again, and the query does not read it.
//! States that differ only in dead variables are bisimilar.

use crate::base::bits::BitSet;
use crate::base::budget::Budget;
use crate::model::network::footprint::{Footprint, Footprints};
use crate::model::network::liveness::spread;
use crate::model::network::{Network, Slot, SlotKind, Watch};

/// Each variable that is dead in some state.
#[derive(Default)]
pub(super) struct DeadVariables(Vec<Variable>);

struct Variable {
    slot: usize,
    /// The value that it is given while it is dead.
    value: i32,
    /// For each process that reads it: the slot of that process's location, and the locations in which it is live.
    readers: Vec<(usize, BitSet)>,
}

impl DeadVariables {
    pub(super) fn of(network: &Network, watch: &Watch, budget: &Budget) -> DeadVariables {
        let (footprints, mut watched) = (&mut Footprints::default(), Footprint::default());
        network.each_watched_term(watch, &mut |term| footprints.term(term, &mut watched));
        let variable = |(slot, declared): (usize, &Slot)| {
            let may_die = !matches!(declared.kind, SlotKind::Location) && !watched.reads.contains(slot);
            may_die.then(|| Variable { slot, value: 0.clamp(declared.low, declared.high), readers: Vec::new() })
        };
        let mut variables: Vec<_> = network.slots.iter().enumerate().map(variable).collect();
        for process in &network.processes {
            let mut live = Vec::new();
            for location in &process.locations {
                budget.tick(1 + location.edges.len() as u64);
                let mut footprint = Footprint::default();
                network.each_term_in(location, &mut |term| footprints.term(term, &mut footprint));
                for code in network.edges[location.edges.clone()].iter().flat_map(|edge| &edge.updates) {
                    footprint.reads.add(&footprints.of_code(code).reads);
                }
                live.push(footprint.reads);
            }
            spread(network, process, |edge| {
                budget.tick(1);
                let (later, written) =
                    (live[edge.to].clone(), edge.updates.as_ref().map(|code| footprints.of_code(code)));
                live[edge.from].add_except(&later, &written.unwrap_or_default().overwrites)
            });
            for (location, slot) in
                live.iter().enumerate().flat_map(|(at, slots)| slots.iter().map(move |slot| (at, slot)))
            {
                let Some(Some(Variable { readers, .. })) = variables.get_mut(slot) else { continue };
                if readers.last().is_none_or(|(last, _)| *last != process.slot) {
                    readers.push((process.slot, BitSet::default()));
                }
                readers.last_mut().into_iter().for_each(|(_, locations)| _ = locations.insert(location));
            }
            let everywhere = |(slot, locations): &(usize, BitSet)| {
                *slot == process.slot && locations.iter().count() == process.locations.len()
            };
            variables
                .iter_mut()
                .for_each(|entry| _ = entry.take_if(|variable| variable.readers.last().is_some_and(everywhere)));
        }
        DeadVariables(variables.into_iter().flatten().collect())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Changes the `writes` of a command so that they reset each variable which is certainly dead after it.
    pub(super) fn forget_in(&self, needs: &[(u32, i32)], writes: &mut Vec<(u32, i32)>) {
        for Variable { slot, value, readers } in &self.0 {
            let after =
                |slot: usize| writes.iter().chain(needs).find(|fact| fact.0 as usize == slot).map(|fact| fact.1);
            let is_dead = readers
                .iter()
                .all(|(process, live)| after(*process).is_some_and(|location| !live.contains(location as usize)));
            if is_dead && (!readers.is_empty() || after(*slot).is_some()) {
                writes.retain(|fact| fact.0 as usize != *slot);
                writes.extend(Some((*slot as u32, *value)).filter(|fact| !readers.is_empty() && !needs.contains(fact)));
            }
        }
        writes.sort_unstable();
    }

    pub(super) fn forget(&self, state: &mut [i32]) {
        for Variable { slot, value, readers } in &self.0 {
            if state[*slot] != *value && !readers.iter().any(|(process, live)| live.contains(state[*process] as usize))
            {
                state[*slot] = *value;
            }
        }
    }
}
