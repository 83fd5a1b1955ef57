//! Errors, warnings and explanations that point at source text.

mod code;
mod details;
mod render;

pub(crate) use code::Code;
pub use code::{Severity, codes, explain};

use std::fmt;
use std::ops::Range;

use serde_json::json;

use self::details::Details;
use crate::base::span::Span;
use crate::language::source::{Origin, Source};

/// A finding about a source. It is also a [`miette::Diagnostic`].
#[derive(Clone, Debug)]
pub struct Diagnostic(pub(crate) Box<Details>);

impl Diagnostic {
    /// The stable name of this kind of finding; see [`explain`].
    pub fn code(&self) -> &'static str {
        self.0.code.name()
    }

    /// How much it matters.
    pub fn severity(&self) -> Severity {
        self.0.severity
    }

    /// The finding, in one sentence.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The text that it is about.
    pub fn source(&self) -> &Source {
        &self.0.source
    }

    /// The bytes of the source that it is mainly about.
    pub fn span(&self) -> Option<Range<usize>> {
        self.0.labels.first().map(|(span, _)| span.range())
    }

    /// The finding drawn on its source, for a terminal.
    pub fn render(&self, colour: bool) -> String {
        render::render(&self.0, colour)
    }

    /// One JSON object, on one line.
    pub fn to_json(&self) -> String {
        self.json().to_string()
    }

    pub(crate) fn json(&self) -> serde_json::Value {
        let place = |span: Span, key: &str, text: &str| {
            let ((line, column), (end_line, end_column)) =
                (self.source().line_and_column(span.start as usize), self.source().line_and_column(span.end as usize));
            json!({"line": line, "column": column, "end_line": end_line, "end_column": end_column, key: text})
        };
        let mut object =
            place(self.0.labels.first().map_or(Span::default(), |(span, _)| *span), "message", self.message());
        object["code"] = self.code().into();
        object["severity"] = self.severity().to_string().into();
        object["file"] = self.source().name().into();
        object["labels"] = self.0.labels.iter().map(|(span, text)| place(*span, "message", text)).collect();
        object["notes"] = self.0.notes.clone().into();
        object["help"] = self.0.help.clone().into();
        object["fix"] = self.0.fix.as_ref().map(|(span, text)| place(*span, "replacement", text)).into();
        object
    }

    pub(crate) fn new(code: Code, message: impl Into<String>) -> Diagnostic {
        let (labels, notes, help, fix, source, translation) = Default::default();
        Diagnostic(Box::new(Details {
            code,
            severity: code.severity(),
            message: message.into(),
            labels,
            notes,
            help,
            fix,
            source,
            translation,
        }))
    }

    pub(crate) fn at(mut self, span: Span, label: impl Into<String>) -> Diagnostic {
        let Some(translation) = &self.0.translation else {
            self.0.labels.push((span, label.into()));
            return self;
        };
        let Some(Origin { file, span }) = translation.origin(span.start as usize).cloned() else { return self };
        if self.0.labels.is_empty() {
            self.0.source = file.clone();
        }
        // A diagnostic is drawn on one file, and several parts of a translation may have one origin.
        if file.name() == self.0.source.name() && self.0.labels.iter().all(|(known, _)| *known != span) {
            self.0.labels.push((span, label.into()));
        }
        self
    }

    pub(crate) fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.0.notes.push(note.into());
        self
    }

    pub(crate) fn advise(mut self, help: impl Into<String>) -> Diagnostic {
        self.0.help = Some(help.into());
        self
    }

    pub(crate) fn fix(mut self, span: Span, replacement: impl Into<String>) -> Diagnostic {
        self.0.fix = Some((span, replacement.into()));
        self
    }

    /// Says which text its spans are in. If that is a translation, they move to the original.
    pub(crate) fn within(mut self, source: &Source) -> Diagnostic {
        if self.0.translation.is_some() {
            return self;
        }
        self.0.source = source.clone();
        if !source.is_translated() {
            return self;
        }
        (self.0.translation, self.0.fix) = (Some(source.clone()), None);
        std::mem::take(&mut self.0.labels).into_iter().fold(self, |moved, (span, label)| moved.at(span, label))
    }

    /// A refusal that names the limit.
    pub(crate) fn limit(span: Span, what: &str, limit: impl fmt::Display) -> Diagnostic {
        Diagnostic::new(Code::Limit, format!("{what}: the limit is {limit}")).at(span, "the limit is passed here")
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())
    }
}

impl std::error::Error for Diagnostic {}

impl miette::SourceCode for Source {
    fn read_span<'a>(
        &'a self,
        span: &miette::SourceSpan,
        before: usize,
        after: usize,
    ) -> Result<Box<dyn miette::SpanContents<'a> + 'a>, miette::MietteError> {
        let found = self.text().read_span(span, before, after)?;
        let (name, line, column) = (self.name().to_owned(), found.line(), found.column());
        Ok(Box::new(miette::MietteSpanContents::new_named(
            name,
            found.data(),
            *found.span(),
            line,
            column,
            found.line_count(),
        )))
    }
}

impl miette::Diagnostic for Diagnostic {
    fn code<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        Some(Box::new(self.0.code.name()))
    }

    fn severity(&self) -> Option<miette::Severity> {
        Some(match self.0.severity {
            Severity::Note => miette::Severity::Advice,
            Severity::Warning => miette::Severity::Warning,
            Severity::Error => miette::Severity::Error,
        })
    }

    fn help<'a>(&'a self) -> Option<Box<dyn fmt::Display + 'a>> {
        let lines: Vec<&str> = self.0.notes.iter().chain(&self.0.help).map(String::as_str).collect();
        (!lines.is_empty()).then(|| Box::new(lines.join("\n")) as _)
    }

    fn source_code(&self) -> Option<&dyn miette::SourceCode> {
        Some(&self.0.source)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = miette::LabeledSpan> + '_>> {
        Some(Box::new(self.0.labels.iter().map(|(span, text)| miette::LabeledSpan::at(span.range(), text.clone()))))
    }
}

/// Why a model or query cannot be used: one or more diagnostics.
///
/// Both `Display` and `Debug` draw them on the source, so `?` in `main` reads well.
#[derive(Clone)]
pub struct Error(Vec<Diagnostic>);

impl Error {
    /// The diagnostics, in the order of the source.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }

    /// All of them drawn on their source, for a terminal.
    pub fn render(&self, colour: bool) -> String {
        self.0.iter().map(|diagnostic| diagnostic.render(colour)).collect()
    }

    pub(crate) fn new(diagnostics: Vec<Diagnostic>) -> Error {
        Error(diagnostics)
    }

    /// Places the diagnostics in `source`, sorts them, and removes the repeats that the instances of a template
    /// give.
    pub(crate) fn within(source: &Source, mut diagnostics: Vec<Diagnostic>) -> Error {
        diagnostics = diagnostics.into_iter().map(|diagnostic| diagnostic.within(source)).collect();
        diagnostics.sort_by_key(|diagnostic| diagnostic.span().map_or(usize::MAX, |span| span.start));
        diagnostics.dedup_by(|a, b| a.span() == b.span() && a.code() == b.code());
        Error(diagnostics)
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Error {
        Error(vec![diagnostic])
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.render(false).trim_end())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\n{self}")
    }
}

impl std::error::Error for Error {}

impl miette::Diagnostic for Error {
    fn related<'a>(&'a self) -> Option<Box<dyn Iterator<Item = &'a dyn miette::Diagnostic> + 'a>> {
        Some(Box::new(self.0.iter().map(|diagnostic| diagnostic as _)))
    }
}

/// A run stops reporting after this many errors.
pub(crate) const MOST_ERRORS: usize = 20;

/// The candidate that `word` is most likely a slip for.
pub(crate) fn closest<'a>(word: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let (lower, length) = (word.to_lowercase(), word.chars().count());
    let near = candidates.filter(|candidate| candidate.len().abs_diff(word.len()) <= 4 && length <= 64);
    let scored = near.map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate));
    scored
        .filter(|(distance, _)| *distance <= length.div_ceil(3).min(2) && (*distance < length))
        .min()
        .map(|(_, candidate)| candidate)
}

/// Users' text, cut to fit in a message.
pub(crate) fn clipped(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
