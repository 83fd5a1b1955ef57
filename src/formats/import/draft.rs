//! What an importer writes: `.wtg` text, with the origin of each part.
//!
//! The compiler checks the draft, and whatever it or a solver finds is shown on the original. So an
//! importer need not type-check.

use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::language::source::{Origin, Source};
use crate::language::syntax::{format, lex};

pub(super) struct Draft {
    text: String,
    /// For each part of the text, its offset and the place in the original that it was translated from.
    origins: Vec<(usize, Option<Origin>)>,
    /// The file that the next parts come from.
    pub file: Source,
    name: String,
    pub warnings: Vec<Diagnostic>,
}

impl Draft {
    pub(super) fn new(original: &Source) -> Draft {
        let (file, name) = (original.clone(), original.name().to_owned());
        Draft { text: String::new(), origins: Vec::new(), file, name, warnings: Vec::new() }
    }

    /// Appends text to the current line, with control characters replaced by spaces.
    pub(super) fn part(&mut self, origin: impl Into<Option<Span>>, text: &str) {
        self.origins.push((self.text.len(), origin.into().map(|span| Origin { file: self.file.clone(), span })));
        let plain = |c: char| if c.is_control() || matches!(c, '\u{2028}' | '\u{2029}') { ' ' } else { c };
        self.text.extend(text.chars().map(plain));
    }

    pub(super) fn line(&mut self, origin: impl Into<Option<Span>>, text: &str) {
        self.part(origin, text);
        self.text.push('\n');
    }

    /// The text exactly as the importer wrote it, without running the formatter.
    pub(super) fn unformatted(&self) -> Source {
        Source::translated(&self.name, self.text.clone(), self.origins.clone())
    }

    pub(super) fn formatted(&self) -> Result<Source, Error> {
        let draft = self.unformatted();
        let text = format(&draft)?;
        // The formatter changes only white space, so the n-th token of its output has the origin of the n-th token
        // of the draft.
        let mut origins = Vec::<(usize, Option<Origin>)>::new();
        let mut last = None;
        for (old, new) in lex(draft.text()).zip(lex(&text)) {
            let part = self.origins.partition_point(|(start, _)| *start <= old.span.start as usize) - 1;
            if last.replace(part) != Some(part) {
                origins.push((new.span.start as usize, self.origins[part].1.clone()));
            }
        }
        Ok(Source::translated(&self.name, text, origins))
    }
}

pub(super) fn refuse(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::Import, message).at(span, "here")
}
