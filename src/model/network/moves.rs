//! Which edges can fire together in a state.

use smallvec::{SmallVec, smallvec};

use super::{Fault, Link, Network};
use crate::base::budget::{Stop, stop};
use crate::symbolic::clock::Constraint;

/// The most moves, disjuncts counted, that one state may have.
const MOST_MOVES: usize = 1_000_000;

/// Edges that fire together, in the order of their updates; the first starts the move.
#[derive(Clone)]
pub(super) struct Combination {
    pub edges: SmallVec<[u32; 4]>,
    /// The disjuncts of the joint guard, or why it cannot be read.
    pub guard: Result<Vec<Vec<Constraint>>, Fault>,
}

impl Network {
    /// In the order of the processes and edges that start them, then of the `sync` declarations.
    pub(super) fn combinations(&self, state: &[i32]) -> Vec<Combination> {
        let mut found = Vec::new();
        // The edges whose guard is not false in this state.
        let (mut senders, mut receivers, mut events) = (Vec::new(), Vec::new(), Vec::new());
        for index in self.locations(state).flat_map(|location| location.edges.clone()) {
            let edge = &self.edges[index];
            let mut alone = Combination { edges: smallvec![index as u32], guard: edge.guard.disjuncts(state) };
            match &mut alone.guard {
                // A flat model keeps every edge, as its graph is the one that was written.
                Ok(none) if none.is_empty() && self.is_flat() => none.push(vec![Constraint::FALSE]),
                Ok(none) if none.is_empty() => continue,
                _ => {}
            }
            match &edge.link {
                Link::Event(event) => events.push(((edge.process, *event), alone)),
                Link::Send(channel) | Link::Receive(channel) if alone.guard.is_ok() => match channel.resolve(state) {
                    Ok(channel) if matches!(edge.link, Link::Send(_)) => senders.push((channel, edge.process, alone)),
                    Ok(channel) => receivers.push((channel, edge.process, alone)),
                    Err(fault) => found.push(Combination { guard: Err(fault), ..alone }),
                },
                _ => found.push(alone),
            }
        }
        for (channel, sender, start) in senders {
            let listening: Vec<_> =
                receivers.iter().filter(|(own, process, _)| *own == channel && *process != sender).collect();
            found.extend(match self.channels[channel] {
                true => listening
                    .chunk_by(|a, b| a.1 == b.1)
                    .fold(vec![start], |moves, own| joined(&moves, own.iter().map(|entry| &entry.2))),
                false => joined(&[start], listening.iter().map(|entry| &entry.2)),
            });
        }
        found.sort_by_key(|combination| combination.edges[0]);
        events.sort_by_key(|(key, _)| *key);
        for vector in self.vectors.iter().filter(|_| !events.is_empty()) {
            let edges_of = |party: &super::Party| {
                let key = (party.process, party.event);
                &events[events.partition_point(|(own, _)| *own < key)..events.partition_point(|(own, _)| *own <= key)]
            };
            if vector.iter().all(|party| party.weak || !edges_of(party).is_empty()) {
                let mut present = vector.iter().map(edges_of).filter(|edges_of| !edges_of.is_empty());
                let first = present.next().unwrap_or_default().iter().map(|(_, alone)| alone.clone()).collect();
                found.extend(
                    present.fold(first, |moves: Vec<_>, own| joined(&moves, own.iter().map(|(_, alone)| alone))),
                );
            }
        }
        if self.locations(state).any(|location| location.committed) {
            let source = |index: &u32| {
                let edge = &self.edges[*index as usize];
                &self.processes[edge.process].locations[edge.from]
            };
            found.retain(|combination| combination.edges.iter().any(|index| source(index).committed));
        }
        found
    }
}

/// Each of the moves with each of the options of one more process.
fn joined<'a>(moves: &[Combination], options: impl Iterator<Item = &'a Combination> + Clone) -> Vec<Combination> {
    let size = |combination: &Combination| combination.guard.as_ref().map_or(1, Vec::len);
    if moves.iter().map(size).sum::<usize>().saturating_mul(options.clone().map(size).sum()) > MOST_MOVES {
        stop(Stop::TooLarge(format!("a state has too many synchronised moves: the limit is {MOST_MOVES}")));
    }
    let join = |a: &Combination, b: &Combination| Combination {
        edges: a.edges.iter().chain(&b.edges).copied().collect(),
        guard: match (&a.guard, &b.guard) {
            (Ok(left), Ok(right)) => {
                Ok(left.iter().flat_map(|x| right.iter().map(move |y| [&x[..], y].concat())).collect())
            }
            (Err(fault), _) | (_, Err(fault)) => Err(fault.clone()),
        },
    };
    moves.iter().flat_map(|a| options.clone().map(move |b| join(a, b))).collect()
}
