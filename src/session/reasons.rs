//! Why an answer is unknown, and what all reasons are written with.

use std::time::Duration;

use super::Session;
use crate::base::budget::{Budget, Stop, attempt, guarded};
use crate::base::number::{Extended, Rational};
use crate::language::diagnostic::{Code, Diagnostic, clipped};
use crate::model::game::{Game, Root};
use crate::model::query::{Objective, Question};
use crate::session::answer::{Answer, play_lines};
use crate::session::strategy::Play;
use crate::solver::classify::{EdgeId, Listing};

/// What is shown of a long play fits one screen.
const FIRST_LINES: usize = 12;
const LAST_LINES: usize = 10;
/// A limit has been passed already, and must still hold to within a second.
const DIAGNOSIS_TIME: Duration = Duration::from_millis(300);
/// A reason may take a few times the work of its answer, and this much, which is a fraction of a second.
const REASON_FACTOR: u64 = 3;
const LEAST_REASON_WORK: u64 = 1_000_000;

/// Looks for a reason, unless that takes far more work than the answer did.
pub(super) fn briefly<T>(budget: &Budget, work: impl FnOnce(&Budget) -> Result<T, Stop>) -> Result<Option<T>, Stop> {
    attempt(budget, REASON_FACTOR * budget.work() + LEAST_REASON_WORK, work)
}

/// A round p that is small beside the game's constants, and well below `p_below`.
pub(super) fn small_p(game: &dyn Game, p_below: &Extended) -> Rational {
    let limit = p_below.clone().min((Rational::ONE / game.time_scale()).into());
    let mut p = Rational::new(1, 100);
    while Extended::from(&p * Rational::from(4)) >= limit {
        p = p / Rational::from(10);
    }
    p
}

/// The lines of a play, without the middle of a long one.
pub(super) fn abridged(mut lines: Vec<String>) -> String {
    // One line is not worth replacing by another.
    if lines.len() > FIRST_LINES + LAST_LINES + 2 {
        let left_out = format!("... {} more moves ...", lines.len() - FIRST_LINES - LAST_LINES);
        lines.splice(FIRST_LINES..lines.len() - LAST_LINES, [left_out]);
    }
    lines.join("\n")
}

impl Session {
    /// Makes the answer unknown, and says which class the game is not in.
    pub(super) fn give_up(&self, reason: &Stop, root: &Root, budget: &Budget, answer: &mut Answer) {
        let iterates = answer.query.objective == Objective::Reach
            && !matches!(
                answer.query.question,
                Question::Wins
                    | Question::Plays(_)
                    | Question::Winning
                    | Question::Class(_)
                    | Question::Tolerance { of: None, .. }
            );
        let budget = budget.overtime(DIAGNOSIS_TIME, self.limits.memory);
        self.game.obey(&budget);
        let diagnose = || self.diagnose(root, &budget, answer);
        let cause = (iterates && matches!(reason, Stop::Rounds(_) | Stop::Digits(_) | Stop::Timeout(_)))
            .then(|| guarded(&budget, diagnose).ok())
            .flatten();
        self.game.obey(&Budget::unlimited());
        answer.make_unknown(reason);
        answer.unknown = Some(cause.map_or(reason.to_string(), |cause| format!("{reason}; {cause}")));
    }

    fn diagnose(&self, root: &Root, budget: &Budget, answer: &mut Answer) -> Result<String, Stop> {
        let listing = Listing::new(&self.game, vec![root.location], budget)?;
        let Some(cycle) = listing.cycle() else {
            return Ok("the game is acyclic, so it will settle given more time".to_owned());
        };
        let Ok(found) = guarded(budget, || listing.divergence(&self.game, budget)) else {
            return Ok(format!("the game is not acyclic: it has the cycle {}", self.cycle_text(&cycle)));
        };
        Ok(if let Some(witness) = &found.witness {
            let cycle = self.not_divergent(witness, answer);
            format!("the game is not divergent, at the cycle {}", self.cycle_text(&cycle))
        } else if let Some((cycle, why)) = &found.undecided {
            format!("the game may not be divergent at the cycle {}: {why}", self.cycle_text(cycle))
        } else if let Some(cycle) = &found.negative_cycle {
            answer.notes.push(self.on_cycle(Code::NegativeCycle, "each lap of this cycle lowers the weight", cycle));
            format!("the game has the negative cycle {}", self.cycle_text(cycle))
        } else {
            format!(
                "the game is divergent, so it will settle given more time and rounds; it has the cycle {}",
                self.cycle_text(&cycle)
            )
        })
    }

    /// Adds the note to the answer, with the play under the `lead`, and the play as a witness.
    pub(super) fn add_reason(&self, answer: &mut Answer, note: Diagnostic, lead: &str, play: Play) {
        let lines = abridged(play_lines(&play, self.model.clocks()));
        answer.notes.push(note.note(format!("{lead}:\n{lines}")).within(self.model.source()));
        answer.witnesses.push(play);
    }

    /// `a -> b -> a (line 3)`
    pub(super) fn cycle_text(&self, cycle: &[EdgeId]) -> String {
        let Some((first, edge)) = cycle.first() else { return String::new() };
        let mut names: Vec<String> = cycle.iter().take(8).map(|(id, _)| clipped(&self.game.name(*id, None))).collect();
        names.extend((cycle.len() > 8).then(|| "...".to_owned()));
        let span = self.game.network.written(&self.game.location(*first).edges[*edge]).span;
        format!("{} -> {} (line {})", names.join(" -> "), names[0], self.model.source().shown_line(span.start as usize))
    }

    /// A note that labels the edges of the cycle.
    pub(super) fn on_cycle(&self, code: Code, message: &str, cycle: &[EdgeId]) -> Diagnostic {
        let mut note = Diagnostic::new(code, message).within(self.model.source());
        for (step, (id, edge)) in cycle.iter().enumerate().take(1000) {
            let span = self.game.network.written(&self.game.location(*id).edges[*edge]).span;
            if note.0.labels.iter().all(|(known, _)| *known != span) {
                note = note.at(span, format!("edge {} of {}", step + 1, cycle.len()));
            }
        }
        note
    }
}
