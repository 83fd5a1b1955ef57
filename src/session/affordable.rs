//! `possibly K for value <= Q`: whether some play reaches K within a cost.
//!
//! The least cost is the value of the game in which Min makes all moves. That is an infimum, so if it equals Q,
//! it remains to show that some play attains it.

use super::Session;
use super::answer::Answer;

use crate::base::budget::{Stop, guarded};
use crate::base::number::Rational;
use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::language::query::Query;
use crate::model::network::{Condition, Edge, Link, Product, Watch};
use crate::model::query::{Question, Threshold};
use crate::solver::classify::Listing;

impl Session {
    /// Answers the query in the session of its cooperative game.
    pub(super) fn affordable(&mut self, query: &Query, threshold: &Threshold) -> Result<Answer, Error> {
        let about = |question, within| Query { question, within, ceiling: None, ..query.clone() };
        let least = self.answer_here(&about(Question::Value(None), None))?;
        let mut answer = Answer { query: query.clone(), notes: Vec::new(), witnesses: Vec::new(), ..least };
        let bounds = answer.value.clone().map(|value| (value.clone(), value));
        let Some((lower, upper)) = bounds.or(answer.lower.clone().zip(answer.upper.clone())) else { return Ok(answer) };
        let is_solved = answer.unknown.is_none();
        if is_solved && threshold.holds(&upper) {
            let slack = threshold.bound.finite().zip(upper.finite()).map(|(bound, upper)| (bound - upper).half());
            let play = self.answer_here(&about(Question::Play, slack.filter(Rational::is_positive)))?.play;
            if let Some(play) = play.filter(|play| threshold.holds(&play.weight)) {
                let note = Diagnostic::new(
                    Code::Witness,
                    format!("a play gets to where the condition holds, at the cost {}", play.weight),
                );
                self.explainer().add_reason(&mut answer, note, "this is the play", play);
            }
        }
        let verdict = if upper < threshold.bound || !answer.witnesses.is_empty() {
            Ok(true)
        } else if !is_solved && threshold.holds(&lower) {
            return Ok(answer);
        } else {
            self.verdict_at(query, threshold.holds(&lower))
        };
        match verdict {
            Ok(holds) => (answer.holds, answer.unknown, answer.unknown_kind) = (Some(holds), None, None),
            Err(reason) => answer.make_unknown(&reason),
        }
        Ok(answer)
    }

    /// The verdict when the least cost of getting to K for the first time is above the bound, or `is_equal` to it.
    fn verdict_at(&self, query: &Query, is_equal: bool) -> Result<bool, Stop> {
        let reason = if self.has_negative_weights(query)? {
            "the model has negative weights, so a play may get cheaper after the condition first holds"
        } else if is_equal && !self.is_closed() {
            "the least cost equals the bound, and the model has strict constraints, so it may not be attained"
        } else {
            return Ok(is_equal);
        };
        Err(Stop::Undecided(reason.to_owned()))
    }

    /// If the ranges of the variables do not settle it, this looks at all the states that edges lead to, also beyond K.
    fn has_negative_weights(&self, query: &Query) -> Result<bool, Stop> {
        if self.game.network.is_non_negative(&self.game.watch) {
            return Ok(false);
        }
        let game = Product::new(self.game.network.clone(), Watch { ignores_targets: true, ..Watch::default() });
        let budget = self.begin();
        game.obey(&budget);
        let listing = guarded(&budget, || Listing::new(&game, vec![game.intern(&query.state)], &budget))?;
        Ok(listing
            .locations
            .iter()
            .any(|location| location.rate.is_negative() || location.edges.iter().any(|edge| edge.weight.is_negative())))
    }

    /// Whether all clock constraints are weak. The delays along a path then form a closed polyhedron, on which a
    /// linear cost attains its infimum, and the optimal costs of all paths are multiples of one unit.
    fn is_closed(&self) -> bool {
        let (network, goal) = (&self.game.network, &self.game.watch.goal);
        // Priorities, and receivers that stay out of a broadcast, negate guards.
        let is_negated = |edge: &Edge| {
            matches!(&edge.link, Link::Receive(channel) if network.channels[channel.base].kind.broadcast)
                && edge.guard.width() > 0
        };
        let locations = network.processes.iter().flat_map(|process| &process.locations);
        network.default_priority.is_none()
            && network.clock_bounds.iter().all(|bound| !bound.strict)
            && network.edges.iter().all(|edge| is_weak(&edge.guard) && !is_negated(edge))
            && locations.map(|location| &location.invariant).all(is_weak)
            && goal.iter().all(|goal| goal.deadlocked.is_none() && is_weak(&goal.live))
    }
}

fn is_weak(condition: &Condition) -> bool {
    match condition {
        Condition::Discrete(_) => true,
        Condition::Fixed(constraint) => !constraint.strict,
        Condition::Varying(bound) => !bound.strict,
        Condition::All(parts) | Condition::Any(parts) => parts.iter().all(is_weak),
        Condition::Conditional(_, parts) => parts.iter().all(is_weak),
    }
}
