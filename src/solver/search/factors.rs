//! The state as a few small automata, and which of their modes can never hold together.
//!
//! A factor is a slot with those that change only in moves that involve it: mostly a process with its
//! own variables. A mode is a value of a factor. Pairs of modes are explored as in Haslum and Geffner's h².

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::base::bits::BitSet;
use crate::base::budget::Budget;
use crate::model::network::SlotKind;
use crate::model::network::compact::{Clause, Command, Fact, Space};
use crate::symbolic::zone::Atom;

/// Beyond these sizes the analysis would cost more than it saves.
const MOST_VALUES_OF_A_FACTOR: usize = 1 << 12;
const MOST_MODES: usize = 1 << 12;
const MOST_TRANSITIONS: usize = 1 << 16;

pub(super) struct Factor {
    pub slots: Vec<u32>,
    /// Its modes. The first is the root's.
    pub modes: std::ops::Range<usize>,
}

/// With what the clauses that concern its factor alone say of it.
#[derive(Default)]
pub(super) struct Mode {
    pub factor: usize,
    pub facts: Vec<Fact>,
    pub invariant: Vec<Atom>,
    pub rate: i64,
    pub urgent: bool,
    pub committed: bool,
}

/// A command in given modes of the factors that it involves: each before it and after it.
pub(super) struct Transition {
    pub command: usize,
    pub modes: SmallVec<[(usize, usize); 4]>,
}

pub(super) struct Factors<'a> {
    pub factors: Vec<Factor>,
    pub factor_of: Vec<usize>,
    pub modes: Vec<Mode>,
    /// Those that may occur.
    pub transitions: Vec<Transition>,
    /// The clauses that concern several factors, or none.
    pub shared: Vec<&'a Clause>,
    /// By mode, those that it may hold together with.
    together: Vec<BitSet>,
}

impl Mode {
    /// Whether it has those of the facts that are about its slots.
    fn admits(&self, facts: &[Fact]) -> bool {
        facts.iter().all(|(slot, value)| self.facts.iter().all(|own| own.0 != *slot || own.1 == *value))
    }
}

impl<'a> Factors<'a> {
    /// For the states that can be reached from `root`. `None` if there are too many modes, or moves without commands.
    pub(super) fn new(space: &'a Space, root: &[i32], budget: &Budget) -> Option<Factors<'a>> {
        let commands = &space.commands.commands;
        let (factor_of, (factors, modes, transitions, shared, together)) = (
            partition(Some(space).filter(|own| own.commands.is_complete && own.network.slots.len() <= MOST_MODES)?),
            Default::default(),
        );
        let mut this = Factors { factors, factor_of, modes, transitions, shared, together };
        let count = this.factor_of.iter().max().map_or(0, |last| last + 1);
        let mut involving = vec![Vec::new(); count];
        commands
            .iter()
            .enumerate()
            .for_each(|(index, own)| this.involved(own).iter().for_each(|factor| involving[*factor].push(index)));
        // By command and factor: the modes that it can start from, and those that it leads to.
        let mut local = FxHashMap::<(usize, usize), Vec<(usize, usize)>>::default();
        for (factor, involving) in involving.iter().enumerate() {
            let slots: Vec<u32> =
                (0..).zip(&this.factor_of).filter(|(_, own)| **own == factor).map(|(slot, _)| slot).collect();
            let (first, facts) =
                (this.modes.len(), slots.iter().map(|slot| (*slot, root[*slot as usize])).collect::<Vec<_>>());
            let mut numbers = FxHashMap::from_iter([(facts.clone(), first)]);
            this.modes.push(Mode { factor, facts, ..Mode::default() });
            let mut here = first;
            while here < this.modes.len() {
                budget.spend(1 + involving.len() as u64 / 8).ok()?;
                for &command in involving {
                    if !this.modes[here].admits(&commands[command].needs) {
                        continue;
                    }
                    let written =
                        |own: &Fact| *commands[command].writes.iter().find(|(slot, _)| *slot == own.0).unwrap_or(own);
                    let after = *numbers
                        .entry(this.modes[here].facts.iter().map(written).collect())
                        .or_insert_with_key(|facts: &Vec<Fact>| {
                            this.modes.push(Mode { factor, facts: facts.clone(), ..Mode::default() });
                            this.modes.len() - 1
                        });
                    local.entry((command, factor)).or_default().push((here, after));
                }
                here += 1;
                (this.modes.len() <= MOST_MODES).then_some(())?;
            }
            this.factors.push(Factor { slots, modes: first..this.modes.len() });
        }
        for (command, own) in commands.iter().enumerate() {
            let mut all = vec![SmallVec::new()];
            for options in
                this.involved(own).iter().map(|factor| local.get(&(command, *factor)).map_or(&[][..], Vec::as_slice))
            {
                (this.transitions.len() + all.len() * options.len() <= MOST_TRANSITIONS).then_some(())?;
                all = all
                    .iter()
                    .flat_map(|modes: &SmallVec<_>| {
                        options.iter().map(|own| modes.iter().chain([own]).copied().collect())
                    })
                    .collect();
            }
            this.transitions.extend(all.into_iter().map(|modes| Transition { command, modes }));
        }
        this.explore_pairs(budget);
        budget.proceed().ok()?;
        space.commands.clauses.iter().for_each(|clause| this.note(clause));
        Some(this)
    }

    fn involved(&self, command: &Command) -> SmallVec<[usize; 4]> {
        let mut all: SmallVec<_> =
            command.needs.iter().chain(&command.writes).map(|(slot, _)| self.factor_of[*slot as usize]).collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    fn note(&mut self, clause: &'a Clause) {
        let mut factors = clause.needs.iter().map(|(slot, _)| self.factor_of[*slot as usize]);
        let Some(factor) = factors.next().filter(|first| factors.all(|own| own == *first)) else {
            return self.shared.push(clause);
        };
        for mode in self.modes[self.factors[factor].modes.clone()].iter_mut().filter(|mode| mode.admits(&clause.needs))
        {
            mode.invariant.extend(&clause.invariant);
            (mode.rate, mode.urgent, mode.committed) =
                (mode.rate + clause.rate, mode.urgent | clause.urgent, mode.committed | clause.committed);
        }
    }

    fn explore_pairs(&mut self, budget: &Budget) {
        let initial: BitSet = self.factors.iter().map(|own| own.modes.start).collect();
        self.together = (0..self.modes.len())
            .map(|mode| if initial.contains(mode) { initial.clone() } else { BitSet::default() })
            .collect();
        let members: Vec<BitSet> = self.factors.iter().map(|own| own.modes.clone().collect()).collect();
        let mut grown = true;
        while std::mem::take(&mut grown) && budget.proceed().is_ok() {
            for transition in &self.transitions {
                budget.tick(1);
                let Some(before) = self.beside(transition) else { continue };
                let (mut involved, mut after) =
                    (BitSet::default(), transition.modes.iter().map(|own| own.1).collect::<BitSet>());
                transition.modes.iter().for_each(|(mode, _)| _ = involved.add(&members[self.modes[*mode].factor]));
                after.add_except(&before, &involved);
                for &(_, mode) in &transition.modes {
                    let mut fresh = BitSet::default();
                    grown |= fresh.add_except(&after, &self.together[mode]);
                    self.together[mode].add(&fresh);
                    fresh.iter().for_each(|other| _ = self.together[other].insert(mode));
                }
            }
        }
        let all = std::mem::take(&mut self.transitions);
        self.transitions = all.into_iter().filter(|own| self.beside(own).is_some()).collect();
    }

    /// The modes that may hold when the transition fires, if it can.
    pub(super) fn beside(&self, transition: &Transition) -> Option<BitSet> {
        let mut starts = transition.modes.iter().map(|(mode, _)| &self.together[*mode]);
        let mut common = starts.next()?.clone();
        starts.for_each(|own| common.intersect(own));
        transition.modes.iter().all(|(mode, _)| common.contains(*mode)).then_some(common)
    }

    pub(super) fn may_meet(&self, a: usize, b: usize) -> bool {
        self.together[a].contains(b)
    }

    /// False if two of the facts never hold together.
    pub(super) fn may_hold(&self, facts: &[Fact]) -> bool {
        let modes = |fact: &Fact| {
            self.modes_of(self.factor_of[fact.0 as usize]).filter(|mode| self.modes[*mode].admits(facts)).collect()
        };
        let all: Vec<BitSet> = facts.iter().map(modes).collect();
        all.iter().all(|own| own.iter().any(|mode| all.iter().all(|other| self.together[mode].meets(other))))
    }

    /// The modes of a factor that may occur.
    pub(super) fn modes_of(&self, factor: usize) -> impl Iterator<Item = usize> + Clone {
        self.factors[factor].modes.clone().filter(|mode| self.may_meet(*mode, *mode))
    }
}

/// The factor of each slot.
fn partition(space: &Space) -> Vec<usize> {
    let slots = &space.network.slots;
    // By slot, those that every command involves which writes it.
    let mut companions: Vec<Option<Vec<u32>>> = vec![None; slots.len()];
    for command in &space.commands.commands {
        for (slot, _) in &command.writes {
            let all = || command.needs.iter().chain(&command.writes).map(|own| own.0).collect();
            companions[*slot as usize].get_or_insert_with(all).retain(|own| own != slot && command.mentions(*own));
        }
    }
    let is_location = |slot: usize| matches!(slots[slot].kind, SlotKind::Location);
    let mut sizes: Vec<usize> = slots.iter().map(|own| own.high.abs_diff(own.low) as usize + 1).collect();
    let mut leaders: Vec<usize> = (0..slots.len()).collect();
    for slot in (0..slots.len()).filter(|slot| !is_location(*slot)) {
        let (own, others) = (leaders[slot], companions[slot].iter().flatten().map(|other| leaders[*other as usize]));
        let fits = |other: &usize| *other != own && sizes[*other].saturating_mul(sizes[own]) <= MOST_VALUES_OF_A_FACTOR;
        if let Some(leader) = others.filter(fits).min_by_key(|other| !is_location(*other)).filter(|_| !is_location(own))
        {
            sizes[leader] *= sizes[own];
            leaders.iter_mut().filter(|other| **other == own).for_each(|other| *other = leader);
        }
    }
    let heads: Vec<usize> = (0..slots.len()).filter(|slot| leaders[*slot] == *slot).collect();
    leaders.iter().map(|leader| heads.partition_point(|head| head < leader)).collect()
}
