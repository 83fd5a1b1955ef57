//! Other tools' models as `.wtg` text.
//!
//! An importer writes a [`Draft`], noting where each line comes from. The draft is then checked by
//! the compiler, whose errors are shown on the original. So an importer need not type-check.

mod tchecker;

use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::language::source::Source;
use crate::{Model, Options};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    /// TChecker's `.tck`
    Tchecker,
}

/// The model, whose targets carry all the `labels`, and warnings about the original.
pub(crate) fn import(format: Format, source: &Source, labels: &[String]) -> Result<(String, Vec<Diagnostic>), Error> {
    let draft = match format {
        Format::Tchecker => tchecker::translate(source, labels),
    };
    let draft = draft.map_err(|errors| Error::within(source, errors))?;
    let text = Source::new(source.name(), draft.text);
    let on_original = |error: Error| {
        let moved = |own: &Diagnostic| {
            let origin = own.span().and_then(|span| draft.origins.get(text.line_of(span.start)).copied().flatten());
            let refusal = Diagnostic::new(Code::Import, format!("this cannot be imported: {own}"));
            origin.into_iter().fold(refusal, |refusal, span| refusal.at(span, "in this declaration"))
        };
        Error::within(source, error.diagnostics().iter().map(moved).collect())
    };
    Model::load(&text, &Options::default()).map_err(on_original)?;
    Ok((crate::format(&text)?, draft.warnings.into_iter().map(|warning| warning.within(source)).collect()))
}

#[derive(Default)]
struct Draft {
    text: String,
    /// For each line, the part of the original that it stands for.
    origins: Vec<Option<Span>>,
    warnings: Vec<Diagnostic>,
}

impl Draft {
    fn line(&mut self, origin: impl Into<Option<Span>>, text: &str) {
        self.text.extend(
            text.chars()
                .map(|c| if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') { ' ' } else { c })
                .chain(['\n']),
        );
        self.origins.push(origin.into());
    }
}

fn refuse(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::Import, message).at(span, "here")
}
