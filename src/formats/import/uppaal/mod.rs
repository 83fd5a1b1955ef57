//! UPPAAL's models and formulas, with those of TiGa and CORA. `docs/uppaal.md` says what becomes of each.

mod load;
mod notation;
mod optimum;
mod ranges;
mod read;
mod tree;
mod wording;
mod write;

pub(crate) use load::{load, recognises};
pub(crate) use read::Layout;
