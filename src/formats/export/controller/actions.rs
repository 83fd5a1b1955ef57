//! The moves of a network, as the firmware names them.

use rustc_hash::FxHashMap;

use crate::base::budget::{Budget, Stop};
use crate::model::game::{Game, LocationId, Player};
use crate::model::network::Product;

/// The written edges that fire together, their channel, and whether this is the firing of a pending move.
type Key = (Vec<u32>, Option<String>, bool);

pub(super) struct Action {
    /// Actions that differ only in their `for` values have one kind.
    pub kind: usize,
    pub values: Vec<i64>,
    pub channel: Option<usize>,
    pub controllable: bool,
    /// As tables of strategies print it.
    pub label: String,
}

pub(super) struct Kind {
    /// Such as `Gate free to busy`.
    pub name: String,
    /// The name of each `for`.
    pub fields: Vec<String>,
}

#[derive(Default)]
pub(super) struct Actions {
    pub all: Vec<Action>,
    pub kinds: Vec<Kind>,
    pub channels: Vec<String>,
    index: FxHashMap<Key, usize>,
}

fn key(game: &Product, id: LocationId, edge: usize) -> Key {
    let location = game.location(id);
    let channel = game.link_name(id, game.network.written(&location.edges[edge]));
    let fires = game.fires_pending(id, &location.edges[edge]);
    (location.edges[edge].origin.to_vec(), channel.map(|(name, _)| name.to_owned()), fires)
}

impl Actions {
    /// The moves that leave these locations, in the order in which they are written, so that their names do
    /// not depend on the strategy.
    pub(super) fn of(
        game: &Product,
        locations: impl Iterator<Item = LocationId>,
        budget: &Budget,
    ) -> Result<Actions, Stop> {
        let mut found = std::collections::BTreeMap::new();
        for id in locations {
            for edge in 0..game.location(id).edges.len() {
                budget.spend(1)?;
                found.entry(key(game, id, edge)).or_insert((id, edge));
            }
        }
        let (network, mut actions, mut kinds) = (&game.network, Actions::default(), FxHashMap::default());
        let mut twins = FxHashMap::<(Vec<u32>, bool), usize>::default();
        for (key, (id, edge)) in found {
            budget.spend(1)?;
            let written = || key.0.iter().map(|index| &network.edges[*index as usize]);
            // The same edges are on several channels if a variable chooses it.
            let twin = *twins.entry((key.0.clone(), key.2)).and_modify(|count| *count += 1).or_default();
            let places: Vec<_> = written().map(|part| (part.process, part.from, part.to, part.span.start)).collect();
            let kind = *kinds.entry((places, twin, key.2)).or_insert_with(|| {
                let (mut parts, mut fields) = (Vec::new(), Vec::new());
                for part in written() {
                    let process = &network.processes[part.process];
                    let [from, to] = [part.from, part.to].map(|place| &process.locations[place].name);
                    parts.push(format!("{} {from} to {to}", process.name));
                    let owner = if key.0.len() > 1 { &process.name[..] } else { "" };
                    fields.extend(part.bindings.iter().map(|binding| format!("{owner} {}", binding.name)));
                }
                actions.kinds.push(Kind { name: parts.join(" and ") + if key.2 { " fires" } else { "" }, fields });
                actions.kinds.len() - 1
            });
            let channel = key.1.as_ref().map(|name| {
                actions.channels.iter().position(|known| known == name).unwrap_or_else(|| {
                    actions.channels.push(name.clone());
                    actions.channels.len() - 1
                })
            });
            let values = written().flat_map(|part| &part.bindings).map(|binding| binding.value).collect();
            let controllable = game.location(id).edges[edge].owner == Player::Min;
            actions.all.push(Action { kind, values, channel, controllable, label: game.edge_label(id, edge) });
            actions.index.insert(key, actions.all.len() - 1);
        }
        Ok(actions)
    }

    /// The action of an edge of one of the locations.
    pub(super) fn number(&self, game: &Product, id: LocationId, edge: usize) -> usize {
        self.index[&key(game, id, edge)]
    }
}
