//! A partial-order reduction: finds moves that may be taken first without loss.
//!
//! Such a move is the only way on for a task that is not finished, so every play to a goal contains it. No move that
//! can come before it shares a slot or a clock with it, and making it earlier forbids no delay and raises no rate. So
//! it can be moved to the first moment at which it is enabled, at no cost. This needs one player and exact timing.

use super::factors::{Factors, Transition};
use super::task::Task;
use crate::base::budget::Budget;
use crate::model::network::compact::{Command, Fact, Space};
use crate::symbolic::clock::ClockSet;
use crate::symbolic::zone::Atom;

/// For each stage of the task, the command of such a move if there is one. The upper bounds of the `relaxed` clocks are
/// ignored.
pub(super) fn independent_moves(
    space: &Space,
    factors: &Factors,
    task: &Task,
    relaxed: ClockSet,
    budget: &Budget,
) -> Vec<Option<usize>> {
    let commands = &space.commands.commands;
    let binds = |atom: &Atom| atom.as_upper().is_none_or(|(clock, _)| !relaxed.contains(clock));
    let invariants = space.commands.clauses.iter().flat_map(|clause| &clause.invariant).filter(|atom| binds(atom));
    let watched = invariants.fold(space.bounded_above().without(relaxed), |all, atom| all.union(atom.clocks()));
    let is_harmless = |transition: &Transition| {
        let changed = || {
            transition
                .modes
                .iter()
                .filter(|(from, to)| from != to)
                .map(|(from, to)| (&factors.modes[*from], &factors.modes[*to]))
        };
        changed().all(|(_, to)| !to.urgent && !to.invariant.iter().any(binds))
            && changed().map(|(from, to)| to.rate - from.rate).sum::<i64>() <= 0
    };
    let applies = !space.avoids() && commands.iter().all(|command| !command.urgent);
    let independent = |(stage, known): (usize, &super::task::Stage)| {
        let (mode, index) = (task.first + stage, known.exits.first().filter(|_| applies && !known.is_goal)?.command);
        budget.tick(1 + factors.transitions.len() as u64 / 16);
        let command = &commands[index];
        let possible = factors
            .transitions
            .iter()
            .filter(|transition| transition.modes.iter().all(|(from, _)| factors.may_meet(mode, *from)));
        let commutes = |other: &Transition| {
            if other.command == index { is_harmless(other) } else { commute(command, &commands[other.command]) }
        };
        let is_alone = known.exits.iter().all(|exit| exit.command == index) && command.step.set_to.is_empty();
        let is_unseen = command.step.resets.without(watched) == command.step.resets
            && factors.shared.iter().all(|clause| !share(&clause.needs, &command.writes));
        (is_alone && is_unseen && possible.into_iter().all(commutes)).then_some(index)
    };
    task.stages.iter().enumerate().map(independent).collect()
}

fn share(a: &[Fact], b: &[Fact]) -> bool {
    a.iter().any(|fact| b.iter().any(|other| fact.0 == other.0))
}

fn commute(a: &Command, b: &Command) -> bool {
    let disturbs = |a: &Command, b: &Command| {
        let clocks = b.step.guard.iter().fold(b.step.resets, |all, atom| all.union(atom.clocks()));
        share(&a.writes, &b.needs) || share(&a.writes, &b.writes) || clocks.without(a.step.resets) != clocks
    };
    !disturbs(a, b) && !disturbs(b, a)
}
