//! The successors of a network's discrete states, computed on demand.

use std::cell::RefCell;
use std::sync::{Arc, Mutex, PoisonError};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::commands::{Commands, CompactEdge, Fact};
use super::grounding::ground;
use super::index::Index;
use super::units::Units;
use crate::base::bits::BitSet;
use crate::base::budget::{Budget, Stop};
use crate::base::tuning::product::MOST_CACHED_STATES;
use crate::model::game::{Edge, Kind, LuBounds};
use crate::model::network::expansion::{Destination, Expansion};
use crate::model::network::liveness::Liveness;
use crate::model::network::{Network, Product, Reduction, Renaming, SlotKind, Watch};
use crate::symbolic::clock::{Clock, ClockSet, Constraint};
use crate::symbolic::zone::{Atom, CompactLuBounds};

/// Where a move leads.
pub(crate) enum Next<'a> {
    /// The next state, and the number of the command that leads there if the move comes from one.
    State(&'a mut [i32], Option<usize>),
    Goal,
    Fault,
}

/// How time passes in a state.
#[derive(Default)]
pub(crate) struct Stay {
    pub invariant: Vec<Atom>,
    pub urgent: bool,
    pub committed: bool,
    pub rate: i64,
}

/// The live clocks of a state, in order.
#[derive(Default)]
pub(crate) struct Clocks {
    pub live: ClockSet,
    pub limits: Vec<CompactLuBounds>,
}

/// Live clocks with their LU bounds.
type Needed = Vec<(Clock, CompactLuBounds)>;

/// Moves that the commands do not give: each with its state, `None` for a goal, or an error for a fault.
type Expanded = Vec<(CompactEdge, Result<Option<Vec<i32>>, ()>)>;

pub(crate) struct Space<'a> {
    pub network: &'a Network,
    pub units: Units,
    pub commands: Commands,
    pub reduction: Option<&'a Reduction>,
    watch: &'a Watch,
    liveness: &'a Liveness,
    /// The work on this budget is not counted, as it depends on which states are cached.
    budget: Budget,
    /// Whether this is a projection, whose goal is just the facts and bounds in `commands`.
    is_projection: bool,
    enabled: Index,
    clauses: Index,
    exceptions: Index,
    has_urgent_channels: bool,
    /// For each process, its slot and the live clocks of each of its locations. The first entry has no slot, and has
    /// the clocks that are live everywhere.
    lu_bounds: Vec<(Option<usize>, Vec<Needed>)>,
    kept: Mutex<FxHashMap<Box<[i32]>, Arc<Expanded>>>,
}

impl<'a> Space<'a> {
    /// Stops with [`Stop::Inapplicable`] if two clocks are compared, or a number does not fit.
    pub(crate) fn new(
        game: &'a Product,
        reduction: Option<&'a Reduction>,
        units: Units,
        budget: &Budget,
    ) -> Result<Space<'a>, Stop> {
        let (network, watch, liveness) = (&*game.network, &game.watch, &game.liveness);
        let Some((global, local)) = liveness.all_lu_bounds(network) else {
            return Err(Stop::Inapplicable("two clocks are compared"));
        };
        let limits = |bounds: &LuBounds| CompactLuBounds {
            lower: units.lu_bound(&bounds.lower),
            upper: units.lu_bound(&bounds.upper),
        };
        let everywhere = network.clock_bounds.iter().fold(liveness.watched, |all, bound| all.union(bound.clocks()));
        let mut lu_bounds =
            vec![(None, vec![everywhere.iter().map(|clock| (clock, limits(&global[clock]))).collect()])];
        for ((process, live), local) in network.processes.iter().zip(&liveness.live).zip(local) {
            let by_location =
                live.iter().zip(local).map(|(live, bounds)| live.iter().zip(bounds.iter().map(limits)).collect());
            lu_bounds.extend(
                live.iter().any(|clocks| clocks.len() > 0).then(|| (Some(process.slot), by_location.collect())),
            );
        }
        let (mut commands, (enabled, clauses, exceptions, kept)) =
            (ground(network, watch, &units, budget), Default::default());
        for (command, reduction) in commands.commands.iter_mut().zip(reduction.iter().cycle()) {
            budget.tick(1);
            reduction.forget_in(&command.needs, &mut command.writes);
        }
        budget.proceed()?;
        let (budget, is_projection, has_urgent_channels) = (budget.downgrade().upgrade(), false, false);
        let mut this = Space {
            network,
            units,
            commands,
            reduction,
            watch,
            liveness,
            budget,
            is_projection,
            enabled,
            clauses,
            exceptions,
            has_urgent_channels,
            lu_bounds,
            kept,
        };
        if network.denies_guards() {
            this.deny_guards();
        }
        Ok(this.indexed())
    }

    /// Whether a condition reads `deadlock`. Unless [`Space::deny_guards`] is called, extrapolation may then add
    /// spurious deadlocks, though it hides none.
    pub(crate) fn reads_deadlock(&self) -> bool {
        self.liveness.reads_deadlock
    }

    /// Raises L and U to their maximum. That is needed if guards are negated, which turns lower bounds into upper ones.
    pub(crate) fn deny_guards(&mut self) {
        self.set_lu_bounds(|bounds| {
            (bounds.lower, bounds.upper) = (bounds.lower.max(bounds.upper), bounds.lower.max(bounds.upper))
        });
    }

    fn indexed(self) -> Space<'a> {
        let is_location = |slot: u32| matches!(self.network.slots[slot as usize].kind, SlotKind::Location);
        let Commands { commands, clauses, exceptions, .. } = &self.commands;
        Space {
            enabled: Index::of(commands.iter().map(|command| &command.needs), is_location),
            clauses: Index::of(clauses.iter().map(|clause| &clause.needs), is_location),
            exceptions: Index::of(exceptions.iter(), is_location),
            has_urgent_channels: self.network.channels.iter().any(|channel| channel.kind.urgent),
            ..self
        }
    }

    /// The same states and clocks, with other commands.
    pub(crate) fn with(&self, commands: Commands) -> Space<'a> {
        let (units, budget, lu_bounds) =
            (self.units.clone(), self.budget.downgrade().upgrade(), self.lu_bounds.clone());
        let (enabled, clauses, exceptions, kept) = Default::default();
        Space { commands, units, budget, lu_bounds, enabled, clauses, exceptions, kept, ..*self }.indexed()
    }

    /// The projection on some slots, and the clocks that only their processes read. The commands must be complete.
    pub(crate) fn projected(&self, slots: &BitSet) -> Space<'a> {
        let is_hidden = |slot: &Option<usize>| slot.is_some_and(|slot| !slots.contains(slot));
        let clocks_of = |hidden: bool| -> ClockSet {
            let processes = self.lu_bounds.iter().filter(|(slot, _)| is_hidden(slot) == hidden);
            processes.flat_map(|(_, all)| all.iter().flatten()).map(|(clock, _)| *clock).collect()
        };
        let clocks = clocks_of(false).without(clocks_of(true));
        let mut this =
            Space { reduction: None, is_projection: true, ..self.with(self.commands.projected(slots, clocks)) };
        this.lu_bounds.retain(|(slot, _)| !is_hidden(slot));
        this.lu_bounds
            .iter_mut()
            .flat_map(|(_, all)| all)
            .for_each(|needed| needed.retain(|(clock, _)| clocks.contains(*clock)));
        this
    }

    /// Changes the LU bounds of every clock in every location.
    pub(crate) fn set_lu_bounds(&mut self, change: impl Fn(&mut CompactLuBounds)) {
        self.lu_bounds.iter_mut().flat_map(|(_, all)| all).flatten().for_each(|(_, bounds)| change(bounds));
    }

    pub(crate) fn largest_constant(&self) -> i32 {
        let all = self.lu_bounds.iter().flat_map(|(_, all)| all).flatten();
        all.map(|(_, bounds)| bounds.lower.max(bounds.upper))
            .chain(self.commands.constants().map(i32::abs))
            .max()
            .unwrap_or(0)
    }

    /// The clocks that something may bound from above.
    pub(crate) fn bounded_above(&self) -> ClockSet {
        self.lu_bounds
            .iter()
            .flat_map(|(_, all)| all)
            .flatten()
            .filter(|(_, bounds)| bounds.upper >= 0)
            .map(|(clock, _)| *clock)
            .collect()
    }

    pub(crate) fn avoids(&self) -> bool {
        self.watch.avoid.is_some()
    }

    pub(crate) fn clocks(&self, state: &[i32], into: &mut Clocks) {
        let all = || self.lu_bounds.iter().flat_map(|(slot, all)| &all[slot.map_or(0, |slot| state[slot] as usize)]);
        into.live = all().map(|(clock, _)| *clock).collect();
        into.limits.clear();
        into.limits.resize(into.live.len(), CompactLuBounds::NONE);
        for (clock, limits) in all() {
            let known = &mut into.limits[into.live.rank(*clock) - 1];
            *known = CompactLuBounds { lower: known.lower.max(limits.lower), upper: known.upper.max(limits.upper) };
        }
    }

    /// Replaces the state that a move has led to by the representative of its class, and returns the renaming of the
    /// clocks.
    #[inline]
    pub(crate) fn reduce(&self, state: &mut [i32], step: &CompactEdge) -> Renaming {
        self.reduction.map_or_else(Renaming::new, |reduction| reduction.apply(self.network, state, &step.origin, None))
    }

    fn expansion<'s>(&'s self, number: &'s dyn Fn(Destination) -> usize) -> Expansion<'s> {
        Expansion {
            network: self.network,
            watch: self.watch,
            liveness: self.liveness,
            reduction: None,
            budget: &self.budget,
            number,
        }
    }

    fn has_all(state: &[i32], facts: &[Fact]) -> bool {
        facts.iter().all(|(slot, value)| state[*slot as usize] == *value)
    }

    /// Whether play may end in the state.
    #[inline]
    fn may_end(&self, state: &[i32]) -> bool {
        match self.is_projection {
            true => Space::has_all(state, &self.commands.goal),
            false => {
                (self.avoids() || Space::has_all(state, &self.commands.goal)) && self.expansion(&|_| 0).may_end(state)
            }
        }
    }

    fn is_exception(&self, state: &[i32]) -> bool {
        let mut found = false;
        self.exceptions.each(state, &mut |_| found = true);
        found
    }

    /// Computes how time passes in the state. One with a run-time error lets no time pass, and its moves lead to a
    /// fault.
    pub(crate) fn stay(&self, state: &[i32], into: &mut Stay) {
        into.invariant.clear();
        (into.urgent, into.committed, into.rate) = (false, false, 0);
        if self.is_exception(state)
            || !self.network.clock_bounds.is_empty() && !self.is_projection && self.may_end(state)
        {
            return self.expanded_stay(state, into);
        }
        let is_goal = self.is_projection && self.may_end(state);
        self.clauses.each(state, &mut |index| {
            let clause = &self.commands.clauses[index];
            // The bounds that are declared with the clocks do not hold in a target.
            into.invariant.extend(clause.invariant.iter().filter(|_| !(is_goal && clause.needs.is_empty())));
            (into.urgent, into.committed, into.rate) =
                (into.urgent | clause.urgent, into.committed | clause.committed, into.rate + clause.rate);
        });
        if self.has_urgent_channels && !into.urgent {
            self.enabled.each(state, &mut |index| into.urgent |= self.commands.commands[index].urgent);
        }
    }

    fn expanded_stay(&self, state: &[i32], into: &mut Stay) {
        let (network, expansion) = (self.network, self.expansion(&|_| 0));
        let Ok(invariant) = expansion.sound_invariant(state) else { return into.urgent = true };
        into.invariant.extend(invariant.unwrap_or(vec![Constraint::FALSE]).iter().map(|bound| self.units.atom(bound)));
        into.rate = expansion.rate(state).map_or(0, |rate| self.units.rate(&rate));
        into.committed = network.locations(state).any(|location| location.committed);
        into.urgent = into.committed || network.locations(state).any(|location| location.urgent);
        if self.has_urgent_channels && !into.urgent {
            let mut channels =
                network.combinations(state, &self.budget).into_iter().filter_map(|combination| combination.channel);
            into.urgent = channels.any(|channel| network.channels[channel].kind.urgent);
        }
    }

    /// Calls `visit` with each move of the state. A condition that is avoided ends play only if it holds at every
    /// valuation.
    pub(crate) fn moves(&self, state: &[i32], committed: bool, visit: &mut impl FnMut(&CompactEdge, Next)) {
        let ends = self.may_end(state);
        if ends && self.is_projection {
            visit(&CompactEdge::ending(self.commands.goal_bounds.iter().copied().collect(), 0), Next::Goal);
        } else if ends || self.is_exception(state) {
            let expanded = self.expanded(state);
            for (step, next) in expanded.iter() {
                match next {
                    Ok(Some(_)) if self.commands.is_complete => {}
                    Ok(Some(next)) => visit(step, Next::State(&mut SmallVec::<[i32; 64]>::from_slice(next), None)),
                    Ok(None) => visit(step, Next::Goal),
                    Err(()) => visit(step, Next::Fault),
                }
            }
            if !self.commands.is_complete || !expanded.iter().any(|(_, next)| matches!(next, Ok(Some(_)))) {
                return;
            }
        }
        let mut next = SmallVec::<[i32; 64]>::from_slice(state);
        self.enabled.each(state, &mut |index| {
            let command = &self.commands.commands[index];
            if command.committed || !committed {
                next.copy_from_slice(state);
                command.writes.iter().for_each(|(slot, value)| next[*slot as usize] = *value);
                visit(&command.step, Next::State(&mut next, Some(index)));
            }
        });
    }

    fn expanded(&self, state: &[i32]) -> Arc<Expanded> {
        if !self.liveness.reads_deadlock {
            return Arc::new(self.expand(state));
        }
        let kept = || self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        let known = kept().get(state).cloned();
        known.unwrap_or_else(|| {
            let (found, mut kept) = (Arc::new(self.expand(state)), kept());
            if kept.len() < MOST_CACHED_STATES {
                kept.insert(state.into(), Arc::clone(&found));
            }
            found
        })
    }

    fn expand(&self, state: &[i32]) -> Expanded {
        let destinations = RefCell::new(Vec::new());
        let number = |next: Destination| {
            let all = &mut *destinations.borrow_mut();
            all.push(next.map(|state| Some(state.to_vec())).map_err(drop));
            all.len() - 1
        };
        let Ok(location) = self.expansion(&number).location(state) else {
            return vec![(CompactEdge::ending(SmallVec::new(), 0), Err(()))];
        };
        let (units, mut all) = (&self.units, Expanded::new());
        let atoms = |all: &[Constraint]| all.iter().map(|bound| units.atom(bound)).collect();
        for (zone, weight) in location.goals() {
            // The searches count what the clocks of a final weight add to it as a rate.
            all.push((CompactEdge::ending(atoms(zone), units.weight(&weight.constant)), Ok(None)));
        }
        if location.kind == Kind::Target && all.is_empty() {
            all.push((CompactEdge::ending(SmallVec::new(), 0), Ok(None)));
        }
        let destinations = destinations.into_inner();
        for Edge { owner, to, guard, resets, set_to, weight, origin, .. } in location.edges {
            let set_to = set_to.iter().map(|(clock, value)| (*clock, units.time(value))).collect();
            all.push((
                CompactEdge { guard: atoms(&guard), resets, set_to, weight: units.weight(&weight), owner, origin },
                destinations[to].clone(),
            ));
        }
        all
    }
}
