//! Which edges can fire together in a state.

use smallvec::{SmallVec, smallvec};

use super::condition::Disjunct;
use super::denial::without;
use super::machine::Memory;
use super::{At, Fault, Link, Network};
use crate::base::budget::{Budget, Stop};
use crate::base::number::Rational;
use crate::model::game::Player;
use crate::symbolic::clock::{ClockSet, Constraint};
use crate::symbolic::zone::Disjunctions;

/// The most moves, disjuncts counted, that one state may have.
const MOST_MOVES: usize = 1_000_000;

/// Edges that fire together, in the order of their updates; the first starts the move.
#[derive(Clone)]
pub(super) struct Combination {
    pub edges: SmallVec<[u32; 4]>,
    /// The joint guard.
    pub guard: Vec<Disjunct>,
    pub channel: Option<usize>,
}

impl Network {
    /// The [`Network::candidates`] that committed locations allow.
    pub(super) fn combinations(&self, state: &[i32], budget: &Budget) -> Vec<Combination> {
        let mut found = self.candidates(state, budget);
        if self.locations(state).any(|location| location.committed) {
            found.retain(|combination| combination.edges.iter().any(|index| self.source(*index).committed));
        }
        found
    }

    /// The moves whose guards are not false in the state. They are ordered by the process and edge that start them, and
    /// the moves of `sync` declarations come last.
    pub(super) fn candidates(&self, state: &[i32], budget: &Budget) -> Vec<Combination> {
        let (mut found, at) = (Vec::new(), At::new(state, budget));
        // The edges whose guard is not false in this state.
        let (mut senders, mut receivers, mut events) = (Vec::new(), Vec::new(), Vec::new());
        for index in self.locations(state).flat_map(|location| location.edges.clone()) {
            let edge = &self.edges[index];
            let mut guard = as_edges(edge.guard.disjuncts(at), budget);
            if guard.is_empty() {
                if !self.is_flat() {
                    continue;
                }
                // A flat model keeps every edge, as its graph is the one that was written.
                guard.push(Disjunct { constraints: vec![Constraint::FALSE], fault: None });
            }
            let mut alone = Combination { edges: smallvec![index as u32], guard, channel: None };
            match &edge.link {
                Link::Event(event) => events.push(((edge.process, *event), alone)),
                Link::Send(channel) | Link::Receive(channel) => match channel.resolve(at) {
                    Ok(channel) if matches!(edge.link, Link::Send(_)) => senders.push((channel, edge.process, alone)),
                    Ok(channel) => receivers.push((channel, edge.process, alone)),
                    Err(fault) => {
                        alone.guard.iter_mut().for_each(|disjunct| disjunct.spoil(&fault));
                        found.push(alone);
                    }
                },
                Link::Alone => found.push(alone),
            }
        }
        for (channel, sender, mut start) in senders {
            start.channel = Some(channel);
            let listening: Vec<_> =
                receivers.iter().filter(|(on, process, _)| *on == channel && *process != sender).collect();
            found.extend(match self.channels[channel].kind.broadcast {
                true => listening
                    .chunk_by(|a, b| a.1 == b.1)
                    .fold(vec![start], |moves, options| received(budget, &moves, options.iter().map(|entry| &entry.2))),
                false => joined(budget, &[start], listening.iter().map(|entry| &entry.2)),
            });
        }
        found.sort_by_key(|combination| combination.edges[0]);
        events.sort_by_key(|(key, _)| *key);
        for vector in self.vectors.iter().filter(|_| !events.is_empty()) {
            let edges_of = |party: &super::Party| {
                let key = (party.process, party.event);
                &events[events.partition_point(|(other, _)| *other < key)
                    ..events.partition_point(|(other, _)| *other <= key)]
            };
            if vector.iter().all(|party| party.weak || !edges_of(party).is_empty()) {
                let mut present = vector.iter().map(edges_of).filter(|edges_of| !edges_of.is_empty());
                let first = present.next().unwrap_or_default().iter().map(|(_, alone)| alone.clone()).collect();
                found.extend(present.fold(first, |moves: Vec<_>, options| {
                    joined(budget, &moves, options.iter().map(|(_, alone)| alone))
                }));
            }
        }
        found
    }

    /// Runs the updates of the edges in order, and returns the new state and the clock assignments.
    pub(super) fn after(&self, edges: &[u32], at: At) -> Result<Memory<'_>, Fault> {
        let mut memory = Memory {
            slots: &self.slots,
            state: SmallVec::from_slice(at.state),
            resets: ClockSet::default(),
            set_to: Vec::new(),
        };
        for written in edges.iter().map(|index| &self.edges[*index as usize]) {
            memory.reset(written.resets);
            if let Some(updates) = &written.updates {
                updates.update(&mut memory, at)?;
            }
            memory.state[self.processes[written.process].slot] = written.to as i32;
        }
        memory.set_to.sort();
        Ok(memory)
    }

    pub(super) fn weight(&self, edges: &[u32], at: At) -> Result<Rational, Fault> {
        edges.iter().map(|index| self.edges[*index as usize].weight.value(at)).sum()
    }

    /// The owner of the move in which the edges fire together, on the channel if there is one, and whether it obliges
    /// Max.
    pub(super) fn owner(&self, edges: &[u32], channel: Option<usize>) -> (Player, bool) {
        let deciding =
            if channel.is_some_and(|channel| self.channels[channel].kind.joint) { edges } else { &edges[..1] };
        let of_max = || deciding.iter().filter(|index| self.edges[**index as usize].owner == Player::Max);
        let obliges =
            of_max().map(|index| self.source(*index)).any(|source| source.owner == Player::Max && !source.forcing);
        (if of_max().next().is_some() { Player::Max } else { Player::Min }, obliges)
    }
}

/// Normalises the disjuncts of a guard so that each is one edge of the game. A convex guard becomes one edge, however
/// it is written. A disjunct with a fault is kept only where no sound disjunct holds.
pub(super) fn as_edges(disjuncts: Vec<Disjunct>, budget: &Budget) -> Vec<Disjunct> {
    if disjuncts.len() < 2 {
        return disjuncts;
    }
    let mut sets = Disjunctions::over(budget, disjuncts.iter().flat_map(|disjunct| &disjunct.constraints));
    let (sound, faulty): (Vec<_>, Vec<_>) = disjuncts.into_iter().partition(|disjunct| disjunct.fault.is_none());
    let sound: Vec<_> = sound.into_iter().map(|disjunct| disjunct.constraints).collect();
    let mut undecided = Vec::new();
    for Disjunct { constraints, fault } in faulty {
        let parts = sets.minus(&[constraints], &sound).into_iter();
        undecided.extend(parts.map(|constraints| Disjunct { constraints, fault: fault.clone() }));
    }
    let sound = (sound.len() > 1).then(|| sets.convex(&sound)).flatten().unwrap_or(sound);
    sound.into_iter().map(|constraints| Disjunct { constraints, fault: None }).chain(undecided).collect()
}

/// Extends the moves of a broadcast by one more process. It joins with one of its `options`, and stays out only where
/// none is enabled.
fn received<'a>(
    budget: &Budget,
    moves: &[Combination],
    options: impl Iterator<Item = &'a Combination> + Clone,
) -> Vec<Combination> {
    let mut all = joined(budget, moves, options.clone());
    let guards = || options.clone().flat_map(|option| &option.guard).map(|disjunct| &disjunct.constraints[..]);
    if guards().any(<[_]>::is_empty) {
        return all;
    }
    let guards: Vec<_> = guards().collect();
    let outside = |disjunct: &Disjunct| {
        let (parts, fault) = (without(budget, &disjunct.constraints, &guards).into_iter(), disjunct.fault.clone());
        parts.map(move |constraints| Disjunct { constraints, fault: fault.clone() })
    };
    all.extend(moves.iter().map(|combination| Combination {
        guard: combination.guard.iter().flat_map(outside).collect(),
        ..combination.clone()
    }));
    // Most sets of receivers have contradictory guards. Keeping them would double the moves with each process.
    for combination in &mut all {
        combination.guard.retain(|disjunct| !without(budget, &disjunct.constraints, &[]).is_empty());
    }
    all.retain(|combination| !combination.guard.is_empty());
    all
}

/// The product of the moves with the options of one more process.
fn joined<'a>(
    budget: &Budget,
    moves: &[Combination],
    options: impl Iterator<Item = &'a Combination> + Clone,
) -> Vec<Combination> {
    let size = |combination: &Combination| combination.guard.len();
    if moves.iter().map(size).sum::<usize>().saturating_mul(options.clone().map(size).sum()) > MOST_MOVES {
        budget.fail(Stop::TooLarge { what: "a state has too many synchronised moves", limit: Some(MOST_MOVES) });
        return Vec::new();
    }
    let join = |a: &Combination, b: &Combination| {
        budget.tick(1);
        let edges = a.edges.iter().chain(&b.edges).copied().collect();
        Combination { edges, guard: as_edges(Disjunct::product(&a.guard, &b.guard), budget), channel: a.channel }
    };
    moves.iter().flat_map(|a| options.clone().map(move |b| join(a, b))).collect()
}
