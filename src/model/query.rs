//! What queries ask, with their names resolved.

use std::fmt;

use crate::base::number::{Extended, Rational};
use crate::model::game::{Perturbation, Player};
use crate::model::operator::Relation;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Question {
    /// `reach`, `keep` or `repeat`: can Min meet the objective?
    Wins,
    Plays(Property),
    Value(Option<Threshold>),
    Function,
    Winning,
    Tolerance {
        of: Option<Threshold>,
        compared: Option<Threshold>,
    },
    Strategy(Option<Player>),
    Play,
    Class(Class),
}

/// What Min wants. The query's [`Watch`](super::network::Watch) has the conditions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Objective {
    /// To end play in a goal.
    Reach,
    /// Never to meet what is to be avoided, or to reach a goal first.
    Keep,
    /// The same, and a play that ends where time stops is won, as in UPPAAL TiGa.
    KeepOrStop,
    /// Never to meet what is to be avoided, and to pass what is marked again and again.
    Repeat,
}

impl Objective {
    pub(crate) fn is_safety(self) -> bool {
        matches!(self, Objective::Keep | Objective::KeepOrStop)
    }

    pub(crate) fn name(self) -> &'static str {
        ["reach", "keep", "keep", "repeat"][self as usize]
    }
}

/// A property of all plays with exact timing, whoever owns the edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Property {
    /// Some play reaches the goal.
    Possibly,
    /// No play reaches the goal, which is where the condition fails.
    Always,
    /// No maximal play stays clear of what is watched as `avoid`.
    Eventually,
    /// Some maximal play does.
    PossiblyForEver,
    /// No maximal play does, once it has passed what is marked.
    LeadsTo,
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
            Semantics::Fixed(p) => Perturbation::fixed(p.clone(), excessive),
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
