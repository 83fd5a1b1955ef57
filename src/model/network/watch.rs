//! The state predicates of a query.

use super::condition::Predicate;

/// The state predicates that a query refers to. Each is *watched*: it is evaluated at every moment, also in the middle
/// of a delay. The default has none, and gives the model's own game.
#[derive(Clone, Debug, Default)]
pub(crate) struct Watch {
    /// Whether the model's targets are ordinary locations.
    pub ignores_targets: bool,
    /// Play ends, won, where this holds.
    pub goal: Option<Predicate>,
    /// Min loses where this holds.
    pub avoid: Option<Predicate>,
    /// Whether play continues where `avoid` holds, as it must for `leads to`.
    pub goes_on: bool,
    /// The states that a Büchi objective must visit, or the premise of `leads to`. Play does not end there.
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
