//! What the reasons behind an answer are written with: plays and cycles in the model's names.

use crate::base::budget::{Budget, Stop, attempt};
use crate::base::number::{Extended, Rational};
use crate::base::tuning::explaining::{LEAST_WORK, WORK_FACTOR};
use crate::language::diagnostic::{Code, Diagnostic, clipped};
use crate::language::model::Model;
use crate::model::game::{Game, Player, Root};
use crate::model::network::Product;
use crate::session::answer::{Answer, play_lines};
use crate::session::strategy::Play;
use crate::solver::classify::{EdgeId, Listing};

/// What is shown of a long play fits one screen.
const FIRST_LINES: usize = 12;
const LAST_LINES: usize = 10;

/// Writes the reasons behind answers about one game. It can read the model, and has no caches and no budget.
#[derive(Clone, Copy)]
pub(super) struct Explainer<'a> {
    pub model: &'a Model,
    pub game: &'a Product,
}

/// Looks for a reason, unless that takes far more work than the answer did.
pub(super) fn briefly<T>(budget: &Budget, work: impl FnOnce(&Budget) -> Result<T, Stop>) -> Result<Option<T>, Stop> {
    attempt(budget, WORK_FACTOR * budget.work() + LEAST_WORK, work)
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

impl Explainer<'_> {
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

    /// For a value of `inf` that Min's win does not change.
    pub(super) fn unbounded_cost(&self, root: &Root, budget: &Budget) -> Result<Diagnostic, Stop> {
        let message = "Min can force a target, but Max can make that as dear as he likes, so no cost is promised";
        let mut note = Diagnostic::new(Code::UnboundedCost, message).within(self.model.source());
        let listing = briefly(budget, |budget| Listing::new(self.game, vec![root.location], budget))?;
        for location in listing
            .iter()
            .flat_map(|listing| &listing.locations)
            .filter(|location| !location.urgent && location.rate.is_positive())
        {
            let endless = location
                .edges_of(Player::Max)
                .filter(|(_, edge)| location.enabling(edge).all(|bound| bound.right != 0 || bound.left == 0));
            for span in endless.map(|(_, edge)| self.game.network.written(edge).span) {
                if note.0.labels.iter().all(|(known, _)| *known != span) {
                    note = note.at(span, "he may wait as long as he likes before this, while she pays");
                }
            }
        }
        Ok(note.advise("bound his delays with a guard or an invariant; `strategy min` shows how she wins"))
    }
}
