//! Whether some play with exact timing reaches a goal, whoever owns the edges.

use super::context::Context;
use super::engine::{Engine, run_beside};
use crate::base::budget::Stop;
use crate::base::turn::Turn;
use crate::solver::search::{Finding, GoalSearch, Plan};

/// Makes the list of engines for one search. Their type has the lifetime of that search.
pub(super) type GoalEngines = for<'a> fn(&GoalSearch<'a>) -> Vec<Engine<GoalSearch<'a>, Finding>>;

/// Searches for a play to a goal, and leaves its moves in `plan`. If there is no such play, the outcome is `unreachable`.
pub(super) fn find_plan<T>(
    cx: Context,
    engines: GoalEngines,
    plan: &mut Option<Plan>,
    unreachable: Turn<T>,
) -> Result<Turn<T>, Stop> {
    find_plan_unless(cx, engines, plan, unreachable, &mut |_| Ok(false))
}

/// The same, unless `is_settled` says before some round, given its length, that the plan is needed no more.
pub(super) fn find_plan_unless<T>(
    cx: Context,
    engines: GoalEngines,
    plan: &mut Option<Plan>,
    unreachable: Turn<T>,
    is_settled: &mut dyn FnMut(u64) -> Result<bool, Stop>,
) -> Result<Turn<T>, Stop> {
    cx.search(|start| {
        let (mut search, mut settled) = (GoalSearch::new(start)?, false);
        let beside = &mut |round: u64| {
            settled = is_settled(round)?;
            Ok(settled.then_some(Finding::Nothing))
        };
        let finding = run_beside(cx, "goal", &engines(&search), &mut search, beside)?;
        match finding.ok_or(Stop::Inapplicable("no search for a goal applies to this model"))? {
            _ if settled => {}
            Finding::Goal(found) => *plan = Some(found),
            Finding::Nothing => return Ok(unreachable),
            Finding::Fault(_) => {
                // The search for run-time errors that follows every query then reports it.
                cx.game.note_fault();
                return Err(Stop::Fault);
            }
        }
        Ok(Turn::Undecided)
    })
}
