//! The semantics `latency`, as a game with exact timing.
//!
//! Each move of Min becomes two. She *issues* it, which only records it in the state and resets a timer. Max then
//! *fires* it before the timer passes 2p. The game's constraints hold p, so each p has a game of its own.

use std::cell::RefCell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::expansion::{Destination, Expansion};
use super::{At, Enumeration, Fault, Link, Network, Slot, SlotKind};
use crate::base::budget::Budget;
use crate::base::number::Rational;
use crate::model::game::{Edge, Kind, Location, Perturbation, Player};
use crate::symbolic::clock::{Clock, ClockSet, Constraint};
use crate::symbolic::zone::Disjunction;

/// The value of a pending slot whose process takes part in no pending move.
const IDLE: i32 = 0;

impl Network {
    /// The written edges of a process that can be part of a move of Min.
    fn commands(&self, process: usize) -> impl Iterator<Item = u32> {
        let edges = self.processes[process].locations.iter().flat_map(|location| location.edges.clone());
        let may_join = |index: &usize| {
            let edge = &self.edges[*index];
            edge.owner == Player::Min || matches!(edge.link, Link::Receive(_) | Link::Event(_))
        };
        edges.filter(may_join).map(|index| index as u32)
    }

    /// The processes that can take part in a move of Min. Each gets a pending slot, in this order.
    pub(crate) fn commanded_processes(&self) -> impl Iterator<Item = usize> {
        (0..self.processes.len()).filter(|process| self.commands(*process).next().is_some())
    }

    /// Adds the timer as the last clock, and the pending slots as the last slots. No edge reads or writes them.
    pub(crate) fn add_pending(&mut self) {
        let unused = |mut name: String, is_taken: &dyn Fn(&String) -> bool| {
            while is_taken(&name) {
                name.push('_');
            }
            name
        };
        for index in self.commanded_processes().collect::<Vec<_>>() {
            let process = &self.processes[index];
            let mut values = vec!["none".to_owned()];
            for edge in self.commands(index).map(|edge| &self.edges[edge as usize]) {
                let name = format!("to_{}", process.locations[edge.to].name);
                let twins = values.iter().filter(|known| known.split('#').next() == Some(&name)).count();
                values.push(if twins == 0 { name } else { format!("{name}#{}", twins + 1) });
            }
            let name = if process.name.is_empty() { "pending".to_owned() } else { format!("{}.pending", process.name) };
            let name = unused(name, &|name| self.slots.iter().any(|slot| slot.name == *name));
            let high = values.len() as i32 - 1;
            let kind = SlotKind::Enumeration(Arc::new(Enumeration { name: name.clone(), values }));
            self.slots.push(Slot { name, kind, low: IDLE, high, initial: IDLE });
        }
        self.clocks.push(unused("latency".to_owned(), &|name| self.clocks.contains(name)));
        self.initial_clocks.iter_mut().for_each(|clocks| clocks.0.push(Rational::ZERO));
    }
}

/// What turns the product of a network into its game under `latency`. The network has had [`Network::add_pending`].
pub(crate) struct Latency {
    /// The p that the game is made for.
    pub p: Perturbation,
    /// The time since the pending move was issued.
    timer: Clock,
    /// The first pending slot.
    first: usize,
    /// For each pending slot, its process, and the written edge that each value after [`IDLE`] stands for.
    commands: Vec<(usize, Vec<u32>)>,
    /// For each process, the clocks that it reads or resets.
    clocks: Vec<ClockSet>,
    is_monotone: AtomicBool,
}

impl Latency {
    pub(super) fn new(network: &Network, live: &[Vec<ClockSet>], p: Perturbation) -> Latency {
        let commands: Vec<_> =
            network.commanded_processes().map(|process| (process, network.commands(process).collect())).collect();
        let mut clocks: Vec<ClockSet> =
            live.iter().map(|sets| sets.iter().copied().fold(ClockSet::default(), ClockSet::union)).collect();
        network.edges.iter().for_each(|edge| clocks[edge.process] = clocks[edge.process].union(edge.resets));
        let (timer, first) = (network.clocks.len(), network.slots.len() - commands.len());
        Latency { p, timer, first, commands, clocks, is_monotone: true.into() }
    }

    /// Whether a larger p can only harm Min, in the locations made so far. It may help her if the rest of the window
    /// decides whether a move is dropped, or whether it can fire at all.
    pub(crate) fn is_monotone(&self) -> bool {
        self.is_monotone.load(Ordering::Relaxed)
    }

    pub(crate) fn note_not_monotone(&self) {
        self.is_monotone.store(false, Ordering::Relaxed);
    }

    /// The written edges of the move that is pending in the state, in increasing order.
    fn pending(&self, state: &[i32]) -> Vec<u32> {
        let slots = self.commands.iter().zip(&state[self.first..]).filter(|(_, value)| **value != IDLE);
        let mut edges: Vec<u32> = slots.map(|((_, edges), value)| edges[*value as usize - 1]).collect();
        edges.sort_unstable();
        edges
    }

    /// Whether the edge, which leaves the state, fires the pending move.
    pub(crate) fn fires(&self, state: &[i32], edge: &Edge) -> bool {
        is_move(&edge.origin, &self.pending(state))
    }

    /// Whether the edge only issues a move.
    pub(crate) fn issues(&self, edge: &Edge) -> bool {
        edge.resets.contains(self.timer)
    }

    /// The state with the move of these written edges pending, and no other.
    fn with_pending(&self, state: &[i32], edges: &[u32]) -> Vec<i32> {
        let value = |(_, commands): &(usize, Vec<u32>)| {
            commands.iter().position(|edge| edges.contains(edge)).map_or(IDLE, |place| place as i32 + 1)
        };
        state[..self.first].iter().copied().chain(self.commands.iter().map(value)).collect()
    }

    /// The location that a state is, or why the state has no meaning.
    fn location(&self, expansion: &Expansion, state: &[i32]) -> Result<Location, Fault> {
        // The edges of the product lead to indices into `next`, so that only the states in use get a number.
        let next = RefCell::new(Vec::new());
        let number = &|destination: Destination| {
            next.borrow_mut().push(destination.map(<[i32]>::to_vec));
            next.borrow().len() - 1
        };
        let (idle, pending) = (self.with_pending(state, &[]), self.pending(state));
        let mut location = Expansion { number, ..*expansion }.location(&idle)?;
        let moves = std::mem::take(&mut location.edges).into_iter().map(|edge| {
            let destination = next.borrow()[edge.to].clone();
            (edge, destination)
        });
        let moves: Vec<Move> = moves.collect();
        let moves = if location.kind != Kind::Play || location.urgent && (pending.is_empty() || moves.is_empty()) {
            moves
        } else if pending.is_empty() {
            self.issuing(expansion, &idle, moves)
        } else {
            self.awaiting(expansion, (&idle, &pending), &mut location, moves)
        };
        let numbered = |(edge, destination): Move| Edge {
            to: (expansion.number)(destination.as_deref().map_err(Fault::clone)),
            ..edge
        };
        location.edges = moves.into_iter().map(numbered).collect();
        Ok(location)
    }

    /// The moves of a state in which time can pass and nothing is pending.
    fn issuing(&self, expansion: &Expansion, state: &[i32], mut moves: Vec<Move>) -> Vec<Move> {
        // A move into a run-time error stays as it is, so that solvers meet the error.
        moves.retain(|(edge, destination)| edge.owner == Player::Max || destination.is_err());
        let network = expansion.network;
        for combination in network.candidates(state, expansion.budget) {
            if network.owner(&combination.edges, combination.channel).0 == Player::Max {
                continue;
            }
            let guards = combination.guard.into_iter().filter(|disjunct| disjunct.fault.is_none());
            let guards = guards.map(|disjunct| disjunct.constraints).collect();
            let issue = Edge {
                resets: ClockSet::default().with(self.timer),
                origin: combination.edges,
                ..Edge::plain(Player::Min, 0, Vec::new())
            };
            for zone in self.with_invariants(expansion, state, &issue.origin, guards) {
                let guard = self.until_deadline(&zone).map(|bound| issue.unreset(&bound)).collect();
                moves.push((Edge { guard, ..issue.clone() }, Ok(self.with_pending(state, &issue.origin))));
            }
        }
        moves.sort_by_key(|(edge, _)| edge.origin[0]);
        moves
    }

    /// The moves of a state while a move is pending. All are Max's. The location gets the deadline.
    fn awaiting(
        &self,
        expansion: &Expansion,
        (state, pending): (&[i32], &[u32]),
        location: &mut Location,
        moves: Vec<Move>,
    ) -> Vec<Move> {
        let network = expansion.network;
        let process = |edge: &u32| network.edges[*edge as usize].process;
        let lasting = |zones: &Disjunction| -> Disjunction {
            zones.iter().map(|zone| self.until_deadline(zone).collect()).collect()
        };
        let allowed = self.allowed(expansion, state, pending);
        // Play enters the location only where one of these holds, and that does not change with time.
        let known = lasting(&allowed);
        let (mut all, mut firing) = (Vec::new(), Disjunction::new());
        for (edge, destination) in moves {
            if is_move(&edge.origin, pending) {
                firing.push(edge.guard.clone());
                all.push((Edge { owner: Player::Max, obliges: true, ..edge }, destination));
                continue;
            }
            let is_apart = edge.origin.iter().all(|part| pending.iter().all(|other| process(other) != process(part)));
            match destination {
                _ if edge.owner == Player::Min => {}
                Ok(next) if is_apart => {
                    let after = lasting(&self.allowed(expansion, &next, pending));
                    let before = after.iter().map(|zone| zone.iter().map(|bound| edge.unreset(bound)).collect());
                    let kept = simplified(before.collect(), &known);
                    if kept.iter().flatten().any(|bound| bound.right == self.timer) {
                        self.note_not_monotone();
                    }
                    let dropped = complement(&kept, expansion.budget);
                    for (zones, next) in [(kept, self.with_pending(&next, pending)), (dropped, next)] {
                        let guards = zones.into_iter().map(|zone| [&edge.guard[..], &zone].concat());
                        all.extend(guards.map(|guard| (Edge { guard, ..edge.clone() }, Ok(next.clone()))));
                    }
                }
                destination => all.push((edge, destination)),
            }
        }
        let throughout: Disjunction = allowed.iter().map(|zone| [&zone[..], &location.invariant].concat()).collect();
        if !location.urgent && !simplified(firing, &throughout).iter().any(Vec::is_empty) {
            self.note_not_monotone();
        }
        let deadline =
            Constraint { left: self.timer, right: 0, strict: false, bound: self.p.window(), of_p: self.of_p() };
        location.invariant.push(deadline);
        (location.owner, location.live) = (Player::Max, location.live.with(self.timer));
        if expansion.watch.timelocks {
            // A move that never fires is no way for Min to stop time.
            location.watched.get_or_insert_default().compelled = vec![Vec::new()];
        }
        all
    }

    /// Where the guard of the move holds, with the invariants of its processes before and after it.
    fn allowed(&self, expansion: &Expansion, state: &[i32], edges: &[u32]) -> Disjunction {
        let mut candidates = expansion.network.candidates(state, expansion.budget).into_iter();
        let Some(combination) = candidates.find(|combination| is_move(&combination.edges, edges)) else {
            return Vec::new();
        };
        let guards = combination.guard.into_iter().filter(|disjunct| disjunct.fault.is_none());
        self.with_invariants(expansion, state, &combination.edges, guards.map(|sound| sound.constraints).collect())
    }

    /// The guards of a move, each with the invariants of the move's processes before and after it.
    fn with_invariants(&self, expansion: &Expansion, state: &[i32], edges: &[u32], guards: Disjunction) -> Disjunction {
        let Expansion { network, budget, .. } = *expansion;
        let Ok(memory) = network.after(edges, At::new(state, budget)) else { return Vec::new() };
        let processes: Vec<usize> = edges.iter().map(|edge| network.edges[*edge as usize].process).collect();
        let invariant = |state: &[i32]| {
            let mut all = Vec::new();
            for process in processes.iter().map(|process| &network.processes[*process]) {
                let location = &process.locations[state[process.slot] as usize];
                all.extend(location.invariant.constraints(At::new(state, budget)).ok()?.pop()?);
            }
            // The bound that is declared with a clock counts as the invariant of the processes that use the clock.
            let is_shared = |bound: &&Constraint| {
                let uses = |process: &usize| self.clocks[*process].contains(bound.left);
                processes.iter().any(uses) || !(0..self.clocks.len()).any(|process| uses(&process))
            };
            let applies = |bound: &&Constraint| {
                expansion.sound_invariant(state).ok().flatten().is_none_or(|whole| whole.contains(bound))
            };
            all.extend(network.clock_bounds.iter().filter(is_shared).filter(applies).cloned());
            Some(all)
        };
        let Some((before, after)) = invariant(state).zip(invariant(&memory.state)) else { return Vec::new() };
        let edge =
            Edge { resets: memory.resets, set_to: memory.set_to.into(), ..Edge::plain(Player::Min, 0, Vec::new()) };
        let bounds: Vec<_> = before.into_iter().chain(after.iter().map(|bound| edge.unreset(bound))).collect();
        simplified(guards.into_iter().map(|guard| [&guard[..], &bounds].concat()).collect(), &vec![Vec::new()])
    }

    /// The constraints under which the zone holds from now until the timer reaches 2p. Only upper bounds change.
    fn until_deadline(&self, zone: &[Constraint]) -> impl Iterator<Item = Constraint> {
        zone.iter().map(|bound| match bound.left != 0 && bound.right == 0 {
            true => {
                Constraint { right: self.timer, bound: &bound.bound - self.p.window(), of_p: -self.of_p(), ..*bound }
            }
            false => bound.clone(),
        })
    }

    /// The coefficient of the infinitesimal in 2p.
    fn of_p(&self) -> i8 {
        2 * self.p.drift as i8
    }
}

impl Expansion<'_> {
    /// The location that a state is, in the game under `latency` if that is given.
    pub(super) fn location_under(&self, latency: Option<&Latency>, state: &[i32]) -> Result<Location, Fault> {
        latency.map_or_else(|| self.location(state), |latency| latency.location(self, state))
    }
}

/// An edge without its location yet, and where it leads.
type Move = (Edge, Result<Vec<i32>, Fault>);

/// Whether the two lists have the same written edges.
fn is_move(origin: &[u32], edges: &[u32]) -> bool {
    origin.len() == edges.len() && origin.iter().all(|edge| edges.contains(edge))
}

/// The same disjunction wherever one of the `known` zones holds, without the constraints that plainly follow from
/// those. If it always holds, it is one empty conjunction.
fn simplified(mut zones: Disjunction, known: &Disjunction) -> Disjunction {
    let is_constant = |bound: &Constraint| bound.left == bound.right;
    let is_met = |bound: &Constraint| bound.bound.is_positive() || bound.bound.is_zero() && !bound.strict;
    let follows = |bound: &Constraint, zone: &Vec<Constraint>| {
        is_constant(bound)
            || zone.iter().any(|other| {
                // Clocks are not negative, so `x - y < c` gives `0 - y < c`.
                (other.right, other.of_p) == (bound.right, bound.of_p)
                    && (other.left == bound.left || bound.left == 0)
                    && (&other.bound, !other.strict) <= (&bound.bound, !bound.strict)
            })
    };
    zones.retain(|zone| zone.iter().filter(|bound| is_constant(bound)).all(is_met));
    if known.iter().all(|given| zones.iter().any(|zone| zone.iter().all(|bound| follows(bound, given)))) {
        return vec![Vec::new()];
    }
    zones.iter_mut().for_each(|zone| zone.retain(|bound| !known.iter().all(|given| follows(bound, given))));
    zones
}

/// Where none of the zones holds.
fn complement(zones: &Disjunction, budget: &Budget) -> Disjunction {
    let mut parts = vec![Vec::new()];
    for zone in zones {
        if budget.spend((parts.len() * zone.len()) as u64).is_err() {
            return Vec::new();
        }
        let outside = |part: &Vec<Constraint>, bound: &Constraint| [&part[..], &[bound.negated()]].concat();
        parts = parts.iter().flat_map(|part| zone.iter().map(|bound| outside(part, bound))).collect();
    }
    parts
}
