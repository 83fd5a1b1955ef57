//! What touches files and terminals: build scripts, the command line, the REPL and the language server.

pub mod build;
#[cfg(feature = "cli")]
pub mod cli;
mod controller;
mod file;
mod stack;
