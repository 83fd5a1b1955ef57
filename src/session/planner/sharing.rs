//! One exploration for several `possibly` and `always` formulas of a file.
//!
//! If no play reaches the disjunction of their goals, none reaches any of them. The disjunction may allow fewer
//! reductions than each goal alone. So it is tried only once one formula has needed a long exhaustive search and another
//! turns out not to be easy, and it gets work in proportion to that first search.

use std::sync::Arc;

use super::context::Context;
use super::goal::{GoalEngines, find_plan, find_plan_unless};
use crate::base::budget::{Budget, Stop, attempt};
use crate::base::techniques::Technique;
use crate::base::tuning::planner::{LEAST_SHARED_WORK, SHARED_WORK_FACTOR, SOLO_SHARE};
use crate::base::turn::Turn;
use crate::model::game::Root;
use crate::model::network::{At, Condition, Predicate, Product, Watch};
use crate::session::cache::Caches;
use crate::session::formulas::Knowledge;
use crate::solver::paths::play_to_goal;
use crate::solver::search::Plan;
use crate::solver::trace::Trace;

fn with_knowledge<T>(cx: Context, work: impl FnOnce(&mut Knowledge) -> T) -> Option<T> {
    let knowledge = cx.budget.uses(Technique::Sharing).then(|| cx.caches.formulas.about(cx.game, cx.root));
    knowledge.flatten().map(|mut knowledge| work(&mut knowledge))
}

/// Whether a shared exploration has shown that no play reaches the goal of this game.
pub(super) fn is_unreachable(cx: Context) -> bool {
    with_knowledge(cx, |known| known.unreachable.iter().any(|watch| watch.text == cx.game.watch.text)) == Some(true)
}

/// Searches for a play to the goal, and leaves its moves in `plan`. It may settle other formulas on the way.
pub(super) fn search(cx: Context, engines: GoalEngines, plan: &mut Option<Plan>) -> Result<Turn<Option<Trace>>, Stop> {
    let (before, mut has_shared) = (cx.budget.work(), false);
    let is_settled = &mut |round: u64| {
        let Some(cap) = allowance(cx, round).filter(|_| !has_shared) else { return Ok(false) };
        has_shared = true;
        share(cx, engines, cap)?;
        Ok(is_unreachable(cx))
    };
    let turn = find_plan_unless(cx, engines, plan, Turn::Decided(None), is_settled)?;
    with_knowledge(cx, |known| {
        known.open.retain(|watch| watch.text != cx.game.watch.text);
        if matches!(turn, Turn::Decided(None)) && !has_shared {
            known.exhaustive_work = known.exhaustive_work.max(Some(cx.budget.work() - before));
        }
    });
    Ok(if is_unreachable(cx) { Turn::Decided(None) } else { turn })
}

/// The ticks for a shared search, if one is worth starting before a round of this length.
fn allowance(cx: Context, round: u64) -> Option<u64> {
    with_knowledge(cx, |known| {
        let work =
            known.exhaustive_work.filter(|work| *work >= LEAST_SHARED_WORK || !cx.budget.uses(Technique::Whole))?;
        let left = work.max(LEAST_SHARED_WORK).saturating_mul(SHARED_WORK_FACTOR).checked_sub(known.shared_work)?;
        (round >= work / SOLO_SHARE && has_company(cx, &known.open)).then_some(left)
    })?
}

/// Whether the goal of this game is among the goals, and not alone there.
fn has_company(cx: Context, goals: &[Arc<Watch>]) -> bool {
    goals.len() > 1 && goals.iter().any(|watch| watch.text == cx.game.watch.text)
}

/// Searches for all open goals at once. Those that it reaches are left to searches of their own, which find witnesses.
fn share(cx: Context, engines: GoalEngines, cap: u64) -> Result<(), Stop> {
    let (mut open, mut work) = (with_knowledge(cx, |known| known.open.clone()).unwrap_or_default(), u64::MAX);
    let outcome = attempt(cx.budget, cap, |budget| {
        let mut is_unreachable = false;
        while !is_unreachable && has_company(cx, &open) {
            let Some(state) = state_in_any(cx, engines, &open, budget)? else {
                is_unreachable = true;
                continue;
            };
            let count = open.len();
            let fails =
                |goal: &Predicate| goal.live.constraints(At::new(&state, budget)).is_ok_and(|all| all.is_empty());
            open.retain(|watch| watch.goal.as_ref().is_some_and(fails));
            if open.len() == count {
                return Err(Stop::Inapplicable("the play ends in none of the goals"));
            }
        }
        budget.proceed()?;
        work = budget.work();
        Ok(is_unreachable)
    });
    // Any other failure, such as a run-time error in another formula, only ends the sharing.
    let outcome = match outcome {
        Err(reason) if reason.is_limit() => return Err(reason),
        outcome => outcome.ok().flatten(),
    };
    with_knowledge(cx, |known| {
        known.shared_work = known.shared_work.saturating_add(work);
        if outcome == Some(true) {
            known.unreachable.append(&mut open);
        }
        known.open = open;
    });
    cx.budget.proceed()
}

/// A discrete state that some play reaches and in which one of the goals holds, or `None` if there is none.
fn state_in_any(
    cx: Context,
    engines: GoalEngines,
    goals: &[Arc<Watch>],
    budget: &Budget,
) -> Result<Option<Arc<[i32]>>, Stop> {
    let live = Condition::Any(goals.iter().flat_map(|watch| &watch.goal).map(|goal| goal.live.clone()).collect());
    let watch = Watch { ignores_targets: true, goal: Some(Predicate { live, deadlocked: None }), ..Watch::default() };
    let game = &Product::new(Arc::clone(&cx.game.network), watch);
    game.obey(budget);
    let root = &Root { location: game.intern(&game.network.initial_state()), ..cx.root.clone() };
    let (cx, mut plan) = (Context { game, root, budget, caches: &Caches::default(), route: None, ..cx }, None);
    if let Turn::Decided(()) = find_plan(cx, engines, &mut plan, Turn::Decided(()))? {
        return Ok(None);
    }
    let trace = plan.map_or(Ok(None), |plan| cx.on_planned(&plan, true, play_to_goal))?;
    let state = trace.and_then(|trace| game.state(trace.configurations(game).pop()?.0));
    state.map(Some).ok_or(Stop::Inapplicable("the search has found no play"))
}
