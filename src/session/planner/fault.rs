//! Whether a timed play reaches a run-time error, such as a value out of range.

use super::context::Context;
use crate::base::budget::Stop;
use crate::base::number::Extended;
use crate::base::turn::Turn;
use crate::solver::paths::{Reach, can_reach, faults};
use crate::solver::search::{Finding, Plan};

/// Whether one is reached and for which p that is so, with the moves that lead there if the search found them.
pub(super) type FaultReach = (Reach, Option<Plan>);

pub(super) fn search(cx: Context, _: &mut ()) -> Result<Turn<FaultReach>, Stop> {
    cx.search(|start| {
        let plan = if let Finding::Fault(plan) = start.find_fault()? { Some(plan) } else { None };
        Ok(Turn::Decided((Reach { holds: plan.is_some(), p_below: Extended::PosInf }, plan)))
    })
}

pub(super) fn paths(cx: Context, _: &mut ()) -> Result<Turn<FaultReach>, Stop> {
    Ok(Turn::Decided((can_reach(cx.problem(), &faults)?, None)))
}
