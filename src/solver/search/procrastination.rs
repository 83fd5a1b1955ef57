//! One strategy of Max: he never interrupts, and moves only at the bound of an invariant.
//!
//! Against any one strategy Min is alone, and the best that she can do is a lower bound on the value.
//! Where the strategy leaves him a choice, she makes it.

use super::factors::{Factors, Transition};
use crate::base::budget::Budget;
use crate::model::game::Player;
use crate::model::network::compact::{Command, Commands};
use crate::symbolic::clock::Clock;
use crate::symbolic::zone::Atom;

/// The commands that are left, if he can always follow it: wherever time stops, it is at a bound that he has a move for.
pub(super) fn procrastinating(commands: &Commands, factors: &Factors, budget: &Budget) -> Option<Commands> {
    let modes = || (0..factors.factors.len()).flat_map(|factor| factors.modes_of(factor));
    let is_simple = |own: &Command| !own.urgent && own.step.set_to.is_empty();
    let stops_time = factors.shared.iter().any(|own| !own.invariant.is_empty())
        || modes().any(|mode| factors.modes[mode].urgent && !factors.modes[mode].committed);
    (!stops_time && commands.commands.iter().all(is_simple)).then_some(())?;
    let is_his = |own: &Command| own.step.owner == Player::Max && !own.committed;
    let mut left: Vec<Command> = commands.commands.iter().filter(|own| !is_his(own)).cloned().collect();
    let his: Vec<&Transition> =
        factors.transitions.iter().filter(|own| is_his(&commands.commands[own.command])).collect();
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
            let answers = |own: &&Transition| {
                own.modes.iter().any(|own| own.0 == mode) && is_enabled_at(commands, factors, own, (clock, bound))
            };
            let answers: Vec<&Transition> = his.iter().copied().filter(answers).collect();
            covers(factors, &answers, &mut vec![mode], budget).then_some(())?;
            answers.into_iter().for_each(|own| keep(own, Some(Atom::new(0, clock, -bound, false))));
        }
    }
    // Where no invariant binds he may still be obliged.
    let is_unbounded = |own: &&Transition| own.modes.iter().all(|(from, _)| factors.modes[*from].invariant.is_empty());
    his.iter().copied().filter(is_unbounded).for_each(|own| keep(own, None));
    Some(Commands { commands: left, ..commands.clone() })
}

/// Whether the clocks allow the transition whenever this one is at its bound.
fn is_enabled_at(
    commands: &Commands,
    factors: &Factors,
    transition: &Transition,
    (clock, bound): (Clock, i32),
) -> bool {
    let step = &commands.commands[transition.command].step;
    let holds = |atom: &Atom, value: &dyn Fn(Clock) -> Option<i32>| {
        let difference = value(atom.left()).zip(value(atom.right())).map(|(left, right)| left - right);
        difference.is_some_and(|own| own + i32::from(atom.is_strict()) <= atom.constant())
    };
    let before = |own: Clock| if own == 0 { Some(0) } else { (own == clock).then_some(bound) };
    let after = |own: Clock| if step.resets.contains(own) { Some(0) } else { before(own) };
    let entered = |(from, to): &(usize, usize)| {
        factors.modes[*to].invariant.iter().all(|atom| {
            holds(atom, &after) || atom.as_upper().is_some() && factors.modes[*from].invariant.contains(atom)
        })
    };
    step.guard.iter().all(|atom| holds(atom, &before)) && transition.modes.iter().all(entered)
}

/// Whether one of the transitions has its modes in every state that has the `given` ones.
fn covers(factors: &Factors, transitions: &[&Transition], given: &mut Vec<usize>, budget: &Budget) -> bool {
    if budget.spend(1 + transitions.len() as u64).is_err() {
        return false;
    }
    let is_possible =
        |own: &&Transition| own.modes.iter().all(|(from, _)| given.iter().all(|mode| factors.may_meet(*mode, *from)));
    let possible: Vec<&Transition> = transitions.iter().copied().filter(is_possible).collect();
    let Some(first) = possible.first() else { return false };
    let Some((open, _)) = first.modes.iter().find(|(from, _)| !given.contains(from)) else { return true };
    factors.modes_of(factors.modes[*open].factor).all(|mode| {
        if !given.iter().all(|own| factors.may_meet(*own, mode)) {
            return true;
        }
        given.push(mode);
        (covers(factors, &possible, given, budget), given.pop()).0
    })
}
