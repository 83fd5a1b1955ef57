//! The supremum of the p at which Min wins, or at which the value meets a threshold.

use super::context::Context;
use super::verdict::VerdictQuestion;
use crate::base::budget::{Budget, Stop, attempt, charged};
use crate::base::number::{Extended, Rational};
use crate::base::tuning::planner::{CHECK_LISTING_WORK, MOST_ISSUES, UNBOUNDED_WINDOW_WORK};
use crate::base::turn::Turn;
use crate::model::game::{Game, Perturbation, Root};
use crate::model::network::UnboundedWindow;
use crate::model::query::{Objective, Threshold};
use crate::solver::classify::Listing;
use crate::solver::problem::Problem;
use crate::solver::tolerance::{Probe, Search, Tolerance, probe_value};
use crate::solver::winning::{Decided, Detail, decide};
use std::cell::{Cell, RefCell};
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
        let ToleranceQuestion { objective, threshold, precision, .. } = *self;
        let issues = Cell::new(1_usize);
        let probe = &|budget: &Budget, base: &Rational, drift: i64| {
            // From here on, only moves without a deadline can be issued. Each try may issue twice as many.
            if cx.game.latency().is_some() && threshold.is_none() && drift > 0 && base + base >= cx.game.largest_bound()
            {
                issues.set((2 * issues.get()).min(MOST_ISSUES));
                let wins = |budget: &Budget| wins_at_every_p(Context { budget, ..cx }, objective, issues.get());
                if attempt(budget, budget.work() + UNBOUNDED_WINDOW_WORK, wins)? == Some(true) {
                    return Ok(Ok((true, Extended::PosInf)));
                }
            }
            let p = &Perturbation { base: base.clone(), drift, latency: false, ..*cx.perturbation };
            Context { budget, ..cx }.at_perturbation(p, |cx| {
                // The problem that was given may be on the reduced game, which `latency` never has.
                let given = Problem { perturbation: p, budget, ..problem };
                probe(cx, if cx.game.latency().is_some() { cx.problem() } else { given }, (objective, threshold), sets)
            })
        };
        // A probe that carried no further than its own p is asked for again.
        let last = RefCell::new(None::<(Rational, Probe)>);
        let probe = &|budget: &Budget, base: &Rational, drift: i64| {
            if let Some((_, known)) = last.borrow().as_ref().filter(|(at, _)| drift > 0 && at == base) {
                return Ok(known.clone());
            }
            let found = probe(budget, base, drift)?;
            if drift > 0 && matches!(found, Ok((true, _))) {
                last.replace(Some((base.clone(), found.clone())));
            }
            Ok(found)
        };
        Search { budget: problem.budget, probe, threshold, precision, is_acyclic }
            .run(&mut self.found)
            .map(Turn::Decided)
    }
}

/// Whether Min is proved to win under `latency` however long the window is. For `reach` she may issue so many moves.
fn wins_at_every_p(cx: Context, objective: Objective, issues: usize) -> Result<bool, Stop> {
    cx.at_perturbation(&Perturbation::EXACT, |cx| {
        let game = &UnboundedWindow { game: cx.game, issues: (objective == Objective::Reach).then_some(issues) };
        let root = &Root { location: game.number(cx.root.location, 0, false), ..cx.root.clone() };
        let objective = if objective == Objective::Reach { Objective::Repeat } else { objective };
        Ok(decide(Problem { game, root, ..cx.problem() }, objective, Detail::Verdict)?.holds())
    })
}

/// Whether Min meets the objective, or the threshold if there is one, at the perturbation of the context. The value is
/// that of the `problem`.
pub(super) fn probe(
    cx: Context,
    problem: Problem,
    (objective, threshold): (Objective, Option<&Threshold>),
    sets: Decide,
) -> Result<Probe, Stop> {
    if let Some(threshold) = threshold {
        return probe_value(problem, threshold);
    }
    match sets(cx, &mut VerdictQuestion { keeps_locations: true, ..VerdictQuestion::new(objective) }) {
        Err(Stop::Drift) => Ok(Err(Stop::Drift)),
        Err(reason) => Err(reason),
        // The local search knows only a short way that its answer carries. A probe there would need a very fine unit.
        Ok(found) if !found.is_complete() && !cx.perturbation.base.is_zero() => {
            Ok(Ok((found.holds(), Rational::ZERO.into())))
        }
        Ok(found) => Ok(Ok((found.holds(), found.p_below()))),
    }
}

pub(super) fn bisection(cx: Context, question: &mut ToleranceQuestion, sets: Decide) -> Result<Turn<()>, Stop> {
    question.narrow(cx, cx.problem(), sets)
}

pub(super) fn reduced_bisection(cx: Context, question: &mut ToleranceQuestion, sets: Decide) -> Result<Turn<()>, Stop> {
    cx.on_reduced(|problem| question.narrow(cx, problem, sets))
}
