//! The discrete state of a model, in the model's names.

use std::fmt;
use std::sync::Arc;

use crate::model::network::{Network, Product, SlotKind};

/// The location of each process and the value of each variable. `Display` writes it as a query does after `from`.
///
/// After a move that breaks a range or an array's bounds, it has neither locations nor variables.
#[derive(Clone)]
pub struct State {
    pub(crate) network: Arc<Network>,
    /// The value of each slot of the network, or nothing after a fault.
    pub(crate) values: Arc<[i32]>,
}

impl State {
    pub(crate) fn of(game: &Product, location: usize) -> State {
        State { network: Arc::clone(&game.network), values: game.state(location).unwrap_or_default() }
    }

    /// The name of each process and of its location. Locations outside any process have the process `""`.
    pub fn locations(&self) -> impl Iterator<Item = (&str, &str)> {
        let names = self.network.processes.iter().enumerate();
        names.filter_map(|(index, process)| Some((process.name.as_str(), self.location(index)?)))
    }

    /// The name of each variable, and its value as the model writes it. An array has an entry for each element.
    pub fn variables(&self) -> impl Iterator<Item = (&str, String)> {
        self.network.variables(&self.values)
    }

    pub(crate) fn location(&self, process: usize) -> Option<&str> {
        let process = &self.network.processes[process];
        Some(&process.locations[*self.values.get(process.slot)? as usize].name)
    }

    /// The value of a slot as the model writes it.
    pub(crate) fn value_text(&self, slot: usize) -> String {
        let value = self.values[slot];
        match &self.network.slots[slot].kind {
            SlotKind::Enumeration(of) => of.values[value as usize].clone(),
            SlotKind::Boolean => (value != 0).to_string(),
            _ => value.to_string(),
        }
    }

    /// The slots of the variables whose values differ from those `before`.
    pub(crate) fn changed_variables<'a>(&'a self, before: &'a State) -> impl Iterator<Item = usize> + 'a {
        let differing = self.values.iter().zip(before.values.iter()).enumerate().filter(|(_, (new, old))| new != old);
        differing.map(|(slot, _)| slot).filter(|slot| !matches!(self.network.slots[*slot].kind, SlotKind::Location))
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.values.is_empty() {
            true => f.write_str("a fault"),
            false => f.write_str(&self.network.describe(&self.values, None)),
        }
    }
}

impl fmt::Debug for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "State({self})")
    }
}
