//! Values out of range and bad indices, which are errors only where a timed play reaches them.

use super::Session;
use super::cache::FaultSearch;
use super::obstacle::Obstacle;
use super::reasons::small_p;
use crate::base::budget::{Budget, Stop, attempt, guarded};
use crate::base::number::{Extended, Rational};
use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::model::game::{Game, Perturbation, Root};
use crate::model::network::{Fault, Product};
use crate::model::query::Question;
use crate::session::answer::{Answer, play_lines};
use crate::session::strategy::Play;
use crate::solver::paths::{Reach, can_reach, faults, find_play};
use crate::solver::problem::Problem;
use crate::solver::search::{Finding, Plan, Planned};

/// The ticks of the search that comes before a query: tens of thousands of states.
const FIRST_SEARCH: u64 = 200_000;

/// The error that shows a fault if one was found, unless the search was stopped.
type Checked = Result<Result<(), Error>, Stop>;

impl Session {
    /// The result of `work`, unless it may rest on a fault.
    pub(super) fn without_faults<T>(
        &mut self,
        root: &Root,
        perturbation: &Perturbation,
        budget: &Budget,
        work: impl FnOnce(&mut Self) -> Result<T, Stop>,
    ) -> Result<T, Obstacle> {
        // Only the excessive semantics has plays that the exact one has not.
        let perturbation = if perturbation.excessive { perturbation } else { &Perturbation::EXACT };
        guarded(budget, || self.look_for_faults(root, perturbation, budget))??;
        let result = guarded(budget, || work(self))?;
        guarded(budget, || self.confirm_no_faults(root, perturbation, budget))??;
        Ok(result)
    }

    /// An excessive answer speaks of more than the smallest p. It holds only as far as no fault can be reached.
    pub(super) fn bound_by_faults(
        &mut self,
        root: &Root,
        perturbation: &Perturbation,
        budget: &Budget,
        answer: &mut Answer,
    ) -> Checked {
        if !perturbation.excessive || perturbation.drift == 0 {
            return Ok(Ok(()));
        }
        if let (Question::Tolerance { .. }, Some(Extended::Finite(upper))) = (&answer.query.question, &answer.upper) {
            return self.confirm_no_faults(root, &Perturbation { base: upper.clone(), ..perturbation.clone() }, budget);
        }
        if let Some(p_below) = self.search(root, perturbation).filter(|_| answer.p_below.is_some()) {
            answer.holds_below(p_below.clone());
        }
        Ok(Ok(()))
    }

    /// For which p a complete search has found no fault.
    fn search(&self, root: &Root, perturbation: &Perturbation) -> Option<&Extended> {
        self.searched
            .iter()
            .filter(|own| own.root == *root && own.perturbation == *perturbation)
            .find_map(|own| own.p_below.as_ref())
    }

    /// Searches a small model in full. In a large one a query may well be answered from a small part.
    fn look_for_faults(&mut self, root: &Root, perturbation: &Perturbation, budget: &Budget) -> Checked {
        let known = self.searched.iter().any(|own| own.root == *root && own.perturbation == *perturbation);
        if !self.game.network.may_fault || known {
            return Ok(Ok(()));
        }
        let outcome =
            attempt(budget, FIRST_SEARCH, |budget| self.reach_fault(self.problem(root, perturbation, budget)))?;
        self.record(outcome, root, perturbation, budget)
    }

    /// An answer that never came near a fault does not depend on one. Any other needs the full search.
    fn confirm_no_faults(&mut self, root: &Root, perturbation: &Perturbation, budget: &Budget) -> Checked {
        if !(self.game.met_fault() || self.reductions.game().is_some_and(Product::met_fault))
            || self.search(root, perturbation).is_some()
        {
            return Ok(Ok(()));
        }
        self.exclude_faults(root, perturbation, budget)
    }

    pub(super) fn exclude_faults(&mut self, root: &Root, perturbation: &Perturbation, budget: &Budget) -> Checked {
        self.record(Some(self.reach_fault(self.problem(root, perturbation, budget))?), root, perturbation, budget)
    }

    /// In a large network, with a plan that leads to it.
    fn reach_fault(&self, problem: Problem) -> Result<(Reach, Option<Plan>), Stop> {
        let searches = problem.perturbation.is_exact() && self.is_large(problem)?;
        Ok(match if searches { self.search_from(problem, |start| start.find_fault())? } else { None } {
            Some(Finding::Fault(plan)) => (Reach { holds: true, p_below: Extended::PosInf }, Some(plan)),
            Some(_) => (Reach { holds: false, p_below: Extended::PosInf }, None),
            None => (can_reach(problem, &faults)?, None),
        })
    }

    fn record(
        &mut self,
        outcome: Option<(Reach, Option<Plan>)>,
        root: &Root,
        perturbation: &Perturbation,
        budget: &Budget,
    ) -> Checked {
        if let Some((found, plan)) = outcome.as_ref().filter(|(found, _)| found.holds) {
            let more = Rational::from(perturbation.drift) * small_p(&self.game, &found.p_below);
            let perturbation = &Perturbation::fixed(&perturbation.base + more, perturbation.excessive);
            return self.fault(root, perturbation, plan.as_ref(), budget).map(Err);
        }
        let (root, perturbation) = (root.clone(), perturbation.clone());
        self.searched.push(FaultSearch { root, perturbation, p_below: outcome.map(|(found, _)| found.p_below) });
        Ok(Ok(()))
    }

    fn fault(
        &self,
        root: &Root,
        perturbation: &Perturbation,
        plan: Option<&Plan>,
        budget: &Budget,
    ) -> Result<Error, Stop> {
        let game = &self.game;
        let find =
            |game: &dyn Game| find_play(Problem { game, root, perturbation, budget }, &faults, perturbation.is_exact());
        let planned = plan.map_or(Ok(None), |plan| find(&Planned::new(game, root.location, plan, true, budget)?))?;
        let trace = if planned.is_some() { planned } else { find(game)? };
        let found = trace.as_ref().map(|trace| (trace, Play::of(game, trace)));
        let Some((Fault { span, message }, (trace, (play, _)))) =
            found.and_then(|found| Some((game.fault(found.1.1)?, found)))
        else {
            return Ok(Diagnostic::new(Code::OutOfRange, Stop::Fault.to_string()).into());
        };
        let code = Code::of(&Fault { span, message: message.clone() });
        let mut error = Diagnostic::new(code, message).at(span, "it happens here");
        let mut here = game.location(trace.location);
        for (index, taken) in trace.moves.iter().enumerate() {
            let edge = &here.edges[taken.edge];
            if index + 1 == trace.moves.len() {
                let outside = edge
                    .origin
                    .iter()
                    .map(|own| game.network.edges[*own as usize].span)
                    .filter(|own| span.start < own.start || own.end < span.end);
                error = outside.fold(error, |error, own| error.at(own, "in a move by this edge"));
            }
            here = game.location(edge.to);
        }
        let lines = super::reasons::abridged(play_lines(&play, self.model.clocks()));
        let late =
            if perturbation.is_exact() { String::new() } else { format!(", with p = {} excessive", perturbation.base) };
        Ok(error.note(format!("this play leads to it{late}:\n{lines}")).within(self.model.source()).into())
    }
}
