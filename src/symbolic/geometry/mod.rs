//! Piecewise affine functions of the clocks, exact and with an infinitesimal p. Knows no games.
//!
//! Coefficients of clocks never depend on p; only constants do. Every sign that involves p is
//! taken through the [`Context`], which so learns for which p the result holds.

mod bounding;
mod contest;
mod context;
mod envelope;
mod linear;
mod merge;
mod piece;
mod polyhedron;
mod projection;
mod reshape;
mod sample;
mod sweep;

pub(crate) use context::Context;
pub(crate) use envelope::{Goal, agree, complement, envelope, envelope_and_winners};
pub(crate) use linear::{Affine, Linear, Row, Substitution};
pub(crate) use merge::tidy;
pub(crate) use piece::{Choice, Function, Limit, Piece, Value, extremes};
pub(crate) use polyhedron::Polyhedron;
pub(crate) use projection::{projected, relevant_axes};
pub(crate) use sweep::{Deadline, Sweep, Tagging};
