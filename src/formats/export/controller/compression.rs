//! A policy as one decision tree over the discrete state, whose leaves are rules on the clocks.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::actions::Actions;
use super::encoding::Pool;
use super::tree::{Sample, Tree};
use crate::base::budget::{Budget, Stop};
use crate::base::graph;
use crate::model::game::{Game, LocationId, Player};
use crate::model::network::Product;
use crate::session::policy::Policy;
use crate::solver::strategy::{Action, Rule, followed};

pub(crate) struct Compressed<'a> {
    pub(super) game: &'a Product,
    pub(super) policy: &'a Policy,
    pub(super) actions: Actions,
    /// The states that play can enter. The tree says nothing of any other.
    pub(super) states: Vec<State>,
    pub(super) tree: Tree,
    /// The rules of each leaf. Their edges are the numbers of actions.
    pub(super) leaves: Vec<Vec<Rule>>,
}

pub(super) struct State {
    pub location: LocationId,
    /// The value of each variable, and the location of each process.
    pub values: Arc<[i32]>,
    /// The leaves that the solver allows here.
    pub leaves: Vec<usize>,
}

impl<'a> Compressed<'a> {
    pub(crate) fn new(game: &'a Product, policy: &'a Policy, budget: &Budget) -> Result<Self, Stop> {
        let entries = &policy.table.entries;
        let actions = Actions::of(game, entries.iter().map(|entry| entry.location), budget)?;
        let (mut leaves, mut states) = (Pool::default(), Vec::new());
        for entry in entries {
            budget.spend(1 + entry.rules.len() as u64)?;
            let in_actions = |rule: &Rule| {
                let mut rule = rule.clone();
                if let Action::Move { edge, .. } = &mut rule.action {
                    *edge = actions.number(game, entry.location, *edge);
                }
                rule
            };
            states.push(State {
                location: entry.location,
                values: game.state(entry.location).expect("a fault has no rules"),
                leaves: entry.choices().map(|rules| leaves.number(rules.iter().map(in_actions).collect())).collect(),
            });
        }
        let learn = |kept: &[bool], labels: &dyn Fn(&State) -> Vec<usize>| {
            let samples = states.iter().zip(kept).filter(|(_, kept)| **kept).map(|(state, _)| {
                let mut seen = FxHashSet::default();
                Sample {
                    state: &state.values,
                    labels: labels(state).into_iter().filter(|leaf| seen.insert(*leaf)).collect(),
                }
            });
            Tree::learn(&samples.collect::<Vec<_>>(), &game.network.slots, budget)
        };
        let tree = learn(&vec![true; states.len()], &|state| state.leaves.clone())?;
        // The tree has chosen among the ties. That keeps play out of more states, in which a second tree is free.
        let places: FxHashMap<_, _> = states.iter().enumerate().map(|(place, state)| (state.location, place)).collect();
        let kept = graph::reachable(states.len(), 0..if policy.is_whole { states.len() } else { 1 }, |place| {
            budget.tick(1);
            let (state, location) = (&states[place], game.location(states[place].location));
            let chosen =
                entries[place].choices().zip(&state.leaves).find(|(_, leaf)| **leaf == tree.label(&state.values));
            let edges = followed(&location, Player::Min, chosen.map_or(&entries[place].rules, |(rules, _)| rules));
            edges
                .into_iter()
                .filter_map(|edge| places.get(&location.edges[edge].to).copied())
                .collect::<Vec<_>>()
                .into_iter()
        });
        let relearnt = learn(&kept, &|state| vec![tree.label(&state.values)])?;
        let states: Vec<_> = states.into_iter().zip(kept).filter_map(|(state, kept)| kept.then_some(state)).collect();
        let pruned = tree.restricted(&states.iter().map(|state| &state.values[..]).collect::<Vec<_>>());
        let tree = if relearnt.size() < pruned.size() { relearnt } else { pruned };
        Ok(Compressed { game, policy, actions, states, tree, leaves: leaves.values })
    }
}
