//! Abstractions of a network that favour Min: whatever is left out behaves as she likes. If she cannot reach a goal
//! there, she cannot in the network, at any p. Peter, Ehlers and Mattmüller (CAV 2011) refine such abstractions.
//!
//! An abstraction sees some slots and clocks. Min's guards and the goal lose their conjuncts about the others, and what
//! she must avoid loses its disjuncts about them. A hidden process has no invariant, and those of its edges that change
//! something visible become hers. Max keeps only edges that are enabled in the network whenever they are here, which
//! [`Dependencies::close`] sees to. He can therefore follow his strategy in the network: a hidden move leaves the
//! visible part as it is, and a play with only such moves, or in which time stops, reaches no goal.

mod conditions;
mod dependencies;

use std::sync::Arc;

pub(crate) use dependencies::Dependencies;

use super::{Condition, Edge, Location, Network, Predicate, Process, Product, Watch};
use crate::base::bits::BitSet;
use crate::base::number::Rational;
use crate::model::game::{Player, Root};
use conditions::approximate;

impl Dependencies {
    /// The abstraction that sees a closed set of variables, and the root in it.
    pub(crate) fn abstraction(&self, game: &Product, root: &Root, visible: &BitSet) -> Option<(Product, Root)> {
        let (network, mut state) = (&*game.network, game.state(root.location)?.to_vec());
        let (mut processes, mut edges) = (Vec::new(), Vec::new());
        for (index, process) in network.processes.iter().enumerate() {
            let is_visible = visible.contains(process.slot);
            let mut add_edges = |location: &Location| {
                let first = edges.len();
                let kept = location.edges.clone().filter(|edge| self.matters(index, *edge, visible));
                edges.extend(kept.map(|edge| {
                    let edge = &network.edges[edge];
                    let (guard, weight) = (approximate(network, &edge.guard, visible, true), Rational::ZERO.into());
                    let (from, to, owner) =
                        if is_visible { (edge.from, edge.to, edge.owner) } else { (0, 0, Player::Min) };
                    Edge { from, to, owner, guard, weight, ..edge.clone() }
                }));
                first..edges.len()
            };
            let unpriced =
                |location: &Location| Location { rate: Rational::ZERO.into(), final_weight: None, ..location.clone() };
            let mut locations: Vec<_> = process
                .locations
                .iter()
                .map(|location| Location { edges: add_edges(location), ..unpriced(location) })
                .collect();
            if !is_visible {
                let edges = locations[0].edges.start..edges.len();
                let (owner, invariant) = (Player::Min, Condition::TRUE);
                locations = vec![Location {
                    owner,
                    urgent: false,
                    forcing: false,
                    invariant,
                    edges,
                    ..locations.swap_remove(0)
                }];
                state[process.slot] = 0;
            }
            processes.push(Process { name: process.name.clone(), locations, ..*process });
        }
        let predicate = |predicate: &Predicate, weaken: bool| Predicate {
            live: approximate(network, &predicate.live, visible, weaken),
            deadlocked: None,
        };
        let abstracted = Network {
            clocks: network.clocks.clone(),
            slots: network.slots.clone(),
            processes,
            edges,
            channels: network.channels.clone(),
            clock_values: network.clock_values.clone(),
            events: network.events.clone(),
            vectors: network.vectors.clone(),
            targets: network.targets.iter().map(|(target, _)| (predicate(target, true), None)).collect(),
            ..Network::default()
        };
        let watch = Watch {
            goal: game.watch.goal.as_ref().map(|goal| predicate(goal, true)),
            avoid: game.watch.avoid.as_ref().map(|avoid| predicate(avoid, false)),
            ..game.watch.clone()
        };
        let game = Product::new(Arc::new(abstracted), watch);
        let root = Root { location: game.intern(&state), valuation: root.valuation.clone() };
        Some((game, root))
    }
}
