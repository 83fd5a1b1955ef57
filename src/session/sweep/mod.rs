//! The same queries for many values of a model's constants.

mod grid;
mod plan;
mod record;
mod resume;
mod search;

pub(crate) use grid::{Axis, Grid, Shard};
pub(crate) use plan::{Subject, Sweep};
pub(crate) use record::{Reading, Record};
pub(crate) use resume::Earlier;
pub(crate) use search::{Extreme, Search};
