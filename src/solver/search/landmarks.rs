//! Facts that every goal has, whether or not it names them, and by when they must have come about.

use super::factors::{Factors, Transition};
use crate::model::network::compact::{Commands, Fact};
use crate::symbolic::clock::Clock;
use crate::symbolic::zone::Atom;

pub(super) struct Landmarks<'a> {
    commands: &'a Commands,
    factors: &'a Factors<'a>,
    /// Each with the earlier one that it is implied by: it holds by the time that one first does.
    pub facts: Vec<(Fact, Option<usize>)>,
}

impl<'a> Landmarks<'a> {
    pub(super) fn new(commands: &'a Commands, factors: &'a Factors<'a>) -> Landmarks<'a> {
        let mut this = Landmarks { commands, factors, facts: commands.goal.iter().map(|fact| (*fact, None)).collect() };
        let mut done = 0;
        while let Some(&(fact, _)) = this.facts.get(done) {
            if this.at_root(fact.0) != fact.1 {
                for implied in this.lasting_with(fact).into_iter().chain(this.counted_by(fact).unwrap_or_default()) {
                    if this.facts.iter().all(|(own, _)| *own != implied) {
                        this.facts.push((implied, Some(done)));
                    }
                }
            }
            done += 1;
        }
        this
    }

    fn value(&self, mode: usize, slot: u32) -> Option<i32> {
        self.factors.modes[mode].facts.iter().find(|own| own.0 == slot).map(|own| own.1)
    }

    fn at_root(&self, slot: u32) -> i32 {
        self.value(self.factors.factors[self.factors.factor_of[slot as usize]].modes.start, slot).unwrap_or_default()
    }

    /// The transitions that change the slot, each with its values before and after.
    fn changes(&self, slot: u32) -> impl Iterator<Item = (&'a Transition, i32, i32)> {
        self.factors.transitions.iter().filter_map(move |own| {
            let (before, after) =
                own.modes.iter().find_map(|(from, to)| self.value(*from, slot).zip(self.value(*to, slot)))?;
            (before != after).then_some((own, before, after))
        })
    }

    fn achievers(&self, (slot, value): Fact) -> impl Iterator<Item = &'a Transition> {
        self.changes(slot).filter(move |own| own.2 == value).map(|own| own.0)
    }

    pub(super) fn lasts(&self, (slot, value): Fact) -> bool {
        self.changes(slot).all(|own| own.1 != value)
    }

    /// The facts that hold for ever after any move that brings this one about.
    fn lasting_with(&self, fact: Fact) -> Vec<Fact> {
        let after = |own: &Transition| {
            own.modes.iter().flat_map(|(_, to)| self.factors.modes[*to].facts.clone()).collect::<Vec<_>>()
        };
        let common =
            self.achievers(fact).map(after).reduce(|a, b| a.into_iter().filter(|own| b.contains(own)).collect());
        common.into_iter().flatten().filter(|own| self.at_root(own.0) != own.1 && self.lasts(*own)).collect()
    }

    /// If each step of a counter makes a slot reach its last value, and it must count them all: those values.
    fn counted_by(&self, (slot, value): Fact) -> Option<Vec<Fact>> {
        let (mut counted, distance) = (Vec::new(), i64::from(value) - i64::from(self.at_root(slot)));
        for (transition, before, after) in self.changes(slot) {
            (i64::from(after) - i64::from(before) == distance.signum()).then_some(())?;
            let facts = |mode: usize| &self.factors.modes[mode].facts;
            let mut fresh = transition
                .modes
                .iter()
                .flat_map(|(from, to)| facts(*to).iter().filter(|own| !facts(*from).contains(own)));
            let known = fresh.clone().any(|own| counted.contains(own));
            if !known {
                counted.push(*fresh.find(|own| own.0 != slot && self.lasts(**own))?);
            }
        }
        (counted.len() as u64 == distance.unsigned_abs()).then_some(counted)
    }

    /// For each of the facts, the most that a clock which nothing resets shows when it comes about.
    pub(super) fn deadlines(&self, clock: Clock) -> Vec<i64> {
        let bound = |atoms: &[Atom]| {
            let own = atoms.iter().filter_map(Atom::as_upper).filter(|own| own.0 == clock);
            own.map(|own| i64::from(own.1)).min().unwrap_or(i64::MAX)
        };
        let factors = self.factors;
        let always = factors.shared.iter().filter(|own| own.needs.is_empty()).map(|own| bound(&own.invariant));
        let always = always.fold(bound(&self.commands.goal_bounds), i64::min);
        let latest = |transition: &Transition| {
            let beside = factors.beside(transition).unwrap_or_default();
            let by_factor = factors.factors.iter().filter_map(|own| {
                own.modes
                    .clone()
                    .filter(|mode| beside.contains(*mode))
                    .map(|mode| bound(&factors.modes[mode].invariant))
                    .max()
            });
            by_factor.fold(bound(&self.commands.commands[transition.command].step.guard), i64::min)
        };
        let mut all: Vec<i64> = Vec::new();
        for (fact, cause) in &self.facts {
            let own = self.achievers(*fact).map(latest).max().unwrap_or(0);
            all.push(own.min(cause.map_or(always, |cause| all[cause])));
        }
        all
    }
}
