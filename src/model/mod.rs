//! The checked model, its game, and what queries ask. Knows no text and no solver.

pub(crate) mod game;
pub(crate) mod network;
pub(crate) mod operator;
pub(crate) mod query;
