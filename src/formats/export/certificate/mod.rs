//! Proofs of answers, as SMT-LIB in linear real arithmetic.
//!
//! A file has the game's `rules`, the solver's `tables`, and the `obligations` that tie them to the answer.
//! The first and the last are written by code that uses nothing of the solver.

mod file;
mod obligations;
mod rules;
mod smt;
mod symbols;
mod tables;

pub(crate) use file::{HEADING, certificate};
