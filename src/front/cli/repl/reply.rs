//! What the REPL has to say about one input.

use crate::front::cli::Status;
use crate::front::cli::sweep::Job;
use crate::language::diagnostic::{Code, Diagnostic, Error};

pub(super) struct Reply {
    pub text: String,
    pub error: Option<Error>,
    pub status: Status,
    pub quit: Option<Quit>,
    /// To be run at the terminal, so that its rows show as they come.
    pub sweep: Option<Job>,
}

/// How the user asks to leave the REPL.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Quit {
    /// At a terminal, the REPL asks first if there are unsaved declarations.
    Asking,
    Forced,
}

impl Reply {
    pub(super) fn new() -> Reply {
        Reply { text: String::new(), error: None, status: Status::Answered, quit: None, sweep: None }
    }
}

pub(super) fn mistake(message: impl Into<String>) -> Error {
    Diagnostic::new(Code::BadQuery, message).into()
}
