//! The ways to use a session: build scripts, exports, sweeps, the simulator, editors and the command line.
//! Only this layer touches files and terminals.

pub mod build;
#[cfg(feature = "cli")]
pub mod cli;
mod controller;
pub mod editor;
pub mod export;
mod file;
mod repeats;
pub mod simulator;
mod stack;
pub mod sweep;
mod write;
