//! Lower bounds on what a configuration still costs, from the structure of the network alone.
//!
//! Each task is solved by itself. Modes of several tasks that exclude each other are a resource, whose
//! work cannot overlap: Jackson's bound for one machine then bounds the time. The rate that is paid
//! throughout counts for that time, and each task adds what it alone costs beyond it.

use smallvec::SmallVec;

use super::factors::Factors;
use super::independence::independent_moves;
use super::landmarks::Landmarks;
use super::task::{NEVER, Rest, Task};
use crate::base::budget::Budget;
use crate::model::network::compact::{Fact, Space};
use crate::symbolic::clock::{Clock, ClockSet};

/// With more activities left on a resource, only the subsets that hold the earliest are tried.
const MOST_SUBSETS: usize = 16;

/// The default knows nothing.
#[derive(Default)]
pub(super) struct Estimate {
    tasks: Vec<Task>,
    /// Each by falling `tail`.
    resources: Vec<Vec<Activity>>,
    rate: i64,
    /// A clock that nothing resets, and for each task the most that it shows when that is done.
    deadlines: Option<(Clock, Vec<i64>)>,
    /// By task and stage, a move that may come first: with all bounds, and without the upper ones of clocks that are reset.
    independent: [Vec<Vec<Option<usize>>>; 2],
}

/// A mode that takes time.
#[derive(Clone, Copy)]
struct Activity {
    task: usize,
    stage: usize,
    dwell: i64,
    /// The least time from leaving it to the goal of its task.
    tail: i64,
}

#[derive(Default)]
pub(super) struct Prospect {
    pub cost: i64,
    pub time: i64,
    /// The times of all tasks and resources, summed. The less, the more room there is.
    pub load: i64,
    pub parts: i64,
}

impl Estimate {
    /// Moves are reordered only if all goals `weigh_alike`.
    pub(super) fn new(space: &Space, factors: &Factors, weigh_alike: bool, budget: &Budget) -> Estimate {
        let commands = &space.commands;
        budget.tick((commands.goal.len() * factors.transitions.len()) as u64 / 16);
        let landmarks = Landmarks::new(commands, factors);
        let factor_of = |fact: &Fact| factors.factor_of[fact.0 as usize];
        let goal_of = |factor: usize| -> Vec<Fact> {
            landmarks.facts.iter().map(|own| own.0).filter(|own| factor_of(own) == factor).collect()
        };
        // If the goal is one fact, all other landmarks hold when it does, and what is paid from then on does not count.
        let paid = |factor: usize| {
            let modes = factors.modes_of(factor).map(|mode| &factors.modes[mode]).filter(|own| !own.urgent);
            modes
                .filter(
                    |own| !matches!(&commands.goal[..], [only] if own.facts.contains(only) && landmarks.lasts(*only)),
                )
                .map(|own| own.rate)
                .min()
                .unwrap_or(0)
        };
        let always = factors.shared.iter().filter(|own| own.needs.is_empty()).map(|own| own.rate);
        let mut this =
            Estimate { rate: (0..factors.factors.len()).map(paid).chain(always).sum(), ..Estimate::default() };
        let mut owners = Vec::new();
        for factor in (0..factors.factors.len()).filter(|factor| !goal_of(*factor).is_empty()) {
            let weight = |command: usize| {
                let own = &commands.commands[command];
                let first = own
                    .writes
                    .iter()
                    .map(factor_of)
                    .find(|own| landmarks.facts.iter().any(|(fact, _)| factor_of(fact) == *own));
                if first == Some(factor) { own.step.weight } else { 0 }
            };
            let task = Task::new(
                (commands, factors, &space.network.slots),
                (factor, &goal_of(factor)),
                (weight, paid(factor)),
                budget,
            );
            owners.extend(task.is_some().then_some(factor));
            this.tasks.extend(task);
        }
        this.find_resources(factors, budget);
        let deadlines = |clock: Clock| {
            let by_fact = landmarks.deadlines(clock);
            let own = |factor: &usize| {
                landmarks
                    .facts
                    .iter()
                    .zip(&by_fact)
                    .filter(|(own, _)| factor_of(&own.0) == *factor)
                    .map(|own| *own.1)
                    .max()
            };
            (clock, owners.iter().filter_map(own).map(|own| own.min(NEVER)).collect::<Vec<_>>())
        };
        let (reset, finite) = (commands.reset_clocks(), |all: &[i64]| all.iter().filter(|own| **own < NEVER).count());
        let steady = space.bounded_above().without(reset).iter().map(deadlines);
        this.deadlines = steady.filter(|own| finite(&own.1) > 0).max_by_key(|own| finite(&own.1));
        if weigh_alike {
            let moves = |relaxed: ClockSet| {
                this.tasks.iter().map(|task| independent_moves(space, factors, task, relaxed, budget)).collect()
            };
            this.independent = [moves(ClockSet::default()), moves(reset)];
        }
        this
    }

    /// Covers the activities by large sets that exclude each other in pairs.
    fn find_resources(&mut self, factors: &Factors, budget: &Budget) {
        let mut all = Vec::new();
        for (task, own) in self.tasks.iter().enumerate() {
            for (stage, mode) in own.stages.iter().enumerate().filter(|(_, own)| !own.is_goal && own.time < NEVER) {
                let dwell = mode.exits.iter().map(|exit| exit.dwell).min().filter(|dwell| *dwell > 0);
                let tail = mode.exits.iter().map(|exit| own.stages[exit.to].time).min();
                all.extend(dwell.zip(tail).map(|(dwell, tail)| Activity { task, stage, dwell, tail }));
            }
        }
        let (mode, mut covered) =
            (|own: usize| self.tasks[all[own].task].first + all[own].stage, vec![false; all.len()]);
        for first in 0..all.len() {
            if covered[first] {
                continue;
            }
            budget.tick(all.len() as u64);
            // The modes of one task exclude each other anyway, so they come last.
            let (mut others, mut members): (Vec<usize>, _) = ((0..all.len()).collect(), vec![first]);
            others.sort_by_key(|own| (all[*own].task == all[first].task, covered[*own]));
            for other in others {
                if members.iter().all(|own| !factors.may_meet(mode(*own), mode(other))) {
                    members.push(other);
                }
            }
            if members.iter().any(|own| all[*own].task != all[first].task) {
                members.iter().for_each(|own| covered[*own] = true);
                members.sort_by_key(|own| -all[*own].tail);
                self.resources.push(members.into_iter().map(|own| all[own]).collect());
            }
        }
    }

    pub(super) fn has_deadline(&self) -> bool {
        self.deadlines.is_some() && self.tasks.iter().any(|own| own.stages[0].time > 0)
    }

    /// The commands that may come first in the state.
    pub(super) fn independent<'a>(&'a self, state: &'a [i32], relaxed: bool) -> impl Iterator<Item = usize> {
        self.independent[usize::from(relaxed)]
            .iter()
            .zip(&self.tasks)
            .filter_map(|(moves, task)| moves[task.stage(state)])
    }

    /// `None` if no play leads to a goal. `clocks` has 0 for those that are not live.
    pub(super) fn prospect(&self, state: &[i32], clocks: &[i32]) -> Option<Prospect> {
        let rests: SmallVec<[Rest; 24]> = self.tasks.iter().map(|task| task.rest(state, clocks)).collect();
        let mut found = Prospect { parts: (rests.len() + self.resources.len()) as i64, ..Prospect::default() };
        for rest in &rests {
            (rest.time < NEVER).then_some(())?;
            (found.cost, found.time, found.load) =
                (found.cost + rest.cost, found.time.max(rest.time), found.load + rest.time);
        }
        for time in self.resources.iter().map(|resource| self.time_on(resource, &rests)) {
            (found.time, found.load) = (found.time.max(time), found.load + time);
        }
        if let Some((clock, deadlines)) = &self.deadlines {
            let (now, open) = (i64::from(clocks[*clock]), || {
                rests
                    .iter()
                    .zip(deadlines)
                    .zip(&self.tasks)
                    .filter(|((rest, _), task)| !task.stages[rest.stage].is_goal)
                    .map(|own| own.0)
            });
            let is_late = open().any(|(rest, deadline)| now + rest.time > *deadline)
                || open().map(|own| *own.1).max().is_some_and(|last| now + found.time > last);
            (!is_late).then_some(())?;
        }
        Some(Prospect { cost: found.cost + self.rate * found.time, ..found })
    }

    /// The most, over sets of activities, of the first start, all their work, and the shortest tail.
    fn time_on(&self, resource: &[Activity], rests: &[Rest]) -> i64 {
        let (mut pending, mut free) = (SmallVec::<[(i64, i64, i64); MOST_SUBSETS]>::new(), 0);
        for own in resource {
            let (rest, stages) = (&rests[own.task], &self.tasks[own.task].stages);
            if rest.stage == own.stage {
                free = rest.wait;
            } else if stages[rest.stage].passes.contains(own.stage) {
                pending.push((rest.time - stages[own.stage].time, own.dwell, own.tail));
            }
        }
        let from = |head: i64| {
            let later = pending.iter().filter(|own| own.0 >= head);
            later
                .fold((head.max(free), 0), |(end, most), (_, dwell, tail)| (end + dwell, most.max(end + dwell + tail)))
                .1
        };
        let heads = pending.iter().map(|own| own.0);
        if pending.len() > MOST_SUBSETS { heads.min().map_or(0, from) } else { heads.map(from).fold(free, i64::max) }
    }
}
