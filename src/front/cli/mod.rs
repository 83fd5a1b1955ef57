//! The command line. This module exists for the `wtg` binary, and is not part of the library's API.

mod arguments;
mod certificate;
mod check;
mod convert;
mod files;
mod help;
mod lsp;
mod plot;
mod progress;
mod repl;
mod run;
mod save;
mod status;
mod sweep;
mod terminal;
mod watchdog;

use std::process::ExitCode;

use clap::Parser;

use arguments::{Arguments, Command, Settings};
use status::{Failure, Outcome, Status};
use terminal::Terminal;

/// Runs the command that the process was started with.
pub fn main() -> ExitCode {
    if main_stack_is_enough() { run_command() } else { super::stack::on_large(run_command) }
}

#[cfg(unix)]
fn main_stack_is_enough() -> bool {
    use rustix::process::{Resource, getrlimit};
    /// Just under the usual 8 MiB, so that a short run does not pay for a thread.
    const ENOUGH: u64 = 7 << 20;
    getrlimit(Resource::Stack).current.is_none_or(|bytes| bytes >= ENOUGH)
}

#[cfg(not(unix))]
fn main_stack_is_enough() -> bool {
    false
}

fn run_command() -> ExitCode {
    let arguments = Arguments::parse();
    let mut terminal = Terminal::new();
    let outcome = dispatch(arguments.command, &mut terminal);
    ExitCode::from(terminal.finish(outcome))
}

fn dispatch(command: Option<Command>, terminal: &mut Terminal) -> Outcome {
    match command.unwrap_or(Command::Repl { model: None, settings: Settings::default() }) {
        Command::Run(arguments) => run::run(arguments, terminal),
        Command::Sweep(arguments) => sweep::run(*arguments, terminal),
        Command::Check(arguments) => check::check(Box::leak(Box::new(arguments)), 0, terminal),
        Command::Repl { model, settings } => repl::run(model.as_deref(), settings.options(), terminal),
        Command::Plot { model, query, drawing, settings } => {
            let mut session = std::mem::ManuallyDrop::new(settings.open(&model, terminal)?);
            drawing.output.iter().try_for_each(|output| files::protect_model("picture", output, &model))?;

            let picture =
                watchdog::all_or_nothing(&mut session, terminal, |session| drawing.draw(session, query.as_deref()))?;
            let (text, status) = drawing.deliver(picture)?;
            terminal.raise(status);
            if status == Status::Unknown {
                terminal.remark(&text);
                return Ok(());
            }
            terminal.print(&text)
        }
        Command::Compile(arguments) => convert::compile(&arguments, terminal),
        Command::Import(arguments) => convert::import(&arguments, terminal),
        Command::Fmt(arguments) => convert::fmt(&arguments, terminal),
        Command::Explain { code } => terminal.print(&help::explain(code.as_deref())?),
        Command::Lsp { stdio: _ } => {
            let orderly =
                lsp::serve().map_err(|error| files::error(format!("the language server stopped: {error}")))?;
            terminal.raise(if orderly { Status::Answered } else { Status::False });
            Ok(())
        }
        Command::Completions { shell } => terminal.print(&help::completions(shell)),
        Command::Man => terminal.print(&help::manual_page().map_err(Failure::Output)?),
    }
}
