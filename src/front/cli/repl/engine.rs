//! The state of a REPL session, and what an input does to it. An input that fails changes nothing.

use std::path::{Path, PathBuf};

use super::document;
use super::names::Names;
use super::reply::Reply;
use crate::formats::import::Format;
use crate::front::cli::Status;
use crate::front::cli::run::{status, with_notes};
use crate::language::check::SymbolKind;
use crate::language::diagnostic::{Code, Diagnostic, Error, clipped};
use crate::language::foreign::Foreign;
use crate::language::model::analyse;
use crate::language::syntax::{Token, lex};
use crate::model::query::Semantics;
use crate::simulator::Simulator;
use crate::{Options, Query, Session, Source};

/// A model that is being typed in. Its only errors are declarations that are still missing, such as `init`.
pub(super) struct Draft {
    pub text: String,
    pub session: Result<Session, Error>,
    pub names: Names,
}

/// The file that the model came from.
pub(super) struct Origin {
    pub path: PathBuf,
    /// What it held when it was last read or written.
    pub content: String,
    /// What it held when the user was last told of a change.
    pub noticed: String,
}

pub(super) struct Engine {
    pub draft: Draft,
    pub origin: Option<Origin>,
    /// Whether there are declarations that no file holds.
    pub unsaved: bool,
    /// The constants that were given values; they keep them when the file is read again.
    pub constants: Vec<(String, String)>,
    pub options: Options,
    /// What is kept of the UPPAAL model that was loaded, so that its formulas can still be asked after an edit.
    pub foreign: Option<Foreign>,
    pub semantics: Semantics,
    pub simulator: Option<Simulator>,
    pub colour: bool,
    /// The width of the terminal that shows the replies, if one does.
    pub width: Option<usize>,
    pub reply: Reply,
}

impl Draft {
    pub(super) fn new(name: &str, text: String, options: &Options, foreign: Option<&Foreign>) -> Result<Draft, Error> {
        let source = Source::new(name, text.clone());
        let analysis = analyse(&source, options);
        let is_pending =
            |error: &Diagnostic| matches!(error.0.code, Code::NoInit | Code::NoTarget | Code::UnknownLocation);
        let errors: Vec<Diagnostic> = analysis
            .model
            .as_ref()
            .err()
            .iter()
            .flat_map(|error| error.diagnostics())
            .filter(|error| !is_pending(error))
            .cloned()
            .collect();
        if !errors.is_empty() {
            return Err(Error::new(errors));
        }
        let names = Names::new(&source, &analysis);
        let model = analysis
            .model
            .map(|model| foreign.iter().fold(model, |model, foreign| model.translated_from((*foreign).clone(), &[])));
        Ok(Draft { text, session: model.map(Session::new), names })
    }

    /// What must still be declared, if anything.
    pub(super) fn missing(&self) -> Option<String> {
        let mut missing = Vec::new();
        for error in self.session.as_ref().err()?.diagnostics() {
            let what = match (error.0.code, error.span()) {
                (Code::UnknownLocation, Some(span)) => format!("`{}`", clipped(&error.source().text()[span])),
                (Code::NoInit, _) => "`init`".to_owned(),
                _ => "a target".to_owned(),
            };
            missing.extend((!missing.contains(&what)).then_some(what));
        }
        Some(missing.join(", "))
    }
}

impl Engine {
    pub(super) fn new(mut options: Options, colour: bool) -> Engine {
        let empty = Error::new(vec![
            Diagnostic::new(Code::NoTarget, "there is no model yet")
                .advise("declare one, or read one with `:load FILE`"),
        ]);
        Engine {
            draft: Draft { text: String::new(), session: Err(empty), names: Names::default() },
            origin: None,
            unsaved: false,
            constants: std::mem::take(&mut options.constants),
            options,
            foreign: None,
            semantics: Semantics::Robust,
            simulator: None,
            colour,
            width: None,
            reply: Reply::new(),
        }
    }

    /// Loads the model that the command line names, and returns what to say about it.
    pub(super) fn start_with(&mut self, path: &Path) -> Result<String, Error> {
        self.load(path, self.constants.clone(), true)?;
        Ok(std::mem::take(&mut self.reply.text))
    }

    pub(super) fn prompt(&self) -> &'static str {
        if self.simulator.is_some() { "sim> " } else { "wtg> " }
    }

    pub(super) fn say(&mut self, line: &str) {
        self.reply.text.extend([line.trim_end_matches('\n'), "\n"]);
    }

    /// Makes a move in the simulation.
    pub(super) fn simulate(&mut self, input: &str) -> Result<(), Error> {
        let Some(simulator) = &mut self.simulator else { return Ok(()) };
        if matches!(input, "stop" | "quit" | "exit") {
            self.simulator = None;
            return Ok(());
        }
        simulator.width = self.width;
        let reply = simulator.command(input)?;
        self.say(&reply);
        Ok(())
    }

    /// The session, with the current settings.
    pub(super) fn session(&mut self) -> Result<&mut Session, Error> {
        let session = self.draft.session.as_mut().map_err(|error| error.clone())?;
        (session.limits, session.semantics) = (self.options.limits.clone(), self.semantics.clone());
        Ok(session)
    }

    pub(super) fn ask(&mut self, text: &str) -> Result<(), Error> {
        let query = self.session()?.model().query(text)?;
        self.answer(&query).map(drop)
    }

    pub(super) fn answer(&mut self, query: &Query) -> Result<Status, Error> {
        let answer = self.session()?.answer(query)?;
        self.reply.status = self.reply.status.max(status(&answer));
        self.say(&with_notes(&answer, self.colour, self.width));
        Ok(status(&answer))
    }

    pub(super) fn declare(&mut self, input: &str) -> Result<(), Error> {
        let last = lex(input).filter(|lexeme| lexeme.token != Token::Comment).last();
        let open = last
            .filter(|last| !matches!(last.token, Token::Semicolon | Token::CloseBrace))
            .map(|last| last.span.end as usize);
        let source =
            Source::new("input", open.map_or(input.to_owned(), |end| format!("{};{}", &input[..end], &input[end..])));
        let text = document::with_declarations(&self.draft.text, &source)?;
        let start = text.rfind(source.text()).unwrap_or(text.len());
        let draft = Draft::new("model", text, &self.options, self.foreign.as_ref())?;
        let is_new = |query: &&Query| (start..start + source.text().len()).contains(&(query.span.start as usize));
        let asked: Vec<Query> =
            draft.session.iter().flat_map(|session| session.model().queries()).filter(is_new).cloned().collect();
        let before = std::mem::replace(&mut self.draft, draft);
        let outcome = asked.iter().try_fold(Status::Answered, |worst, query| Ok(worst.max(self.answer(query)?)));
        if outcome.as_ref().is_ok_and(|worst| *worst != Status::False) {
            // A constant that is declared again is no longer one that was given a value.
            let text = &self.draft.text;
            self.constants.retain(|(name, value)| document::with_constant(text, name, value).as_ref() == Some(text));
            self.unsaved = true;
            self.changed();
        } else {
            self.draft = before;
            self.say("the model is unchanged");
        }
        outcome.map(drop)
    }

    /// Replaces the model, unless the text has an error.
    pub(super) fn replace(&mut self, text: String) -> Result<(), Error> {
        self.draft = Draft::new("model", text, &self.options, self.foreign.as_ref())?;
        self.changed();
        Ok(())
    }

    fn changed(&mut self) {
        if self.simulator.take().is_some() {
            self.say("the model has changed, so the simulation is over");
        }
        let is_begun = self.draft.names.declared.iter().any(|declared| declared.kind == SymbolKind::Location);
        if let Some(missing) = self.draft.missing().filter(|_| is_begun) {
            self.say(&format!("still to declare: {missing}"));
        }
    }

    /// Reads a file, and gives the constants their values. A constant that the file does not have is an error
    /// if `strict`, and is otherwise forgotten.
    pub(super) fn load(&mut self, path: &Path, constants: Vec<(String, String)>, strict: bool) -> Result<(), Error> {
        let source = Source::read(path)?;
        let is_uppaal = Format::of(&source) == Some(Format::Uppaal);
        let imported = is_uppaal.then(|| crate::Model::load(&source, &self.options)).transpose()?;
        let (mut text, mut kept) =
            (imported.as_ref().map_or(&source, crate::Model::source).text().to_owned(), Vec::new());
        if strict && !constants.is_empty() {
            let mut options = self.options.clone();
            options.constants.clone_from(&constants);
            crate::Model::load(&source, &options)?;
        }
        for (name, value) in constants {
            if let Some(changed) = document::with_constant(&text, &name, &value) {
                text = changed;
                kept.push((name, value));
            }
        }
        self.draft = Draft::new(source.name(), text, &self.options, None)?;
        self.foreign = imported.as_ref().and_then(|model| model.0.foreign.clone());
        if let Some(mut model) = imported {
            // Until it is edited, the model is the one whose messages point into the file.
            if !kept.is_empty() {
                model = crate::Model::load(&source, &Options { constants: kept.clone(), ..self.options.clone() })?;
            }
            crate::front::repeats::condensed(&Vec::from_iter(model.notes().cloned()))
                .iter()
                .for_each(|note| self.say(&note.render(self.colour)));
            self.draft.session = Ok(Session::new(model));
        }
        self.origin = Some(Origin {
            path: path.to_owned(),
            content: source.text().to_owned(),
            noticed: source.text().to_owned(),
        });
        (self.constants, self.unsaved) = (kept, false);
        self.say(&format!("loaded {}", path.display()));
        self.changed();
        Ok(())
    }

    /// Reads the file again if it has changed, unless that would lose declarations.
    pub(super) fn follow_file(&mut self) -> Result<(), Error> {
        let Some(origin) = self.origin.as_mut().filter(|origin| origin.path.is_file()) else { return Ok(()) };
        let Some(now) = Source::read(&origin.path).ok().filter(|now| now.text() != origin.content) else {
            return Ok(());
        };
        let (path, told) =
            (origin.path.clone(), std::mem::replace(&mut origin.noticed, now.text().to_owned()) == now.text());
        if !self.unsaved {
            self.say(&format!("{} has changed", path.display()));
            return self.load(&path, self.constants.clone(), false);
        }
        if !told {
            self.say(&format!(
                "{} has changed, and so has the model here: `:reload!` takes the file's version",
                path.display()
            ));
        }
        Ok(())
    }
}
