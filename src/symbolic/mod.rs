//! Sets and functions of clock valuations: zones, polyhedra, and piecewise affine functions. Nothing in this layer
//! knows about games.

pub(crate) mod clock;
pub(crate) mod formula;
pub(crate) mod geometry;
pub(crate) mod interval;
pub(crate) mod zone;
