//! Admissible estimates of the remaining cost and time, from the structure of the network alone.
//!
//! Each [`Task`] is solved in isolation. Modes of several tasks that exclude each other act as one machine, whose work
//! cannot overlap, so Jackson's bound for one machine (Carlier, 1982) bounds the remaining time. The rate that is paid
//! in every state counts for all that time, and each task adds what it alone costs beyond that rate.

use smallvec::SmallVec;

use super::factors::Factors;
use super::independence::independent_moves;
use super::landmarks::Landmarks;
use super::task::{NEVER, Rest, Task};
use crate::base::budget::Budget;
use crate::base::tuning::search::MOST_SUBSETS;
use crate::model::network::compact::{Fact, Space};
use crate::symbolic::clock::{Clock, ClockSet};

/// The tables behind the estimate. The default estimates 0 everywhere.
#[derive(Default)]
pub(super) struct Estimate {
    tasks: Vec<Task>,
    /// The machines, each as its activities in order of falling `tail`.
    resources: Vec<Vec<Activity>>,
    rate: i64,
    /// A clock that nothing resets, and for each task the latest value of that clock at which it can be finished.
    deadlines: Option<(Clock, Vec<i64>)>,
    /// For each task and stage, a command that may be taken first without loss. The first table respects all bounds,
    /// and the second ignores the upper bounds of clocks that are reset.
    independent: [Vec<Vec<Option<usize>>>; 2],
}

/// A mode in which a task must stay for at least `dwell`.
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
    /// The sum of the remaining times of all tasks and machines. It breaks ties: the less, the more slack is left.
    pub load: i64,
    pub parts: i64,
}

impl Estimate {
    /// Independent moves are looked for only if all goals `weigh_alike`, as reordering may change which goal is
    /// reached.
    pub(super) fn new(space: &Space, factors: &Factors, weigh_alike: bool, budget: &Budget) -> Estimate {
        let commands = &space.commands;
        budget.tick((commands.goal.len() * factors.transitions.len()) as u64 / 16);
        let landmarks = Landmarks::new(commands, factors);
        let factor_of = |fact: &Fact| factors.factor_of[fact.0 as usize];
        let goal_of = |factor: usize| -> Vec<Fact> {
            landmarks.facts.iter().map(|landmark| landmark.0).filter(|fact| factor_of(fact) == factor).collect()
        };
        // The least rate of a factor before the goal. If the goal is a single fact that lasts, play ends in the modes
        // that have it, so their rates do not count.
        let paid = |factor: usize| {
            let modes = factors.modes_of(factor).map(|mode| &factors.modes[mode]).filter(|mode| !mode.urgent);
            modes
                .filter(
                    |mode| !matches!(&commands.goal[..], [only] if mode.facts.contains(only) && landmarks.lasts(*only)),
                )
                .map(|mode| mode.rate)
                .min()
                .unwrap_or(0)
        };
        let always = factors.shared.iter().filter(|clause| clause.needs.is_empty()).map(|clause| clause.rate);
        let mut this =
            Estimate { rate: (0..factors.factors.len()).map(paid).chain(always).sum(), ..Estimate::default() };
        let mut owners = Vec::new();
        for factor in (0..factors.factors.len()).filter(|factor| !goal_of(*factor).is_empty()) {
            let weight = |command: usize| {
                let command = &commands.commands[command];
                let first = command
                    .writes
                    .iter()
                    .map(factor_of)
                    .find(|written| landmarks.facts.iter().any(|(fact, _)| factor_of(fact) == *written));
                if first == Some(factor) { command.step.weight } else { 0 }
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
            let deadline_of = |factor: &usize| {
                landmarks
                    .facts
                    .iter()
                    .zip(&by_fact)
                    .filter(|(landmark, _)| factor_of(&landmark.0) == *factor)
                    .map(|pair| *pair.1)
                    .max()
            };
            (clock, owners.iter().filter_map(deadline_of).map(|deadline| deadline.min(NEVER)).collect::<Vec<_>>())
        };
        let (reset, finite) =
            (commands.reset_clocks(), |all: &[i64]| all.iter().filter(|deadline| **deadline < NEVER).count());
        let steady = space.bounded_above().without(reset).iter().map(deadlines);
        this.deadlines =
            steady.filter(|candidate| finite(&candidate.1) > 0).max_by_key(|candidate| finite(&candidate.1));
        if weigh_alike {
            let moves = |relaxed: ClockSet| {
                this.tasks.iter().map(|task| independent_moves(space, factors, task, relaxed, budget)).collect()
            };
            this.independent = [moves(ClockSet::default()), moves(reset)];
        }
        this
    }

    /// Finds the machines: it greedily covers the activities by large sets whose members exclude each other in pairs.
    fn find_resources(&mut self, factors: &Factors, budget: &Budget) {
        let mut all = Vec::new();
        for (task, solved) in self.tasks.iter().enumerate() {
            for (stage, mode) in solved.stages.iter().enumerate().filter(|(_, mode)| !mode.is_goal && mode.time < NEVER)
            {
                let dwell = mode.exits.iter().map(|exit| exit.dwell).min().filter(|dwell| *dwell > 0);
                let tail = mode.exits.iter().map(|exit| solved.stages[exit.to].time).min();
                all.extend(dwell.zip(tail).map(|(dwell, tail)| Activity { task, stage, dwell, tail }));
            }
        }
        let (mode, mut covered) =
            (|activity: usize| self.tasks[all[activity].task].first + all[activity].stage, vec![false; all.len()]);
        for first in 0..all.len() {
            if covered[first] {
                continue;
            }
            budget.tick(all.len() as u64);
            // The modes of one task exclude each other anyway, so they come last.
            let (mut others, mut members): (Vec<usize>, _) = ((0..all.len()).collect(), vec![first]);
            others.sort_by_key(|activity| (all[*activity].task == all[first].task, covered[*activity]));
            for other in others {
                if members.iter().all(|member| !factors.may_meet(mode(*member), mode(other))) {
                    members.push(other);
                }
            }
            if members.iter().any(|member| all[*member].task != all[first].task) {
                members.iter().for_each(|member| covered[*member] = true);
                members.sort_by_key(|member| -all[*member].tail);
                self.resources.push(members.into_iter().map(|member| all[member]).collect());
            }
        }
    }

    pub(super) fn has_deadline(&self) -> bool {
        self.deadlines.is_some() && self.tasks.iter().any(|task| task.stages[0].time > 0)
    }

    /// The commands that may be taken first in the state without loss.
    pub(super) fn independent<'a>(&'a self, state: &'a [i32], relaxed: bool) -> impl Iterator<Item = usize> {
        self.independent[usize::from(relaxed)]
            .iter()
            .zip(&self.tasks)
            .filter_map(|(moves, task)| moves[task.stage(state)])
    }

    /// The estimate for a configuration, or `None` if it cannot reach a goal. `clocks` has 0 for clocks that are not
    /// live.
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
                    .map(|pair| pair.0)
            });
            let is_late = open().any(|(rest, deadline)| now + rest.time > *deadline)
                || open().map(|pair| *pair.1).max().is_some_and(|last| now + found.time > last);
            (!is_late).then_some(())?;
        }
        Some(Prospect { cost: found.cost + self.rate * found.time, ..found })
    }

    /// Jackson's bound: the maximum, over sets of activities, of their earliest start plus all their durations plus
    /// their shortest tail.
    fn time_on(&self, resource: &[Activity], rests: &[Rest]) -> i64 {
        let (mut pending, mut free) = (SmallVec::<[(i64, i64, i64); MOST_SUBSETS]>::new(), 0);
        for activity in resource {
            let (rest, stages) = (&rests[activity.task], &self.tasks[activity.task].stages);
            if rest.stage == activity.stage {
                free = rest.wait;
            } else if stages[rest.stage].passes.contains(activity.stage) {
                pending.push((rest.time - stages[activity.stage].time, activity.dwell, activity.tail));
            }
        }
        let from = |head: i64| {
            let later = pending.iter().filter(|activity| activity.0 >= head);
            later
                .fold((head.max(free), 0), |(end, most), (_, dwell, tail)| (end + dwell, most.max(end + dwell + tail)))
                .1
        };
        let heads = pending.iter().map(|activity| activity.0);
        if pending.len() > MOST_SUBSETS { heads.min().map_or(0, from) } else { heads.map(from).fold(free, i64::max) }
    }
}
