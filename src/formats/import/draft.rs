//! What an importer writes: `.wtg` text, with the origin of each line.
//!
//! The compiler checks the draft, and its errors are shown on the original. So an importer need not
//! type-check.

use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::language::model::{Model, Options};
use crate::language::source::Source;
use crate::language::syntax::format;

#[derive(Default)]
pub(super) struct Draft {
    text: String,
    /// For each line, the part of the original that it stands for.
    origins: Vec<Option<Span>>,
    pub warnings: Vec<Diagnostic>,
}

impl Draft {
    pub(super) fn line(&mut self, origin: impl Into<Option<Span>>, text: &str) {
        self.text.extend(
            text.chars()
                .map(|c| if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') { ' ' } else { c })
                .chain(['\n']),
        );
        self.origins.push(origin.into());
    }

    /// The formatted text, if the compiler accepts it.
    pub(super) fn checked(&self, original: &Source) -> Result<String, Error> {
        let text = Source::new(original.name(), self.text.clone());
        let on_original = |error: Error| {
            let moved = |own: &Diagnostic| {
                let origin = own.span().and_then(|span| self.origins.get(text.line_of(span.start)).copied().flatten());
                let refusal = Diagnostic::new(Code::Import, format!("this cannot be imported: {own}"));
                origin.into_iter().fold(refusal, |refusal, span| refusal.at(span, "in this declaration"))
            };
            Error::within(original, error.diagnostics().iter().map(moved).collect())
        };
        Model::load(&text, &Options::default()).map_err(on_original)?;
        format(&text)
    }
}

pub(super) fn refuse(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::Import, message).at(span, "here")
}
