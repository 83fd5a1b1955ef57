//! Zones as difference bound matrices whose bounds may be shrunk by multiples of p.

mod constraints;
mod context;
mod dbm;
mod federation;

pub(crate) use constraints::{convex_union, with_zero};
pub(crate) use context::Zones;
pub(crate) use dbm::{Bound, Zone};
pub(crate) use federation::{Federation, INCLUSIONS_PER_TICK};
