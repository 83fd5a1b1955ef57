//! Sets and functions of clock valuations: zones, polyhedra, piecewise affine functions. Knows no games.

pub(crate) mod clock;
pub(crate) mod formula;
pub(crate) mod geometry;
pub(crate) mod interval;
pub(crate) mod zone;
