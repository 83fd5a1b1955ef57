//! Plans, and the restricted games in which the general solvers check them.

use std::cell::RefCell;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use crate::base::bits::BitSet;
use crate::base::budget::{Budget, Stop};
use crate::base::number::Rational;
use crate::base::tuning::search::TICKS_PER_EDGE;
use crate::model::game::{Edge, Game, Location, LocationId, LuBounds, Player};
use crate::model::network::compact::{CompactEdge, Next, Space, Stay};
use crate::model::network::{Exchanges, Product, Reduction};
use crate::symbolic::clock::Constraint;

/// The moves of a play, each as its owner and its written edges.
#[derive(Clone, Default, PartialEq)]
pub(crate) struct Plan(pub(super) Vec<(Player, SmallVec<[u32; 4]>)>);

/// The moves of a state, each with the state that it leads to.
fn moves(space: &Space, state: &[i32]) -> Vec<(CompactEdge, Option<Vec<i32>>)> {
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

    /// Maps a path of the reduced network back to the moves of the network as written, by undoing its permutations.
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
            let source = |clock: usize| renaming.get(clock).map_or(clock, |source| usize::from(*source));
            let leads_there = |(twin, after): &mut (CompactEdge, Option<Vec<i32>>)| {
                after.iter_mut().for_each(|after| reduction.forget(after));
                !twin.origin.is_empty() && after.as_ref() == next.as_ref().map(|_| &wanted)
            };
            let differences = |(twin, _): &(CompactEdge, _)| {
                let has = |atom: &crate::symbolic::zone::Atom| step.guard.contains(&atom.renamed(source));
                let resets = twin.resets.iter().map(source).collect::<crate::symbolic::clock::ClockSet>();
                (resets != step.resets, twin.guard.iter().filter(|atom| !has(atom)).count(), twin.owner != step.owner)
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

/// The edges that are left in each location of a game. Any other location has none.
#[derive(Clone, Default)]
pub(crate) struct Restriction(FxHashMap<LocationId, BitSet>);

impl Restriction {
    /// Min keeps to the order of her moves in the plan. If Max `helps`, he keeps to the plan too.
    pub(crate) fn to_plan(
        game: &dyn Game,
        root: LocationId,
        plan: &Plan,
        helps: bool,
        budget: &Budget,
    ) -> Result<Restriction, Stop> {
        let steps: Vec<_> = plan.0.iter().filter(|(owner, _)| helps || *owner == Player::Min).collect();
        let (mut waiting, mut seen) = (vec![(root, 0)], FxHashSet::from_iter([(root, 0)]));
        let mut this = Restriction::default();
        while let Some((id, done)) = waiting.pop() {
            let location = game.location(id);
            budget.spend(1 + TICKS_PER_EDGE * location.edges.len() as u64)?;
            for (index, edge) in location.edges.iter().enumerate() {
                let is_free = edge.owner == Player::Max && !helps;
                if is_free || steps.get(done).is_some_and(|(_, origin)| *origin == edge.origin) {
                    this.0.entry(id).or_default().insert(index);
                    waiting.extend(Some((edge.to, done + usize::from(!is_free))).filter(|next| seen.insert(*next)));
                }
            }
        }
        Ok(this)
    }

    /// Min keeps to the edges that a strategy of the reduced game stands for. `uses` says whether that strategy
    /// takes the written edges in a reduced state.
    ///
    /// Each real state is followed together with the reduced one and the permutation of processes between the two.
    /// So of several symmetric moves only those are kept that the strategy means.
    pub(crate) fn to_reduced_strategy(
        (game, reduction): (&Product, &Reduction),
        root: LocationId,
        uses: impl Fn(&[i32], &[u32]) -> bool,
        budget: &Budget,
    ) -> Result<Restriction, Stop> {
        let first = (root, root, Exchanges::default());
        let (mut seen, mut waiting) = (FxHashSet::from_iter([first.clone()]), vec![first]);
        let mut this = Restriction::default();
        while let Some((real, reduced, exchanges)) = waiting.pop() {
            let (location, Some(state)) = (game.location(real), game.state(reduced)) else { continue };
            budget.spend(1 + TICKS_PER_EDGE * location.edges.len() as u64)?;
            let left = this.0.entry(real).or_default();
            left.extend(location.edges_of(Player::Max).map(|(index, _)| index));
            let forgetting = |edge: &Edge| {
                let mut next = game.state(edge.to)?.to_vec();
                reduction.forget(&mut next);
                Some(next)
            };
            let destinations: Vec<_> = location.edges.iter().map(forgetting).collect();
            // The reduced state is a state of the network too, and its moves there are not yet permuted.
            for edge in game
                .location(reduced)
                .edges
                .iter()
                .filter(|edge| edge.owner == Player::Max || uses(&state, &edge.origin))
            {
                let Some(mut next) = game.state(edge.to).map(|next| next.to_vec()) else { continue };
                let (mut wanted, mut later) = (next.clone(), exchanges.clone());
                reduction.undo(&game.network, &mut wanted, &exchanges);
                reduction.apply(&game.network, &mut next, &edge.origin, Some(&mut later));
                for (index, twin) in
                    location.edges_of(edge.owner).filter(|(index, _)| destinations[*index].as_ref() == Some(&wanted))
                {
                    left.insert(index);
                    waiting.extend(
                        Some((twin.to, game.intern(&next), later.clone())).filter(|next| seen.insert(next.clone())),
                    );
                }
            }
        }
        Ok(this)
    }
}

/// A game under a [`Restriction`]. Locations and edges keep their numbers.
///
/// Unless Max is made to help, only Min loses options, and she keeps every choice of delay. So what she achieves
/// here she achieves in the game.
pub(crate) struct Planned<'a> {
    game: &'a dyn Game,
    edges: &'a FxHashMap<LocationId, BitSet>,
    locations: RefCell<FxHashMap<LocationId, Arc<Location>>>,
}

impl<'a> Planned<'a> {
    pub(crate) fn new(game: &'a dyn Game, restriction: &'a Restriction) -> Planned<'a> {
        Planned { game, edges: &restriction.0, locations: RefCell::default() }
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

    fn lu_bounds(&self, id: LocationId) -> Option<Vec<LuBounds>> {
        self.game.lu_bounds(id)
    }
}
