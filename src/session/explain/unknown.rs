//! Why an answer is unknown, or was slow.

use crate::base::budget::{Budget, Stop, guarded};
use crate::base::tuning::explaining::{DIAGNOSIS_TIME, SLOW_WORK};
use crate::language::diagnostic::{Code, Diagnostic};
use crate::model::game::Root;
use crate::model::query::Payoff;
use crate::session::answer::Answer;
use crate::session::notes::Explainer;
use crate::solver::classify::Listing;

impl Explainer<'_> {
    /// Makes the answer unknown. If value iteration did not end, it also says which class the game is not in.
    pub(in crate::session) fn give_up(&self, reason: &Stop, root: &Root, budget: &Budget, answer: &mut Answer) {
        answer.make_unknown(reason);
        if answer.query.payoff() == Payoff::Weight
            && matches!(reason, Stop::Rounds(_) | Stop::Digits(_) | Stop::Timeout(_))
        {
            let budget = budget.overtime(DIAGNOSIS_TIME, budget.memory());
            self.game.obey(&budget);
            if let Ok(cause) = guarded(&budget, || self.diagnose(root, &budget, answer)) {
                answer.unknown = Some(format!("{reason}; {cause}"));
            }
        }
    }

    /// If the answer is unknown or took much work, names the faster engines that did not apply, and why.
    pub(in crate::session) fn explain_route(&self, answer: &mut Answer) {
        if answer.unknown.is_none() && answer.engines.iter().map(|run| run.ticks).sum::<u64>() < SLOW_WORK {
            return;
        }
        let mut causes = Vec::new();
        // Each cause is named once, and for an engine of the query itself if it has kept one from applying.
        let (faults, others): (Vec<_>, Vec<_>) = answer.engines.iter().partition(|run| run.question == "fault");
        for run in others.into_iter().chain(faults) {
            let Some(cause) = run.cause.filter(|cause| !causes.contains(cause)) else { continue };
            causes.push(cause);
            let message = format!("the fast engine `{}` does not apply, because {}", run.name, cause.why);
            let note = Diagnostic::new(Code::SlowEngine, message).within(self.model.source());
            answer
                .notes
                .push(cause.span.into_iter().fold(note, |note, span| note.at(span, "this is the first such place")));
        }
    }

    fn diagnose(&self, root: &Root, budget: &Budget, answer: &mut Answer) -> Result<String, Stop> {
        let listing = Listing::new(self.game, vec![root.location], budget)?;
        let Some(cycle) = listing.cycle() else {
            return Ok("the game is acyclic, so it will settle given more time".to_owned());
        };
        let Ok(found) = guarded(budget, || listing.divergence(self.game, budget)) else {
            return Ok(format!("the game is not acyclic: it has the cycle {}", self.cycle_text(&cycle)));
        };
        Ok(if let Some(witness) = &found.witness {
            let cycle = self.not_divergent(witness, answer);
            format!("the game is not divergent, at the cycle {}", self.cycle_text(&cycle))
        } else if let Some((cycle, why)) = &found.undecided {
            format!("the game may not be divergent at the cycle {}: {why}", self.cycle_text(cycle))
        } else if let Some(cycle) = &found.negative_cycle {
            answer.notes.push(self.on_cycle(Code::NegativeCycle, "each lap of this cycle lowers the weight", cycle));
            format!("the game has the negative cycle {}", self.cycle_text(cycle))
        } else {
            format!(
                "the game is divergent, so it will settle given more time and rounds; it has the cycle {}",
                self.cycle_text(&cycle)
            )
        })
    }
}
