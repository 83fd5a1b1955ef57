//! Remarks on answers that are right, but that a user could take for something else.

use super::answer::Answer;
use crate::base::number::{Extended, Rational};
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::model::Model;
use crate::model::game::Player;
use crate::model::query::{Property, Question};

pub(super) fn with_remarks(model: &Model, mut answer: Answer) -> Answer {
    let is_weightless = model.0.network.is_weightless(&answer.query.watch);
    match answer.query.question {
        Question::Value(_) if answer.value == Some(Rational::ZERO.into()) && is_weightless => {
            let help = match model.0.foreign {
                Some(_) => "give the model a `cost`, or name a clock that nothing tests or sets with `--cost`",
                None => "to ask for the least time, give every location of one process `rate 1`",
            };
            let note = Diagnostic::new(
                Code::NoWeights,
                "the model has no weights, so every play that reaches a goal weighs 0",
            );
            answer.notes.push(note.advise(help).within(model.source()));
        }
        Question::Plays(Property::Possibly) if !is_weightless && answer.query.under.is_none() => {
            let Some(Extended::Finite(weight)) = answer.witnesses.first().map(|play| &play.weight) else {
                return answer;
            };
            let help =
                cheapest_query(model, answer.query.text()).map(|query| format!("`{query}` gives the least weight"));
            if let Some(note) = answer.notes.iter_mut().find(|note| note.0.code == Code::Witness) {
                note.0.notes.push(format!("this play weighs {weight}, and need not be the cheapest"));
                note.0.help = help;
            }
        }
        _ => {}
    }
    answer
}

/// The query for the least weight of a witness of `possibly K` or `E<> K`. There is none if Max has an edge,
/// since a value is then that of the game, and not of the cheapest play.
fn cheapest_query(model: &Model, possibly: &str) -> Option<String> {
    if model.0.network.edges.iter().any(|edge| edge.owner == Player::Max) {
        return None;
    }
    let query = possibly.strip_prefix("possibly").map_or(format!("value {possibly}"), |rest| format!("value to{rest}"));
    [format!("{query} exact"), query].into_iter().find(|text| model.query(text).is_ok())
}
