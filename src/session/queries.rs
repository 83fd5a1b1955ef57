//! Answers one query: asks the planner, puts its outcome into an [`Answer`], and adds the reasons.

use std::rc::Rc;

use super::answer::Answer;
use super::explain::explain;
use super::faults::{bound_by_faults, without_faults};
use super::notes::Explainer;
use super::obstacle::Obstacle;
use super::planner::{self, Context, ToleranceQuestion};
use super::value::Valued;
use super::{average, extremes, objectives, priced};
use crate::base::budget::{Stop, guarded};
use crate::base::number::Extended;
use crate::language::diagnostic::Error;
use crate::model::query::{Payoff, Question, Threshold};
use crate::solver::controlled::Controller;
use crate::solver::tolerance::Tolerance;
use crate::solver::winning::Decided;

/// Fills in the answer to its query, given the strategy that it is `under`. It is an error if a play reaches a run-time error.
pub(super) fn answer(
    explainer: Explainer,
    cx: Context,
    under: Option<&Controller>,
    answer: &mut Answer,
) -> Result<(), Error> {
    let budget = cx.budget;
    match without_faults(explainer, cx, || Ok(guarded(budget, || solve(explainer, cx, under, answer)))) {
        Ok(solved) => {
            let checked = guarded(budget, || bound_by_faults(explainer, cx, answer));
            match checked.map_or_else(|reason| Ok(Err(reason)), |checked| checked.map(|()| solved))? {
                // A reason is worth having, but never worth losing the answer for.
                Ok(sets) => drop(guarded(budget, || explain(explainer, Context { route: None, ..cx }, sets, answer))),
                Err(reason) => explainer.give_up(&reason, cx.root, budget, answer),
            }
        }
        Err(Obstacle::Fault(error)) => return Err(error),
        // The search for faults was stopped, and whatever was found may rest on one.
        Err(Obstacle::Limit(reason)) => {
            *answer = Answer::new(&answer.query, &answer.clocks, answer.robust);
            answer.make_unknown(&reason);
        }
    }
    if answer.unknown.is_some() && matches!(answer.query.question, Question::Value(_)) {
        answer.lower = answer.lower.take().max(Some(cx.least_value()));
        answer.upper.get_or_insert(Extended::PosInf);
    }
    answer.engines = cx.route.map(|route| route.take()).unwrap_or_default();
    explainer.explain_route(answer);
    Ok(())
}

/// Puts the question to the planner. Returns the winning sets, if a reason can be read from them.
fn solve(
    explainer: Explainer,
    cx: Context,
    under: Option<&Controller>,
    answer: &mut Answer,
) -> Result<Option<Rc<dyn Decided>>, Stop> {
    let query = &answer.query.clone();
    match (&query.question, query.payoff()) {
        (_, Payoff::Average(per)) => average::answer(explainer, cx, per, answer)?,
        (Question::Wins, _) => return objectives::wins(cx, answer),
        (Question::Plays(property), _) => objectives::plays(explainer, cx, (*property, under), answer)?,
        (Question::Bounds(side), _) => extremes::extremes(explainer, cx, (*side, under), answer)?,
        // The table of a named strategy is in the answer already.
        (Question::Strategy(_), _) if query.under.is_some() => {}
        (Question::Winning, _) => objectives::winning(cx, answer)?,
        (Question::Value(threshold), _) => {
            let mut valued = Valued::default();
            let outcome = valued.solve(cx, threshold.as_ref());
            valued.write(answer);
            outcome?;
        }
        (Question::Function, _) => {
            let (pieces, p_below) = planner::function(cx)?;
            answer.pieces = Some(pieces);
            answer.holds_below(p_below);
        }
        (Question::Strategy(player), Payoff::Weight) => priced::strategy(explainer, cx, *player, answer)?,
        (Question::Strategy(_), Payoff::Win) => return objectives::winning_strategy(cx, answer).map(Some),
        (Question::Play, Payoff::Weight) => priced::play(explainer, cx, answer)?,
        (Question::Play, Payoff::Win) => objectives::winning_play(cx, answer)?,
        (Question::Class(class), _) => explainer.class(*class, &planner::class_listing(cx)?, cx.budget, answer)?,
        (Question::Tolerance { of, compared }, _) => {
            let (objective, precision) = (query.objective, query.within.as_ref());
            let question =
                ToleranceQuestion { objective, threshold: of.as_ref(), precision, found: Tolerance::default() };
            tolerance(cx, question, compared.as_ref(), answer)?;
        }
    }
    Ok(None)
}

/// An interval that a limit has left may still decide the comparison.
fn tolerance(
    cx: Context,
    mut question: ToleranceQuestion,
    compared: Option<&Threshold>,
    answer: &mut Answer,
) -> Result<(), Stop> {
    let outcome = guarded(cx.budget, || planner::tolerance(cx, &mut question));
    let Tolerance { lower, upper, attained } = question.found;
    answer.holds = compared.and_then(|compared| compared.decided(&lower, &upper));
    (answer.lower, answer.upper, answer.attained) = (Some(lower), Some(upper), attained);
    match outcome {
        _ if answer.holds.is_some() => Ok(()),
        Ok(()) if compared.is_some() => Err(Stop::Undecided("the bound lies inside the interval found".to_owned())),
        outcome => outcome,
    }
}
