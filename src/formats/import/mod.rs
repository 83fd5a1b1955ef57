//! Other tools' models as `.wtg` text. `docs/uppaal.md` and `docs/import.md` say what becomes of each
//! construct. [`Model::load`] opens an UPPAAL model by itself.
//!
//! ```
//! use wtg::import::{Format, Importer};
//!
//! let original = wtg::Source::new(
//!     "lamp.tck",
//!     "system:lamp
//!      event:press
//!      clock:1:x
//!      process:P
//!      location:P:off{initial:}
//!      location:P:on{labels:lit}
//!      edge:P:off:on:press{provided:1<=x<=2}",
//! );
//! let imported = Importer::new(Format::Tchecker).target("lit").import(&original)?;
//! let mut session = wtg::Session::new(wtg::Model::parse(&imported.text)?);
//! assert_eq!(session.ask("reach exact")?.holds, Some(true));
//! # Ok::<(), wtg::Error>(())
//! ```

mod draft;
mod load;
mod tchecker;
mod uppaal;

pub(crate) use uppaal::Layout;

use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::language::model::{Model, Options};
use crate::language::source::Source;

/// A notation that can be imported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// TChecker's `.tck`. It has no targets of its own, so it needs [`Importer::target`].
    Tchecker,
    /// UPPAAL's `.xml` and `.xta`, with the formulas of the `.q` file that [`Source::read`] finds beside them.
    Uppaal,
}

impl Format {
    /// The format that the file's name or its first characters show, if they do.
    pub fn of(source: &Source) -> Option<Format> {
        uppaal::recognises(source)
            .then_some(Format::Uppaal)
            .or(source.name().ends_with(".tck").then_some(Format::Tchecker))
    }
}

/// Translates models of one format.
#[derive(Clone, Debug)]
#[must_use]
pub struct Importer {
    format: Format,
    labels: Vec<String>,
    cost: Option<String>,
}

/// A translated model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The model and its queries as formatted `.wtg`, which the compiler has accepted.
    pub text: String,
    /// What was odd about the original, or was dropped from it.
    pub warnings: Vec<Diagnostic>,
}

impl Importer {
    /// For models in this format.
    pub fn new(format: Format) -> Importer {
        Importer { format, labels: Vec::new(), cost: None }
    }

    /// Adds a label. A target is a state whose locations together carry all the labels.
    pub fn target(mut self, label: impl Into<String>) -> Importer {
        self.labels.push(label.into());
        self
    }

    /// Names the cost of an UPPAAL model: `time`, or a clock or an integer that updates only add to.
    pub fn cost(self, clock: impl Into<String>) -> Importer {
        Importer { cost: Some(clock.into()), ..self }
    }

    /// Translates the model. Errors and warnings point into the original.
    pub fn import(&self, original: &Source) -> Result<Imported, Error> {
        let misplaced = |message: &str| Err(Diagnostic::new(Code::Import, message).within(original).into());
        match self.format {
            Format::Tchecker if self.cost.is_some() => misplaced("a cost can be named only for an UPPAAL model"),
            Format::Tchecker => {
                let (text, warnings) = tchecker::import(original, &self.labels)?;
                Ok(Imported { text, warnings })
            }
            Format::Uppaal if !self.labels.is_empty() => {
                misplaced("an UPPAAL model has no labels to take as the target: its formulas say what is asked")
            }
            Format::Uppaal => {
                let model: Model = uppaal::load(original, &Options { cost: self.cost.clone(), ..Options::default() })?;
                Ok(Imported { text: model.source().text().to_owned(), warnings: model.notes().cloned().collect() })
            }
        }
    }
}
