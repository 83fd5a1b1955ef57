//! The integration tests, in one binary so that they are compiled and linked once.

#[cfg(unix)]
mod stack;
mod support;

mod averages;
mod cases;
mod certificates;
mod classes;
mod cli;
mod codegen;
mod conditions;
mod controllers;
mod data;
mod diagnostics;
mod docs;
mod exports;
#[cfg(unix)]
mod extremes;
mod files;
mod format;
mod fuzz;
mod guards;
mod import;
mod latency;
mod laws;
mod layout;
mod library;
#[cfg(unix)]
mod limits;
mod local;
mod lsp;
mod misleading;
mod networks;
mod objectives;
mod optimality;
mod pictures;
mod planner;
mod plays;
mod reasons;
mod repl;
mod search;
mod strategies;
mod sweep;
mod tables;
mod timelines;
mod under;
mod unsettled;
mod uppaal;
mod witnesses;
