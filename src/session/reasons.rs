//! Why an answer is "no" or unknown, in the model's terms.

use std::time::Duration;

use super::Session;
use crate::base::budget::{Budget, Limits, Stop, attempt, guarded};
use crate::base::number::{Extended, Rational};
use crate::language::diagnostic::{Code, Diagnostic, clipped};
use crate::model::game::{Game, Perturbation, Root};
use crate::model::query::{Question, Semantics};
use crate::session::answer::{Answer, play_lines};
use crate::session::strategy::Play;
use crate::solver::classify::{EdgeId, Listing};
use crate::solver::reach;

/// The lines of a play, without the middle of a long one.
pub(super) fn abridged(mut lines: Vec<String>) -> String {
    if lines.len() > 24 {
        let left_out = format!("... {} more moves ...", lines.len() - 22);
        lines.splice(12..lines.len() - 10, [left_out]);
    }
    lines.join("\n")
}

impl Session {
    /// If Min wins exactly and not robustly, shows the edge that has no slack.
    pub(super) fn explain_no(&self, root: &Root, perturbation: &Perturbation, budget: &Budget, answer: &mut Answer) {
        let lost = match answer.query.question {
            Question::Wins => answer.robust && answer.holds == Some(false),
            Question::Value(_) => answer.robust && answer.value == Some(Extended::PosInf),
            Question::Tolerance { of: None, .. } => answer.upper == Some(Rational::ZERO.into()),
            _ => false,
        };
        let robust = Semantics::Robust.perturbation(perturbation.excessive);
        let search = |budget: &Budget| reach::blame(self.problem(root, &robust, budget));
        let found =
            lost.then(|| guarded(|| attempt(budget, 20 * budget.work() + 2_000_000, search)).ok()).flatten().flatten();
        let Some(blame) = found.flatten() else { return };
        let (play, end) = Play::of(&self.game, &blame.trace);
        let (location, window) = (self.game.location(end), &blame.window);
        let span = self.game.network.guard_span(&location.edges[blame.edge]);
        let delays = match window.length() == Rational::ZERO.into() {
            true => format!("only after a delay of exactly {}", window.low),
            false => format!("only after a delay in {window}"),
        };
        let there = match play.steps.is_empty() {
            true => format!("from {}", self.game.name(end, Some(&blame.trace.valuation))),
            false => format!(
                "at the end of this play, with p = {}:\n{}",
                blame.p,
                abridged(play_lines(&play, self.model.clocks()))
            ),
        };
        let note = Diagnostic::new(Code::NoSlack, "Min wins with exact timing, but under no perturbation")
            .at(span, "this edge has no slack")
            .note(format!("it wins {delays}, {there}"))
            .advise("Min needs a window of 2p: widen the guard, or make sure that she gets here earlier");
        answer.notes.push(note.within(self.model.source()));
        answer.witnesses.push(play);
    }

    /// Makes the answer unknown, and says which class the game is not in.
    pub(super) fn give_up(&self, reason: &Stop, root: &Root, perturbation: &Perturbation, answer: &mut Answer) {
        let iterates = !matches!(
            answer.query.question,
            Question::Wins | Question::Winning | Question::Class(_) | Question::Tolerance { of: None, .. }
        );
        let limits =
            Limits { timeout: Some(Duration::from_millis(300)), memory: self.limits.memory, ..Limits::default() };
        let diagnose = || self.diagnose(root, perturbation, &Budget::new(&limits), answer);
        let cause = (iterates && matches!(reason, Stop::Rounds(_) | Stop::Timeout(_)))
            .then(|| guarded(diagnose).ok())
            .flatten();
        answer.unknown = Some(cause.map_or(reason.to_string(), |cause| format!("{reason}; {cause}")));
    }

    fn diagnose(&self, root: &Root, perturbation: &Perturbation, budget: &Budget, answer: &mut Answer) -> String {
        let listing = Listing::new(&self.game, vec![root.location], budget);
        let Some(cycle) = listing.cycle() else {
            return "the game is acyclic, so it will settle given more time".to_owned();
        };
        let Ok(found) = guarded(|| listing.divergence(&self.game, budget, false)) else {
            return format!("the game is not acyclic: it has the cycle {}", self.cycle_text(&cycle));
        };
        if let Some(witness) = &found.witness {
            let cycle = self.not_divergent(witness, answer);
            format!("the game is not divergent, at the cycle {}", self.cycle_text(&cycle))
        } else if let Some((cycle, why)) = &found.undecided {
            format!("the game may not be divergent at the cycle {}: {why}", self.cycle_text(cycle))
        } else if let Some(cycle) = &found.negative_cycle {
            let mut note = self.on_cycle(Code::NegativeCycle, "each lap of this cycle lowers the weight", cycle);
            if !perturbation.is_exact() {
                note = note.advise("with `exact`, the configurations of value -inf are found");
            }
            answer.notes.push(note);
            format!("the game has the negative cycle {}", self.cycle_text(cycle))
        } else {
            format!(
                "the game is divergent, so it will settle given more time and rounds; it has the cycle {}",
                self.cycle_text(&cycle)
            )
        }
    }

    /// `a -> b -> a (line 3)`
    pub(super) fn cycle_text(&self, cycle: &[EdgeId]) -> String {
        let Some((first, edge)) = cycle.first() else { return String::new() };
        let mut names: Vec<String> = cycle.iter().take(8).map(|(id, _)| clipped(&self.game.name(*id, None))).collect();
        names.extend((cycle.len() > 8).then(|| "...".to_owned()));
        let span = self.game.network.written(&self.game.location(*first).edges[*edge]).span;
        format!(
            "{} -> {} (line {})",
            names.join(" -> "),
            names[0],
            self.model.source().line_of(span.start as usize) + 1
        )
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
