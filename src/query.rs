//! Queries with their names resolved.

use std::fmt;

use crate::game::{Perturbation, Player, Valuation};
use crate::network::State;
use crate::number::{Extended, Rational};
use crate::source::{Source, Span};
use crate::syntax::ast::Relation;

/// A checked question about one [`Model`](crate::Model).
#[derive(Clone, Debug)]
pub struct Query {
    pub(crate) source: Source,
    pub(crate) span: Span,
    pub(crate) text: String,
    pub(crate) name: Option<String>,
    /// For an assertion, the answer that it needs.
    pub(crate) expected: Option<bool>,
    pub(crate) question: Question,
    pub(crate) state: State,
    pub(crate) clocks: Valuation,
    /// `None` if the query does not say.
    pub(crate) semantics: Option<Semantics>,
    pub(crate) excessive: bool,
    pub(crate) within: Option<Rational>,
    /// The number of the model that it was checked against.
    pub(crate) model: u64,
}

impl Query {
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

    pub(crate) fn perturbation(&self, default: &Semantics) -> Perturbation {
        self.semantics.as_ref().unwrap_or(default).perturbation(self.excessive)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Question {
    Reach,
    Value(Option<Threshold>),
    Function,
    Winning,
    Tolerance { of: Option<Threshold>, compared: Option<Threshold> },
    Strategy(Option<Player>),
    Play,
    Class(Class),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Bounded,
    Acyclic,
    Divergent,
}

impl Class {
    pub(crate) const ALL: [Class; 3] = [Class::Bounded, Class::Acyclic, Class::Divergent];

    pub(crate) fn name(self) -> &'static str {
        ["bounded", "acyclic", "divergent"][self as usize]
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Threshold {
    pub relation: Relation,
    pub bound: Extended,
}

impl Threshold {
    pub(crate) fn holds(&self, value: &Extended) -> bool {
        self.relation.holds(value.cmp(&self.bound))
    }

    /// The outcome, if it is the same for every value from `lower` to `upper`.
    pub(crate) fn decided(&self, lower: &Extended, upper: &Extended) -> Option<bool> {
        let outcome = self.holds(lower);
        let inside = lower < &self.bound && &self.bound < upper;
        (self.holds(upper) == outcome && (!inside || self.holds(&self.bound) == outcome)).then_some(outcome)
    }

    pub(crate) fn is_upper_bound(&self) -> bool {
        matches!(self.relation, Relation::Less | Relation::LessEqual)
    }
}

/// How much Max may perturb.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Semantics {
    #[default]
    Robust,
    Fixed(Rational),
}

impl Semantics {
    pub(crate) fn perturbation(&self, excessive: bool) -> Perturbation {
        match self {
            Semantics::Robust => Perturbation { base: Rational::ZERO, drift: 1, excessive },
            Semantics::Fixed(p) => Perturbation { base: p.clone(), drift: 0, excessive: excessive && !p.is_zero() },
        }
    }
}

impl fmt::Display for Semantics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Semantics::Robust => f.write_str("robust"),
            Semantics::Fixed(p) if p.is_zero() => f.write_str("exact"),
            Semantics::Fixed(p) => write!(f, "with p = {p}"),
        }
    }
}
