//! Whether Min wins `reach`, `keep` or `repeat` from one configuration.

use std::rc::Rc;

use super::context::Context;
use crate::base::bits::BitSet;
use crate::base::budget::Stop;
use crate::base::number::{Extended, Rational};
use crate::base::tuning::planner::FIXED_P_TRIES;
use crate::base::turn::Turn;
use crate::model::game::{Game, Perturbation};
use crate::model::query::Objective;
use crate::solver::local::Attempts;
use crate::solver::problem::Problem;
use crate::solver::refutation::Refutation;
use crate::solver::search::Plan;
use crate::solver::winning::Fixpoint;
use crate::solver::winning::{Decided, Detail, decide};

pub(crate) struct VerdictQuestion {
    pub objective: Objective,
    /// Whether the outcome must have the locations of the game as written, and what is to be read from it.
    pub(super) needs_whole: bool,
    pub(super) detail: Detail,
    /// Whether the same game will be solved again at another p.
    pub(super) keeps_locations: bool,
    pub(super) progress: Progress,
    /// The moves of a play to a goal, once the search has found one.
    pub(super) plan: Option<Plan>,
    /// Set once the robust fixpoint has failed to converge: the least p at which Min is known to lose.
    pub lost_at: Option<Extended>,
}

/// What the engines that take turns keep between them.
#[derive(Default)]
pub(super) struct Progress {
    pub local: Option<Attempts>,
    pub fixpoint: Option<Fixpoint>,
    pub refutation: Option<Refutation>,
    /// What the local search has found while it took turns with the search for a goal.
    pub verdict: Option<Verdict>,
    /// Whether the local search has dropped out, so that the fixpoint need not be interrupted any more.
    pub is_alone: bool,
}

pub(crate) enum Verdict {
    /// The winning sets. They have the locations of the game as written only if `is_whole`.
    Solved { sets: Rc<dyn Decided>, is_whole: bool },
    /// No play reaches a goal, even with Max's help.
    Unreachable,
    /// Min loses even if all but these variables behave as she likes. The clocks are numbered after the slots.
    LostInPart { visible: BitSet },
    /// Min wins at this p, and so at every smaller one.
    WonAt(Rational),
}

impl Verdict {
    pub(crate) fn holds(&self) -> bool {
        match self {
            Verdict::Solved { sets, .. } => sets.holds(),
            Verdict::Unreachable | Verdict::LostInPart { .. } => false,
            Verdict::WonAt(_) => true,
        }
    }
}

impl VerdictQuestion {
    pub(crate) fn new(objective: Objective) -> VerdictQuestion {
        let (needs_whole, keeps_locations, progress, plan, lost_at) = Default::default();
        VerdictQuestion { objective, needs_whole, detail: Detail::Verdict, keeps_locations, progress, plan, lost_at }
    }

    /// A question whose outcome has the locations of the game as written.
    pub(super) fn as_written(objective: Objective, detail: Detail) -> VerdictQuestion {
        VerdictQuestion { needs_whole: true, detail, ..VerdictQuestion::new(objective) }
    }

    pub(super) fn drifts(&self) -> bool {
        self.lost_at.is_some()
    }

    fn solve(&mut self, problem: Problem, is_whole: bool) -> Result<Turn<Verdict>, Stop> {
        match decide(problem, self.objective, self.detail) {
            Err(Stop::Drift) => {
                self.lost_at = Some(Extended::PosInf);
                Ok(Turn::Undecided)
            }
            outcome => Ok(Turn::Decided(Verdict::Solved { sets: outcome?, is_whole })),
        }
    }
}

pub(super) fn fixpoint(cx: Context, question: &mut VerdictQuestion) -> Result<Turn<Verdict>, Stop> {
    question.solve(cx.problem(), true)
}

pub(super) fn reduced_fixpoint(cx: Context, question: &mut VerdictQuestion) -> Result<Turn<Verdict>, Stop> {
    cx.on_reduced(|problem| question.solve(problem, false))
}

pub(super) fn planned_fixpoint(cx: Context, question: &mut VerdictQuestion) -> Result<Turn<Verdict>, Stop> {
    Ok(match win_by_plan(cx, question, Detail::Verdict)? {
        Turn::Decided(sets) => Turn::Decided(Verdict::Solved { sets, is_whole: false }),
        _ => Turn::Undecided,
    })
}

/// Min only loses options by keeping to a plan, so a win there is a win in the game. A loss says nothing.
pub(super) fn win_by_plan(
    cx: Context,
    question: &VerdictQuestion,
    detail: Detail,
) -> Result<Turn<Rc<dyn Decided>>, Stop> {
    let Some(plan) = &question.plan else { return Ok(Turn::Undecided) };
    let sets = cx.on_planned(plan, false, |problem| decide(problem, question.objective, detail))?;
    Ok(if sets.holds() { Turn::Decided(sets) } else { Turn::Undecided })
}

/// Tries ever smaller fixed p. A win at one is a robust win, and a loss bounds the tolerance.
pub(super) fn fixed_p(
    cx: Context,
    question: &mut VerdictQuestion,
    sets: impl Fn(Context, &mut VerdictQuestion) -> Result<Rc<dyn Decided>, Stop>,
) -> Result<Turn<Verdict>, Stop> {
    for exponent in 1..=FIXED_P_TRIES {
        let p = Rational::new(1, 4_i64.pow(exponent)) / cx.game.time_scale();
        let fixed = &Perturbation::fixed(p.clone(), cx.perturbation.excessive);
        if cx.at_perturbation(fixed, |cx| sets(cx, &mut VerdictQuestion::new(question.objective)))?.holds() {
            // A larger p may help Min under `latency`, and a win at one p then says nothing of smaller ones.
            if cx.game.latency().is_some_and(|latency| !latency.is_monotone()) {
                break;
            }
            return Ok(Turn::Decided(Verdict::WonAt(p)));
        }
        question.lost_at = Some(p.into());
    }
    Err(Stop::Drift)
}
