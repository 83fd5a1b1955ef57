//! Zones as difference bound matrices whose bounds may be shrunk by multiples of p.

mod compact;
mod constraints;
mod context;
mod dbm;
mod disjunction;
mod federation;
#[cfg(test)]
mod tests;
mod transition;

pub(crate) use compact::{Atom, Ceilings, CompactZone, LARGEST_CONSTANT, Sketch, Word, includes};
pub(crate) use constraints::with_zero;
pub(crate) use context::Zones;
pub(crate) use dbm::{Bound, Zone};
pub(crate) use disjunction::{Disjunction, Disjunctions};
pub(crate) use federation::{Federation, INCLUSIONS_PER_TICK};
pub(crate) use transition::Transition;
