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
    Bounds(Side),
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

/// Which bounds of an expression are asked for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Inf,
    Sup,
    Both,
}

impl Question {
    /// Whether it is about all plays, whoever owns the edges.
    pub(crate) fn is_about_plays(&self) -> bool {
        matches!(self, Question::Plays(_) | Question::Bounds(_))
    }
}

/// What the weight is divided by in a long-run average.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Per {
    Time,
    /// The number of moves that end in `marked`.
    Move,
}

/// What Min wants. The state predicates that an objective refers to are in the query's
/// [`Watch`](super::network::Watch).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Objective {
    /// Reachability: play must end in a goal.
    Reach,
    /// Safety, or weak until: play must never meet `avoid`, unless it has reached a goal first.
    Keep,
    /// Safety as in UPPAAL TiGa, where a play that ends in a timelock can also be won.
    KeepOrStop,
    /// A Büchi objective: play must visit `marked` infinitely often, and never meet `avoid`.
    Repeat,
}

/// What a play is worth to Min, beyond the [`Objective`] that she must meet in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Payoff {
    /// It only counts whether she meets it.
    Win,
    /// She also wants the play to weigh little.
    Weight,
    /// She wants time to diverge, and the play to weigh little in the long run.
    Average(Per),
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
    /// `E<>`: some play reaches the goal.
    Possibly,
    /// `A[]`: no play reaches the goal, which is the negation of the condition.
    Always,
    /// `A<>`: every maximal play meets the condition, which is stored as `avoid`.
    Eventually,
    /// `E[]`: some maximal play never meets `avoid`, which is the negation of the condition.
    PossiblyForEver,
    /// `-->`: every maximal play that has met `marked` goes on to meet `avoid`.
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
            Semantics::Robust => Perturbation { drift: 1, excessive, ..Perturbation::EXACT },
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
