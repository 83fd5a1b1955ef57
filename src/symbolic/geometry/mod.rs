//! Piecewise affine functions of the clocks, with exact coefficients and an infinitesimal p.
//!
//! Coefficients of clocks never depend on p; only constants do. Every sign that involves p is taken through the
//! [`Context`], which records up to which p the result holds.

mod bounding;
mod coefficients;
mod compare;
mod context;
mod envelope;
mod linear;
mod merge;
mod piece;
mod polyhedron;
mod projection;
mod reshape;
mod sample;
mod sampled_envelope;
mod sweep;
#[cfg(test)]
mod tests;

pub(crate) use coefficients::{coefficients, plus, with_coefficients};
pub(crate) use compare::{is_at_most, where_below};
pub(crate) use context::Context;
pub(crate) use envelope::{agree, complement, envelope, envelope_and_winners};
pub(crate) use linear::{Affine, Linear, Row, Substitution};
pub(crate) use merge::simplified;
pub(crate) use piece::{Choice, Extremum, Function, Limit, Piece, Value, extremes};
pub(crate) use polyhedron::Polyhedron;
pub(crate) use projection::{projected, pull_back, relevant_axes};
pub(crate) use sweep::{Deadline, Sweep, Tagging};
