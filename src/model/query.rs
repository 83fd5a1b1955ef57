//! What queries ask, with their names resolved.

use std::fmt;

use crate::base::number::{Extended, Rational};
use crate::model::game::{Perturbation, Player};
use crate::model::operator::Relation;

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
