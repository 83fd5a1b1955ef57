//! What shows that a game is not divergent.

use crate::model::game::LocationId;
use crate::solver::trace::Trace;
use crate::symbolic::clock::Constraint;

pub(crate) enum Witness {
    /// A play round a cycle of regions whose weight is close to 0.
    Light(Trace),
    /// Plays round a positive and a negative cycle, each of which can be reached from the other.
    Opposed(Trace, Trace),
}

/// Zones, by location, in which every cycle of the region game is negative.
pub(crate) type NegativeZones = Vec<(LocationId, Vec<Constraint>)>;
