//! The reasons behind answers. An explanation never changes a verdict.

mod classes;
mod gains;
mod latency;
mod losses;
mod tolerance;
mod unknown;
mod wins;

use std::rc::Rc;

use super::answer::Answer;
use super::notes::Explainer;
use super::planner::Context;
use crate::base::budget::Stop;
use crate::base::number::{Extended, Rational};
use crate::model::query::{Objective, Question};
use crate::solver::winning::Decided;

/// Adds the reasons behind an answer that is known, from its winning `sets` if it has any.
pub(super) fn explain(
    explainer: Explainer,
    cx: Context,
    sets: Option<Rc<dyn Decided>>,
    answer: &mut Answer,
) -> Result<(), Stop> {
    if cx.perturbation.latency {
        return explainer.explain_at_fixed_p(cx, answer);
    }
    let (problem, objective) = (cx.problem(), answer.query.objective);
    // An assertion that holds shows no reasons.
    let is_shown = answer.query.expected.is_none() || answer.is_false_assertion();
    match (answer.query.question.clone(), sets) {
        // The reasons behind an average come with it.
        _ if answer.query.average.is_some() => {}
        (_, Some(won)) if won.holds() && objective != Objective::Reach => explainer.qualify_win(cx, &*won, answer)?,
        (Question::Wins, Some(lost)) if !lost.holds() => explainer.explain_loss(cx, lost, answer)?,
        (Question::Wins, None) if answer.holds == Some(false) && answer.notes.is_empty() => {
            explainer.explain_if_lost(cx, answer)?
        }
        (Question::Value(_), _) => match answer.value {
            Some(Extended::PosInf) => explainer.explain_if_lost(cx, answer)?,
            Some(Extended::NegInf) if is_shown => explainer.explain_minus_infinity(problem, answer),
            _ if answer.holds == Some(false) => explainer.explain_threshold(cx, answer),
            _ => {}
        },
        (Question::Tolerance { of: None, .. }, _) if answer.upper == Some(Rational::ZERO.into()) => {
            explainer.explain_if_lost(cx, answer)?
        }
        (Question::Tolerance { .. }, _) => explainer.explain_tolerance(cx, answer)?,
        _ => {}
    }
    explainer.suggest_latency(cx, answer)
}
