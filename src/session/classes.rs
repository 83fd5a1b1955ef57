//! The static check of a whole model: its classes and its likely mistakes.

use super::Session;
use super::faults::exclude_faults;
use crate::base::budget::{Stop, attempt, guarded};
use crate::base::tuning::planner::CHECK_LISTING_WORK;
use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::model::game::Perturbation;
use crate::model::query::{Class, Question};
use crate::session::answer::Answer;
use crate::solver::classify::Listing;

/// What [`Session::check`] finds without solving.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The answers to `bounded`, `acyclic` and `divergent`, in this order.
    pub classes: Vec<Answer>,
    /// The answers to the model's assertions about those.
    pub assertions: Vec<Answer>,
    /// The warnings, in the order of the source.
    pub warnings: Vec<Diagnostic>,
    /// Why the search for warnings or faults did not finish, if it did not.
    pub incomplete: Option<String>,
    /// Whether the time or memory limit, or the monitor, cut the check short.
    pub interrupted: bool,
}

impl Answer {
    /// An error that shows the assertion, if it is false or unknown.
    pub(crate) fn complaint(&self) -> Option<Diagnostic> {
        let (code, message) = match &self.unknown {
            Some(_) => (Code::Unanswered, "this could not be answered"),
            None if self.is_false_assertion() => (Code::FalseAssertion, "this assertion is false"),
            None => return None,
        };
        let error = Diagnostic::new(code, message).within(&self.query.source);
        Some(match self.summary() {
            short if short.len() <= 70 => error.at(self.query.span, format!("the answer is {short}")),
            long => error.at(self.query.span, "asked here").note(format!("the answer is {long}")),
        })
    }
}

impl Session {
    /// Classifies the game and looks for likely mistakes. It is an error if a play from `init`
    /// breaks a variable's range or an array's bounds.
    pub fn check(&mut self) -> Result<Report, Error> {
        let (budget, model) = (self.begin(), self.model.clone());
        let network = &model.0.network;
        let root = self.initial_root();
        let about_class = || {
            model.queries().iter().filter(|query| query.is_assertion() && matches!(query.question, Question::Class(_)))
        };
        let cap = if network.is_flat() || about_class().next().is_some() { u64::MAX } else { CHECK_LISTING_WORK };
        let too_large = Stop::too_large("the network has too many states to list in a check");

        let (mut incomplete, mut interrupted) = (None, false);
        let mut note = |reason: Stop| {
            interrupted |= reason.is_limit();
            reason.to_string()
        };
        if network.may_fault {
            match guarded(&budget, || {
                exclude_faults(self.explainer(), self.context(&root, &Perturbation::EXACT, &budget))
            }) {
                Ok(outcome) => outcome?,
                Err(reason) => incomplete = Some(note(reason)),
            }
        }
        let listing = guarded(&budget, || {
            attempt(&budget, cap, |budget| Listing::new(&self.game, self.game.roots(), budget))?.ok_or(too_large)
        });
        let mut warnings = model.0.unused.clone();
        match listing
            .as_ref()
            .map_err(Stop::clone)
            .and_then(|listing| guarded(&budget, || self.warnings(listing, &root, &budget)))
        {
            Ok(found) => warnings.extend(found),
            Err(reason) => incomplete = Some(note(reason)),
        }
        let mut classes = Vec::new();
        for class in Class::ALL {
            let mut answer = Answer::new(&model.query(class.name())?, model.clocks(), false);
            let outcome = listing
                .as_ref()
                .map_err(Stop::clone)
                .and_then(|listing| guarded(&budget, || self.explainer().class(class, listing, &budget, &mut answer)));
            if let Err(reason) = outcome {
                answer.make_unknown(&reason);
                note(reason);
            }
            classes.push(answer);
        }
        let of = |query: &crate::Query| {
            classes
                .iter()
                .find(|answer| answer.query.question == query.question)
                .map(|answer| Answer { query: query.clone(), ..answer.clone() })
        };
        let assertions = about_class().filter_map(of).collect();
        Ok(Report { warnings: self.unsilenced(warnings), classes, assertions, incomplete, interrupted })
    }
}
