//! What is asked of a strategy that minds the weights.

use crate::base::number::Rational;
use crate::model::game::Player;
use crate::symbolic::formula::Law;

/// What a strategy is to achieve.
#[derive(Clone)]
pub(crate) struct Aim {
    pub weight: Law,
    /// By how much it may miss that weight.
    pub within: Rational,
    /// Whether the iteration may take any number of rounds, as long as they lower the value at the root.
    pub is_far: bool,
}

/// Whose table is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Table(Player),
    /// A table that only one play will read. It may have an entry for each band of a location.
    Play(Player),
    /// Min's table with its ties, and with the valuations at which she wins without a choice.
    Controller,
}
