//! The integration tests, in one binary so that they are compiled and linked once.

#[cfg(unix)]
mod stack;
mod support;

mod cases;
mod classes;
mod cli;
mod codegen;
mod data;
mod diagnostics;
mod docs;
mod format;
mod fuzz;
mod import;
mod laws;
mod layout;
mod lsp;
mod networks;
mod optimality;
mod pictures;
mod repl;
mod strategies;
mod uppaal;
