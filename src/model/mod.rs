//! The checked model, the game that it defines, and what queries ask. This layer depends on neither the syntax nor the
//! solvers.

pub(crate) mod game;
pub(crate) mod network;
pub(crate) mod operator;
pub(crate) mod query;
