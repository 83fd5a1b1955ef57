//! Chooses the engines that answer a question, and records what each of them did.
//!
//! [`table`] lists the engines of each question in order, and [`engine`] runs such a list. The other modules each
//! have one question: what it is given, what its engines hand on to each other, and its typed outcome.

mod context;
mod engine;
mod fault;
mod goal;
mod sharing;
mod strategy;
mod supremum;
mod table;
mod tolerance;
mod turns;
mod value;
mod verdict;
mod witness;

pub(super) use context::{Context, Route};
pub(super) use strategy::StrategyQuestion;
pub(super) use supremum::SupremumQuestion;
pub(super) use table::{
    average, average_strategy, class_listing, controller_sets, fault, function, meets, shield, solution, strategy,
    supremum, tolerance, verdict, winner, winning_sets, witness, witness_under,
};
pub(super) use tolerance::ToleranceQuestion;
pub(super) use verdict::{Verdict, VerdictQuestion};
pub(super) use witness::WitnessQuestion;
