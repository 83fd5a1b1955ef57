//! Maps the game's indices back to the model's names and source positions.

use super::{At, Link, Network, Product, Slot, SlotKind};
use crate::base::budget::Budget;
use crate::base::span::Span;
use crate::model::game::{Edge, Game, LocationId};
use crate::symbolic::clock::Constraint;
use crate::symbolic::clock::Valuation;
use crate::symbolic::formula::Inequality;

impl Network {
    /// `idle` outside any process, else `Train[1].idle`.
    pub(crate) fn location_name(&self, process: usize, location: usize) -> String {
        let process = &self.processes[process];
        let name = &process.locations[location].name;
        if process.name.is_empty() { name.clone() } else { format!("{}.{name}", process.name) }
    }

    /// Each variable's name and value.
    pub(crate) fn variables<'a>(&'a self, state: &'a [i32]) -> impl Iterator<Item = (&'a str, String)> {
        self.slots.iter().zip(state).filter_map(|(slot, value)| Some((slot.name.as_str(), value_text(slot, *value)?)))
    }

    /// The locations and variables of a state that differ from those `before`, and then `...` for the rest.
    pub(crate) fn describe_changes(&self, before: &[i32], state: &[i32]) -> String {
        let moved =
            self.processes.iter().enumerate().filter(|(_, process)| before[process.slot] != state[process.slot]);
        let locations = moved.map(|(index, process)| self.location_name(index, state[process.slot] as usize));
        let changed = self.slots.iter().zip(state).zip(before).filter(|((_, value), old)| value != old);
        let variables =
            changed.filter_map(|((slot, value), _)| Some(format!("{} = {}", slot.name, value_text(slot, *value)?)));
        format!("({}...)", locations.chain(variables).map(|part| part + ", ").collect::<String>())
    }

    /// A state, and its clocks if given, as a query writes them after `from`.
    pub(crate) fn describe(&self, state: &[i32], clocks: Option<&Valuation>) -> String {
        let locations = self
            .processes
            .iter()
            .enumerate()
            .map(|(index, process)| self.location_name(index, state[process.slot] as usize));
        let mut parts: Vec<String> = locations.collect();
        parts.extend(self.variables(state).map(|(name, value)| format!("{name} = {value}")));
        parts.extend(
            clocks
                .iter()
                .flat_map(|clocks| self.clocks.iter().zip(&clocks.0[1..]))
                .map(|(name, value)| format!("{name} = {value}")),
        );
        match (&parts[..], self.processes.len()) {
            ([only], _) => only.clone(),
            ([first, rest @ ..], 1) => format!("{first}({})", rest.join(", ")),
            _ => format!("({})", parts.join(", ")),
        }
    }

    /// The written edge that starts the move.
    pub(crate) fn written(&self, edge: &Edge) -> &super::Edge {
        &self.edges[edge.origin[0] as usize]
    }

    /// The guard of the edge that starts the move, or that edge if it has none.
    pub(crate) fn guard_span(&self, edge: &Edge) -> Span {
        self.written(edge).guard_span.unwrap_or(self.written(edge).span)
    }

    pub(crate) fn constraints_text<'a>(&self, constraints: impl IntoIterator<Item = &'a Constraint>) -> String {
        let rows: Vec<Inequality> =
            constraints.into_iter().map(|constraint| Inequality::of(constraint, self.clocks.len())).collect();
        Inequality::text(&rows, &self.clocks)
    }
}

/// The value of a variable as it is written, or `None` for the location of a process.
fn value_text(slot: &Slot, value: i32) -> Option<String> {
    match &slot.kind {
        SlotKind::Location => None,
        SlotKind::Enumeration(of) => Some(of.values[value as usize].clone()),
        SlotKind::Integer | SlotKind::Number => Some(value.to_string()),
        SlotKind::Boolean => Some((value != 0).to_string()),
    }
}

impl Product {
    pub(crate) fn name(&self, id: LocationId, clocks: Option<&Valuation>) -> String {
        self.state(id).map_or("a fault".to_owned(), |state| self.network.describe(&state, clocks))
    }

    /// The channel or the event of a written edge in a state, and how the edge takes part: `!`, `?` or neither.
    pub(crate) fn link_name(&self, id: LocationId, written: &super::Edge) -> Option<(&str, &'static str)> {
        let (channel, direction) = match &written.link {
            Link::Alone => return None,
            Link::Event(event) => return Some((&self.network.events[*event], "")),
            Link::Send(channel) => (channel, "!"),
            Link::Receive(channel) => (channel, "?"),
        };
        let channel = channel.resolve(At::new(&self.state(id)?, &Budget::unlimited())).ok()?;
        Some((&self.network.channels[channel].name, direction))
    }

    /// `-> goal for i = 2`, or `Train[1]: far -> near on come[1]!, Gate: free -> busy on come[1]?`.
    pub(crate) fn edge_label(&self, id: LocationId, index: usize) -> String {
        let network = &self.network;
        let part = |index: &u32| {
            let edge = &network.edges[*index as usize];
            let process = &network.processes[edge.process];
            let (from, to) = (&process.locations[edge.from].name, &process.locations[edge.to].name);
            let mut text = match (process.name.as_str(), network.processes.len()) {
                (_, 1) => format!("-> {to}"),
                ("", _) => format!("{from} -> {to}"),
                (name, _) => format!("{name}: {from} -> {to}"),
            };
            text.extend(self.link_name(id, edge).map(|(name, direction)| format!(" on {name}{direction}")));
            text.extend(edge.bindings.iter().map(|binding| format!(" for {} = {}", binding.name, binding.text)));
            text
        };
        let edge = &self.location(id).edges[index];
        let stage = match self.latency() {
            Some(latency) if latency.issues(edge) => "issue ",
            _ if self.fires_pending(id, edge) => "fire ",
            _ => "",
        };
        stage.to_owned() + &edge.origin.iter().map(part).collect::<Vec<_>>().join(", ")
    }

    /// Whether the edge of this location fires a move that Min has issued under `latency`.
    pub(crate) fn fires_pending(&self, id: LocationId, edge: &Edge) -> bool {
        self.latency().is_some_and(|latency| self.state(id).is_some_and(|state| latency.fires(&state, edge)))
    }

    /// The number that answers give an edge: its place among those written in a flat model's
    /// location, where the disjuncts of one guard share a number; else its place in the product.
    pub(crate) fn edge_number(&self, id: LocationId, index: usize) -> usize {
        if !self.network.is_flat() {
            return index;
        }
        self.location(id).edges[index].origin[0] as usize - self.network.processes[0].locations[id].edges.start
    }
}
