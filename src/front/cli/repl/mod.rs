//! The REPL: a line editor, or a pipe, in front of an [`Engine`] that knows no terminal.

mod commands;
mod completion;
mod document;
mod editor;
mod engine;
mod input;
mod names;
mod reply;
mod sweep;

use std::io::{BufRead, IsTerminal, Read};
use std::path::{Path, PathBuf};

use rustyline::error::ReadlineError;

use super::terminal::Terminal;
use super::{Outcome, files, progress};
use crate::simulator::Simulator;
use crate::{Monitor, Options, Source};
use editor::{Assistant, is_incomplete};
use engine::Engine;
use reply::Quit;

type Editor = rustyline::Editor<Assistant, rustyline::history::FileHistory>;

pub(super) fn run(model: Option<&Path>, options: Options, terminal: &mut Terminal) -> Outcome {
    let monitor = options.limits.monitor.clone();
    let mut engine = Engine::new(options, terminal.colour);
    let loaded = model.map(|path| engine.start_with(path)).transpose()?;
    if !std::io::stdin().is_terminal() {
        return from_pipe(&mut engine, &monitor, terminal);
    }
    terminal.print(&format!(
        "wtg {}. Type :help for help, and :quit or Ctrl-D to leave.\n{}",
        env!("CARGO_PKG_VERSION"),
        loaded.unwrap_or_default()
    ))?;
    interactively(&mut engine, &monitor, terminal)?;
    // The user has seen each error at the prompt, so those do not affect the exit code.
    terminal.status = super::Status::Answered;
    Ok(())
}

/// Evaluates one input and prints the reply. Returns how the input asks to leave, if it does.
fn evaluate(
    engine: &mut Engine,
    input: &str,
    monitor: &Monitor,
    terminal: &mut Terminal,
) -> Result<Option<Quit>, super::Failure> {
    monitor.resume();
    engine.width = terminal.width();
    let reply = progress::showing(monitor, || engine.evaluate(input));
    terminal.raise(reply.status);
    terminal.print(&reply.text)?;
    reply.error.iter().for_each(|error| terminal.reject(error));
    match reply.sweep.map_or(Ok(()), |job| job.run(terminal)) {
        Err(super::Failure::Input(error)) => terminal.reject(&error),
        other => other?,
    }
    Ok(reply.quit)
}

fn from_pipe(engine: &mut Engine, monitor: &Monitor, terminal: &mut Terminal) -> Outcome {
    let (mut input, mut lines) = (std::io::stdin().lock(), Vec::<String>::new());
    loop {
        let mut bytes = Vec::new();
        let read = input.by_ref().take(Source::MAX_BYTES as u64).read_until(b'\n', &mut bytes);
        let ended = read.map_err(|error| files::error(format!("cannot read the input: {error}")))? == 0;
        if bytes.len() == Source::MAX_BYTES {
            return Err(
                files::error(format!("a line is too long: the limit is {} MiB", Source::MAX_BYTES >> 20)).into()
            );
        }
        let line = Source::from_bytes("input", &bytes).text().to_owned();
        // An unclosed bracket must not swallow all the lines after it.
        if !lines.is_empty()
            && (ended || !editor::continues(&lines.concat(), &line))
            && evaluate(engine, &std::mem::take(&mut lines).concat(), monitor, terminal)?.is_some()
        {
            return Ok(());
        }
        if ended {
            return Ok(());
        }
        lines.push(line);
        if !is_incomplete(&lines.concat())
            && evaluate(engine, &std::mem::take(&mut lines).concat(), monitor, terminal)?.is_some()
        {
            return Ok(());
        }
    }
}

fn interactively(engine: &mut Engine, monitor: &Monitor, terminal: &mut Terminal) -> Outcome {
    let failed = |error: &dyn std::fmt::Display| files::error(format!("cannot use the terminal: {error}"));
    let config = rustyline::Config::builder()
        .completion_type(rustyline::CompletionType::List)
        .max_history_size(2000)
        .map_err(|error| failed(&error))?;
    let mut editor = Editor::with_config(config.build()).map_err(|error| failed(&error))?;
    let interrupted = monitor.clone();
    ctrlc::set_handler(move || interrupted.cancel()).map_err(|error| failed(&error))?;
    // History is a convenience: the session works without it.
    let history =
        history_file().filter(|path| path.parent().is_none_or(|folder| std::fs::create_dir_all(folder).is_ok()));
    history.iter().for_each(|path| drop(editor.load_history(path)));
    loop {
        let moves = engine.simulator.as_ref().map(Simulator::words).unwrap_or_default();
        editor.set_helper(Some(Assistant { names: engine.draft.names.clone(), moves, colour: terminal.colour }));
        let quit = match editor.readline(engine.prompt()) {
            Ok(input) => {
                if !input.trim().is_empty() && editor.add_history_entry(&input).is_ok() {
                    history.iter().for_each(|path| drop(editor.append_history(path)));
                }
                evaluate(engine, &input, monitor, terminal)?
            }
            Err(ReadlineError::Interrupted) => None,
            Err(ReadlineError::Eof) => Some(Quit::Asking),
            Err(ReadlineError::Io(error)) if error.kind() == std::io::ErrorKind::InvalidData => {
                terminal.remark("that was not UTF-8\n");
                None
            }
            Err(error) => return Err(failed(&error).into()),
        };
        match quit {
            None => {}
            Some(Quit::Asking) if engine.unsaved && !agrees_to_lose_changes(&mut editor) => {
                terminal.print("`:save FILE` writes the model\n")?
            }
            Some(_) => return Ok(()),
        }
    }
}

/// The end of the input counts as "yes". Otherwise a terminal that has closed would be asked for ever.
fn agrees_to_lose_changes(editor: &mut Editor) -> bool {
    editor.set_helper(None);
    match editor.readline("The model has changes that are not saved. Quit anyway? [y/N] ") {
        Ok(answer) => matches!(answer.trim().to_lowercase().as_str(), "y" | "yes"),
        Err(error) => matches!(error, ReadlineError::Eof),
    }
}

fn history_file() -> Option<PathBuf> {
    let set = |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    // The XDG specification says to ignore a relative path, which would scatter histories over folders.
    let folder = |name: &str| set(name).filter(|path| path.is_absolute());
    let home = || Some(folder("HOME")?.join(".local/state"));
    let state = || folder("XDG_STATE_HOME").or_else(|| folder("LOCALAPPDATA")).or_else(home);
    set("WTG_HISTORY").or_else(|| Some(state()?.join("wtg/history")))
}
