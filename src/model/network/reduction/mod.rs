//! One state for many that are bisimilar.
//!
//! Dead variables, congruent values and exchanged processes change no owner, guard, delay or weight. So the reduced game
//! has the same values and verdicts, for both players, at every p and for every objective.

mod congruence;
mod copies;
mod dead;
mod shape;
mod symmetry;

pub(crate) use symmetry::Renaming;

use crate::base::budget::{Budget, Stop, attempt};
use crate::base::tuning::reduction::ANALYSIS_WORK;
use std::collections::BTreeMap;

use super::structure::Network;
use super::watch::Watch;
use congruence::Congruences;
use dead::DeadVariables;
use symmetry::{Copies, Order};

pub(crate) struct Reduction {
    dead: DeadVariables,
    congruences: Congruences,
    classes: Vec<Copies>,
}

/// By class, which member of the real state each one of a reduced state is.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Exchanges(BTreeMap<usize, Order>);

impl Reduction {
    pub(crate) fn new(
        network: &Network,
        watch: &Watch,
        (dead, symmetry): (bool, bool),
        budget: &Budget,
    ) -> Result<Reduction, Stop> {
        fn analyse<T: Default>(wanted: bool, budget: &Budget, work: impl FnOnce(&Budget) -> T) -> Result<T, Stop> {
            let found = if wanted { attempt(budget, ANALYSIS_WORK, |budget| Ok(work(budget)))? } else { None };
            Ok(found.unwrap_or_default())
        }
        let congruences = analyse(dead, budget, |budget| Congruences::of(network, watch, budget))?;
        let dead = analyse(dead, budget, |budget| DeadVariables::of(network, watch, budget))?;
        let classes = analyse(symmetry, budget, |budget| copies::classes(network, watch, budget))?;
        Ok(Reduction { dead, congruences, classes: classes.into_iter().map(Copies::of).collect() })
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.dead.is_empty() && self.congruences.is_empty() && self.classes.is_empty()
    }

    /// Forgets what can make no difference in the values of the variables.
    pub(crate) fn forget(&self, state: &mut [i32]) {
        self.dead.forget(state);
        self.congruences.merge(state);
    }

    /// Makes a command forget the variables that its own facts show to be dead after it.
    pub(crate) fn forget_in(&self, needs: &[(u32, i32)], writes: &mut Vec<(u32, i32)>) {
        self.dead.forget_in(needs, writes);
    }

    /// Replaces the state that the written edges `origin` have led to by the one that stands for it.
    pub(crate) fn apply(
        &self,
        network: &Network,
        state: &mut [i32],
        origin: &[u32],
        mut log: Option<&mut Exchanges>,
    ) -> Renaming {
        self.forget(state);
        let has_moved = |process: usize| origin.iter().any(|edge| network.edges[*edge as usize].process == process);
        let mut renaming = Renaming::new();
        for (index, class) in self.classes.iter().enumerate() {
            if let Some(order) = class.order(state, has_moved) {
                class.permute(&order, state, &mut renaming, network.clocks.len());
                if let Some(Exchanges(log)) = &mut log {
                    let real = |member: &u16| log.get(&index).map_or(*member, |known| known[usize::from(*member)]);
                    log.insert(index, order.iter().map(real).collect());
                }
            }
        }
        renaming
    }

    /// Takes the exchanges back.
    pub(crate) fn undo(&self, network: &Network, state: &mut [i32], log: &Exchanges) -> Renaming {
        let mut renaming = Renaming::new();
        for (class, order) in log.0.iter().rev() {
            let mut inverse = order.clone();
            order.iter().enumerate().for_each(|(place, member)| inverse[usize::from(*member)] = place as u16);
            self.classes[*class].permute(&inverse, state, &mut renaming, network.clocks.len());
        }
        self.forget(state);
        renaming
    }
}
