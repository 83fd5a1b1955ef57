//! A task is a factor that has a landmark, solved in isolation: the time and cost that it still needs, and the modes
//! that it must pass.

use smallvec::SmallVec;

use super::factors::Factors;
use crate::base::bits::BitSet;
use crate::base::budget::Budget;
use crate::model::network::Slot;
use crate::model::network::compact::{Commands, Fact};
use crate::symbolic::clock::{Clock, ClockSet};
use crate::symbolic::zone::Atom;

/// The time or cost where the goal cannot be reached. Sums of a few of these do not overflow.
pub(super) const NEVER: i64 = i64::MAX / 8;

pub(super) struct Task {
    /// A mode is looked up as a number in mixed radix. These are its digits: each slot, its lowest value, and its
    /// weight.
    digits: Vec<(usize, i32, usize)>,
    lookup: Vec<u16>,
    /// The number of its first mode among those of all factors.
    pub first: usize,
    pub stages: Vec<Stage>,
}

/// What is known of one mode.
#[derive(Default)]
pub(super) struct Stage {
    pub is_goal: bool,
    pub exits: Vec<Exit>,
    /// The amount by which its rate exceeds the part that is paid in every state.
    rate: i64,
    /// The least time and cost from entering it to the goal.
    pub time: i64,
    cost: i64,
    /// The modes that every way to the goal passes, itself among them.
    pub passes: BitSet,
}

#[derive(PartialEq)]
pub(super) struct Exit {
    pub to: usize,
    pub command: usize,
    /// The lower bounds on clocks in its guard.
    waits: SmallVec<[(Clock, i32); 2]>,
    /// The least time from entering the mode.
    pub dwell: i64,
    weight: i64,
}

/// What is left of a task in a configuration.
#[derive(Clone, Copy)]
pub(super) struct Rest {
    pub stage: usize,
    /// The time until it can leave its mode.
    pub wait: i64,
    pub time: i64,
    pub cost: i64,
}

impl Task {
    /// `weight` gives the part of a command's weight that counts for this task. `paid` is the part of its rate that the
    /// estimate counts elsewhere. Returns `None` if the table of modes would be too large.
    pub(super) fn new(
        (commands, factors, slots): (&Commands, &Factors, &[Slot]),
        (factor, goal): (usize, &[Fact]),
        (weight, paid): (impl Fn(usize) -> i64, i64),
        budget: &Budget,
    ) -> Option<Task> {
        let (modes, mut size) = (factors.factors[factor].modes.clone(), 1_usize);
        let mut digits = Vec::new();
        for slot in factors.factors[factor].slots.iter().map(|slot| *slot as usize) {
            digits.push((slot, slots[slot].low, size));
            size = size
                .checked_mul((slots[slot].high.abs_diff(slots[slot].low) as usize).saturating_add(1))
                .filter(|size| *size <= 1 << 16)?;
        }
        let mut this = Task { digits, lookup: vec![0; size], first: modes.start, stages: Vec::new() };
        for mode in &factors.modes[modes.clone()] {
            let place: usize = this
                .digits
                .iter()
                .zip(&mode.facts)
                .map(|((_, low, step), fact)| fact.1.abs_diff(*low) as usize * step)
                .sum();
            this.lookup[place] = this.stages.len() as u16;
            let is_goal = goal.iter().all(|fact| mode.facts.contains(fact));
            this.stages.push(Stage { is_goal, rate: (mode.rate - paid).max(0), ..Stage::default() });
        }
        let changes = factors
            .transitions
            .iter()
            .flat_map(|transition| transition.modes.iter().map(|(from, to)| (*from, *to, transition.command)));
        let changes: Vec<_> = changes.filter(|(from, to, _)| from != to && modes.contains(from)).collect();
        let set: ClockSet =
            commands.commands.iter().flat_map(|command| &command.step.set_to).map(|set| set.0).collect();
        // The clocks that are 0 whenever a mode is entered. Nothing is carried over from the root's mode, as the clocks
        // there may have any value.
        let mut fresh = vec![ClockSet::default(); modes.len()];
        for _ in 0..modes.len().min(4) {
            let mut next: Vec<Option<ClockSet>> = vec![None; modes.len()];
            for &(from, to, command) in &changes {
                let instant = factors.modes[from].urgent && from != modes.start;
                let kept = if instant { fresh[from - modes.start] } else { ClockSet::default() };
                let (reset, known) = (commands.commands[command].step.resets.union(kept), &mut next[to - modes.start]);
                *known = Some(known.map_or(reset, |known| known.without(known.without(reset))));
            }
            fresh = next.into_iter().map(Option::unwrap_or_default).collect();
        }
        for (from, to, command) in changes {
            let (from, to) = (from - modes.start, to - modes.start);
            let bounds = commands.commands[command].step.guard.iter().filter_map(Atom::as_lower);
            let waits: SmallVec<[(Clock, i32); 2]> = bounds.filter(|(clock, _)| !set.contains(*clock)).collect();
            let dwell =
                waits.iter().filter(|wait| fresh[from].contains(wait.0)).map(|wait| wait.1).fold(0, i32::max).into();
            let exit = Exit { to, command, waits, dwell, weight: weight(command) };
            if this.stages[from].exits.last() != Some(&exit) {
                this.stages[from].exits.push(exit);
            }
        }
        this.solve(budget);
        Some(this)
    }

    fn solve(&mut self, budget: &Budget) {
        let all: BitSet = (0..self.stages.len()).collect();
        for (index, stage) in self.stages.iter_mut().enumerate() {
            (stage.time, stage.cost, stage.passes) =
                if stage.is_goal { (0, 0, BitSet::from_iter([index])) } else { (NEVER, NEVER, all.clone()) };
        }
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for here in (0..self.stages.len()).rev() {
                let stage = &self.stages[here];
                budget.tick(1 + stage.exits.len() as u64);
                let (mut time, mut cost, mut passes) = (stage.time, stage.cost, stage.passes.clone());
                for exit in stage.exits.iter().filter(|_| !stage.is_goal) {
                    let next = &self.stages[exit.to];
                    time = time.min(exit.dwell + next.time);
                    cost = cost.min(stage.rate * exit.dwell + exit.weight + next.cost);
                    passes.intersect(&next.passes);
                }
                passes.insert(here);
                changed |= (time, cost) != (stage.time, stage.cost) || !passes.iter().eq(stage.passes.iter());
                let stage = &mut self.stages[here];
                (stage.time, stage.cost, stage.passes) = (time, cost, passes);
            }
        }
    }

    #[inline]
    pub(super) fn stage(&self, state: &[i32]) -> usize {
        let place: usize =
            self.digits.iter().map(|(slot, low, step)| state[*slot].abs_diff(*low) as usize * step).sum();
        self.lookup[place].into()
    }

    /// What is left of the task in a configuration. `clocks` has 0 for clocks that are not live.
    #[inline]
    pub(super) fn rest(&self, state: &[i32], clocks: &[i32]) -> Rest {
        let stage = self.stage(state);
        let known = &self.stages[stage];
        if known.is_goal {
            return Rest { stage, wait: 0, time: 0, cost: 0 };
        }
        known.exits.iter().fold(Rest { stage, wait: NEVER, time: NEVER, cost: NEVER }, |rest, exit| {
            let wait = i64::from(exit.waits.iter().map(|(clock, bound)| bound - clocks[*clock]).fold(0, i32::max));
            let next = &self.stages[exit.to];
            let cost = known.rate * wait + exit.weight + next.cost;
            Rest { stage, wait: rest.wait.min(wait), time: rest.time.min(wait + next.time), cost: rest.cost.min(cost) }
        })
    }
}
