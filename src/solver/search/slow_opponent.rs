//! Fixes one strategy of Max: he never interrupts, and moves only when an invariant is about to expire.
//!
//! Against a fixed strategy Min is the only player, and her optimum is a lower bound on the value. Where the strategy
//! leaves Max a choice, Min makes it, which can only lower that bound.

use super::factors::{Factors, Transition};
use crate::base::budget::Budget;
use crate::model::game::Player;
use crate::model::network::compact::{Command, Commands};
use crate::symbolic::clock::Clock;
use crate::symbolic::zone::Atom;

/// The commands that remain under that strategy. Returns `None` unless it is proved that Max can always follow it, that
/// is, wherever time stops he has an enabled move.
pub(super) fn against_slow_opponent(commands: &Commands, factors: &Factors, budget: &Budget) -> Option<Commands> {
    let modes = || (0..factors.factors.len()).flat_map(|factor| factors.modes_of(factor));
    let is_simple = |command: &Command| !command.urgent && command.step.set_to.is_empty();
    let stops_time = factors.shared.iter().any(|clause| !clause.invariant.is_empty())
        || modes().any(|mode| factors.modes[mode].urgent && !factors.modes[mode].committed);
    (!stops_time && commands.commands.iter().all(is_simple)).then_some(())?;
    let is_his = |command: &Command| command.step.owner == Player::Max && !command.committed;
    let mut left: Vec<Command> = commands.commands.iter().filter(|command| !is_his(command)).cloned().collect();
    let his: Vec<&Transition> =
        factors.transitions.iter().filter(|transition| is_his(&commands.commands[transition.command])).collect();
    let mut keep = |transition: &Transition, due: Option<Atom>| {
        let mut command = commands.commands[transition.command].clone();
        command.needs = transition.modes.iter().flat_map(|(from, _)| factors.modes[*from].facts.clone()).collect();
        command.needs.sort_unstable();
        command.step.guard.extend(due);
        left.push(command);
    };
    for mode in modes().filter(|mode| !factors.modes[*mode].committed) {
        for atom in &factors.modes[mode].invariant {
            budget.tick(his.len() as u64);
            let (clock, bound) = atom.as_upper().filter(|_| !atom.is_strict())?;
            let answers = |transition: &&Transition| {
                transition.modes.iter().any(|change| change.0 == mode)
                    && is_enabled_at(commands, factors, transition, (clock, bound))
            };
            let answers: Vec<&Transition> = his.iter().copied().filter(answers).collect();
            covers(factors, &answers, &mut vec![mode], budget).then_some(())?;
            answers.into_iter().for_each(|transition| keep(transition, Some(Atom::new(0, clock, -bound, false))));
        }
    }
    // In a mode without an invariant he may still be obliged to move, so those moves stay as they are.
    let is_unbounded =
        |transition: &&Transition| transition.modes.iter().all(|(from, _)| factors.modes[*from].invariant.is_empty());
    his.iter().copied().filter(is_unbounded).for_each(|transition| keep(transition, None));
    Some(Commands { commands: left, ..commands.clone() })
}

/// Whether the transition is enabled whenever `clock` equals `bound`, whatever the other clocks are.
fn is_enabled_at(
    commands: &Commands,
    factors: &Factors,
    transition: &Transition,
    (clock, bound): (Clock, i32),
) -> bool {
    let step = &commands.commands[transition.command].step;
    let holds = |atom: &Atom, value: &dyn Fn(Clock) -> Option<i32>| {
        let difference = value(atom.left()).zip(value(atom.right())).map(|(left, right)| left - right);
        difference.is_some_and(|difference| difference + i32::from(atom.is_strict()) <= atom.constant())
    };
    let before = |other: Clock| if other == 0 { Some(0) } else { (other == clock).then_some(bound) };
    let after = |other: Clock| if step.resets.contains(other) { Some(0) } else { before(other) };
    let entered = |(from, to): &(usize, usize)| {
        factors.modes[*to].invariant.iter().all(|atom| {
            holds(atom, &after) || atom.as_upper().is_some() && factors.modes[*from].invariant.contains(atom)
        })
    };
    step.guard.iter().all(|atom| holds(atom, &before)) && transition.modes.iter().all(entered)
}

/// Whether, in every state that has the `given` modes, one of the transitions has all the modes that it starts from.
fn covers(factors: &Factors, transitions: &[&Transition], given: &mut Vec<usize>, budget: &Budget) -> bool {
    if budget.spend(1 + transitions.len() as u64).is_err() {
        return false;
    }
    let is_possible = |transition: &&Transition| {
        transition.modes.iter().all(|(from, _)| given.iter().all(|mode| factors.may_meet(*mode, *from)))
    };
    let possible: Vec<&Transition> = transitions.iter().copied().filter(is_possible).collect();
    let Some(first) = possible.first() else { return false };
    let Some((open, _)) = first.modes.iter().find(|(from, _)| !given.contains(from)) else { return true };
    factors.modes_of(factors.modes[*open].factor).all(|mode| {
        if !given.iter().all(|known| factors.may_meet(*known, mode)) {
            return true;
        }
        given.push(mode);
        (covers(factors, &possible, given, budget), given.pop()).0
    })
}
