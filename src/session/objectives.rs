//! Puts the outcomes of the queries without weights into answers: who wins, where and how, and what all plays do.

use std::rc::Rc;

use super::notes::{Explainer, small_p};
use super::planner::{self, Context, Verdict, VerdictQuestion, WitnessQuestion};
use crate::base::budget::Stop;
use crate::base::number::{Extended, Rational};
use crate::language::diagnostic::{Code, Diagnostic};
use crate::model::game::{Perturbation, Player};
use crate::model::query::{Objective, Property, Question};
use crate::session::answer::Answer;
use crate::session::strategy::{Play, Strategy};
use crate::solver::controlled::Controller;
use crate::solver::play::{Position, Referee, WinningPlayers};
use crate::solver::problem::Problem;
use crate::solver::strategy::{Entry, Table, reached};
use crate::solver::trace::{MOST_MOVES, Regions, Trace};
use crate::solver::winning::{Decided, Detail};

/// Both sides follow their tables until play ends, has been round a loop, or has `most` moves.
pub(super) fn play_out(
    problem: Problem,
    objective: Objective,
    decided: Rc<dyn Decided>,
    most: usize,
) -> Option<(Trace, Position)> {
    let Problem { game, root, perturbation, budget } = problem;
    let players = WinningPlayers::new(decided, budget.downgrade());
    let (start, regions) = ((root.location, root.valuation.clone()?), Regions::new(game, problem.zones().scale));
    Some(Referee { game, perturbation, objective }.play(
        &players,
        start,
        Some(regions),
        |_, moves| moves < most,
        budget,
    ))
}

/// Fills in the verdict. Returns the winning sets, if a reason can be read from them.
pub(super) fn wins(cx: Context, answer: &mut Answer) -> Result<Option<Rc<dyn Decided>>, Stop> {
    let mut question = VerdictQuestion::new(answer.query.objective);
    let verdict = planner::verdict(cx, &mut question).inspect_err(|_| {
        (answer.lower, answer.upper) = question.lost_at.take().map(|p| (Rational::ZERO.into(), p)).unzip();
    })?;
    answer.holds = Some(verdict.holds());
    // What is lost at every small p is lost at every p.
    answer.holds_below(match &verdict {
        Verdict::Solved { sets, .. } if sets.holds() => sets.p_below(),
        Verdict::WonAt(p) => p.clone().into(),
        _ => Extended::PosInf,
    });
    Ok(match verdict {
        // A loss is explained by a play, which needs the locations of the game as written.
        Verdict::Solved { sets, is_whole } => Some(sets).filter(|sets| is_whole || sets.holds()),
        Verdict::WonAt(_) => None,
        Verdict::LostInPart { visible } => {
            let network = &cx.game.network;
            let clocks =
                network.clocks.iter().zip(network.slots.len() + 1..).filter(|(_, clock)| visible.contains(*clock));
            let processes =
                network.processes.iter().filter(|process| visible.contains(process.slot) && !process.name.is_empty());
            let names: Vec<_> = processes
                .map(|process| &process.name)
                .chain(clocks.map(|(name, _)| name))
                .map(|name| format!("`{name}`"))
                .collect();
            let note = Diagnostic::new(
                Code::Lost,
                "Min loses in a part of the model, even if all the rest behaves as she likes",
            );
            answer.notes.push(if names.is_empty() {
                note
            } else {
                note.note(format!("that part has {}", names.join(", ")))
            });
            None
        }
        Verdict::Unreachable => {
            answer.notes.push(Diagnostic::new(Code::Lost, "no play reaches a target, even with Max's help"));
            None
        }
    })
}

pub(super) fn winning(cx: Context, answer: &mut Answer) -> Result<(), Stop> {
    let decided = planner::winning_sets(cx, answer.query.objective, Detail::Verdict)?;
    answer.zones = Some(decided.zones(cx.root.location, cx.budget));
    answer.holds_below(decided.p_below());
    Ok(())
}

pub(super) fn plays(
    explainer: Explainer,
    cx: Context,
    (property, controller): (Property, Option<&Controller>),
    answer: &mut Answer,
) -> Result<(), Stop> {
    let trace = match controller {
        Some(controller) => planner::witness_under(cx, controller, &WitnessQuestion::new(property))?,
        None => planner::witness(cx, &mut WitnessQuestion::new(property))?,
    };
    let message = match property {
        Property::Possibly => "a play gets to where the condition holds",
        Property::Always => "a play gets to where the condition fails",
        Property::Eventually => "in one play the condition never holds",
        Property::PossiblyForEver => "in one play the condition always holds",
        Property::LeadsTo => "in one play the first condition holds, and from then on the second never does",
    };
    answer.holds = Some(trace.is_some() == matches!(property, Property::Possibly | Property::PossiblyForEver));
    let Some(trace) = trace else { return Ok(()) };
    let (play, _) = Play::of(cx.game, &trace);
    let lead = match (&play.wait, play.loop_start, property) {
        (.., Property::Possibly | Property::Always) => "this is the play",
        (Some(Extended::PosInf), ..) => "it ends by waiting for ever",
        (_, Some(start), _) if play.steps[start..].iter().all(|step| step.delay.is_zero()) => {
            "it ends in a loop that takes no time, so it has infinitely many moves in finite time"
        }
        (_, Some(_), _) => "it ends in a loop",
        _ if trace.moves.len() >= MOST_MOVES => "it goes on for ever, and begins like this",
        _ if controller.is_some() => "it ends at the strategy's goal, or where time stops and the strategy has no move",
        _ => "it ends where neither time nor any edge can go on",
    };
    let cycle = trace.loop_start.map_or(Vec::new(), |start| trace.edges(cx.game).split_off(start));
    explainer.add_reason(answer, explainer.on_cycle(Code::Witness, message, &cycle), lead, play);
    Ok(())
}

/// The winner's table for `keep` or `repeat`.
pub(super) fn winning_strategy(cx: Context, answer: &mut Answer) -> Result<Rc<dyn Decided>, Stop> {
    let objective = answer.query.objective;
    let verdict = planner::shield(cx, objective)?;
    let player = if verdict.holds() { Player::Min } else { Player::Max };
    if matches!(answer.query.question, Question::Strategy(Some(asked)) if asked != player) {
        let message = format!("only the winner has a table for `{}`, and that is {player}", objective.name());
        answer.notes.push(Diagnostic::new(Code::Lost, message));
    }
    let mut perturbation = cx.perturbation.clone();
    if player == Player::Max && verdict.drifts() {
        // He needs more laps the smaller p is, so no one table serves for all.
        let p = small_p(cx.game, &Extended::PosInf);
        let message = format!("Max wins at every p > 0 by drift, and needs a table for each: this one is for p = {p}");
        answer.notes.push(Diagnostic::new(Code::Drift, message));
        (perturbation, answer.robust) = (Perturbation::fixed(p, perturbation.excessive), false);
    }
    if perturbation != *cx.perturbation && cx.perturbation.latency {
        return Err(Stop::Drift);
    }
    let permissive = player == Player::Min && objective != Objective::Repeat;
    let cx = Context { perturbation: &perturbation, ..cx };
    let has_rules = permissive || !verdict.is_complete();
    let decided = if has_rules { Rc::clone(&verdict) } else { planner::winner(cx, objective, Detail::Strategies)? };
    answer.notes.extend((permissive && !decided.is_complete()).then(smaller_shield));
    let entries = reached(cx.game, cx.root.location, player, cx.budget, |id| {
        let rules = match player {
            Player::Min => decided.rules_of_min(id, false, cx.budget),
            Player::Max => decided.rules_of_max(id, cx.budget),
        };
        Ok(Entry::new(id, rules))
    })?;
    let table = Table::new(player, decided.p_below(), entries);
    answer.strategy = Some(Strategy::new(cx.game, &table, Rational::ZERO, objective, cx.budget)?);
    answer.holds_below(decided.p_below());
    Ok(verdict)
}

/// The note on a strategy for `keep` that does not allow every safe move.
pub(super) fn smaller_shield() -> Diagnostic {
    Diagnostic::new(Code::SlowEngine, "this strategy is safe, but it is not the most permissive one")
        .note("it has only the moves that the verdict rests on, as finding all safe moves takes too long")
        .advise("a longer `--timeout` gives more work to the most permissive strategy")
}

pub(super) fn winning_play(cx: Context, answer: &mut Answer) -> Result<(), Stop> {
    let decided = planner::winner(cx, answer.query.objective, Detail::Strategies)?;
    answer.holds = Some(decided.holds());
    let played = play_out(cx.problem(), answer.query.objective, decided, MOST_MOVES);
    answer.play = played.map(|(trace, _)| Play::of(cx.game, &trace).0);
    Ok(())
}
