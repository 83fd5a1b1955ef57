//! Variables that are written before they are read again. States that differ only in those are bisimilar.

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
    /// What stands for all of its values.
    value: i32,
    /// The slot of each process that reads it, and the locations from which that may do so before writing it.
    readers: Vec<(usize, BitSet)>,
}

impl DeadVariables {
    pub(super) fn of(network: &Network, watch: &Watch, budget: &Budget) -> DeadVariables {
        let (footprints, mut watched) = (&mut Footprints::default(), Footprint::default());
        network.each_watched_term(watch, &mut |term| footprints.term(term, &mut watched));
        let variable = |(slot, own): (usize, &Slot)| {
            let may_die = !matches!(own.kind, SlotKind::Location) && !watched.reads.contains(slot);
            may_die.then(|| Variable { slot, value: 0.clamp(own.low, own.high), readers: Vec::new() })
        };
        let mut variables: Vec<_> = network.slots.iter().enumerate().map(variable).collect();
        for process in &network.processes {
            let mut live = Vec::new();
            for location in &process.locations {
                budget.tick(1 + location.edges.len() as u64);
                let mut own = Footprint::default();
                network.each_term_in(location, &mut |term| footprints.term(term, &mut own));
                for code in network.edges[location.edges.clone()].iter().flat_map(|edge| &edge.updates) {
                    own.reads.add(&footprints.of_code(code).reads);
                }
                live.push(own.reads);
            }
            spread(network, process, |edge| {
                budget.tick(1);
                let (later, written) =
                    (live[edge.to].clone(), edge.updates.as_ref().map(|own| footprints.of_code(own)));
                live[edge.from].add_except(&later, &written.unwrap_or_default().overwrites)
            });
            for (location, slot) in live.iter().enumerate().flat_map(|(at, own)| own.iter().map(move |slot| (at, slot)))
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
            variables.iter_mut().for_each(|own| _ = own.take_if(|own| own.readers.last().is_some_and(everywhere)));
        }
        DeadVariables(variables.into_iter().flatten().collect())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn forget_in(&self, needs: &[(u32, i32)], writes: &mut Vec<(u32, i32)>) {
        for Variable { slot, value, readers } in &self.0 {
            let after = |slot: usize| writes.iter().chain(needs).find(|own| own.0 as usize == slot).map(|own| own.1);
            let is_dead = readers.iter().all(|(own, live)| after(*own).is_some_and(|own| !live.contains(own as usize)));
            if is_dead && (!readers.is_empty() || after(*slot).is_some()) {
                writes.retain(|own| own.0 as usize != *slot);
                writes.extend(Some((*slot as u32, *value)).filter(|own| !readers.is_empty() && !needs.contains(own)));
            }
        }
        writes.sort_unstable();
    }

    pub(super) fn forget(&self, state: &mut [i32]) {
        for Variable { slot, value, readers } in &self.0 {
            if state[*slot] != *value && !readers.iter().any(|(own, live)| live.contains(state[*own] as usize)) {
                state[*slot] = *value;
            }
        }
    }
}
