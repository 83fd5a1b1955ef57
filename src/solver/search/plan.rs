//! What a search proposes, and the part of the game in which the general solvers check it.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::base::bits::BitSet;
use crate::base::budget::{Budget, Stop};
use crate::base::number::Rational;
use crate::model::game::{Ceiling, Game, Location, LocationId, Player};
use crate::model::network::Exchanges;
use crate::model::network::compact::{Next, Space, Stay, Step};
use crate::symbolic::clock::Constraint;

/// The moves of a play, each as its owner and its written edges.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Plan(pub(super) Vec<(Player, SmallVec<[u32; 4]>)>);

/// The moves of a state, each with the state that it leads to.
fn moves(space: &Space, state: &[i32]) -> Vec<(Step, Option<Vec<i32>>)> {
    let (mut stay, mut all) = (Stay::default(), Vec::new());
    space.stay(state, &mut stay);
    space.moves(state, stay.committed, &mut |step, next| {
        all.push((step.clone(), if let Next::State(next, _) = next { Some(next.to_vec()) } else { None }))
    });
    all
}

impl Plan {
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    /// The moves of the network that a path of the reduced space stands for.
    pub(super) fn along(space: &Space, root: &[i32], path: &[u32], budget: &Budget) -> Plan {
        let (mut reduced, mut real, mut exchanges, mut plan) =
            (root.to_vec(), root.to_vec(), Exchanges::default(), Plan::default());
        for place in path {
            budget.tick(1);
            let (step, next) = moves(space, &reduced).swap_remove(*place as usize);
            if step.origin.is_empty() {
                break;
            }
            let Some(reduction) = space.reduction else {
                plan.0.push((step.owner, step.origin));
                reduced = next.unwrap_or_default();
                continue;
            };
            let mut wanted = next.clone().unwrap_or_else(|| reduced.clone());
            let renaming = reduction.undo(space.network, &mut wanted, &exchanges);
            let source = |clock: usize| renaming.get(clock).map_or(clock, |own| usize::from(*own));
            let leads_there = |(own, after): &mut (Step, Option<Vec<i32>>)| {
                after.iter_mut().for_each(|after| reduction.forget(after));
                !own.origin.is_empty() && after.as_ref() == next.as_ref().map(|_| &wanted)
            };
            let differences = |(own, _): &(Step, _)| {
                let has = |atom: &crate::symbolic::zone::Atom| step.guard.contains(&atom.renamed(source));
                let resets = own.resets.iter().map(source).collect::<crate::symbolic::clock::ClockSet>();
                (resets != step.resets, own.guard.iter().filter(|atom| !has(atom)).count(), own.owner != step.owner)
            };
            let mut twins = moves(space, &real);
            twins.retain_mut(leads_there);
            let Some((twin, after)) = twins.into_iter().min_by_key(differences) else { break };
            plan.0.push((twin.owner, twin.origin));
            let Some(states) = after.zip(next) else { break };
            (real, reduced) = states;
            reduction.apply(space.network, &mut reduced, &step.origin, Some(&mut exchanges));
        }
        plan
    }
}

/// The game in which Min keeps to the order of her moves in a plan. Locations and edges keep their numbers.
///
/// She only loses options, and keeps every choice of delay. So what she achieves here she achieves in the game.
pub(crate) struct Planned<'a> {
    game: &'a dyn Game,
    /// The edges that are left in each location.
    edges: FxHashMap<LocationId, BitSet>,
    locations: RefCell<FxHashMap<LocationId, Arc<Location>>>,
}

impl<'a> Planned<'a> {
    /// If Max `helps`, he keeps to the plan too.
    pub(crate) fn new(
        game: &'a dyn Game,
        root: LocationId,
        plan: &Plan,
        helps: bool,
        budget: &Budget,
    ) -> Result<Planned<'a>, Stop> {
        let steps: Vec<_> = plan.0.iter().filter(|(owner, _)| helps || *owner == Player::Min).collect();
        let (mut waiting, mut seen) = (vec![(root, 0)], FxHashSet::from_iter([(root, 0)]));
        let mut edges = FxHashMap::<_, BitSet>::default();
        while let Some((id, done)) = waiting.pop() {
            let location = game.location(id);
            budget.spend(1 + 8 * location.edges.len() as u64)?;
            for (index, edge) in location.edges.iter().enumerate() {
                let is_free = edge.owner == Player::Max && !helps;
                if is_free || steps.get(done).is_some_and(|(_, origin)| *origin == edge.origin) {
                    edges.entry(id).or_default().insert(index);
                    waiting.extend(Some((edge.to, done + usize::from(!is_free))).filter(|next| seen.insert(*next)));
                }
            }
        }
        Ok(Planned { game, edges, locations: RefCell::default() })
    }
}

impl Game for Planned<'_> {
    fn clocks(&self) -> usize {
        self.game.clocks()
    }

    fn location(&self, id: LocationId) -> Arc<Location> {
        let restricted = || {
            let mut location = Location::clone(&self.game.location(id));
            for (index, edge) in location.edges.iter_mut().enumerate() {
                if !self.edges.get(&id).is_some_and(|left| left.contains(index)) {
                    edge.guard = vec![Constraint::FALSE];
                }
            }
            Arc::new(location)
        };
        Arc::clone(self.locations.borrow_mut().entry(id).or_insert_with(restricted))
    }

    fn prepare(&self, _: &[LocationId]) {}

    fn time_scale(&self) -> Rational {
        self.game.time_scale()
    }

    fn largest_bound(&self) -> Rational {
        self.game.largest_bound()
    }

    fn is_listed(&self) -> bool {
        self.game.is_listed()
    }

    fn ceilings(&self, id: LocationId) -> Option<Vec<Ceiling>> {
        self.game.ceilings(id)
    }
}
