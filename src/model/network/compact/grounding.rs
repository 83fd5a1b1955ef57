//! Grounding: computes the guarded commands by running the network's code on every value of each slot that it reads.

use std::cell::RefCell;

use smallvec::{SmallVec, smallvec};

use super::commands::{Clause, Command, Commands, CompactEdge, Fact};
use super::units::Units;
use crate::base::budget::Budget;
use crate::base::number::Rational;
use crate::base::tuning::product::{MOST_CASES, MOST_RUNS, MOST_SLOTS};
use crate::model::network::condition::Disjunct;
use crate::model::network::machine::Touch;
use crate::model::network::moves::as_edges;
use crate::model::network::{At, Condition, Fault, Link, Network, Term, Update, Watch};
use crate::model::operator::Operator;
use crate::symbolic::zone::Atom;

struct Grounding<'a> {
    network: &'a Network,
    units: &'a Units,
    budget: &'a Budget,
    runs: usize,
    found: Commands,
}

/// The facts that were read, the slots that were written, and the result.
type Case<T> = (Vec<Fact>, Vec<usize>, T);

pub(super) fn ground(network: &Network, watch: &Watch, units: &Units, budget: &Budget) -> Commands {
    let mut this =
        Grounding { network, units, budget, runs: 0, found: Commands { is_complete: true, ..Commands::default() } };
    this.locations();
    if network.default_priority.is_some() {
        this.except(Vec::new());
    } else {
        this.moves();
    }
    this.goal(watch);
    this.found
}

impl Grounding<'_> {
    /// Runs `run` once for each leaf of the decision tree that branches on every slot that it reads. `None` if there
    /// are too many leaves.
    fn cases<T>(&mut self, given: Vec<Fact>, run: impl Fn(At) -> T) -> Option<Vec<Case<T>>> {
        let (slots, log) = (&self.network.slots, RefCell::new(Vec::new()));
        let mut state: Vec<i32> = slots.iter().map(|slot| slot.low).collect();
        let (mut waiting, mut found, last) = (vec![given], Vec::new(), MOST_RUNS.min(self.runs + MOST_CASES));
        while let Some(mut facts) = waiting.pop() {
            self.runs += 1 + slots.len() / 256;
            self.budget.tick(1);
            facts.iter().for_each(|(slot, value)| state[*slot as usize] = *value);
            let (result, mut written) = (run(At { state: &state, budget: self.budget, log: Some(&log) }), Vec::new());
            for touch in log.take() {
                (facts.len() + written.len() <= MOST_SLOTS).then_some(())?;
                match touch {
                    Touch::Write(slot) if !written.contains(&slot) => written.push(slot),
                    Touch::Read(slot)
                        if !written.contains(&slot) && facts.iter().all(|fact| fact.0 as usize != slot) =>
                    {
                        // This run has used the slot's lowest value, so the other values are left to later runs.
                        let (low, high) = (slots[slot].low, slots[slot].high);
                        (self.runs + waiting.len() + high.abs_diff(low) as usize <= last).then_some(())?;
                        waiting
                            .extend((low..high).rev().map(|value| [&facts[..], &[(slot as u32, value + 1)]].concat()));
                        facts.push((slot as u32, low));
                    }
                    _ => {}
                }
            }
            facts.iter().for_each(|(slot, _)| state[*slot as usize] = slots[*slot as usize].low);
            facts.sort_unstable();
            found.push((facts, written, result));
        }
        Some(found)
    }

    fn except(&mut self, mut facts: Vec<Fact>) {
        facts.sort_unstable();
        self.found.exceptions.push(facts);
        self.found.is_complete = false;
    }

    /// Adds a clause for each case of `run`.
    fn clauses(&mut self, here: Fact, run: impl Fn(At) -> Result<Clause, Fault>) {
        let Some(cases) = self.cases(vec![here], run) else { return self.except(vec![here]) };
        for (needs, _, clause) in cases {
            match clause {
                Ok(clause) if clause.invariant.is_empty() && clause.rate == 0 && !clause.urgent => {}
                Ok(clause) => self.found.clauses.push(Clause { needs, ..clause }),
                Err(_) => self.found.exceptions.push(needs),
            }
        }
    }

    fn locations(&mut self) {
        let (network, units) = (self.network, self.units);
        for process in &network.processes {
            for (index, location) in process.locations.iter().enumerate() {
                let (here, committed, urgent) =
                    ((process.slot as u32, index as i32), location.committed, location.urgent || location.committed);
                self.clauses(here, |_| Ok(Clause { urgent, committed, ..Clause::default() }));
                self.clauses(here, |at| {
                    Ok(Clause { rate: units.rate(&location.rate.value(at)?), ..Clause::default() })
                });
                self.clauses(here, |at| {
                    let invariant = location.invariant.constraints(at)?.pop();
                    let invariant =
                        invariant.map_or(vec![Atom::FALSE], |all| all.iter().map(|bound| units.atom(bound)).collect());
                    Ok(Clause { invariant, ..Clause::default() })
                });
            }
        }
        let invariant: Vec<Atom> = network.clock_bounds.iter().map(|bound| units.atom(bound)).collect();
        self.found.clauses.extend((!invariant.is_empty()).then(|| Clause { invariant, ..Clause::default() }));
    }

    fn source(&self, edge: u32) -> Fact {
        let edge = &self.network.edges[edge as usize];
        (self.network.processes[edge.process].slot as u32, edge.from as i32)
    }

    fn moves(&mut self) {
        let network = self.network;
        let all = || network.edges.iter().zip(0..);
        for (edge, index) in all() {
            match &edge.link {
                Link::Alone => self.commands(smallvec![index]),
                Link::Event(_) => {}
                // Who receives depends on every other process.
                Link::Send(channel) if network.channels[channel.base].kind.broadcast => {
                    self.except(vec![self.source(index)])
                }
                _ if self.runs > MOST_RUNS => self.except(vec![self.source(index)]),
                Link::Send(channel) | Link::Receive(channel) => {
                    let faults = |at: At| !edge.guard.disjuncts(at).is_empty() && channel.resolve(at).is_err();
                    match channel
                        .as_fixed()
                        .map_or_else(|| self.cases(vec![self.source(index)], faults), |_| Some(Vec::new()))
                    {
                        Some(cases) => {
                            self.found.exceptions.extend(cases.into_iter().filter(|case| case.2).map(|case| case.0))
                        }
                        None => self.except(vec![self.source(index)]),
                    }
                    let ours = channel.range(1);
                    let meets = |link: &Link| matches!(link, Link::Receive(theirs) if theirs.range(1).start < ours.end && ours.start < theirs.range(1).end);
                    if matches!(edge.link, Link::Send(_)) {
                        self.runs += network.edges.len() / 256;
                        let receivers = all().filter(|(other, _)| other.process != edge.process && meets(&other.link));
                        receivers.for_each(|(_, receiver)| self.commands(smallvec![index, receiver]));
                    }
                }
            }
        }
        for vector in &network.vectors {
            let edges_of = |party: &crate::model::network::Party| -> Vec<u32> {
                let outgoing =
                    network.processes[party.process].locations.iter().flat_map(|location| location.edges.clone());
                outgoing
                    .filter(|index| matches!(network.edges[*index].link, Link::Event(event) if event == party.event))
                    .map(|index| index as u32)
                    .collect()
            };
            let parties: Vec<Vec<u32>> = vector.iter().map(edges_of).collect();
            let count = parties.iter().map(Vec::len).fold(1, usize::saturating_mul);
            if count > MOST_CASES || vector.iter().any(|party| party.weak) {
                // Every such move involves the first party that is not weak. If all are weak, it may involve any of
                // them.
                let first =
                    vector.iter().position(|party| !party.weak).map_or(&parties[..], |party| &parties[party..=party]);
                first.iter().flatten().for_each(|edge| self.except(vec![self.source(*edge)]));
                continue;
            }
            for mut choice in 0..count {
                let pick = |edges: &Vec<u32>| (edges[choice % edges.len()], choice /= edges.len()).0;
                self.commands(parties.iter().map(pick).collect());
            }
        }
    }

    /// Adds the commands of edges that fire together.
    fn commands(&mut self, origin: SmallVec<[u32; 4]>) {
        let (network, units) = (self.network, self.units);
        let sources: Vec<Fact> = origin.iter().map(|edge| self.source(*edge)).collect();
        let run = |at: At| -> Result<Option<_>, Fault> {
            let (mut guard, mut channel) = (vec![Disjunct::default()], None);
            for edge in origin.iter().map(|index| &network.edges[*index as usize]) {
                guard = as_edges(Disjunct::product(&guard, &as_edges(edge.guard.disjuncts(at), at.budget)), at.budget);
                let used = match &edge.link {
                    Link::Send(address) | Link::Receive(address) if !guard.is_empty() => Some(address.resolve(at)?),
                    _ => None,
                };
                if guard.is_empty() || *channel.get_or_insert(used) != used {
                    return Ok(None);
                }
            }
            // The weight is read in the state before the move. It must come first, because `cases` does not branch
            // on a slot that has already been written.
            let weight = network.weight(&origin, at)?;
            Ok(Some((guard, channel.flatten(), network.after(&origin, at)?, weight)))
        };
        let Some(cases) = (self.runs <= MOST_RUNS).then(|| self.cases(sources.clone(), run)).flatten() else {
            return self.except(sources);
        };
        for (needs, written, outcome) in cases {
            let Ok(outcome) = outcome else {
                self.found.exceptions.push(needs);
                continue;
            };
            let Some((guard, channel, memory, weight)) = outcome else { continue };
            if guard.iter().any(|disjunct| disjunct.fault.is_some()) {
                self.found.exceptions.push(needs.clone());
            }
            let slots = sources.iter().map(|(slot, _)| *slot as usize).chain(written);
            let mut writes: Vec<Fact> =
                slots.map(|slot| (slot as u32, memory.state[slot])).filter(|fact| !needs.contains(fact)).collect();
            writes.sort_unstable();
            self.found.commands.extend(guard.iter().filter(|disjunct| disjunct.fault.is_none()).map(|disjunct| {
                Command {
                    needs: needs.clone(),
                    writes: writes.clone(),
                    step: CompactEdge {
                        guard: disjunct.constraints.iter().map(|bound| units.atom(bound)).collect(),
                        resets: memory.resets,
                        set_to: memory.set_to.iter().map(|(clock, value)| (*clock, units.time(value))).collect(),
                        weight: units.weight(&weight),
                        owner: network.owner(&origin, channel).0,
                        origin: origin.clone(),
                    },
                    committed: origin.iter().any(|edge| network.source(*edge).committed),
                    urgent: channel.is_some_and(|channel| network.channels[channel].kind.urgent),
                }
            }));
        }
    }

    /// Finds the facts and clock constraints that all goals have in common.
    fn goal(&mut self, watch: &Watch) {
        let network = self.network;
        let mut all: Vec<(Vec<Fact>, Vec<Atom>)> = Vec::new();
        for process in network.processes.iter().filter(|_| !watch.ignores_targets) {
            let targets = process.locations.iter().zip(0..).filter(|(location, _)| location.target);
            all.extend(targets.map(|(_, index)| (vec![(process.slot as u32, index)], Vec::new())));
        }
        let targets = network.targets.iter().filter(|_| !watch.ignores_targets).map(|(predicate, _)| predicate);
        for condition in targets.chain(&watch.goal).flat_map(|predicate| predicate.conditions()) {
            let mut necessary = Default::default();
            self.conjuncts(condition, &mut necessary);
            all.push(necessary);
        }
        let common = |(mut facts, mut bounds): (Vec<Fact>, Vec<Atom>), other: (Vec<Fact>, Vec<Atom>)| {
            facts.retain(|fact| other.0.contains(fact));
            bounds.retain(|bound| other.1.contains(bound));
            (facts, bounds)
        };
        (self.found.goal, self.found.goal_bounds) = all.into_iter().reduce(common).unwrap_or_default();
        self.found.goal.sort_unstable();
        self.found.goal.dedup();
    }

    fn conjuncts(&mut self, condition: &Condition, into: &mut (Vec<Fact>, Vec<Atom>)) {
        match condition {
            Condition::All(parts) => parts.iter().for_each(|part| self.conjuncts(part, into)),
            Condition::Fixed(bound) => into.1.push(self.units.atom(bound)),
            Condition::Discrete(term) => self.facts_of(term, &mut into.0),
            _ => {}
        }
    }

    /// Adds facts without which the term is false.
    fn facts_of(&mut self, term: &Term, into: &mut Vec<Fact>) {
        match term {
            Term::Compiled(code) if let [Update::Evaluate(source, _)] = &code.body[..] => self.facts_of(source, into),
            Term::Chain(first, rest, span) if rest.last().is_some_and(|(operator, _)| *operator == Operator::And) => {
                let (head, tail) =
                    rest.split_at(rest.iter().rposition(|link| link.0 != Operator::And).map_or(0, |last| last + 1));
                self.facts_of(
                    &if head.is_empty() {
                        Term::clone(first)
                    } else {
                        Term::Chain(first.clone(), head.to_vec(), *span)
                    },
                    into,
                );
                tail.iter().for_each(|(_, operand)| self.facts_of(operand, into));
            }
            _ => {
                let compiled = term.clone().compiled();
                let cases = self.cases(Vec::new(), |at| compiled.value(at) != Ok(Rational::ZERO)).unwrap_or_default();
                let holding = cases.into_iter().filter(|case| case.2).map(|case| case.0);
                into.extend(
                    holding.reduce(|a, b| a.into_iter().filter(|fact| b.contains(fact)).collect()).unwrap_or_default(),
                );
            }
        }
    }
}
