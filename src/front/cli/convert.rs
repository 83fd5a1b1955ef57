//! The commands that turn one text into another: `fmt`, `import` and `compile`.

use std::io::Read;
use std::path::Path;

use super::arguments::{Compile, Emit, Fmt, Foreign, Import};
use super::terminal::Terminal;
use super::{Failure, Outcome, Status, files};
use crate::formats::export::flat::Automaton;
use crate::formats::import::{Format, Imported, Importer};
use crate::front::build::Builder;
use crate::front::controller::{Language, Settings};
use crate::language::diagnostic::{Code, Diagnostic};
use crate::language::encoding::Encoding;
use crate::{Error, Model, Options, Source};

pub(super) fn fmt(arguments: &Fmt, terminal: &mut Terminal) -> Outcome {
    for path in &arguments.models {
        let piped = path == Path::new("-");
        match formatted(path, piped) {
            Err(error) => terminal.reject(&error),
            Ok((old, new)) if arguments.check && old != new => {
                terminal.raise(Status::False);
                terminal.print(&format!("{} is not formatted\n", path.display()))?;
            }
            Ok((_, new)) if piped && !arguments.check => {
                std::io::Write::write_all(&mut std::io::stdout(), &new).map_err(Failure::Output)?
            }
            Ok((old, new)) if old != new => {
                files::write(path, &new, true).unwrap_or_else(|error| terminal.reject(&error))
            }
            Ok(_) => {}
        }
    }
    Ok(())
}

/// The file as it is and as it should be, in the encoding that it has.
fn formatted(path: &Path, piped: bool) -> Result<(Vec<u8>, Vec<u8>), Error> {
    let name = if piped { "<stdin>".to_owned() } else { path.display().to_string() };
    let reader = if piped {
        Ok(Box::new(std::io::stdin()) as Box<dyn Read>)
    } else {
        std::fs::File::open(path).map(|file| Box::new(file) as _)
    };
    let bytes = crate::front::file::bytes(&name, reader, 0)?;
    let source = Source::from_bytes(&name, &bytes);
    if Format::of(&source) == Some(Format::Uppaal) {
        let error = Diagnostic::new(Code::Import, format!("{name} is an UPPAAL model, and only `.wtg` is formatted"));
        return Err(error.advise(format!("`wtg import {name}` prints it as formatted `.wtg`")).into());
    }
    Model::load(&source, &Options::default())?;
    let encoding = Encoding::of(&bytes);
    let original = encoding.decode(&bytes);
    let text = if original.starts_with('\u{feff}') { "\u{feff}" } else { "" }.to_owned() + &crate::format(&source)?;
    let new = encoding.encode(&text).filter(|_| encoding.encode(&original).as_ref() == Some(&bytes));
    let new = new.ok_or_else(|| {
        files::error(format!("{name} mixes encodings, so rewriting it could garble it: save it as UTF-8 first"))
    })?;
    Ok((bytes, new))
}

pub(super) fn import(arguments: &Import, terminal: &mut Terminal) -> Outcome {
    let source = files::read(&arguments.model)?;
    let format = match (arguments.from, Format::of(&source)) {
        (Some(Foreign::Tchecker), _) => Format::Tchecker,
        (Some(Foreign::Uppaal), _) => Format::Uppaal,
        (None, shown) => shown.unwrap_or(Format::Tchecker),
    };
    if format == Format::Tchecker && arguments.target.is_empty() {
        let error = Diagnostic::new(Code::Import, "a TChecker model needs `--target LABEL,...`");
        return Err(error.advise("if this is UPPAAL's XTA, add `--from uppaal`").into());
    }
    let importer = arguments.target.iter().fold(Importer::new(format), Importer::target);
    let Imported { text, warnings } = arguments.cost.iter().fold(importer, Importer::cost).import(&source)?;
    warnings.iter().take(20).for_each(|warning| terminal.diagnose(warning));
    terminal.print(&text)
}

pub(super) fn compile(arguments: &Compile, terminal: &mut Terminal) -> Outcome {
    let mut session = arguments.settings.open(&arguments.model)?;
    session.model().0.foreign.iter().flat_map(|foreign| &foreign.notes).for_each(|note| terminal.diagnose(note));
    let mut builder = Builder::new(&arguments.model);
    let [query, p, within, tick] =
        [&arguments.query, &arguments.p, &arguments.within, &arguments.tick].map(Clone::clone);
    let has_settings = [&query, &p, &within, &tick].iter().any(|own| own.is_some());
    if arguments.emit == Emit::Rust && p.is_none() && (within.is_some() || tick.is_some()) {
        return Err(Diagnostic::new(Code::Controller, "`--within` and `--tick` need `-p`").into());
    }
    builder.settings = Settings { query, p, within, tick };
    let name = builder.name();
    let language = match arguments.emit {
        Emit::ControllerRust => Some(Language::Rust),
        Emit::ControllerC => Some(Language::C(&name)),
        _ => None,
    };
    if language.is_some() || arguments.emit == Emit::Rust {
        return terminal.print(&builder.generate(&mut session, language, |warning| terminal.diagnose(warning))?);
    }
    if has_settings {
        let message = "`-q`, `-p`, `--within` and `--tick` are for `--emit rust` and for controllers";
        return Err(Diagnostic::new(Code::Controller, message).into());
    }
    let text = session.with_game(|game, budget| {
        Ok(match (arguments.emit, Automaton::new(game, budget)?) {
            (Emit::Ir, automaton) => automaton.to_listing(),
            (Emit::Excessive, automaton) => automaton.without_network_features(game, budget).excessive().to_model(),
            (_, automaton) => automaton.without_network_features(game, budget).to_model(),
        })
    })?;
    terminal.print(&text.map_err(|error| files::error(error.to_string()))?)
}
