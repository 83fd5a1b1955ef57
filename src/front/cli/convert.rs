//! The commands that turn one text into another: `fmt`, `import` and `compile`.

use std::io::Read;
use std::path::Path;

use super::arguments::{Compile, Emit, Fmt, Foreign, Import};
use super::terminal::Terminal;
use super::{Failure, Outcome, Status, files, watchdog};
use crate::export::{self, Exporter};
use crate::formats::import::{Format, Imported, Importer};
use crate::front::write::write;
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
            Ok((old, new)) if old != new => write(path, &new).unwrap_or_else(|error| terminal.reject(&error)),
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
    terminal.diagnose_all(&warnings);
    terminal.print(&text)
}

pub(super) fn compile(arguments: &Compile, terminal: &mut Terminal) -> Outcome {
    let mut session = std::mem::ManuallyDrop::new(arguments.settings.open(&arguments.model, terminal)?);
    session.model().0.foreign.iter().for_each(|foreign| terminal.diagnose_all(&foreign.notes));
    let exporter = Exporter::new(match arguments.emit {
        Emit::Flat => export::Format::Flat,
        Emit::Excessive => export::Format::Excessive,
        Emit::Ir => export::Format::Ir,
        Emit::Rust => export::Format::Rust,
        Emit::ControllerRust => export::Format::ControllerRust,
        Emit::ControllerC => export::Format::ControllerC,
    });
    let exporter = exporter.name(&arguments.model.file_stem().unwrap_or_default().to_string_lossy());
    let exporter = arguments.query.as_deref().into_iter().fold(exporter, Exporter::query);
    let exporter = arguments.p.iter().fold(exporter, Exporter::p);
    let exporter = arguments.within.iter().fold(exporter, Exporter::within);
    let exporter = arguments.tick.iter().fold(exporter, Exporter::tick);
    let exporter = if arguments.whole_region { exporter.whole_region() } else { exporter };
    let warnings = std::cell::RefCell::new(Vec::new());
    let export =
        |session: &mut crate::Session| exporter.text(session, |warning| warnings.borrow_mut().push(warning.clone()));
    let text = watchdog::all_or_nothing(&mut session, terminal, export);
    terminal.diagnose_all(&warnings.borrow());
    terminal.print(&text?)
}
