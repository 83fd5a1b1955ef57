//! `wtg sweep`, and the REPL's `:sweep`.

mod flags;
mod job;
mod journal;
mod pictures;
mod progress;
mod workers;

pub(super) use flags::Flags;
pub(super) use job::{Job, run};
