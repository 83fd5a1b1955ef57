//! Other tools' models as `.wtg` text. `docs/import.md` says what becomes of each construct.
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
mod tchecker;

use crate::language::diagnostic::{Diagnostic, Error};
use crate::language::source::Source;

/// A notation that can be imported.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// TChecker's `.tck`. It has no targets of its own, so it needs [`Importer::target`].
    Tchecker,
}

/// Translates models of one format.
#[derive(Clone, Debug)]
#[must_use]
pub struct Importer {
    format: Format,
    labels: Vec<String>,
}

/// A translated model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Imported {
    /// The model and its queries as formatted `.wtg`, which the compiler has accepted.
    pub text: String,
    /// What was odd about the original.
    pub warnings: Vec<Diagnostic>,
}

impl Importer {
    /// For models in this format.
    pub fn new(format: Format) -> Importer {
        Importer { format, labels: Vec::new() }
    }

    /// Adds a label. A target is a state whose locations together carry all the labels.
    pub fn target(mut self, label: impl Into<String>) -> Importer {
        self.labels.push(label.into());
        self
    }

    /// Translates the model. Errors and warnings point into the original.
    pub fn import(&self, original: &Source) -> Result<Imported, Error> {
        let draft = match self.format {
            Format::Tchecker => tchecker::translate(original, &self.labels),
        };
        let draft = draft.map_err(|errors| Error::within(original, errors))?;
        let text = draft.checked(original)?;
        Ok(Imported { text, warnings: draft.warnings.into_iter().map(|warning| warning.within(original)).collect() })
    }
}
