//! What shows that a game is not divergent.

use crate::solver::trace::Trace;

pub(crate) enum Witness {
    /// A play round a cycle of regions whose weight is close to 0.
    Light(Trace),
    /// Plays round a positive and a negative cycle, each of which can be reached from the other.
    Opposed(Trace, Trace),
}
