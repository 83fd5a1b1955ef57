//! The game and its controllers in other notations, as `wtg compile` prints them.
//!
//! ```
//! use wtg::export::{Exporter, Format};
//!
//! let model = wtg::Model::parse("clock x; min a { -> g when 1 <= x <= 2; } target g; init a;")?;
//! let exporter = Exporter::new(Format::ControllerC).p("1/10").name("valve");
//! let header = exporter.export(&mut wtg::Session::new(model))?.text;
//! assert!(header.contains("valve_"));
//! # Ok::<(), wtg::Error>(())
//! ```

use std::cell::RefCell;

use super::build::Builder;
use super::controller::{Language, Settings, outline};
use crate::formats::export::flat::Automaton;
use crate::language::diagnostic::Code;
use crate::{Diagnostic, Error, Session};

/// What to export. `docs/commands.md` says more of each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// One automaton with literal numbers, as `.wtg`.
    Flat,
    /// A model whose excessive semantics is this one's conservative semantics.
    Excessive,
    /// The game as the solver sees it, for people to read.
    Ir,
    /// The Rust module that a build script gets. With [`Exporter::p`] it has a controller.
    Rust,
    /// A controller in the model's terms, as a `no_std` Rust module.
    ControllerRust,
    /// The same controller, as a C99 header.
    ControllerC,
    /// The controller's decision tree, as indented text.
    Tree,
    /// The decision tree, for Graphviz.
    TreeDot,
    /// The decision tree, as an SVG document.
    TreeSvg,
}

/// Exports in one format. A number is anything that prints as one, such as `3` or `"1/10"`.
#[derive(Clone, Debug)]
#[must_use]
pub struct Exporter {
    format: Format,
    name: String,
    settings: Settings,
}

/// The result of an export.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Exported {
    /// The code, the model or the picture.
    pub text: String,
    /// The model's warnings, and the reservations about the controller.
    pub warnings: Vec<Diagnostic>,
}

impl Exporter {
    /// For this format.
    pub fn new(format: Format) -> Exporter {
        Exporter { format, name: "model".to_owned(), settings: Settings::default() }
    }

    /// What the controller is for, such as `strategy for keep safe`. The default is `strategy`.
    pub fn query(mut self, query: &str) -> Exporter {
        self.settings.query = Some(query.to_owned());
        self
    }

    /// The perturbation that the controller wins under, unless the query says it.
    pub fn p(mut self, p: impl ToString) -> Exporter {
        self.settings.p = Some(p.to_string());
        self
    }

    /// How much more than the value the controller may pay. The default is 1/100.
    pub fn within(mut self, margin: impl ToString) -> Exporter {
        self.settings.within = Some(margin.to_string());
        self
    }

    /// Makes a controller in Rust or C cover every winning state, and gives it `observe`.
    pub fn whole_region(mut self) -> Exporter {
        self.settings.whole_region = true;
        self
    }

    /// The length of a tick, in the model's unit of time. The default is a tenth of p, or 1 if p is 0.
    pub fn tick(mut self, tick: impl ToString) -> Exporter {
        self.settings.tick = Some(tick.to_string());
        self
    }

    /// What the declarations of a C header start with. The default is `model`.
    pub fn name(self, name: &str) -> Exporter {
        Exporter { name: name.to_owned(), ..self }
    }

    /// Exports the session's model, within its limits. Before code is generated, the model's assertions are checked.
    pub fn export(&self, session: &mut Session) -> Result<Exported, Error> {
        let warnings = RefCell::new(Vec::new());
        let text = self.text(session, |warning| warnings.borrow_mut().push(warning.clone()))?;
        Ok(Exported { text, warnings: warnings.into_inner() })
    }

    /// As [`Exporter::export`], but `warn` also hears of the warnings that come before an error.
    pub(crate) fn text(&self, session: &mut Session, warn: impl Fn(&Diagnostic)) -> Result<String, Error> {
        let mut builder = Builder::new(&self.name);
        builder.settings = self.settings.clone();
        let Settings { p, within, tick, .. } = &self.settings;
        match self.format {
            _ if self.settings.whole_region && !matches!(self.format, Format::ControllerRust | Format::ControllerC) => {
                Err(Diagnostic::new(Code::Controller, "`--whole-region` is for `controller-rust` and `controller-c`")
                    .into())
            }
            Format::Rust if p.is_none() && (within.is_some() || tick.is_some()) => {
                Err(Diagnostic::new(Code::Controller, "`--within` and `--tick` need `-p`").into())
            }
            Format::Rust => builder.generate(session, None, warn),
            Format::ControllerRust => builder.generate(session, Some(Language::Rust), warn),
            Format::ControllerC => builder.generate(session, Some(Language::C(&self.name)), warn),
            Format::Flat | Format::Excessive | Format::Ir => self.automaton(session),
            Format::Tree | Format::TreeDot | Format::TreeSvg => self.tree(session),
        }
    }

    fn tree(&self, session: &mut Session) -> Result<String, Error> {
        let mut query = session.model().query(self.settings.query.as_deref().unwrap_or("strategy"))?;
        if self.settings.p.is_none() {
            query.semantics.get_or_insert(session.semantics.clone());
        }
        let (query, p) = self.settings.applied_to(query)?;
        let tree = outline(session, &query, Some(&p))?;
        Ok(match self.format {
            Format::TreeSvg => tree.to_svg(query.text()),
            Format::TreeDot => tree.to_dot(),
            _ => tree.to_string(),
        })
    }

    fn automaton(&self, session: &mut Session) -> Result<String, Error> {
        let Settings { query, p, within, tick, .. } = &self.settings;
        if [query, p, within, tick].iter().any(|setting| setting.is_some()) {
            let message = "`-q`, `-p`, `--within` and `--tick` are for `--emit rust` and for controllers";
            return Err(Diagnostic::new(Code::Controller, message).into());
        }
        let text = session.with_game(|game, budget| {
            Ok(match (self.format, Automaton::new(game, budget)?) {
                (Format::Ir, automaton) => automaton.to_listing(),
                (Format::Excessive, automaton) => {
                    automaton.without_network_features(game, budget).excessive().to_model()
                }
                (_, automaton) => automaton.without_network_features(game, budget).to_model(),
            })
        })?;
        text.map_err(|error| Diagnostic::new(Code::File, error.to_string()).into())
    }
}

impl Session {
    /// A proof of the answer in SMT-LIB, which Z3 or cvc5 confirms by printing only `unsat`. The answer must
    /// be to `reach`, `keep`, `value` or a threshold; `docs/certificates.md` has the rest.
    ///
    /// If the proof holds for fewer p than the answer says, this lowers the answer's `p_below`. The error has
    /// the code `uncertified`.
    ///
    /// ```
    /// let model = wtg::Model::parse("clock x; min a rate 2 { -> g when 1 <= x <= 2; } target g; init a;")?;
    /// let mut session = wtg::Session::new(model);
    /// let mut answer = session.ask("value exact")?;
    /// assert!(session.certificate(&mut answer)?.contains("Proved: the value is 2"));
    /// # Ok::<(), wtg::Error>(())
    /// ```
    pub fn certificate(&mut self, answer: &mut crate::Answer) -> Result<String, Error> {
        if let std::borrow::Cow::Owned(_) = self.model().adopt(&answer.query)? {
            return Err(Diagnostic::new(Code::Uncertified, "this answer is about another model").into());
        }
        Ok(crate::formats::export::certificate::certificate(self, answer)?)
    }
}
