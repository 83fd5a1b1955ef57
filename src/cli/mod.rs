//! The command line. This module exists for the `wtg` binary, and is not part of the library's API.

mod arguments;
pub(crate) mod check;
pub(crate) mod files;
pub(crate) mod progress;
pub(crate) mod run;
pub(crate) mod terminal;

use std::process::ExitCode;

use clap::Parser;

use arguments::{Arguments, Command};
use terminal::Terminal;

/// How a command ended. The greatest that applies decides the exit code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Status {
    Answered,
    Unknown,
    False,
    Unusable,
}

/// Why a command stops early.
pub(crate) enum Failure {
    Input(crate::Error),
    Output(std::io::Error),
}

impl<E: Into<crate::Error>> From<E> for Failure {
    fn from(error: E) -> Failure {
        Failure::Input(error.into())
    }
}

pub(crate) type Outcome = Result<(), Failure>;

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    let arguments = Arguments::parse();
    let mut terminal = Terminal::new();
    match dispatch(arguments.command, &mut terminal) {
        Ok(()) => {}
        Err(Failure::Input(error)) => terminal.reject(&error),
        // Whoever was reading has seen enough.
        Err(Failure::Output(error)) if error.kind() == std::io::ErrorKind::BrokenPipe => {}
        Err(Failure::Output(error)) => terminal.reject(&files::error(format!("cannot write the output: {error}"))),
    }
    ExitCode::from(match terminal.status {
        Status::Answered => 0,
        Status::False => 1,
        Status::Unusable => 2,
        Status::Unknown => 3,
    })
}

fn dispatch(command: Option<Command>, terminal: &mut Terminal) -> Outcome {
    match command {
        Some(Command::Run(arguments)) => run::run(&arguments, terminal),
        Some(Command::Check(arguments)) => check::check(&arguments, terminal),
        None => Ok(()),
    }
}
