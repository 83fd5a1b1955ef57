//! What an engine is, and how a list of engines is run.

use std::cell::Cell;

use super::context::Context;
use crate::base::budget::{Budget, Stop, attempt, charged, guarded};
use crate::base::tuning::planner::FIRST_TURN;
use crate::base::turn::{Cause, Turn};
use crate::session::answer::{EngineOutcome, EngineRun};

/// One way to answer a question of type `Q` with an outcome of type `T`. A value of `Q` has what is asked, and
/// whatever engines keep between their turns or hand on to later ones.
pub(super) struct Engine<Q, T> {
    pub name: &'static str,
    /// Whether the engine is meant for this kind of game. If not, it is passed over without a word. An engine that
    /// is meant for it and cannot handle it says so by [`Turn::Inapplicable`].
    pub when: fn(Context, &Q) -> Result<bool, Stop>,
    pub slice: Slice<Q>,
    pub run: fn(Context, &mut Q) -> Result<Turn<T>, Stop>,
}

/// How much work an engine gets.
pub(super) enum Slice<Q> {
    /// All that the limits allow.
    All,
    /// One turn, which is abandoned after so many ticks.
    Once(fn(Context, &Q) -> u64),
    /// The same, and the ticks do not count as work of the query. Reasons solve the game as written, and their share
    /// is a multiple of that work, so a search must not add to it.
    Apart(fn(Context, &Q) -> u64),
    /// Neighbouring engines of this kind take turns, in rounds whose length doubles. The function maps that length
    /// to the engine's [`Context::slice`], or to 0 if it sits the round out. The engine itself returns
    /// [`Turn::Unfinished`] when its slice is used up, so it can resume.
    Turns(fn(Context, u64) -> u64),
}

/// Runs the engines in order until one decides. If none does, the result is `None`, or the error of the last
/// engine if the model was too large for that.
pub(super) fn run<Q, T>(
    cx: Context,
    asked: &'static str,
    engines: &[Engine<Q, T>],
    question: &mut Q,
) -> Result<Option<T>, Stop> {
    run_beside(cx, asked, engines, question, &mut |_| Ok(None))
}

/// The same, and `beside` is given the length of each round before that starts. It may decide the question too.
pub(super) fn run_beside<Q, T>(
    cx: Context,
    asked: &'static str,
    engines: &[Engine<Q, T>],
    question: &mut Q,
    beside: &mut dyn FnMut(u64) -> Result<Option<T>, Stop>,
) -> Result<Option<T>, Stop> {
    let mut excess = None;
    for stage in engines.chunk_by(|a, b| matches!((&a.slice, &b.slice), (Slice::Turns(_), Slice::Turns(_)))) {
        let mut active = Vec::new();
        for engine in stage {
            active.extend((engine.when)(cx, question)?.then_some(engine));
        }
        let mut round = FIRST_TURN;
        while !active.is_empty() {
            if let Some(outcome) = beside(round)? {
                return Ok(Some(outcome));
            }
            for engine in std::mem::take(&mut active) {
                let (outcome, ticks) = take_turn(cx, engine, question, round);
                record(cx, (asked, engine.name), &outcome, ticks);
                excess = None;
                match outcome {
                    Ok(Turn::Decided(outcome)) => return Ok(Some(outcome)),
                    Ok(Turn::Unfinished) if matches!(engine.slice, Slice::Turns(_)) => active.push(engine),
                    Ok(_) => {}
                    Err(reason @ (Stop::TooLarge { .. } | Stop::Inapplicable(_))) => excess = Some(reason),
                    Err(reason) => return Err(reason),
                }
            }
            round = round.saturating_mul(2);
        }
    }
    excess.map_or(Ok(None), Err)
}

/// The same for a list whose last engine decides every question that it finishes.
pub(super) fn run_to_outcome<Q, T>(
    cx: Context,
    asked: &'static str,
    engines: &[Engine<Q, T>],
    question: &mut Q,
) -> Result<T, Stop> {
    run(cx, asked, engines, question)?.ok_or(Stop::Inapplicable("no engine answers this question on this model"))
}

/// Runs the only engine that a question has.
pub(super) fn run_sole<T>(
    cx: Context,
    names: (&'static str, &'static str),
    work: impl FnOnce() -> Result<T, Stop>,
) -> Result<T, Stop> {
    let before = cx.budget.work();
    let outcome = guarded(cx.budget, work);
    record(cx, names, &outcome.as_ref().map(Turn::Decided).map_err(Stop::clone), cx.budget.work() - before);
    outcome
}

/// Gives an engine one turn in a round of other engines.
pub(super) fn run_once<Q, T>(
    cx: Context,
    asked: &'static str,
    engine: &Engine<Q, T>,
    question: &mut Q,
    round: u64,
) -> Result<Turn<T>, Stop> {
    let (outcome, ticks) = take_turn(cx, engine, question, round);
    record(cx, (asked, engine.name), &outcome, ticks);
    match outcome {
        Err(Stop::TooLarge { .. } | Stop::Inapplicable(_)) => Ok(Turn::Undecided),
        outcome => outcome,
    }
}

/// The outcome of one turn, and the ticks that it took.
fn take_turn<Q, T>(cx: Context, engine: &Engine<Q, T>, question: &mut Q, round: u64) -> (Result<Turn<T>, Stop>, u64) {
    let slice = match engine.slice {
        Slice::All => u64::MAX,
        Slice::Once(ticks) | Slice::Apart(ticks) => ticks(cx, question),
        Slice::Turns(ticks) => ticks(cx, round),
    };
    let ticks = Cell::new(0);
    let mut work = |budget: &Budget| {
        let before = budget.work();
        let outcome = guarded(budget, || (engine.run)(Context { budget, slice, ..cx }, question));
        ticks.set(if matches!(outcome, Err(Stop::Spent)) && slice < u64::MAX { slice } else { budget.work() - before });
        outcome
    };
    let outcome = match engine.slice {
        Slice::Turns(_) if slice == 0 => Ok(None),
        Slice::All | Slice::Turns(_) => work(cx.budget).map(Some),
        Slice::Once(_) => charged(cx.budget, slice, work),
        // An engine without a slice of its own has used up that of the whole question.
        Slice::Apart(_) if slice == u64::MAX => {
            attempt(cx.budget, slice, work).and_then(|turn| turn.ok_or(Stop::Spent).map(Some))
        }
        Slice::Apart(_) => attempt(cx.budget, slice, work),
    };
    (outcome.map(|turn| turn.unwrap_or(Turn::Unfinished)), ticks.get())
}

/// Adds a turn to the route. An engine that found at once that it has nothing to do is left out.
pub(super) fn record<T>(
    cx: Context,
    (question, name): (&'static str, &'static str),
    turn: &Result<Turn<T>, Stop>,
    ticks: u64,
) {
    let Some(route) = cx.route else { return };
    let (outcome, cause) = match turn {
        Ok(Turn::Decided(_)) => (EngineOutcome::Answered, None),
        Ok(Turn::Undecided) => (EngineOutcome::Undecided, None),
        Ok(Turn::Inapplicable(cause)) => (EngineOutcome::Inapplicable, Some(*cause)),
        Err(Stop::Inapplicable(why)) => (EngineOutcome::Inapplicable, Some(Cause { why, span: None })),
        Ok(Turn::Unfinished) | Err(_) => (EngineOutcome::Unfinished, None),
    };
    let route = &mut *route.borrow_mut();
    // All turns of one engine make one entry, which stands where the last of them does.
    let earlier = route.iter().position(|run| (run.question, run.name) == (question, name));
    let is_idle = ticks == 0 && matches!(turn, Ok(Turn::Undecided | Turn::Unfinished));
    if earlier.is_some() || !is_idle {
        let ticks = ticks + earlier.map_or(0, |place| route.remove(place).ticks);
        route.push(EngineRun { question, name, outcome, ticks, cause });
    }
}
