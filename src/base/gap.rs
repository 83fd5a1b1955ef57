//! How close the bounds on a value must be to count as an answer.

use super::number::{Extended, Rational};

/// How far apart the proved bounds on a value may be for a query to count as answered.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Gap {
    /// `upper - lower` is at most this.
    Absolute(Rational),
    /// `upper - lower` is at most this fraction of the size of `upper`.
    Relative(Rational),
}

impl Gap {
    pub(crate) fn allows(&self, lower: &Extended, upper: &Extended) -> bool {
        let Some((low, high)) = lower.finite().zip(upper.finite()) else { return lower == upper };
        match self {
            Gap::Absolute(most) => high - low <= *most,
            Gap::Relative(share) => high - low <= share * high.abs(),
        }
    }
}
