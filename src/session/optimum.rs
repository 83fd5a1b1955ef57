//! Values and strategies in a network that is too large to be solved whole at once.

use std::time::Duration;

use super::Session;
use super::answer::Answer;
use super::cache::Optimum;
use super::strategy::Strategy;
use crate::base::budget::{Budget, Stop, charged, guarded};
use crate::base::number::{Extended, Rational};
use crate::model::game::{Perturbation, Player, Root};
use crate::model::query::Objective;
use crate::solver::problem::Problem;
use crate::solver::search::{Effort, Incumbent, Planned};
use crate::solver::value::{self, Aim, Bounds, Purpose, Request, Solution, synthesise};
use crate::symbolic::formula::Law;

/// The ticks in which a network of few states is solved whole before the search is tried: a tenth of a second.
const WHOLE_WORK: u64 = 50_000;
/// Up to so many reduced states, solving for whole functions has a chance.
const SOLVABLE_STATES: usize = 100_000;
/// The ticks that the search gets beyond that.
const INSTEAD_OF_SOLVING: Effort = Effort { promising: u64::MAX, doubtful: 8_000_000 };
/// Once the question is answered, the exact value and its law get so many ticks for each second of the time limit.
const PATIENCE: u64 = 50_000;
/// A limit has been passed already, and must still hold to within a second.
const TABLE_TIME: Duration = Duration::from_millis(600);
/// The roots and semantics whose bounds are kept.
const MOST_OPTIMA: usize = 16;

/// Solving takes some hundreds of ticks for each state, or far more, and the search may take about that first.
fn before_solving(states: usize) -> Effort {
    Effort { promising: 300_000 + 200 * states as u64, doubtful: 75_000 + 10 * states as u64 }
}

impl Session {
    /// As [`value::solve`]. A large network gets bounds first, and a solution only if that is one of the game itself.
    pub(super) fn solve_from(
        &self,
        problem: Problem,
        request: Request,
        bounds: &mut Bounds,
    ) -> Result<Option<Box<dyn Solution>>, Stop> {
        let Problem { root, perturbation, budget, .. } = problem;
        let mut plan = None;
        // Bounds without their laws say that no law is to be waited for.
        let suffices = |bounds: &Bounds| {
            (request.enough)(bounds) || (request.enough)(&Bounds { p_below: Rational::ZERO.into(), ..bounds.clone() })
        };
        if let Some(known) = self.optimum(root, perturbation).filter(|own| own.bounds.has_laws()) {
            (*bounds, plan) = (known.bounds, known.plan);
            if bounds.lower == bounds.upper || known.is_final && suffices(bounds) {
                return Ok(None);
            }
        }
        if let Some(found) = self.if_small(problem, WHOLE_WORK, |problem| value::solve(problem, request, bounds))? {
            return Ok(found);
        }
        let outcome = guarded(budget, || {
            let count = self.search_from(problem, |start| start.count_states(SOLVABLE_STATES))?.unwrap_or(Some(0));
            // As in a small game, the value and its law are worth waiting for.
            let is_patient = count.is_some() && budget.gap().is_none();
            let enough = &|bounds: &Bounds| !is_patient && suffices(bounds);
            if let Some(prices) = self.game.network.prices(&self.game.watch) {
                let effort = count.map_or(INSTEAD_OF_SOLVING, before_solving);
                self.search_from(problem, |start| {
                    start.optimise(&prices, effort, &mut Incumbent { bounds, plan: &mut plan, enough })
                })?;
            }
            if bounds.lower == bounds.upper || enough(bounds) {
                return Ok(None);
            }
            let patience = budget
                .timeout()
                .filter(|_| suffices(bounds))
                .map_or(u64::MAX, |own| own.as_secs().saturating_mul(PATIENCE));
            let solve = |problem: Problem| {
                Ok(value::solve(problem, request, bounds)?.map(|own| (own.value(problem.root), own)))
            };
            let found = charged(budget, patience, |budget| self.on_reduced(Problem { budget, ..problem }, solve))?;
            let Some((Some((value, solution)), is_reduced)) = found else { return Ok(None) };
            plan.take_if(|_| bounds.upper != value.0);
            *bounds = Bounds::exactly(value);
            Ok((!is_reduced).then_some(solution))
        });
        let is_final = outcome.is_ok() && budget.gap().is_none() && bounds.lower.value == bounds.upper.value;
        let optima = &mut *self.solutions.optima.borrow_mut();
        optima.retain(|own| (&own.root, &own.perturbation) != (root, perturbation));
        optima.drain(..optima.len().saturating_sub(MOST_OPTIMA - 1));
        optima.push(Optimum {
            root: root.clone(),
            perturbation: perturbation.clone(),
            bounds: bounds.clone(),
            plan,
            is_final,
        });
        outcome
    }

    fn optimum(&self, root: &Root, perturbation: &Perturbation) -> Option<Optimum> {
        self.solutions
            .optima
            .borrow()
            .iter()
            .find(|own| (&own.root, &own.perturbation) == (root, perturbation))
            .cloned()
    }

    /// What `work` makes of the part of the game in which Min has `value` by a plan, or else of the whole game.
    pub(super) fn on_planned<T>(
        &self,
        problem: Problem,
        value: &Law,
        work: impl FnOnce(Problem) -> Result<T, Stop>,
    ) -> Result<T, Stop> {
        let known = self.optimum(problem.root, problem.perturbation).filter(|own| own.bounds.upper <= *value);
        match known.and_then(|own| own.plan) {
            Some(plan) => work(Problem {
                game: &Planned::new(problem.game, problem.root.location, &plan, false, problem.budget)?,
                ..problem
            }),
            None => work(problem),
        }
    }

    /// Gives Min's table for the best plan if the value has no law, or a limit stops its search. Says whether it did.
    pub(super) fn strategy_so_far(
        &mut self,
        root: &Root,
        perturbation: &Perturbation,
        budget: &Budget,
        answer: &mut Answer,
    ) -> Result<bool, Stop> {
        if !self.is_large(self.problem(root, perturbation, budget))? {
            return Ok(false);
        }
        let outcome = guarded(budget, || self.value(root, perturbation, None, budget, answer));
        let best =
            self.optimum(root, perturbation).filter(|own| own.plan.is_some() && own.bounds.lower != own.bounds.upper);
        let mut has_table = false;
        if let Some(Bounds { upper, p_below, .. }) = best.map(|own| own.bounds) {
            let late = outcome.is_err().then(|| budget.overtime(TABLE_TIME, None));
            let (budget, margin) = (late.as_ref().unwrap_or(budget), answer.query.margin());
            self.game.obey(budget);
            // Half of the margin is for the table, and half for what the stretches cost.
            let aim = &Aim { weight: upper.clone(), within: margin.half(), is_far: false };
            let table = |problem: Problem| synthesise(problem, Purpose::Table(Player::Min), aim);
            match guarded(budget, || self.on_planned(self.problem(root, perturbation, budget), &upper, table)) {
                Ok(tables) => {
                    let small = if upper.slope > Rational::ZERO {
                        (margin.half() / &upper.slope).into()
                    } else {
                        Extended::PosInf
                    };
                    answer.strategy = Some(Strategy::new(&self.game, &tables, margin, Objective::Reach, budget)?);
                    answer.holds_below(tables.p_below.min(p_below).min(small));
                    has_table = true;
                }
                Err(reason) if outcome.is_ok() => return Err(reason),
                Err(_) => {}
            }
        }
        outcome?;
        Ok(has_table)
    }
}
