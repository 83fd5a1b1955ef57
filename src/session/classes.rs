//! The classes of a game as answers, and the static check of a whole model.

use super::Session;
use super::reasons::abridged;
use crate::base::budget::{Budget, Stop, attempt, guarded};
use crate::language::diagnostic::{Code, Diagnostic, Error, clipped};
use crate::model::game::{Game, Perturbation};
use crate::model::query::{Class, Question};
use crate::session::answer::{Answer, play_lines};
use crate::session::strategy::Play;
use crate::solver::classify::{EdgeId, Listing, Witness};

/// The ticks that a check spends on listing a network's states when no assertion needs them all.
const LISTING_WORK: u64 = 2_000_000;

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
        let cap = if network.is_flat() || about_class().next().is_some() { u64::MAX } else { LISTING_WORK };
        let too_large = Stop::too_large("the network has too many states to list in a check");

        let (mut incomplete, mut interrupted) = (None, false);
        let mut note = |reason: Stop| {
            interrupted |= reason.is_limit();
            reason.to_string()
        };
        if network.may_fault {
            match guarded(&budget, || self.exclude_faults(&root, &Perturbation::EXACT, &budget)) {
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
                .and_then(|listing| guarded(&budget, || self.class(class, listing, &budget, &mut answer)));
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

    pub(super) fn class(
        &self,
        class: Class,
        listing: &Listing,
        budget: &Budget,
        answer: &mut Answer,
    ) -> Result<(), Stop> {
        match class {
            Class::Bounded => answer
                .notes
                .extend(listing.unbounded(&self.game, budget).map(|(edge, clock)| self.unbounded(edge, clock))),
            Class::Acyclic => answer.notes.extend(listing.cycle().map(|cycle| {
                self.on_cycle(Code::Cyclic, &format!("the game has the cycle {}", self.cycle_text(&cycle)), &cycle)
            })),
            Class::Divergent => {
                let found = listing.divergence(&self.game, budget)?;
                match (found.witness, found.undecided) {
                    (Some(witness), _) => drop(self.not_divergent(&witness, answer)),
                    (None, Some((cycle, why))) => {
                        return Err(Stop::Undecided(format!(
                            "the cycle {} cannot be decided: {why}",
                            self.cycle_text(&cycle)
                        )));
                    }
                    (None, None) => {}
                }
            }
        }
        budget.proceed()?;
        answer.holds = Some(answer.notes.is_empty());
        Ok(())
    }

    fn unbounded(&self, (id, edge): EdgeId, clock: usize) -> Diagnostic {
        let name = clipped(&self.model.clocks()[clock - 1]);
        let own = name.rsplit('.').next().unwrap_or(&name);
        Diagnostic::new(Code::Unbounded, format!("the clock `{name}` is not bounded on this edge"))
            .at(
                self.game.network.written(&self.game.location(id).edges[edge]).span,
                format!("enabled however large `{name}` is"),
            )
            .advise(format!("add `{own} <= N` to the guard, or bound the clock everywhere with `clock {own} <= N;`"))
            .within(self.model.source())
    }

    /// Adds the witness to the answer, and returns its first cycle.
    pub(super) fn not_divergent(&self, witness: &Witness, answer: &mut Answer) -> Vec<EdgeId> {
        let laps = match witness {
            Witness::Light(lap) => vec![(lap, "a lap of this cycle can weigh almost nothing")],
            Witness::Opposed(positive, negative) => vec![
                (positive, "a positive cycle meets a negative one"),
                (negative, "this is the negative cycle that it meets"),
            ],
        };
        for (lap, message) in &laps {
            let (play, _) = Play::of(&self.game, lap);
            let lines = abridged(play_lines(&play, self.model.clocks()));
            let note = self.on_cycle(Code::NotDivergent, message, &lap.edges(&self.game));
            let note = note
                .note(format!("this play ends in the region that it starts in, and weighs {}:\n{lines}", play.weight));
            answer.notes.push(match witness {
                Witness::Light(_) => {
                    note.advise("make every lap weigh at least 1, or at most -1, for example by a `weight` on one edge")
                }
                Witness::Opposed(..) => note,
            });
            answer.witnesses.push(play);
        }
        laps[0].0.edges(&self.game)
    }
}
