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

use crate::base::budget::attempt;
use crate::formats::export::rust::{self, Controller, Refusal};
use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::language::model::refusal;
use crate::solver::classify::Listing;
use crate::{Answer, Extended, Limits, Model, Options, Rational, Session, Source};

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
    p: Option<String>,
    within: Option<String>,
    tick: Option<String>,
}

impl Builder {
    /// For the model in this file.
    pub fn new(model: impl AsRef<Path>) -> Builder {
        Builder {
            path: model.as_ref().to_owned(),
            options: Options::default(),
            out_dir: None,
            out_name: None,
            p: None,
            within: None,
            tick: None,
        }
    }

    /// Replaces the value of a constant.
    pub fn define(self, name: &str, value: impl ToString) -> Builder {
        Builder { options: self.options.define(name, value), ..self }
    }

    /// Asks for a controller that wins under this perturbation.
    pub fn p(self, p: impl ToString) -> Builder {
        Builder { p: Some(p.to_string()), ..self }
    }

    /// How much more than the value the controller may pay. The default is 1/100.
    pub fn within(self, margin: impl ToString) -> Builder {
        Builder { within: Some(margin.to_string()), ..self }
    }

    /// The length of a tick, in the model's unit of time. The default is a tenth of p, or 1 if p is 0.
    pub fn tick(self, tick: impl ToString) -> Builder {
        Builder { tick: Some(tick.to_string()), ..self }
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
        super::stack::on_large(|| self.compile_here())
    }

    fn compile_here(&self) -> Result<PathBuf, Error> {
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
        session.model().notes().for_each(warn);
        let code = self.generate(&mut session, warn)?;
        let path = self.output()?;
        self.write(&path, &code)?;
        Ok(path)
    }

    fn output(&self) -> Result<PathBuf, Diagnostic> {
        let folder = self.out_dir.clone().or_else(|| std::env::var_os("OUT_DIR").map(PathBuf::from));
        let folder = folder.ok_or_else(|| {
            Diagnostic::new(Code::File, "OUT_DIR is not set: call this from a build script, or give `out_dir`")
        })?;
        match self.out_name.as_deref().map(|name| name.strip_suffix(".rs").unwrap_or(name)) {
            None => Ok(folder.join(self.path.with_extension("rs").file_name().unwrap_or_default())),
            Some(name) if Path::new(name).file_name() == Some(name.as_ref()) => Ok(folder.join(format!("{name}.rs"))),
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
        let draft = path.with_extension("rs.tmp");
        let done = std::fs::write(&draft, code).and_then(|()| std::fs::rename(&draft, path));
        done.map_err(|error| super::file::unwritable(path, &error))?;
        written.insert(real(path), model);
        Ok(())
    }

    pub(crate) fn generate(&self, session: &mut Session, warn: impl Fn(&Diagnostic)) -> Result<String, Error> {
        session.check()?.warnings.iter().for_each(&warn);
        let answers = session
            .model()
            .clone()
            .queries()
            .iter()
            .map(|query| session.answer(query))
            .collect::<Result<Vec<_>, _>>()?;
        accept(&answers)?;
        let controller = self.p.as_ref().map(|p| self.controller(session, p, &warn)).transpose()?;
        let code = session.with_game(|game, budget| {
            let cap = if game.network.is_flat() { u64::MAX } else { LISTING_WORK };
            let listing = attempt(budget, cap, |budget| Listing::new(game, game.roots(), budget));
            if listing.is_none() && controller.is_some() {
                return Err(Refusal {
                    message: format!(
                        "the network is too large for a controller: the limit is {LISTING_WORK} states and edges"
                    ),
                    help: None,
                });
            }
            rust::module(game, listing.as_ref(), &answers, controller.as_ref())
        })?;
        code.map_err(|Refusal { message, help }| {
            help.into_iter().fold(Diagnostic::new(Code::Controller, message), Diagnostic::advise).into()
        })
    }

    fn controller(&self, session: &mut Session, p: &str, warn: impl Fn(&Diagnostic)) -> Result<Controller, Error> {
        let number = |what: &str, text: &str, zero: bool| {
            let value =
                text.trim().parse::<Rational>().ok().filter(|value| value.is_positive() || zero && value.is_zero());
            value.ok_or_else(|| {
                Diagnostic::new(
                    Code::Controller,
                    format!("`{what}` must be a positive number, such as 1/10, and is `{text}`"),
                )
            })
        };
        let p = number("p", p, true)?;
        let within = number("within", self.within.as_deref().unwrap_or("1/100"), false)?;
        let usual = if p.is_zero() { Rational::ONE } else { &p / Rational::from(10) };
        let tick = self.tick.as_ref().map_or(Ok(usual), |tick| number("tick", tick, false))?;
        let answer = session.ask(&format!("value with p = {p}"))?;
        accept(std::slice::from_ref(&answer))?;
        let value = answer.value.clone().unwrap_or(Extended::NegInf);
        let lost = value == Extended::PosInf && session.ask(&format!("reach with p = {p}"))?.holds != Some(true);
        if lost || value == Extended::NegInf {
            let mut error =
                Diagnostic::new(Code::Controller, format!("there is no controller for p = {p}: the value is {answer}"));
            if lost {
                error = error.note(format!("the tolerance is {}", session.ask("tolerance")?));
            }
            return Err(error.into());
        }
        answer.notes.iter().for_each(warn);
        let query = session.model().query(&format!("strategy with p = {p} within {within}"))?;
        let tables = session.controller_for(&query).map_err(|reason| refusal(&reason))?;
        if tables.has_endless_waits() {
            let error = Diagnostic::new(
                Code::Controller,
                "Min must answer ever longer waits of Max with longer ones, which no controller on ticks can",
            );
            return Err(error.advise("bound the clocks").into());
        }
        Ok(Controller { tables, p, tick, promised_weight: value.map(|value| value + &within) })
    }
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
