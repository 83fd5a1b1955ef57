//! Whether some play with exact timing reaches a goal, whoever owns the edges.

use super::context::Context;
use super::engine::{Engine, run_to_outcome};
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
    cx.search(|start| {
        let mut search = GoalSearch::new(start)?;
        match run_to_outcome(cx, "goal", &engines(&search), &mut search)? {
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
