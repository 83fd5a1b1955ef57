//! Classes, winning sets, values, tolerances and strategies. Knows no text.

pub(crate) mod classify;
pub(crate) mod problem;
pub(crate) mod reach;
pub(crate) mod tolerance;
pub(crate) mod value;
