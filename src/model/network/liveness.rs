//! What each process can still ask of the clocks: which it reads before resetting them, and up to
//! which constants. The union over the processes is safe for a state.

use super::{Condition, Network, Process, Update};
use crate::base::number::Rational;
use crate::model::game::Ceiling;
use crate::symbolic::clock::ClockSet;

pub(super) struct Liveness {
    /// By process and location.
    pub live: Vec<Vec<ClockSet>>,
    /// By process and location, for each live clock in order. `None` if the model is flat, or
    /// compares two clocks, which extrapolation would blur.
    pub ceilings: Option<Vec<Vec<Vec<Ceiling>>>>,
    pub time_scale: Rational,
    pub largest_bound: Rational,
}

impl Ceiling {
    /// Says whether anything changed.
    pub(super) fn raise(&mut self, other: &Ceiling) -> bool {
        let raised = Ceiling {
            lower: self.lower.clone().max(other.lower.clone()),
            upper: self.upper.clone().max(other.upper.clone()),
        };
        std::mem::replace(self, raised) != *self
    }
}

impl Liveness {
    pub(super) fn of(network: &Network) -> Liveness {
        let mut time_scale = Rational::common_denominator(network.clock_bounds.iter().map(|bound| &bound.bound));
        let mut largest_bound = network.clock_bounds.iter().map(|bound| bound.bound.abs()).max().unwrap_or_default();
        let mut diagonal = false;
        let live_in = |process: &Process| {
            let mut live = vec![ClockSet::default(); process.locations.len()];
            for (here, condition) in conditions(network, process) {
                condition.each_bound(&mut |upper, lower, bound| {
                    live[here] = live[here].union(upper).union(lower);
                    diagonal |= upper.len() > 0 && lower.len() > 0;
                    let Some((size, unit)) = bound.extent(&network.slots) else { return };
                    if size > largest_bound {
                        largest_bound = size;
                    }
                    if unit != Rational::ONE {
                        time_scale = Rational::whole(time_scale.numerator().lcm(unit.numerator()));
                    }
                });
            }
            spread(network, process, |from, to, resets| {
                let wider = live[from].union(live[to].without(resets));
                std::mem::replace(&mut live[from], wider) != wider
            });
            live
        };
        let live: Vec<Vec<ClockSet>> = network.processes.iter().map(live_in).collect();
        let all_ceilings =
            || network.processes.iter().zip(&live).map(|(process, live)| ceilings(network, process, live)).collect();
        Liveness { ceilings: (!network.is_flat() && !diagonal).then(all_ceilings), live, time_scale, largest_bound }
    }
}

fn ceilings(network: &Network, process: &Process, live: &[ClockSet]) -> Vec<Vec<Ceiling>> {
    let mut all: Vec<Vec<Ceiling>> = live.iter().map(|live| vec![Ceiling::default(); live.len()]).collect();
    for (here, condition) in conditions(network, process) {
        condition.each_bound(&mut |upper, lower, bound| {
            let size = bound.extent(&network.slots).map(|(size, _)| size);
            for clock in upper.union(lower).iter() {
                let side = |set: ClockSet| size.clone().filter(|_| set.contains(clock));
                all[here][live[here].rank(clock) - 1].raise(&Ceiling { lower: side(lower), upper: side(upper) });
            }
        });
    }
    spread(network, process, |from, to, resets| {
        let mut changed = false;
        for clock in live[to].without(resets).iter() {
            let later = all[to][live[to].rank(clock) - 1].clone();
            changed |= all[from][live[from].rank(clock) - 1].raise(&later);
        }
        changed
    });
    all
}

/// The invariants and guards, each with the location that it is read in.
fn conditions<'a>(network: &'a Network, process: &'a Process) -> impl Iterator<Item = (usize, &'a Condition)> {
    process.locations.iter().enumerate().flat_map(|(here, location)| {
        let guards = network.edges[location.edges.clone()].iter().map(|edge| &edge.guard);
        std::iter::once(&location.invariant).chain(guards).map(move |condition| (here, condition))
    })
}

/// Carries facts backwards along the edges until `carry(from, to, certain resets)` changes nothing.
fn spread(network: &Network, process: &Process, mut carry: impl FnMut(usize, usize, ClockSet) -> bool) {
    let count = process.locations.len();
    let mut incoming = vec![Vec::new(); count];
    for edge in process.locations.iter().flat_map(|location| &network.edges[location.edges.clone()]) {
        let certain = |update: &Update| if let Update::Reset(clock) = update { clock.as_fixed() } else { None };
        incoming[edge.to].push((edge.from, edge.updates.iter().filter_map(certain).collect::<ClockSet>()));
    }
    let (mut waiting, mut queued): (Vec<usize>, _) = ((0..count).collect(), vec![true; count]);
    while let Some(to) = waiting.pop() {
        queued[to] = false;
        for &(from, resets) in &incoming[to] {
            if carry(from, to, resets) && !std::mem::replace(&mut queued[from], true) {
                waiting.push(from);
            }
        }
    }
}
