//! Winning sets on zones, for reachability, safety (`keep`) and Büchi objectives (`repeat`), with exact timing, at a
//! fixed p, or for all small p.
//!
//! A forward pass finds locations and over-approximates the valuations that matter in them. A backward pass computes
//! exact winning sets inside those, with the controllable predecessors of Cassez, David, Fleury, Larsen and Lime
//! (CONCUR 2005). Only the backward pass decides, so the forward pass may be as coarse as it likes.

mod attractor;
mod decide;
mod drift;
mod evidence;
mod forward;
mod greatest;
mod log;
mod lookahead;
mod node;
mod order;
mod predecessors;
mod stalling;
mod tables;
mod turns;
mod zeno;

pub(crate) use decide::Winning;
pub(crate) use evidence::winning_claim;
pub(crate) use forward::{Exploration, Precision};
pub(crate) use greatest::Sets;
pub(crate) use order::Order;
pub(crate) use stalling::{StallingEdge, has_timeless_cycle};
pub(crate) use tables::Decided;
pub(crate) use turns::{Advance, Fixpoint};
pub(crate) use zeno::ProgressGame;

use std::rc::Rc;

use crate::base::budget::{Stop, widening};
use crate::base::number::{Int, Integer};
use crate::model::query::Objective;
use crate::solver::problem::Problem;

/// How much is asked of [`decide`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Detail {
    Verdict,
    /// The verdict and a log, from which both players' tables can be read.
    Strategies,
    /// The same on a [`ProgressGame`], where Min must also force progress.
    Progress,
}

/// Whether Min meets the objective from the root.
pub(crate) fn decide(problem: Problem, objective: Objective, detail: Detail) -> Result<Rc<dyn Decided>, Stop> {
    fn run<N: Integer>(problem: Problem, objective: Objective, detail: Detail) -> Result<Rc<dyn Decided>, Stop> {
        let cx = &mut decide::zones_for(problem, objective);
        let mut winning = Winning::<N>::decide(cx, problem, objective, detail != Detail::Verdict)?;
        if detail == Detail::Progress {
            winning.demand_progress(cx)?;
        }
        let outcome = tables::Outcome::new(cx, winning, problem.game.clocks());
        problem.budget.proceed()?;
        Ok(Rc::new(outcome))
    }
    widening(|| run::<i64>(problem, objective, detail), || run::<Int>(problem, objective, detail))
}
