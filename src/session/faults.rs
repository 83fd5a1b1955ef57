//! Run-time errors, such as a value out of range. They are errors only where a timed play reaches them.

use super::notes::{Explainer, abridged, small_p};
use super::obstacle::Obstacle;
use super::planner::{self, Context};
use crate::base::budget::{Stop, attempt, guarded};
use crate::base::number::{Extended, Rational};
use crate::base::tuning::planner::FIRST_FAULT_SEARCH;
use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::model::game::{Game, Perturbation};
use crate::model::network::{Fault, Product};
use crate::model::query::Question;
use crate::session::answer::{Answer, play_lines};
use crate::session::strategy::Play;
use crate::solver::paths::{Reach, faults, find_play};
use crate::solver::problem::Problem;
use crate::solver::search::Plan;

/// The error that shows a fault if one was found, unless the search was stopped.
type Checked = Result<Result<(), Error>, Stop>;

/// The result of `work`, unless it may rest on a fault.
pub(super) fn without_faults<T>(
    explainer: Explainer,
    cx: Context,
    work: impl FnOnce() -> Result<T, Stop>,
) -> Result<T, Obstacle> {
    // Each play under `latency` is one of the plain game too, so errors are looked for there.
    if cx.game.latency().is_some() {
        let plain = &cx.game.without_latency();
        let (explainer, exact) =
            (Explainer { game: plain, ..explainer }, Context { perturbation: &Perturbation::EXACT, ..cx });
        return exact.in_game(plain, |exact| {
            guarded(cx.budget, || look_for_faults(explainer, exact))??;
            let result = guarded(cx.budget, work)?;
            if cx.game.met_fault() {
                plain.note_fault();
            }
            guarded(cx.budget, || confirm_no_faults(explainer, exact))??;
            Ok(result)
        });
    }
    // Only the excessive semantics has plays that the exact one has not.
    let cx = if cx.perturbation.excessive { cx } else { Context { perturbation: &Perturbation::EXACT, ..cx } };
    guarded(cx.budget, || look_for_faults(explainer, cx))??;
    let result = guarded(cx.budget, work)?;
    guarded(cx.budget, || confirm_no_faults(explainer, cx))??;
    Ok(result)
}

/// A robust excessive answer speaks of a range of p. This cuts that range to where no fault can be reached.
pub(super) fn bound_by_faults(explainer: Explainer, cx: Context, answer: &mut Answer) -> Checked {
    if !cx.perturbation.excessive || cx.perturbation.drift == 0 {
        return Ok(Ok(()));
    }
    if let (Question::Tolerance { .. }, Some(Extended::Finite(upper))) = (&answer.query.question, &answer.upper) {
        let perturbation = &Perturbation { base: upper.clone(), ..cx.perturbation.clone() };
        return confirm_no_faults(explainer, Context { perturbation, ..cx });
    }
    if let Some(p_below) = earlier_search(cx).flatten().filter(|_| answer.p_below.is_some()) {
        answer.holds_below(p_below);
    }
    Ok(Ok(()))
}

/// Searches the whole game for a fault.
pub(super) fn exclude_faults(explainer: Explainer, cx: Context) -> Checked {
    record(explainer, cx, Some(planner::fault(cx)?))
}

/// Whether there has been a search, and if it was complete, below which p it found no fault.
fn earlier_search(cx: Context) -> Option<Option<Extended>> {
    let searches = cx.caches.fault_searches.borrow();
    let same = searches.iter().filter(|(root, perturbation, _)| root == cx.root && perturbation == cx.perturbation);
    same.map(|(.., p_below)| p_below.clone()).reduce(Option::or)
}

/// Searches a small model in full. A large one gets only a slice, as a query may be answered from a small part of it.
fn look_for_faults(explainer: Explainer, cx: Context) -> Checked {
    if !cx.game.network.may_fault || earlier_search(cx).is_some() {
        return Ok(Ok(()));
    }
    record(explainer, cx, attempt(cx.budget, FIRST_FAULT_SEARCH, |budget| planner::fault(Context { budget, ..cx }))?)
}

/// An answer whose engines never looked at a fault does not depend on one. Any other needs the full search.
fn confirm_no_faults(explainer: Explainer, cx: Context) -> Checked {
    let met_fault = cx.game.met_fault() || cx.caches.reduced_game().is_some_and(Product::met_fault);
    if met_fault && earlier_search(cx).flatten().is_none() { exclude_faults(explainer, cx) } else { Ok(Ok(())) }
}

/// Makes an error of a fault that was reached, and else remembers the search.
fn record(explainer: Explainer, cx: Context, outcome: Option<(Reach, Option<Plan>)>) -> Checked {
    if let Some((found, plan)) = outcome.as_ref().filter(|(found, _)| found.holds) {
        let more = Rational::from(cx.perturbation.drift) * small_p(cx.game, &found.p_below);
        let perturbation = &Perturbation::fixed(&cx.perturbation.base + more, cx.perturbation.excessive);
        return fault_error(explainer, Context { perturbation, ..cx }, plan.as_ref()).map(Err);
    }
    let search = (cx.root.clone(), cx.perturbation.clone(), outcome.map(|(found, _)| found.p_below));
    cx.caches.fault_searches.borrow_mut().push(search);
    Ok(Ok(()))
}

/// The error for a fault that can be reached, with a play that leads to it.
fn fault_error(explainer: Explainer, cx: Context, plan: Option<&Plan>) -> Result<Error, Stop> {
    let Context { game, perturbation, .. } = cx;
    let find = |problem: Problem| find_play(problem, &faults, perturbation.is_exact());
    let planned = plan.map_or(Ok(None), |plan| cx.on_planned(plan, true, find))?;
    let trace = if planned.is_some() { planned } else { find(cx.problem())? };
    let found = trace.as_ref().map(|trace| (trace, Play::of(game, trace)));
    let Some((Fault { span, message }, (trace, (play, _)))) =
        found.and_then(|found| Some((game.fault(found.1.1)?, found)))
    else {
        return Ok(Diagnostic::new(Code::OutOfRange, Stop::Fault.to_string()).into());
    };
    let code = Code::of(&Fault { span, message: message.clone() });
    let mut error = Diagnostic::new(code, message).at(span, "it happens here");
    let mut here = game.location(trace.location);
    for (index, taken) in trace.moves.iter().enumerate() {
        let edge = &here.edges[taken.edge];
        if index + 1 == trace.moves.len() {
            let outside = edge
                .origin
                .iter()
                .map(|written| game.network.edges[*written as usize].span)
                .filter(|edge| span.start < edge.start || edge.end < span.end);
            error = outside.fold(error, |error, edge| error.at(edge, "in a move by this edge"));
        }
        here = game.location(edge.to);
    }
    let lines = abridged(play_lines(&play, explainer.model.clocks()));
    let late =
        if perturbation.is_exact() { String::new() } else { format!(", with p = {} excessive", perturbation.base) };
    Ok(error.note(format!("this play leads to it{late}:\n{lines}")).within(explainer.model.source()).into())
}
