//! Exact numbers.

mod horizon;
mod int;
mod rational;
#[cfg(test)]
mod tests;

pub(crate) use horizon::Horizon;
pub(crate) use int::{Int, Integer};
pub use rational::{Extended, ParseRationalError, Rational};
