//! Zones as difference bound matrices (DBMs), and unions of them.
//!
//! A bound may be shrunk by a multiple of the perturbation p, as in the shrunk DBMs of Sankur, Bouyer and Markey
//! (FSTTCS 2011). In debug builds, operations assert their preconditions. No assertion compares through the
//! `Horizon`, so debug and release builds report the same `p_below`.

mod compact;
mod constraints;
mod context;
mod dbm;
mod disjunction;
mod federation;
#[cfg(test)]
mod tests;
mod transition;

pub(crate) use compact::{Atom, CompactLuBounds, CompactZone, LARGEST_CONSTANT, Signature, Word, includes};
pub(crate) use constraints::with_zero;
pub(crate) use context::Zones;
pub(crate) use dbm::{Bound, Zone};
pub(crate) use disjunction::{Disjunction, Disjunctions};
pub(crate) use federation::{Federation, INCLUSIONS_PER_TICK};
pub(crate) use transition::Transition;
