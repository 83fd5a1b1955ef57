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
}

impl Source {
    /// The most bytes that a source may have.
    pub const MAX_BYTES: usize = 128 << 20;

    /// A source that diagnostics call `name`.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Source {
        Source(Arc::new(Inner { name: name.into(), text: text.into(), line_starts: OnceLock::new() }))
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

    /// From 0.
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
