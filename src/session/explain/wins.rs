//! Reservations about a win: it may rest on a timelock, or on Zeno behaviour.

use crate::base::budget::Stop;
use crate::base::number::Rational;
use crate::language::diagnostic::{Code, Diagnostic};
use crate::model::game::{Perturbation, Root};
use crate::model::query::Objective;
use crate::session::answer::Answer;
use crate::session::notes::{Explainer, briefly, small_p};
use crate::session::objectives::play_out;
use crate::session::planner::{self, Context, VerdictQuestion};
use crate::session::strategy::Play;
use crate::solver::problem::Problem;
use crate::solver::trace::{MOST_MOVES, Trace};
use crate::solver::winning::{Decided, Detail, ProgressGame, decide};

impl Explainer<'_> {
    /// Says so if Min's win rests on time that stops, or on infinitely many moves in finite time.
    pub(super) fn qualify_win(&self, cx: Context, decided: &dyn Decided, answer: &mut Answer) -> Result<(), Stop> {
        let mut objective = answer.query.objective;
        let p = Rational::from(cx.perturbation.drift) * small_p(self.game, &decided.p_below());
        let cx =
            Context { perturbation: &Perturbation::fixed(&cx.perturbation.base + p, cx.perturbation.excessive), ..cx };
        let problem = cx.problem();
        if objective == Objective::KeepOrStop {
            let strictly = planner::verdict(cx, &mut VerdictQuestion::new(Objective::Keep))?.holds();
            answer.timelock = Some(!strictly);
            if strictly {
                objective = Objective::Keep;
            } else {
                let note =
                    Diagnostic::new(Code::Timelock, "Min wins only because a play counts as won when time stops in it");
                match self.losing_play(cx, Objective::Keep, None)? {
                    Some((trace, _)) => {
                        self.add_reason(answer, note, "time stops after this play", Play::of(self.game, &trace).0)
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
        // A play of the reduced game cannot be shown, so one is looked for again in the game as written.
        let found = match cx.prefers_reduced()?.then(|| cx.on_reduced(find)).transpose()? {
            None | Some(Some(Some(_))) => find(problem)?,
            Some(found) => found,
        };
        let Some(stalling) = found else {
            let message = "this win may rest on infinitely many moves in finite time: the game is too large to tell";
            answer.notes.push(Diagnostic::new(Code::Zeno, message));
            return Ok(());
        };
        answer.zeno = Some(stalling.is_some());
        if let Some(trace) = stalling {
            let cycle = trace.edges(self.game).split_off(trace.loop_start.unwrap_or(trace.moves.len()));
            let note = self.on_cycle(Code::Zeno, "Min wins only by infinitely many moves in finite time", &cycle);
            let note = note.advise("make each lap take time: reset a clock on it, and wait for that clock on it");
            self.add_reason(answer, note, "time cannot pass beyond this loop", Play::of(self.game, &trace).0);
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
