//! The supremum of the p at which Min wins, or at which the value meets a threshold.

use super::context::Context;
use super::verdict::VerdictQuestion;
use crate::base::budget::{Budget, Stop, charged};
use crate::base::number::Rational;
use crate::base::tuning::planner::CHECK_LISTING_WORK;
use crate::base::turn::Turn;
use crate::model::query::{Objective, Threshold};
use crate::solver::classify::Listing;
use crate::solver::problem::Problem;
use crate::solver::tolerance::{Search, Tolerance};
use crate::solver::value::Request;
use crate::solver::winning::Decided;
use std::rc::Rc;

pub(crate) struct ToleranceQuestion<'a> {
    pub objective: Objective,
    pub threshold: Option<&'a Threshold>,
    pub precision: Option<&'a Rational>,
    /// The interval found so far. It is right even if a limit ends the work.
    pub found: Tolerance,
}

/// Decides an objective at the perturbation of a context.
pub(super) type Decide = fn(Context, &mut VerdictQuestion) -> Result<Rc<dyn Decided>, Stop>;

impl ToleranceQuestion<'_> {
    fn narrow(&mut self, cx: Context, problem: Problem, sets: Decide) -> Result<Turn<()>, Stop> {
        // A game that is too large to list is taken to have a cycle, so the search ends at the wanted precision.
        let list = |budget: &Budget| Listing::new(problem.game, vec![problem.root.location], budget);
        let ticks = if cx.is_large()? { CHECK_LISTING_WORK } else { u64::MAX };
        let is_acyclic = &|| Ok(charged(problem.budget, ticks, list)?.is_some_and(|listing| listing.cycle().is_none()));
        let request = Request { also: &[], enough: &|_| false };
        let ToleranceQuestion { objective, threshold, precision, .. } = *self;
        let decide = &|Problem { perturbation, budget, .. }: Problem| {
            let question = &mut VerdictQuestion { keeps_locations: true, ..VerdictQuestion::new(objective) };
            sets(Context { perturbation, budget, ..cx }, question)
        };
        Search { problem, decide, threshold, precision, request, is_acyclic }.run(&mut self.found).map(Turn::Decided)
    }
}

pub(super) fn bisection(cx: Context, question: &mut ToleranceQuestion, sets: Decide) -> Result<Turn<()>, Stop> {
    question.narrow(cx, cx.problem(), sets)
}

pub(super) fn reduced_bisection(cx: Context, question: &mut ToleranceQuestion, sets: Decide) -> Result<Turn<()>, Stop> {
    cx.on_reduced(|problem| question.narrow(cx, problem, sets))
}
