//! Numbers, limits, threads and graphs. Knows no clocks.

pub(crate) mod bits;
pub(crate) mod budget;
pub(crate) mod container;
pub(crate) mod gap;
pub(crate) mod graph;
pub(crate) mod heap;
pub(crate) mod host;
pub(crate) mod limits;
pub(crate) mod number;
pub(crate) mod overflow;
pub(crate) mod parallel;
pub(crate) mod span;
pub(crate) mod stop;
pub(crate) mod techniques;
pub(crate) mod text;
pub(crate) mod tuning;
pub(crate) mod turn;
