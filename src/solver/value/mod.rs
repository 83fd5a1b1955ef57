//! Value functions, computed by value iteration from `inf` with the operator of Monmege, Parreaux and Reynier.
//!
//! In any game, every iterate is an upper bound on the value, and an iterate that repeats is the value. Inside the
//! solver, time and weight are multiplied by one scale, so that clock bounds and 2p are whole.

mod aim;
mod arena;
mod bands;
mod bounds;
mod contraction;
mod contribution;
mod coordinates;
mod deadlines;
mod descent;
mod enabling;
mod evidence;
mod extrapolation;
mod falling;
mod iterate;
mod iteration;
mod local_operator;
mod operations;
mod operator;
mod proofs;
mod race;
mod readout;
mod rounding;
mod schedule;
mod solution;
mod subsolution;
mod synthesis;

mod unsettled;
mod update;
mod watched;

pub(crate) use aim::{Aim, Purpose};
pub(crate) use bounds::{Bounds, Request};
pub(crate) use evidence::{lower_claim, upper_claim};
pub(crate) use synthesis::synthesise;

pub(crate) use deadlines::merged_function;
pub(crate) use solution::{Solution, solve};
