//! A query that has been read and checked.

use std::sync::Arc;

use crate::base::number::{Extended, Rational};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, clipped};
use crate::language::source::Source;
use crate::language::syntax::ast::Name;
use crate::language::variant::Variant;
use crate::model::game::{Perturbation, Player};
use crate::model::network::{Measure, Predicate, State, Watch};
use crate::model::query::{Objective, Payoff, Per, Question, Semantics, Threshold};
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
    /// Set if the value that the question is about is a long-run average. The objective is then `Repeat`.
    pub(crate) average: Option<Per>,
    pub(crate) watch: Arc<Watch>,
    /// Set if the query is about the model with other costs or owners.
    pub(crate) variant: Option<Variant>,
    pub(crate) state: State,
    pub(crate) clocks: Valuation,
    /// `None` if the query does not say.
    pub(crate) semantics: Option<Semantics>,
    pub(crate) excessive: bool,
    /// Whether it asks for `latency` in a model of several processes. With one, that changes nothing. If it is set,
    /// `state` and `clocks` also have the pending slots and the timer.
    pub(crate) latency: bool,
    pub(crate) within: Option<Rational>,
    /// For a strategy, the weight that it must keep to in place of the value: an upper bound, and finite.
    pub(crate) ceiling: Option<Threshold>,
    /// Whether a lower and an upper bound count as an answer once they are close enough: by `within`, or by the gap
    /// in the limits.
    pub(crate) bounds_suffice: bool,
    /// What `sup`, `inf` or `bounds` is about.
    pub(crate) measured: Option<Arc<Measured>>,
    pub(crate) under: Option<Under>,
    /// The file that UPPAAL's `saveStrategy` names.
    pub(crate) file: Option<String>,
    /// The number of the model that it was checked against.
    pub(crate) model: u64,
}

/// Expressions, and the moments at which they are read.
#[derive(Debug)]
pub(crate) struct Measured {
    pub measures: Vec<Measure>,
    pub when: Predicate,
}

/// The clause `under NAME`.
#[derive(Clone, Debug)]
pub(crate) struct Under {
    pub name: Name,
    /// The query of that name. It is looked up once all queries are checked, as they may come in any order.
    pub strategy: Option<Arc<Query>>,
}

impl Query {
    /// Looks up the strategy that the query is `under`, which is the first of that name. Play starts where it does.
    pub(super) fn bind<'a>(&mut self, mut known: impl Iterator<Item = &'a Query>) -> Result<(), Diagnostic> {
        let Some(Under { name, strategy }) = &mut self.under else { return Ok(()) };
        let word = clipped(&name.node);
        let error = |code, message: String, help: String| {
            Err(Diagnostic::new(code, message).at(name.span, "used here").advise(help))
        };
        let Some(named) = known.find(|query| query.name() == Some(&name.node)) else {
            let help = format!("name one, as in `query {word}: strategy for keep safe exact;`");
            return error(Code::UnknownName, format!("there is no strategy `{word}`"), help);
        };
        let is_hers = matches!(
            named.question,
            Question::Strategy(None | Some(Player::Min)) | Question::Wins | Question::Value(None)
        );
        if !is_hers || named.under.is_some() {
            let help = "name a `strategy`, `reach`, `keep`, `repeat` or `value` query".to_owned();
            return error(Code::BadQuery, format!("the query `{word}` gives no strategy of Min"), help);
        }
        if named.average.is_some() {
            let help = "name a strategy for `reach`, `keep`, `repeat` or `value`".to_owned();
            return error(Code::BadQuery, format!("`under` cannot follow `{word}`, which is for an average"), help);
        }
        if named.latency {
            let help = format!("remove `latency` from the query `{word}`");
            return error(Code::BadQuery, "`under` cannot follow a strategy that has `latency`".to_owned(), help);
        }
        if !matches!(named.semantics, Some(Semantics::Fixed(_))) {
            let help = format!("add `exact`, or `with p = 1/100`, to the query `{word}`");
            return error(Code::BadQuery, format!("the plays under `{word}` need a definite perturbation"), help);
        }
        (self.state, self.clocks, *strategy) =
            (named.state.clone(), named.clocks.clone(), Some(Arc::new(named.clone())));
        // Its own timing stays exact, but its plays are replayed with the strategy's stretches.
        self.excessive = named.excessive;
        Ok(())
    }

    /// The query that gives the strategy that this one is `under`.
    pub(crate) fn strategy(&self) -> Option<&Query> {
        self.under.as_ref()?.strategy.as_deref()
    }

    /// For `strategy under NAME`, the file that the table is to be saved in.
    pub(crate) fn destination(&self) -> Option<String> {
        let under = self.under.as_ref().filter(|_| matches!(self.question, Question::Strategy(_)))?;
        Some(self.file.clone().unwrap_or_else(|| format!("{}.json", under.name.node)))
    }
    /// Whether the query is about weights. A strategy or a play is, if its objective ends play.
    pub(crate) fn payoff(&self) -> Payoff {
        if let Some(per) = self.average {
            return Payoff::Average(per);
        }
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

    /// The perturbation with which the query's game is solved.
    pub(crate) fn perturbation(&self, default: &Semantics) -> Perturbation {
        match self.latency_p(default) {
            Some(p) => p.under_latency(),
            None => self.semantics.as_ref().unwrap_or(default).perturbation(self.excessive),
        }
    }

    /// Under `latency`, the p that the query's game is made for. The search for a tolerance starts from the robust one.
    pub(crate) fn latency_p(&self, default: &Semantics) -> Option<Perturbation> {
        let is_tolerance = matches!(self.question, Question::Tolerance { .. });
        let semantics = if is_tolerance { &Semantics::Robust } else { self.semantics.as_ref().unwrap_or(default) };
        self.latency.then(|| semantics.perturbation(false))
    }
}
