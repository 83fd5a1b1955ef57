//! Weighted timed games under timing imprecision: a language, a compiler and an exact solver.
//!
//! A controller (Min) must reach a target at least cost. An opponent (Max) owns some moves, and can
//! stretch each of her delays by up to 2p. Read a [`Model`], ask a [`Session`], get an [`Answer`]:
//!
//! ```
//! let model = wtg::Model::parse(
//!     "clock x;
//!      min heating rate 3 { -> done when 2 <= x <= 3 weight 1; }
//!      target done;
//!      init heating;",
//! )?;
//! let mut session = wtg::Session::new(model);
//!
//! let answer = session.ask("value")?;
//! assert_eq!(answer.to_string(), "7 + 6p for 0 < p < 1/2, so 7 in the limit");
//! assert_eq!(answer.slope, Some(6.into()));
//! assert_eq!(session.ask("reach with p = 1")?.holds, Some(false));
//! # Ok::<(), wtg::Error>(())
//! ```
//!
//! Build scripts start at [`build`].
//!
//! # Features
//!
//! - `parallel`: solves on rayon's thread pool. Answers do not depend on it.
//! - `cli` (default): the `wtg` binary, with its REPL and language server. It turns `parallel` on.

#![forbid(unsafe_code)]
#![warn(missing_docs)]

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;

pub mod build;

mod answer;
mod budget;
mod check;
mod classify;
mod diagnostic;
mod encoding;
mod export;
mod file;
mod formula;
mod game;
mod geometry;
mod graph;
#[cfg(feature = "cli")]
mod import;
mod interval;
mod model;
mod network;
mod number;
mod parallel;
#[cfg(feature = "cli")]
mod plot;
mod query;
mod reach;
mod session;
mod solve;
mod source;
mod strategy;
mod syntax;
mod tolerance;
mod zone;

pub use answer::Answer;
pub use budget::{Limits, Monitor, Stats};
pub use diagnostic::{Diagnostic, Error, Severity, codes, explain};
pub use formula::{Form, Inequality, Piece};
pub use game::Player;
pub use model::{Model, Options};
pub use number::{Extended, ParseRationalError, Rational};
pub use query::Query;
pub use session::{Report, Session};
pub use source::Source;
pub use strategy::{Action, EdgeName, Play, Rule, Step, Strategy};
pub use syntax::format;
