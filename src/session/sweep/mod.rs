//! The same queries for many values of a model's constants.

mod grid;
mod plan;
mod resume;
mod row;
mod search;

pub(crate) use grid::{Axis, Grid, Shard};
pub(crate) use plan::{Plan, Subject};
pub(crate) use resume::Earlier;
pub(crate) use row::Reading;
pub use row::Row;
pub(crate) use search::{Extreme, Search};
