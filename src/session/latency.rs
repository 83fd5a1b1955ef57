//! Answers under `latency` that rest on an assumption which the game does not meet.

use super::answer::Answer;
use crate::base::budget::Stop;
use crate::base::number::Extended;
use crate::model::network::Product;
use crate::model::query::{Objective, Question};

/// Tolerances, and robust answers that speak of every p > 0, take for granted that a larger p never helps Min. Under
/// `latency` it can, and such an answer is then unknown.
pub(super) fn withdraw_unless_monotone(game: &Product, answer: &mut Answer) {
    if game.latency().is_none_or(|latency| latency.is_monotone()) {
        return;
    }

    let is_affected = match answer.query.question {
        Question::Tolerance { .. } => true,
        _ if !answer.robust => false,
        Question::Wins => answer.holds != Some(true),
        // The proof that a drifting region is lost also takes it for granted.
        _ if answer.query.objective != Objective::Reach => true,
        Question::Value(Some(_)) if answer.witness_p.is_none() => true,
        _ => answer.value == Some(Extended::PosInf),
    };
    if is_affected {
        let why = "a larger p may help Min in this model, as it can decide whether a pending move fires; \
                   ask with a fixed p";
        *answer = Answer::new(&answer.query, &answer.clocks, answer.robust);
        answer.make_unknown(&Stop::Undecided(why.to_owned()));
    }
}
