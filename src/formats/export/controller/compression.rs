//! A policy as one decision tree, whose leaves are rules on the clocks.

use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::actions::Actions;
use super::tree::{Sample, Tree};
use crate::base::budget::Budget;
use crate::base::graph;
use crate::model::game::LocationId;
use crate::model::network::Product;
use crate::session::policy::{Choice, Policy, Rule, followed};

/// Numbers values in the order in which they are first met.
pub(super) struct Pool<T> {
    pub values: Vec<T>,
    index: FxHashMap<T, usize>,
}

impl<T> Default for Pool<T> {
    fn default() -> Self {
        Pool { values: Vec::new(), index: FxHashMap::default() }
    }
}

impl<T: Clone + Eq + Hash> Pool<T> {
    pub(super) fn number(&mut self, value: T) -> usize {
        *self.index.entry(value).or_insert_with_key(|value| {
            self.values.push(value.clone());
            self.values.len() - 1
        })
    }
}

pub(crate) struct Compressed<'a> {
    pub(super) game: &'a Product,
    pub(super) policy: &'a Policy,
    pub(super) actions: Actions,
    /// The states that play can enter, each with the leaves that the solver allows there. The tree says
    /// nothing of any other.
    pub(super) states: Vec<(LocationId, Arc<[i32]>, Vec<usize>)>,
    pub(super) tree: Tree,
    /// Their edges are actions.
    pub(super) leaves: Vec<Vec<Rule>>,
}

impl<'a> Compressed<'a> {
    pub(crate) fn new(game: &'a Product, policy: &'a Policy, budget: &Budget) -> Self {
        let actions = Actions::of(game, policy.tables.iter().map(|(id, _)| *id));
        let mut leaves = Pool::default();
        let mut states = Vec::new();
        for (id, tables) in &policy.tables {
            budget.tick(1);
            let in_actions = |rule: &Rule| match &rule.choice {
                Choice::Take(edge, delay) => {
                    Rule { choice: Choice::Take(actions.number(game, *id, *edge), delay.clone()), ..rule.clone() }
                }
                _ => rule.clone(),
            };
            let labels: Vec<_> = tables.iter().map(|own| leaves.number(own.iter().map(in_actions).collect())).collect();
            states.push((*id, game.state(*id).expect("a fault has no rules"), labels));
        }
        let learn = |kept: &[bool], labels: &dyn Fn(usize) -> Vec<usize>| {
            let sample = |place: usize| {
                let mut seen = FxHashSet::default();
                Sample {
                    state: &states[place].1,
                    labels: labels(place).into_iter().filter(|own| seen.insert(*own)).collect(),
                }
            };
            let samples: Vec<_> = (0..states.len()).filter(|place| kept[*place]).map(sample).collect();
            Tree::learn(&samples, &game.network.slots, budget)
        };
        let tree = learn(&vec![true; states.len()], &|place| states[place].2.clone());

        // Its choices keep play out of more states, which frees the tree further.
        let places: FxHashMap<_, _> = states.iter().enumerate().map(|(place, own)| (own.0, place)).collect();
        let kept = graph::reachable(states.len(), [0], |place| {
            let (id, state, labels) = &states[place];
            let chosen = labels.iter().position(|own| *own == tree.label(state)).unwrap_or_default();
            followed(game, *id, &policy.tables[place].1[chosen])
                .into_iter()
                .filter_map(|next| places.get(&next).copied())
        });
        let relearnt = learn(&kept, &|place| vec![tree.label(&states[place].1)]);
        let states: Vec<_> = states.into_iter().zip(kept).filter_map(|(own, kept)| kept.then_some(own)).collect();
        let pruned = tree.restricted(&states.iter().map(|own| &own.1[..]).collect::<Vec<_>>());
        let tree = if relearnt.size() < pruned.size() { relearnt } else { pruned };
        Compressed { game, policy, actions, states, tree, leaves: leaves.values }
    }
}
