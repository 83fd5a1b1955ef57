//! The engines that take turns on a game too large to be solved at once: the local search, the fixpoint on all
//! reachable locations, and the search for an abstraction that Min loses.

use std::rc::Rc;

use super::context::Context;
use super::verdict::{Verdict, VerdictQuestion};
use crate::base::budget::Stop;
use crate::base::number::Extended;
use crate::base::tuning::local::{FEW_CLOCKS, FIXPOINT_BOUNDS_PER_TICK, FIXPOINT_TICKS_PER_TICK, PLAN_BOUNDS};
use crate::base::tuning::planner::{FIRST_TURN, WORK_PER_PLANNED_MOVE, ZONE_OVERHEAD};
use crate::base::turn::Turn;
use crate::model::game::{Game, Player};
use crate::model::network::Dependencies;
use crate::solver::local::{Attempts, Decision};
use crate::solver::problem::Problem;
use crate::solver::refutation::Refutation;
use crate::solver::winning::{Advance, Decided, Detail, Fixpoint};

/// The ticks that the fixpoint gets in a round. Its cost grows quickly with the clocks, and that of the local search
/// does not. So it gets most of the time where there are few, and a small part elsewhere.
pub(super) fn fixpoint_share(cx: Context, round: u64) -> u64 {
    let clocks = cx.game.clocks() as u64;
    match round {
        FIRST_TURN if cx.is_large() != Ok(false) => 0,
        _ if clocks <= FEW_CLOCKS => round.saturating_mul(FIXPOINT_TICKS_PER_TICK),
        _ => round.saturating_mul(FIXPOINT_BOUNDS_PER_TICK) / (ZONE_OVERHEAD + clocks * clocks),
    }
}

/// Runs `work` on the reduced game, unless there is none or the question needs the game as written.
fn on_chosen(
    cx: Context,
    question: &mut VerdictQuestion,
    work: impl FnOnce(Problem, &mut VerdictQuestion) -> Result<Turn<Rc<dyn Decided>>, Stop>,
) -> Result<Turn<Verdict>, Stop> {
    let is_whole = question.needs_whole || !cx.is_reducible()?;
    let turn = if is_whole { work(cx.problem(), question) } else { cx.on_reduced(|problem| work(problem, question)) };
    Ok(turn?.map(|sets| Verdict::Solved { sets, is_whole }))
}

/// The ticks for checking a plan of so many moves.
pub(super) fn plan_work(cx: Context, moves: usize) -> u64 {
    let ticks = WORK_PER_PLANNED_MOVE * (1 + moves as u64);
    let is_doubtful = cx.may_solve_locally() && has_opponent(cx);
    if is_doubtful { ticks.min(PLAN_BOUNDS / (ZONE_OVERHEAD + cx.game.clocks().pow(2) as u64)) } else { ticks }
}

pub(super) fn local(cx: Context, question: &mut VerdictQuestion) -> Result<Turn<Verdict>, Stop> {
    if let Some(verdict) = question.progress.verdict.take() {
        return Ok(Turn::Decided(verdict));
    }
    on_chosen(cx, question, |problem, VerdictQuestion { objective, progress, keeps_locations, .. }| {
        if progress.is_alone {
            return Ok(Turn::Undecided);
        }
        progress.is_alone = true;
        let mut search = progress.local.take().map_or_else(|| Attempts::new(problem, *objective), Ok)?;
        search.keep_locations(*keeps_locations);
        match search.advance(problem, cx.slice) {
            Ok(true) => return Ok(Turn::Decided(Rc::new(Decision::of(search)))),
            Ok(false) => (progress.local, progress.is_alone) = (Some(search), false),
            // The strategy that it follows loses slack on every round of a loop. Only the fixpoint can tell if all do.
            Err(Stop::Drift) => return Ok(Turn::Undecided),
            Err(reason) => return Err(reason),
        }
        Ok(Turn::Unfinished)
    })
}

pub(super) fn fixpoint(cx: Context, question: &mut VerdictQuestion) -> Result<Turn<Verdict>, Stop> {
    on_chosen(cx, question, |problem, VerdictQuestion { objective, detail, progress, lost_at, .. }| {
        let fixpoint =
            progress.fixpoint.take().unwrap_or_else(|| Fixpoint::new(problem, *objective, *detail != Detail::Verdict));
        match fixpoint.advance(problem, if progress.is_alone { u64::MAX } else { cx.slice }) {
            Ok(Advance::Decided(sets)) => return Ok(Turn::Decided(sets)),
            Ok(Advance::Unfinished(fixpoint)) => progress.fixpoint = Some(fixpoint),
            Err(Stop::Drift) => {
                *lost_at = Some(Extended::PosInf);
                return Ok(Turn::Undecided);
            }
            Err(reason) => return Err(reason),
        }
        Ok(Turn::Unfinished)
    })
}

pub(super) fn abstraction(cx: Context, question: &mut VerdictQuestion) -> Result<Turn<Verdict>, Stop> {
    if !cx.has_plain_moves() {
        return Ok(Turn::Undecided);
    }
    let refutation = match &mut question.progress.refutation {
        Some(refutation) => refutation,
        none => none.insert(Refutation::new(Dependencies::of(cx.game, cx.budget)?)),
    };
    Ok(refutation.advance(cx.game, cx.problem(), cx.slice)?.map(|visible| Verdict::LostInPart { visible }))
}

/// Whether Max has edges. Without any, the searches for one play are the better engines.
pub(super) fn has_opponent(cx: Context) -> bool {
    cx.game.network.edges.iter().any(|edge| edge.owner == Player::Max)
}
