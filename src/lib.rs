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
//! The library does what the command line does. Only [`Source::read`] and [`build`] need files.
//!
//! | Command | In the library |
//! |---|---|
//! | `run`, `check` | [`Session::answer`], [`Session::check`] |
//! | `run --certificate` | [`Session::certificate`] |
//! | `sweep` | [`sweep`] |
//! | `compile`, `run --tree` | [`export`]; in a build script, [`build`] |
//! | `plot` | [`plot`] |
//! | `import` | [`import`]; [`Model::load`] opens an UPPAAL model by itself |
//! | `fmt`, `explain` | [`format()`], [`explain`] |
//! | `:simulate`, `:replay` | [`simulator`] |
//! | `lsp` | [`editor`] has its completions and declarations |
//!
//! # Features
//!
//! - `parallel`: solves on rayon's thread pool. Answers do not depend on it.
//! - `cli` (default): the `wtg` binary, with its REPL and language server. It turns `parallel` on.

#![forbid(unsafe_code)]
#![warn(missing_docs)]
// Parts of the core serve only the REPL and the language server. The full build finds what is really unused.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

// The layers. Each uses only those before it.
mod base;

mod symbolic;

mod model;

mod language;

mod solver;

mod session;

mod formats;

mod front;

pub use base::gap::Gap;
pub use base::host::Host;
pub use base::limits::{Limits, Monitor, Stats};
pub use base::number::{Extended, ParseRationalError, Rational};
pub use base::stop::UnknownKind;
pub use formats::{import, plot};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use front::cli;
pub use front::{build, editor, export, simulator, sweep};
pub use language::diagnostic::{Diagnostic, Error, Severity, codes, explain};
pub use language::model::{Model, Options};
pub use language::query::Query;
pub use language::source::Source;
pub use language::syntax::format;
pub use model::game::Player;
pub use session::answer::{Answer, EngineOutcome, EngineRun, Extreme, Extremes};
pub use session::state::State;
pub use session::strategy::{Action, EdgeName, Play, Rule, Step, Strategy};
pub use session::{Report, Session};
pub use symbolic::formula::{Form, Inequality, Piece};
