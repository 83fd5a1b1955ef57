//! Standard output and standard error, and the status so far.

use std::io::{IsTerminal, Write};

use super::{Failure, Outcome, Status, files};
use crate::front::repeats::condensed;
use crate::language::diagnostic::Code;
use crate::{Diagnostic, Error, Severity};

#[derive(Clone)]
pub(crate) struct Terminal {
    pub status: Status,
    /// Whether standard output is coloured.
    pub colour: bool,
    colour_errors: bool,
}

/// A Windows console prints escape sequences as text until a program turns them on, which this does. That fails
/// on an old console, and if a stream is redirected. It also fails in a terminal emulator, but that sets `TERM`
/// and understands them anyway.
fn understands_escapes() -> bool {
    match std::env::var_os("TERM") {
        Some(term) if term == "dumb" => false,
        term => anstyle_query::windows::enable_ansi_colors().unwrap_or(true) || term.is_some(),
    }
}

impl Terminal {
    pub(super) fn new() -> Terminal {
        let wanted = !anstyle_query::no_color() && understands_escapes();
        Terminal {
            status: Status::Answered,
            colour: wanted && std::io::stdout().is_terminal(),
            colour_errors: wanted && std::io::stderr().is_terminal(),
        }
    }

    /// The columns that standard output has now, if it is a terminal.
    pub(crate) fn width(&self) -> Option<usize> {
        terminal_size::terminal_size_of(std::io::stdout()).map(|(width, _)| width.0.into())
    }

    pub(crate) fn raise(&mut self, status: Status) {
        self.status = self.status.max(status);
    }

    pub(crate) fn print(&self, text: &str) -> Outcome {
        let mut out = std::io::stdout().lock();
        out.write_all(text.as_bytes()).and_then(|()| out.flush()).map_err(Failure::Output)
    }

    /// If standard error is closed there is nowhere left to say so.
    pub(crate) fn remark(&self, text: &str) {
        let _ = std::io::stderr().write_all(text.as_bytes());
    }

    pub(crate) fn diagnose(&self, diagnostic: &Diagnostic) {
        self.remark(&diagnostic.render(self.colour_errors));
    }

    /// Many warnings of one kind are shown as one and a count.
    pub(crate) fn diagnose_all(&self, diagnostics: &[Diagnostic]) {
        condensed(diagnostics).iter().for_each(|diagnostic| self.diagnose(diagnostic));
    }

    /// Reports why the command stopped early, if it did, and returns its exit code.
    pub(super) fn finish(&mut self, outcome: Outcome) -> u8 {
        match outcome {
            Ok(()) => {}
            Err(Failure::Input(error)) => self.reject(&error),
            // The program that read the output has closed it, as `head` does. That is no error.
            Err(Failure::Output(error)) if error.kind() == std::io::ErrorKind::BrokenPipe => {}
            Err(Failure::Output(error)) => self.reject(&files::error(format!("cannot write the output: {error}"))),
        }
        self.status.exit_code()
    }

    pub(crate) fn reject(&mut self, error: &Error) {
        for diagnostic in error.diagnostics() {
            self.diagnose(diagnostic);
            self.raise(match diagnostic.0.code {
                Code::FalseAssertion => Status::False,
                _ if diagnostic.severity() == Severity::Note => Status::Answered,
                Code::Unanswered => Status::Unknown,
                _ => Status::Unusable,
            });
        }
    }
}
