//! Compiles a model in a Cargo build script.
//!
//! ```toml
//! [build-dependencies]
//! wtg-lang = { version = "0.1", default-features = false }
//! ```
//!
//! ```no_run
//! // build.rs
//! fn main() -> Result<(), wtg::Error> {
//!     wtg::build::compile("model.wtg")?;
//!     wtg::build::Builder::new("oven.wtg").define("N", 4).p("1/10").tick("1/100").compile()?;
//!     Ok(())
//! }
//! ```
//!
//! The crate then has `mod model { include!(concat!(env!("OUT_DIR"), "/model.rs")); }`.
//! `docs/build-scripts.md` describes what is in it.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::controller::{Language, Settings, generated, in_one_limit, refused};
use crate::base::budget::{Budget, attempt};
use crate::formats::export::rust::{self, Controller, Refusal};
use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::model::network::Product;
use crate::solver::classify::Listing;
use crate::{Answer, Limits, Model, Options, Session, Source};

/// The ticks, one per state and edge, up to which a network's states are listed as types.
const LISTING_WORK: u64 = 200_000;

/// The model behind each module that this process has written. One run of a build script is one
/// process, so what an earlier build left in `$OUT_DIR` is never in the way.
static WRITTEN: Mutex<BTreeMap<PathBuf, PathBuf>> = Mutex::new(BTreeMap::new());

/// Checks the model and its assertions, and writes `$OUT_DIR/NAME.rs` for `NAME.wtg`.
///
/// A false assertion or an unknown answer is an error, and so is a second model with the same `NAME`:
/// see [`Builder::out_name`]. Returns the path of the file written.
pub fn compile(model: impl AsRef<Path>) -> Result<PathBuf, Error> {
    Builder::new(model).compile()
}

/// [`compile`], with settings. A number is anything that prints as one, such as `3` or `"1/10"`.
#[derive(Clone, Debug)]
#[must_use]
pub struct Builder {
    path: PathBuf,
    options: Options,
    out_dir: Option<PathBuf>,
    out_name: Option<String>,
    pub(super) settings: Settings,
}

impl Builder {
    /// For the model in this file.
    pub fn new(model: impl AsRef<Path>) -> Builder {
        Builder {
            path: model.as_ref().to_owned(),
            options: Options::default(),
            out_dir: None,
            out_name: None,
            settings: Settings::default(),
        }
    }

    /// Replaces the value of a constant.
    pub fn define(self, name: &str, value: impl ToString) -> Builder {
        Builder { options: self.options.define(name, value), ..self }
    }

    /// Asks for a controller that wins under this perturbation.
    pub fn p(mut self, p: impl ToString) -> Builder {
        self.settings.p = Some(p.to_string());
        self
    }

    /// How much more than the value the controller may pay. The default is 1/100.
    pub fn within(mut self, margin: impl ToString) -> Builder {
        self.settings.within = Some(margin.to_string());
        self
    }

    /// The length of a tick, in the model's unit of time. The default is a tenth of p, or 1 if p is 0.
    pub fn tick(mut self, tick: impl ToString) -> Builder {
        self.settings.tick = Some(tick.to_string());
        self
    }

    /// What a controller in the model's terms is for, such as `strategy for keep safe`. The default is `strategy`.
    pub fn query(mut self, query: &str) -> Builder {
        self.settings.query = Some(query.to_owned());
        self
    }

    /// Makes a controller in the model's terms cover every winning state, and gives it `observe`.
    pub fn whole_region(mut self) -> Builder {
        self.settings.whole_region = true;
        self
    }

    /// The limits for each query.
    pub fn limits(mut self, limits: Limits) -> Builder {
        self.options.limits = limits;
        self
    }

    /// Takes a clock of an UPPAAL model as the cost, as `--cost` does.
    pub fn cost(mut self, clock: &str) -> Builder {
        self.options.cost = Some(clock.to_owned());
        self
    }

    /// Where to write, instead of `$OUT_DIR`.
    pub fn out_dir(self, folder: impl AsRef<Path>) -> Builder {
        Builder { out_dir: Some(folder.as_ref().to_owned()), ..self }
    }

    /// Writes `NAME.rs`, instead of a file named after the model.
    pub fn out_name(self, name: &str) -> Builder {
        Builder { out_name: Some(name.to_owned()), ..self }
    }

    /// Does as [`compile`] says, and tells Cargo about the model and its warnings.
    pub fn compile(&self) -> Result<PathBuf, Error> {
        super::stack::on_large(|| self.compile_to(None))
    }

    /// Checks the model and its assertions, and writes a controller in the model's terms to
    /// `$OUT_DIR/NAME_controller.rs`. `docs/controllers.md` describes it.
    pub fn controller_rust(&self) -> Result<PathBuf, Error> {
        super::stack::on_large(|| self.compile_to(Some(Language::Rust)))
    }

    /// The same controller as a C header, in `$OUT_DIR/NAME_controller.h`. What it declares starts with
    /// `NAME`, or with the [`Builder::out_name`].
    pub fn controller_c(&self) -> Result<PathBuf, Error> {
        super::stack::on_large(|| self.compile_to(Some(Language::C(&self.name()))))
    }

    pub(super) fn name(&self) -> String {
        let path = self.out_name.as_ref().map_or(self.path.as_path(), Path::new);
        path.file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    fn compile_to(&self, language: Option<Language>) -> Result<PathBuf, Error> {
        println!("cargo::rerun-if-changed={}", one_line(self.path.display().to_string()));
        let source = Source::read(&self.path)?;
        if let Some(queries) = source.companion() {
            println!("cargo::rerun-if-changed={}", one_line(queries.name().to_owned()));
        }
        let mut session = Session::new(Model::load(&source, &self.options)?);
        session.limits = self.options.limits.clone();
        let warn = |warning: &Diagnostic| {
            let (line, column) = warning.source().line_and_column(warning.span().map_or(0, |span| span.start));
            println!(
                "cargo::warning={}",
                one_line(format!("{}:{line}:{column}: {warning} [{}]", warning.source().name(), warning.code()))
            );
        };
        super::repeats::condensed(&Vec::from_iter(session.model().notes().cloned())).iter().for_each(warn);
        let code = self.generate(&mut session, language, warn)?;
        let path = self.output(language)?;
        self.write(&path, &code)?;
        Ok(path)
    }

    fn output(&self, language: Option<Language>) -> Result<PathBuf, Diagnostic> {
        let folder = self.out_dir.clone().or_else(|| std::env::var_os("OUT_DIR").map(PathBuf::from));
        let folder = folder.ok_or_else(|| {
            Diagnostic::new(Code::File, "OUT_DIR is not set: call this from a build script, or give `out_dir`")
        })?;
        let extension = if matches!(language, Some(Language::C(_))) { ".h" } else { ".rs" };
        match self.out_name.as_deref().map(|name| name.strip_suffix(extension).unwrap_or(name)) {
            None if language.is_some() => Ok(folder.join(format!("{}_controller{extension}", self.name()))),
            None => Ok(folder.join(self.path.with_extension("rs").file_name().unwrap_or_default())),
            Some(name) if Path::new(name).file_name() == Some(name.as_ref()) => {
                Ok(folder.join(format!("{name}{extension}")))
            }
            Some(name) => Err(Diagnostic::new(
                Code::File,
                format!("`out_name` must be a file name without a folder, and is `{name}`"),
            )),
        }
    }

    /// Writes the module, unless that would replace the module of another model.
    fn write(&self, path: &Path, code: &str) -> Result<(), Error> {
        let real = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let mut written = WRITTEN.lock().unwrap_or_else(PoisonError::into_inner);
        let (model, shown) = (real(&self.path), path.display());
        // Nothing is lost if the module or its model has been moved away since.
        match written.get(&real(path)).filter(|earlier| earlier.exists() && path.exists()) {
            Some(earlier) if *earlier != model => {
                let message = format!("{} and {} would both be written to {shown}", earlier.display(), model.display());
                return Err(Diagnostic::new(Code::File, message)
                    .advise("give one of them another name, as in `Builder::new(..).out_name(\"other\")`")
                    .into());
            }
            Some(_) if std::fs::read(path).is_ok_and(|old| old != code.as_bytes()) => {
                let warning = format!("{shown} is written again with other contents: `out_name` would keep both");
                println!("cargo::warning={}", one_line(warning));
            }
            _ => {}
        }
        super::write::write(path, code.as_bytes())?;
        written.insert(real(path), model);
        Ok(())
    }

    /// A controller in the model's terms if there is a language for one, and else the module of the whole game.
    pub(super) fn generate(
        &self,
        session: &mut Session,
        language: Option<Language>,
        warn: impl Fn(&Diagnostic),
    ) -> Result<String, Error> {
        let model = session.model().clone();
        let asked: Vec<_> = model.queries().iter().filter(|query| language.is_none() || query.is_assertion()).collect();
        let answer_and_write = |session: &mut Session| {
            super::repeats::condensed(&session.check()?.warnings).iter().for_each(&warn);
            let answers = asked.iter().map(|query| session.answer(query)).collect::<Result<Vec<_>, _>>()?;
            accept(&answers)?;
            self.code(session, language, &answers, &warn)
        };
        // Each of the model's queries has a time limit of its own. Without any, one limit is for all the work.
        if asked.is_empty() { in_one_limit(session, answer_and_write) } else { answer_and_write(session) }
    }

    fn code(
        &self,
        session: &mut Session,
        language: Option<Language>,
        answers: &[Answer],
        warn: impl Fn(&Diagnostic),
    ) -> Result<String, Error> {
        if let Some(language) = language {
            return self.settings.generate(session, language, warn);
        }
        if self.settings.whole_region {
            return Err(Diagnostic::new(
                Code::Controller,
                "the whole region is for `controller-rust` and `controller-c`",
            )
            .into());
        }
        if self.settings.query.is_some() {
            let error = Diagnostic::new(Code::Controller, "the module of a game takes no query");
            return Err(error
                .advise("a controller in the model's terms does: see `controller_rust`, or `--emit controller-rust`")
                .into());
        }
        if self.settings.p.is_none() {
            return session.with_game(|game, budget| Ok(module(game, answers, None, budget)))?.map_err(refused);
        }
        let (query, p) = self.settings.applied_to(session.model().query("strategy")?)?;
        if query.watch.text != session.game.watch.text {
            let error = Diagnostic::new(Code::Controller, "the module of a game has a controller only for its targets");
            return Err(error.advise("use `controller_rust`, or `--emit controller-rust`").into());
        }
        let tick = &self.settings.tick(&p)?;
        generated(session, &query, (&p, tick, false), warn, |game, policy, budget| {
            module(game, answers, Some(Controller { policy, tick }), budget)
        })
    }
}

/// The module of the whole game.
fn module(
    game: &Product,
    answers: &[Answer],
    controller: Option<Controller>,
    budget: &Budget,
) -> Result<String, Refusal> {
    let cap = if game.network.is_flat() { u64::MAX } else { LISTING_WORK };
    let listing = attempt(budget, cap, |budget| Listing::new(game, game.roots(), budget))?;
    if listing.is_none() && controller.is_some() {
        let message =
            format!("the network is too large for a controller: the limit is {LISTING_WORK} states and edges");
        let help = Some("`controller_rust`, or `--emit controller-rust`, has no such limit".to_owned());
        return Err(Refusal { help, ..Refusal::new(message) });
    }
    rust::module(game, listing.as_ref(), answers, controller, budget)
}

/// Cargo reads one instruction from each line.
fn one_line(text: String) -> String {
    text.replace(char::is_control, " ")
}

/// Fails on the answers that are unknown or false assertions, each with its reasons.
fn accept(answers: &[Answer]) -> Result<(), Error> {
    let with_reasons = |answer: &Answer| Some(std::iter::once(answer.complaint()?).chain(answer.notes.clone()));
    let complaints: Vec<Diagnostic> = answers.iter().filter_map(with_reasons).flatten().collect();
    if complaints.is_empty() { Ok(()) } else { Err(Error::new(complaints)) }
}
