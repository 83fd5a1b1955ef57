//! The supremum of the p at which Min wins, or at which the value meets a threshold.

use super::context::Context;
use crate::base::budget::Stop;
use crate::base::number::Rational;
use crate::base::turn::Turn;
use crate::model::query::{Objective, Threshold};
use crate::solver::classify::Listing;
use crate::solver::problem::Problem;
use crate::solver::tolerance::{Search, Tolerance};
use crate::solver::value::Request;

pub(crate) struct ToleranceQuestion<'a> {
    pub objective: Objective,
    pub threshold: Option<&'a Threshold>,
    pub precision: Option<&'a Rational>,
    /// The interval found so far. It is right even if a limit ends the work.
    pub found: Tolerance,
}

impl ToleranceQuestion<'_> {
    fn narrow(&mut self, problem: Problem) -> Result<Turn<()>, Stop> {
        let is_acyclic =
            &|| Ok(Listing::new(problem.game, vec![problem.root.location], problem.budget)?.cycle().is_none());
        let request = Request { also: &[], enough: &|_| false };
        let ToleranceQuestion { objective, threshold, precision, .. } = *self;
        Search { problem, objective, threshold, precision, request, is_acyclic }.run(&mut self.found).map(Turn::Decided)
    }
}

pub(super) fn bisection(cx: Context, question: &mut ToleranceQuestion) -> Result<Turn<()>, Stop> {
    question.narrow(cx.problem())
}

pub(super) fn reduced_bisection(cx: Context, question: &mut ToleranceQuestion) -> Result<Turn<()>, Stop> {
    cx.on_reduced(|problem| question.narrow(problem))
}
