//! Landmarks (Hoffmann, Porteous and Sebastia, JAIR 2004): facts that hold in every reachable goal state, whether or
//! not the goal names them. It also finds the deadlines by which they must hold.

use super::factors::{Factors, Transition};
use crate::model::network::compact::{Commands, Fact};
use crate::symbolic::clock::Clock;
use crate::symbolic::zone::Atom;

pub(super) struct Landmarks<'a> {
    commands: &'a Commands,
    factors: &'a Factors<'a>,
    /// Each landmark, with the index of the earlier one that implies it. It holds by the time that one first does.
    pub facts: Vec<(Fact, Option<usize>)>,
}

impl<'a> Landmarks<'a> {
    pub(super) fn new(commands: &'a Commands, factors: &'a Factors<'a>) -> Landmarks<'a> {
        let mut this = Landmarks { commands, factors, facts: commands.goal.iter().map(|fact| (*fact, None)).collect() };
        let mut done = 0;
        while let Some(&(fact, _)) = this.facts.get(done) {
            if this.at_root(fact.0) != fact.1 {
                for implied in this.lasting_with(fact).into_iter().chain(this.counted_by(fact).unwrap_or_default()) {
                    if this.facts.iter().all(|(known, _)| *known != implied) {
                        this.facts.push((implied, Some(done)));
                    }
                }
            }
            done += 1;
        }
        this
    }

    fn value(&self, mode: usize, slot: u32) -> Option<i32> {
        self.factors.modes[mode].facts.iter().find(|fact| fact.0 == slot).map(|fact| fact.1)
    }

    fn at_root(&self, slot: u32) -> i32 {
        self.value(self.factors.factors[self.factors.factor_of[slot as usize]].modes.start, slot).unwrap_or_default()
    }

    /// The transitions that change the slot, each with its values before and after.
    fn changes(&self, slot: u32) -> impl Iterator<Item = (&'a Transition, i32, i32)> {
        self.factors.transitions.iter().filter_map(move |transition| {
            let (before, after) =
                transition.modes.iter().find_map(|(from, to)| self.value(*from, slot).zip(self.value(*to, slot)))?;
            (before != after).then_some((transition, before, after))
        })
    }

    fn achievers(&self, (slot, value): Fact) -> impl Iterator<Item = &'a Transition> {
        self.changes(slot).filter(move |change| change.2 == value).map(|change| change.0)
    }

    pub(super) fn lasts(&self, (slot, value): Fact) -> bool {
        self.changes(slot).all(|change| change.1 != value)
    }

    /// The facts that hold for ever after every move that makes this fact true.
    fn lasting_with(&self, fact: Fact) -> Vec<Fact> {
        let after = |transition: &Transition| {
            transition.modes.iter().flat_map(|(_, to)| self.factors.modes[*to].facts.clone()).collect::<Vec<_>>()
        };
        let common =
            self.achievers(fact).map(after).reduce(|a, b| a.into_iter().filter(|common| b.contains(common)).collect());
        common
            .into_iter()
            .flatten()
            .filter(|common| self.at_root(common.0) != common.1 && self.lasts(*common))
            .collect()
    }

    /// Traces a counter of finished jobs back to the jobs. If each step of the counter gives some other slot its final
    /// value, and the goal needs as many steps as there are such slots, this returns those facts.
    fn counted_by(&self, (slot, value): Fact) -> Option<Vec<Fact>> {
        let (mut counted, distance) = (Vec::new(), i64::from(value) - i64::from(self.at_root(slot)));
        for (transition, before, after) in self.changes(slot) {
            (i64::from(after) - i64::from(before) == distance.signum()).then_some(())?;
            let facts = |mode: usize| &self.factors.modes[mode].facts;
            let mut fresh = transition
                .modes
                .iter()
                .flat_map(|(from, to)| facts(*to).iter().filter(|fact| !facts(*from).contains(fact)));
            let known = fresh.clone().any(|fact| counted.contains(fact));
            if !known {
                counted.push(*fresh.find(|fact| fact.0 != slot && self.lasts(**fact))?);
            }
        }
        (counted.len() as u64 == distance.unsigned_abs()).then_some(counted)
    }

    /// For each landmark, the latest value at which it can become true of a clock that nothing resets.
    pub(super) fn deadlines(&self, clock: Clock) -> Vec<i64> {
        let bound = |atoms: &[Atom]| {
            let bounds = atoms.iter().filter_map(Atom::as_upper).filter(|upper| upper.0 == clock);
            bounds.map(|upper| i64::from(upper.1)).min().unwrap_or(i64::MAX)
        };
        let factors = self.factors;
        let always =
            factors.shared.iter().filter(|clause| clause.needs.is_empty()).map(|clause| bound(&clause.invariant));
        let always = always.fold(bound(&self.commands.goal_bounds), i64::min);
        let latest = |transition: &Transition| {
            let beside = factors.beside(transition).unwrap_or_default();
            let by_factor = factors.factors.iter().filter_map(|factor| {
                factor
                    .modes
                    .clone()
                    .filter(|mode| beside.contains(*mode))
                    .map(|mode| bound(&factors.modes[mode].invariant))
                    .max()
            });
            by_factor.fold(bound(&self.commands.commands[transition.command].step.guard), i64::min)
        };
        let mut all: Vec<i64> = Vec::new();
        for (fact, cause) in &self.facts {
            let deadline = self.achievers(*fact).map(latest).max().unwrap_or(0);
            all.push(deadline.min(cause.map_or(always, |cause| all[cause])));
        }
        all
    }
}
