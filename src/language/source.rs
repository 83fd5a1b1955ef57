//! The text of a model or query, however it was saved.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::base::span::Span;
use crate::language::encoding::Encoding;

/// A named text. Clones share it.
#[derive(Clone, Default)]
pub struct Source(Arc<Inner>);

#[derive(Default)]
struct Inner {
    name: String,
    text: String,
    line_starts: OnceLock<Vec<usize>>,
    /// If the text is a translation: the offset of each of its parts, and the place in the original that the part
    /// stands for.
    origins: Vec<(usize, Option<Origin>)>,
    /// The file beside it that holds its queries.
    companion: Option<Source>,
}

/// A place in a file that was translated.
#[derive(Clone)]
pub(crate) struct Origin {
    pub file: Source,
    pub span: Span,
}

impl Source {
    /// The most bytes that a source may have.
    pub const MAX_BYTES: usize = 128 << 20;

    /// A source that diagnostics call `name`.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Source {
        Source(Arc::new(Inner { name: name.into(), text: text.into(), ..Inner::default() }))
    }

    /// A text that an importer wrote. Diagnostics about it are shown at the origins of its parts.
    pub(crate) fn translated(name: &str, text: String, origins: Vec<(usize, Option<Origin>)>) -> Source {
        Source(Arc::new(Inner { name: name.to_owned(), text, origins, ..Inner::default() }))
    }

    pub(crate) fn is_translated(&self) -> bool {
        !self.0.origins.is_empty()
    }

    /// What the text at this offset was translated from.
    pub(crate) fn origin(&self, offset: usize) -> Option<&Origin> {
        let part = self.0.origins.partition_point(|(start, _)| *start <= offset).checked_sub(1)?;
        self.0.origins[part].1.as_ref()
    }

    /// The line, from 1, that the user sees at this offset: in the original, if this is a translation.
    pub(crate) fn shown_line(&self, offset: usize) -> usize {
        self.origin(offset)
            .map_or_else(|| self.line_of(offset), |origin| origin.file.line_of(origin.span.start as usize))
            + 1
    }

    pub(crate) fn with_companion(&self, companion: Source) -> Source {
        let (name, text) = (self.name().to_owned(), self.text().to_owned());
        Source(Arc::new(Inner { name, text, companion: Some(companion), ..Inner::default() }))
    }

    pub(crate) fn companion(&self) -> Option<&Source> {
        self.0.companion.as_ref()
    }

    /// Decodes a file: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark. Bytes that are
    /// not UTF-8 are read as Windows-1252.
    pub fn from_bytes(name: impl Into<String>, bytes: &[u8]) -> Source {
        let text = Encoding::of(bytes).decode(bytes);
        Source::new(name, text.strip_prefix('\u{feff}').map(str::to_owned).unwrap_or(text))
    }

    /// The name given to it, usually a path.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The text. Spans are byte ranges in this.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    /// The line and the column of a byte offset, both from 1. Columns count characters.
    pub fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let line = self.line_of(offset);
        let start = self.line_starts()[line];
        (line + 1, self.text()[start..].char_indices().take_while(|(at, _)| start + at < offset).count() + 1)
    }

    /// The line of a byte offset, counted from 0.
    pub(crate) fn line_of(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|start| *start <= offset) - 1
    }

    /// A line without its ending; an empty range at the end for lines past the last.
    pub(crate) fn line(&self, line: usize) -> Range<usize> {
        let start = |line: usize| self.line_starts().get(line).copied().unwrap_or(self.text().len());
        start(line)
            ..start(line) + self.text()[start(line)..start(line.saturating_add(1))].trim_end_matches(['\r', '\n']).len()
    }

    pub(crate) fn slice(&self, span: Span) -> &str {
        &self.text()[span.range()]
    }

    fn line_starts(&self) -> &[usize] {
        self.0.line_starts.get_or_init(|| {
            let bytes = self.text().as_bytes();
            let ends_line = |i: &usize| bytes[*i] == b'\n' || bytes[*i] == b'\r' && bytes.get(i + 1) != Some(&b'\n');
            std::iter::once(0).chain((0..bytes.len()).filter(ends_line).map(|i| i + 1)).collect()
        })
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Source").field(&self.name()).finish()
    }
}
