//! Strategies that mind the weights, as tables.

use crate::base::number::{Extended, Rational};
use crate::model::game::{LocationId, Player};
use crate::symbolic::formula::{self, Form, Inequality, Law};
use crate::symbolic::geometry::Limit;

#[derive(Clone, Debug)]
pub(crate) enum Action {
    /// Take the edge.
    Move { edge: usize, delay: Form, limit: Limit<Form> },
    /// Min proposes nothing; or Max, when she has done so, lets time pass until play ends.
    Pass,
    /// Max stretches Min's delay before her edge.
    Stretch { edge: usize, delay: Form, limit: Form, worth: Option<Form> },
    /// What taking his edge at this valuation is worth to Max; `None` for `inf`.
    Interrupt { edge: usize, worth: Option<Form> },
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub location: LocationId,
    /// For a strategy with a counter, the least count at which the entry applies.
    pub stage: u64,
    pub when: Vec<Inequality>,
    pub action: Action,
}

/// What a strategy is to achieve.
#[derive(Clone)]
pub(crate) struct Aim {
    pub weight: Law,
    /// By how much it may miss that.
    pub within: Rational,
    /// Whether it may take any number of rounds, as long as they bring the root down.
    pub is_far: bool,
}

/// Whose table is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Table(Player),
    /// Min's, with [`Tables::ties`] and [`Tables::functions`].
    Controller,
}

pub(crate) struct Tables {
    pub entries: Vec<Entry>,
    /// Min's entries for locations that she enters only if she departs from her table.
    pub off_path: Vec<Entry>,
    /// Each can replace all the entries of its location, and is just as good.
    pub ties: Vec<Vec<Entry>>,
    /// Where Min's counter starts, if she needs one.
    pub counter: Option<u64>,
    pub p_below: Extended,
    /// The value functions on the valuations that can occur: all for Max's tables, and for a controller
    /// those where Min may have no choice.
    pub functions: Vec<(LocationId, Vec<formula::Piece>)>,
}

impl Entry {
    /// Whether longer is always better, so that the delay depends on what has been paid.
    pub(crate) fn is_endless(&self) -> bool {
        matches!(self.action, Action::Move { limit: Limit::Endless { .. }, .. })
    }
}

impl Tables {
    pub(crate) fn empty() -> Tables {
        let (entries, off_path, ties, counter, functions) = Default::default();
        Tables { entries, off_path, ties, counter, p_below: Extended::PosInf, functions }
    }

    pub(crate) fn has_endless_waits(&self) -> bool {
        self.entries.iter().any(Entry::is_endless)
    }
}
