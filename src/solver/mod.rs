//! Classes, winning sets, values, tolerances and strategies. Knows no text.

pub(crate) mod average;
pub(crate) mod classify;
pub(crate) mod controlled;
pub(crate) mod explorer;
pub(crate) mod local;
pub(crate) mod paths;
pub(crate) mod play;
pub(crate) mod problem;
pub(crate) mod refutation;
pub(crate) mod search;
pub(crate) mod strategy;
pub(crate) mod timing;
pub(crate) mod tolerance;
pub(crate) mod trace;
pub(crate) mod value;
pub(crate) mod winning;
