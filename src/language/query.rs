//! A query that has been read and checked.

use std::sync::Arc;

use crate::base::number::{Extended, Rational};
use crate::base::span::Span;
use crate::language::source::Source;
use crate::language::variant::Variant;
use crate::model::game::Perturbation;
use crate::model::network::{State, Watch};
use crate::model::query::{Objective, Payoff, Question, Semantics, Threshold};
use crate::symbolic::clock::Valuation;

/// A checked question about one [`Model`](crate::Model).
#[derive(Clone, Debug)]
pub struct Query {
    pub(crate) source: Source,
    pub(crate) span: Span,
    pub(crate) text: String,
    pub(crate) name: Option<String>,
    /// For an assertion, the answer that makes it hold.
    pub(crate) expected: Option<bool>,
    pub(crate) question: Question,
    pub(crate) objective: Objective,
    pub(crate) watch: Arc<Watch>,
    /// Set if the query is about the model with other costs or owners.
    pub(crate) variant: Option<Variant>,
    pub(crate) state: State,
    pub(crate) clocks: Valuation,
    /// `None` if the query does not say.
    pub(crate) semantics: Option<Semantics>,
    pub(crate) excessive: bool,
    pub(crate) within: Option<Rational>,
    /// For a strategy, the weight that it must keep to in place of the value: an upper bound, and finite.
    pub(crate) ceiling: Option<Threshold>,
    /// Whether a lower and an upper bound count as an answer once they are close enough: by `within`, or by the gap
    /// in the limits.
    pub(crate) bounds_suffice: bool,
    /// The number of the model that it was checked against.
    pub(crate) model: u64,
}

impl Query {
    /// Whether the query is about weights. A strategy or a play is, if its objective ends play.
    pub(crate) fn payoff(&self) -> Payoff {
        match self.question {
            Question::Value(_) | Question::Function | Question::Tolerance { of: Some(_), .. } => Payoff::Weight,
            Question::Strategy(_) | Question::Play if self.objective == Objective::Reach => Payoff::Weight,
            _ => Payoff::Win,
        }
    }
    /// The query as it was written, on one line.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The name in `query NAME: ...;`.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// Whether it comes from an `assert`.
    pub fn is_assertion(&self) -> bool {
        self.expected.is_some()
    }

    /// The threshold of `possibly K for value <= Q`.
    pub(crate) fn cost_bound(&self) -> Option<&Threshold> {
        self.ceiling.as_ref().filter(|_| matches!(self.question, Question::Plays(_)))
    }

    /// How much worse than the value a strategy may do.
    pub(crate) fn margin(&self) -> Rational {
        self.within.clone().unwrap_or(Rational::new(1, 100))
    }

    /// The most that Min's strategy lets a play weigh.
    pub(crate) fn promise(&self, value: &Extended) -> Extended {
        let ceiling = self.ceiling.as_ref().map(|threshold| threshold.bound.clone()).filter(|bound| value < bound);
        ceiling.unwrap_or_else(|| value.map(|value| value + self.margin()))
    }

    pub(crate) fn perturbation(&self, default: &Semantics) -> Perturbation {
        self.semantics.as_ref().unwrap_or(default).perturbation(self.excessive)
    }
}
