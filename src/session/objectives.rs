//! The queries that need no weights: who wins, where and how, and what all plays do.

use std::rc::Rc;

use super::Session;
use super::reasons::{briefly, small_p};
use crate::base::budget::{Budget, Stop, attempt};
use crate::base::number::{Extended, Rational};
use crate::language::diagnostic::{Code, Diagnostic};
use crate::model::game::{Game, Perturbation, Player, Root};
use crate::model::query::{Objective, Property, Question};
use crate::session::answer::Answer;
use crate::session::strategy::{Play, Strategy};
use crate::solver::paths::{avoiding_play, play_to_goal, unanswered_play};
use crate::solver::play::{Position, Referee, WinningPlayers};
use crate::solver::problem::Problem;
use crate::solver::search::{Plan, Planned};
use crate::solver::strategy::{Entry, Table, reached};
use crate::solver::trace::{MOST_MOVES, Regions, Trace};
use crate::solver::winning::{Decided, Detail, ProgressGame, decide};

/// The ticks for checking a plan, for each of its moves.
const PLAN_WORK: u64 = 5000;
/// Where drift cannot be decided, fixed p are tried, each a quarter of the last. The work grows as 1/p.
const FIXED_TRIES: u32 = 5;

/// The ticks in which a network of few states is decided whole before the search is tried: a few milliseconds.
/// A tick is an operation on a zone, which grows with the square of the clocks.
fn whole_work(problem: Problem) -> u64 {
    300_000 / (16 + problem.game.clocks().pow(2) as u64)
}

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

impl Session {
    pub(super) fn wins(&self, problem: Problem, answer: &mut Answer) -> Result<Option<Rc<dyn Decided>>, Stop> {
        let objective = answer.query.objective;
        let verdict = |problem: Problem| decide(problem, objective, Detail::Verdict);
        let find = || {
            Ok(match self.if_small(problem, whole_work(problem), verdict)? {
                Some(decided) => Some((decided, false)),
                None if objective != Objective::Reach => Some(self.on_reduced(problem, verdict)?),
                None => match self.plan_to_goal(problem)? {
                    // Only the excessive semantics has plays that the exact one has not.
                    Some(None) if !problem.perturbation.excessive => None,
                    plan => Some(match self.win_by(problem, plan.flatten())? {
                        Some(won) => (won, true),
                        None => self.on_reduced(problem, verdict)?,
                    }),
                },
            })
        };
        let found = find();
        let (decided, is_partial) = match found {
            Ok(Some(found)) => found,
            Ok(None) => {
                answer.holds = Some(false);
                answer.holds_below(Extended::PosInf);
                answer.notes.push(Diagnostic::new(Code::Lost, "no play reaches a target, even with Max's help"));
                return Ok(None);
            }
            Err(Stop::Drift) => {
                self.wins_at_some_p(problem, answer)?;
                return Ok(None);
            }
            Err(other) => return Err(other),
        };
        answer.holds = Some(decided.holds());
        // What is lost at every small p is lost at every p.
        answer.holds_below(if decided.holds() { decided.p_below() } else { Extended::PosInf });
        // A loss is explained by a play of the game itself.
        Ok(Some(decided).filter(|own| own.holds() || !is_partial))
    }

    /// Min's win by keeping to the plan, if she has one.
    fn win_by(&self, problem: Problem, plan: Option<Plan>) -> Result<Option<Rc<dyn Decided>>, Stop> {
        let Some(plan) = plan else { return Ok(None) };
        let verdict = |budget: &Budget| {
            let game = &Planned::new(problem.game, problem.root.location, &plan, false, budget)?;
            decide(Problem { game, budget, ..problem }, Objective::Reach, Detail::Verdict)
        };
        Ok(attempt(problem.budget, PLAN_WORK.saturating_mul(1 + plan.len() as u64), verdict)?.filter(|own| own.holds()))
    }

    /// A play to a goal of the game, whoever owns the edges.
    fn witness(&self, problem: Problem) -> Result<Option<Trace>, Stop> {
        if let Some(found) = self.if_small(problem, whole_work(problem), play_to_goal)? {
            return Ok(found);
        }
        let planned = |plan: Plan| {
            play_to_goal(Problem {
                game: &Planned::new(problem.game, problem.root.location, &plan, true, problem.budget)?,
                ..problem
            })
        };
        match self.plan_to_goal(problem)? {
            Some(Some(plan)) => planned(plan)?.map_or_else(|| play_to_goal(problem), |trace| Ok(Some(trace))),
            Some(None) => Ok(None),
            None => self.play_if_any(problem, play_to_goal),
        }
    }

    /// What `find` gives, unless the reduced game shows that there is no such play.
    fn play_if_any(
        &self,
        problem: Problem,
        find: impl Fn(Problem) -> Result<Option<Trace>, Stop>,
    ) -> Result<Option<Trace>, Stop> {
        let (found, is_reduced) = self.on_smaller(problem, &find)?;
        if is_reduced && found.is_some() { find(problem) } else { Ok(found) }
    }

    fn holds(&self, problem: Problem, objective: Objective) -> Result<bool, Stop> {
        Ok(self.on_smaller(problem, |problem| decide(problem, objective, Detail::Verdict))?.0.holds())
    }

    /// A win at one p is a win at every smaller one. A loss bounds the tolerance.
    fn wins_at_some_p(&self, problem: Problem, answer: &mut Answer) -> Result<(), Stop> {
        (answer.lower, answer.upper) = (Some(Rational::ZERO.into()), Some(Extended::PosInf));
        for step in 1..=FIXED_TRIES {
            let p = Rational::new(1, 4_i64.pow(step)) / self.game.time_scale();
            let perturbation = &Perturbation::fixed(p.clone(), problem.perturbation.excessive);
            if self.holds(Problem { perturbation, ..problem }, answer.query.objective)? {
                (answer.holds, answer.lower, answer.upper) = (Some(true), None, None);
                answer.holds_below(p.into());
                return Ok(());
            }
            answer.upper = Some(p.into());
        }
        Err(Stop::Drift)
    }

    pub(super) fn winning(&self, problem: Problem, answer: &mut Answer) -> Result<(), Stop> {
        let decided = decide(problem, answer.query.objective, Detail::Verdict)?;
        answer.zones = Some(decided.zones(problem.root.location, problem.budget));
        answer.holds_below(decided.p_below());
        Ok(())
    }

    pub(super) fn plays(&self, problem: Problem, property: Property, answer: &mut Answer) -> Result<(), Stop> {
        let (trace, message) = match property {
            Property::Possibly => (self.witness(problem)?, "a play gets to where the condition holds"),
            Property::Always => (self.witness(problem)?, "a play gets to where the condition fails"),
            Property::Eventually => {
                (self.play_if_any(problem, avoiding_play)?, "in one play the condition never holds")
            }
            Property::PossiblyForEver => {
                (self.play_if_any(problem, avoiding_play)?, "in one play the condition always holds")
            }
            Property::LeadsTo => (
                self.play_if_any(problem, unanswered_play)?,
                "in one play the first condition holds, and from then on the second never does",
            ),
        };
        answer.holds = Some(trace.is_some() == matches!(property, Property::Possibly | Property::PossiblyForEver));
        let Some(trace) = trace else { return Ok(()) };
        let (play, _) = Play::of(&self.game, &trace);
        let lead = match (&play.wait, play.loop_start, property) {
            (.., Property::Possibly | Property::Always) => "this is the play",
            (Some(Extended::PosInf), ..) => "it ends by waiting for ever",
            (_, Some(start), _) if play.steps[start..].iter().all(|step| step.delay.is_zero()) => {
                "it ends in a loop that takes no time, so it has infinitely many moves in finite time"
            }
            (_, Some(_), _) => "it ends in a loop",
            _ if trace.moves.len() >= MOST_MOVES => "it goes on for ever, and begins like this",
            _ => "it ends where neither time nor any edge can go on",
        };
        let cycle = trace.loop_start.map_or(Vec::new(), |start| trace.edges(&self.game).split_off(start));
        self.add_reason(answer, self.on_cycle(Code::Witness, message, &cycle), lead, play);
        Ok(())
    }

    /// The winner's table for `keep` or `repeat`.
    pub(super) fn winning_strategy(&self, problem: Problem, answer: &mut Answer) -> Result<Rc<dyn Decided>, Stop> {
        let objective = answer.query.objective;
        let verdict = decide(problem, objective, Detail::Verdict)?;
        let player = if verdict.holds() { Player::Min } else { Player::Max };
        if matches!(answer.query.question, Question::Strategy(Some(asked)) if asked != player) {
            let message = format!("only the winner has a table for `{}`, and that is {player}", objective.name());
            answer.notes.push(Diagnostic::new(Code::Lost, message));
        }
        let mut perturbation = problem.perturbation.clone();
        if player == Player::Max && verdict.drifts() {
            // He needs more laps the smaller p is, so no one table serves for all.
            let p = small_p(&self.game, &Extended::PosInf);
            let message =
                format!("Max wins at every p > 0 by drift, and needs a table for each: this one is for p = {p}");
            answer.notes.push(Diagnostic::new(Code::Drift, message));
            (perturbation, answer.robust) = (Perturbation::fixed(p, perturbation.excessive), false);
        }
        let permissive = player == Player::Min && objective != Objective::Repeat;
        let problem = Problem { perturbation: &perturbation, ..problem };
        let decided = if permissive { Rc::clone(&verdict) } else { decide(problem, objective, Detail::Strategies)? };
        let entries = reached(&self.game, problem.root.location, player, problem.budget, |id| {
            Ok(Entry::new(
                id,
                match player {
                    Player::Min => decided.rules_of_min(id, false, problem.budget),
                    Player::Max => decided.rules_of_max(id, problem.budget),
                },
            ))
        })?;
        let table = Table::new(player, decided.p_below(), entries);
        answer.strategy = Some(Strategy::new(&self.game, &table, Rational::ZERO, objective, problem.budget)?);
        answer.holds_below(decided.p_below());
        Ok(verdict)
    }

    pub(super) fn winning_play(&self, problem: Problem, answer: &mut Answer) -> Result<(), Stop> {
        let decided = decide(problem, answer.query.objective, Detail::Strategies)?;
        answer.holds = Some(decided.holds());
        let played = play_out(problem, answer.query.objective, decided, MOST_MOVES);
        answer.play = played.map(|(trace, _)| Play::of(&self.game, &trace).0);
        Ok(())
    }

    /// Says so if Min's win rests on time that stops, or on infinitely many moves in finite time.
    pub(super) fn qualify_win(&self, problem: Problem, decided: &dyn Decided, answer: &mut Answer) -> Result<(), Stop> {
        let mut objective = answer.query.objective;
        let p = Rational::from(problem.perturbation.drift) * small_p(&self.game, &decided.p_below());
        let perturbation = &Perturbation::fixed(&problem.perturbation.base + p, problem.perturbation.excessive);
        let problem = Problem { perturbation, ..problem };
        if objective == Objective::KeepOrStop {
            let strictly = self.holds(problem, Objective::Keep)?;
            answer.timelock = Some(!strictly);
            if strictly {
                objective = Objective::Keep;
            } else {
                let note =
                    Diagnostic::new(Code::Timelock, "Min wins only because a play counts as won when time stops in it");
                match self.losing_play(problem, Objective::Keep, None)? {
                    Some((trace, _)) => {
                        self.add_reason(answer, note, "time stops after this play", Play::of(&self.game, &trace).0)
                    }
                    None => answer.notes.push(note),
                }
            }
        }
        if !decided.may_be_zeno(problem.budget) {
            answer.zeno = Some(false);
            return Ok(());
        }
        let find = |problem: Problem| {
            briefly(problem.budget, |budget| stalling_play(Problem { budget, ..problem }, objective))
                .map(Option::flatten)
        };
        let Some(stalling) = (match self.on_smaller(problem, find)? {
            (Some(Some(_)), true) => find(problem)?,
            (found, _) => found,
        }) else {
            let message = "this win may rest on infinitely many moves in finite time: the game is too large to tell";
            answer.notes.push(Diagnostic::new(Code::Zeno, message));
            return Ok(());
        };
        answer.zeno = Some(stalling.is_some());
        if let Some(trace) = stalling {
            let cycle = trace.edges(&self.game).split_off(trace.loop_start.unwrap_or(trace.moves.len()));
            let note = self.on_cycle(Code::Zeno, "Min wins only by infinitely many moves in finite time", &cycle);
            let note = note.advise("make each lap take time: reset a clock on it, and wait for that clock on it");
            self.add_reason(answer, note, "time cannot pass beyond this loop", Play::of(&self.game, &trace).0);
        }
        Ok(())
    }
}

/// A play in which Min has to stall time, or none if she need not. `None` if that cannot be told.
fn stalling_play(problem: Problem, objective: Objective) -> Result<Option<Option<Trace>>, Stop> {
    let game = ProgressGame::new(problem.game, problem.perturbation, problem.budget);
    let Some((game, valuation)) = game.as_ref().zip(problem.root.valuation.as_ref()) else { return Ok(None) };
    let (location, clocks) = game.lift(problem.root.location, valuation);
    let problem = Problem { game, root: &Root { location, valuation: Some(clocks) }, ..problem };
    let decided = decide(problem, objective, Detail::Progress)?;
    if decided.holds() {
        return Ok(Some(None));
    }
    Ok(play_out(problem, objective, decided, MOST_MOVES).map(|(trace, _)| Some(game.project(&trace))))
}
