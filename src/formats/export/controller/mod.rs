//! Controllers in the model's own terms, for Rust and C. `docs/controllers.md` says what they promise.
//!
//! Both languages get the same tables and a short interpreter of them. What a move does is read off the
//! solver's own game, so no second translation of the language can disagree with it.

mod actions;
pub(super) mod advice;
mod c;
mod c_names;
mod compression;
pub(super) mod encoding;
mod outline;
mod promise;
mod rust;
mod tables;
mod ticks;
mod tree;
mod weights;

pub(crate) use c::header;
pub(crate) use compression::Compressed;
pub(crate) use outline::Outline;
pub(crate) use rust::module;
pub(crate) use tables::Tables;
