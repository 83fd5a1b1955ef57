//! The conditions that a query watches.

use super::condition::Predicate;

/// Each is watched at every moment, also in the middle of a delay. The default is the model's own game.
#[derive(Clone, Debug, Default)]
pub(crate) struct Watch {
    /// Whether the model's targets are ordinary locations.
    pub ignores_targets: bool,
    /// Play ends, won, where this holds.
    pub goal: Option<Predicate>,
    /// Min loses where this holds.
    pub avoid: Option<Predicate>,
    /// With this, play goes on there all the same.
    pub goes_on: bool,
    /// Where play is to pass, without ending.
    pub marked: Option<Predicate>,
    /// Whether a play that ends where time stops can be won.
    pub timelocks: bool,
    /// The conditions as written. Watches with the same text are the same.
    pub text: String,
}

impl Watch {
    pub(super) fn predicates(&self) -> impl Iterator<Item = &Predicate> {
        [&self.goal, &self.avoid, &self.marked].into_iter().flatten()
    }
}
