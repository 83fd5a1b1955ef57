//! Splits the discrete state into a few small automata, and finds which of their states exclude each other.
//!
//! A factor is a slot together with the slots that change only in moves that involve it. Mostly that is a process with
//! its local variables. A mode is one valuation of a factor. Reachable pairs of modes are over-approximated as in the
//! h² heuristic of Haslum and Geffner (AIPS 2000).

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::base::bits::BitSet;
use crate::base::budget::Budget;
use crate::base::tuning::search::{MOST_MODES, MOST_TRANSITIONS, MOST_VALUES_OF_A_FACTOR};
use crate::model::network::SlotKind;
use crate::model::network::compact::{Clause, Command, Fact, Space};
use crate::symbolic::zone::Atom;

pub(super) struct Factor {
    pub slots: Vec<u32>,
    /// The numbers of its modes. The first is the mode at the root.
    pub modes: std::ops::Range<usize>,
}

/// A valuation of one factor, with the invariant, rate and urgency that follow from that factor alone.
#[derive(Default)]
pub(super) struct Mode {
    pub factor: usize,
    pub facts: Vec<Fact>,
    pub invariant: Vec<Atom>,
    pub rate: i64,
    pub urgent: bool,
    pub committed: bool,
}

/// A command together with the mode before and after it of each factor that it involves.
pub(super) struct Transition {
    pub command: usize,
    pub modes: SmallVec<[(usize, usize); 4]>,
}

pub(super) struct Factors<'a> {
    pub factors: Vec<Factor>,
    pub factor_of: Vec<usize>,
    pub modes: Vec<Mode>,
    /// The transitions that the analysis of pairs has not ruled out.
    pub transitions: Vec<Transition>,
    /// The clauses that concern several factors, or none.
    pub shared: Vec<&'a Clause>,
    /// For each mode, the modes that may hold at the same time.
    together: Vec<BitSet>,
}

impl Mode {
    /// Whether the mode agrees with the facts on the slots of its factor.
    fn admits(&self, facts: &[Fact]) -> bool {
        facts.iter().all(|(slot, value)| self.facts.iter().all(|fact| fact.0 != *slot || fact.1 == *value))
    }
}

impl<'a> Factors<'a> {
    /// Analyses the states that are reachable from `root`. Returns `None` if there are too many modes, or if some moves
    /// are not listed as commands.
    pub(super) fn new(space: &'a Space, root: &[i32], budget: &Budget) -> Option<Factors<'a>> {
        let commands = &space.commands.commands;
        let (factor_of, (factors, modes, transitions, shared, together)) = (
            partition(
                Some(space).filter(|space| space.commands.is_complete && space.network.slots.len() <= MOST_MODES)?,
            ),
            Default::default(),
        );
        let mut this = Factors { factors, factor_of, modes, transitions, shared, together };
        let count = this.factor_of.iter().max().map_or(0, |last| last + 1);
        let mut involving = vec![Vec::new(); count];
        commands.iter().enumerate().for_each(|(index, command)| {
            this.involved(command).iter().for_each(|factor| involving[*factor].push(index))
        });
        // For each command and factor, the pairs of the mode before and the mode after.
        let mut local = FxHashMap::<(usize, usize), Vec<(usize, usize)>>::default();
        for (factor, involving) in involving.iter().enumerate() {
            let slots: Vec<u32> =
                (0..).zip(&this.factor_of).filter(|(_, owner)| **owner == factor).map(|(slot, _)| slot).collect();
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
                    let written = |fact: &Fact| {
                        *commands[command].writes.iter().find(|(slot, _)| *slot == fact.0).unwrap_or(fact)
                    };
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
        for (command, guarded_command) in commands.iter().enumerate() {
            let mut all = vec![SmallVec::new()];
            for options in this
                .involved(guarded_command)
                .iter()
                .map(|factor| local.get(&(command, *factor)).map_or(&[][..], Vec::as_slice))
            {
                (this.transitions.len() + all.len() * options.len() <= MOST_TRANSITIONS).then_some(())?;
                all = all
                    .iter()
                    .flat_map(|modes: &SmallVec<_>| {
                        options.iter().map(|option| modes.iter().chain([option]).copied().collect())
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
        let Some(factor) = factors.next().filter(|first| factors.all(|other| other == *first)) else {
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
        let initial: BitSet = self.factors.iter().map(|factor| factor.modes.start).collect();
        self.together = (0..self.modes.len())
            .map(|mode| if initial.contains(mode) { initial.clone() } else { BitSet::default() })
            .collect();
        let members: Vec<BitSet> = self.factors.iter().map(|factor| factor.modes.clone().collect()).collect();
        let mut grown = true;
        while std::mem::take(&mut grown) && budget.proceed().is_ok() {
            for transition in &self.transitions {
                budget.tick(1);
                let Some(before) = self.beside(transition) else { continue };
                let (mut involved, mut after) =
                    (BitSet::default(), transition.modes.iter().map(|change| change.1).collect::<BitSet>());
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
        self.transitions = all.into_iter().filter(|transition| self.beside(transition).is_some()).collect();
    }

    /// The modes that may hold when the transition fires, or `None` if it never can.
    pub(super) fn beside(&self, transition: &Transition) -> Option<BitSet> {
        let mut starts = transition.modes.iter().map(|(mode, _)| &self.together[*mode]);
        let mut common = starts.next()?.clone();
        starts.for_each(|modes| common.intersect(modes));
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
        all.iter().all(|modes| modes.iter().any(|mode| all.iter().all(|other| self.together[mode].meets(other))))
    }

    /// The modes of a factor that may occur.
    pub(super) fn modes_of(&self, factor: usize) -> impl Iterator<Item = usize> + Clone {
        self.factors[factor].modes.clone().filter(|mode| self.may_meet(*mode, *mode))
    }
}

/// The factor of each slot.
fn partition(space: &Space) -> Vec<usize> {
    let slots = &space.network.slots;
    // For each slot, the other slots that every command which writes it involves.
    let mut companions: Vec<Option<Vec<u32>>> = vec![None; slots.len()];
    for command in &space.commands.commands {
        for (slot, _) in &command.writes {
            let all = || command.needs.iter().chain(&command.writes).map(|fact| fact.0).collect();
            companions[*slot as usize]
                .get_or_insert_with(all)
                .retain(|companion| companion != slot && command.mentions(*companion));
        }
    }
    let is_location = |slot: usize| matches!(slots[slot].kind, SlotKind::Location);
    let mut sizes: Vec<usize> =
        slots.iter().map(|slot| (slot.high.abs_diff(slot.low) as usize).saturating_add(1)).collect();
    let mut leaders: Vec<usize> = (0..slots.len()).collect();
    for slot in (0..slots.len()).filter(|slot| !is_location(*slot)) {
        let (current, others) =
            (leaders[slot], companions[slot].iter().flatten().map(|other| leaders[*other as usize]));
        let fits = |other: &usize| {
            *other != current && sizes[*other].saturating_mul(sizes[current]) <= MOST_VALUES_OF_A_FACTOR
        };
        if let Some(leader) =
            others.filter(fits).min_by_key(|other| !is_location(*other)).filter(|_| !is_location(current))
        {
            sizes[leader] *= sizes[current];
            leaders.iter_mut().filter(|other| **other == current).for_each(|other| *other = leader);
        }
    }
    let heads: Vec<usize> = (0..slots.len()).filter(|slot| leaders[*slot] == *slot).collect();
    leaders.iter().map(|leader| heads.partition_point(|head| head < leader)).collect()
}
