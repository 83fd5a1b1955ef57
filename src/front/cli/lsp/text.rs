//! Between byte offsets and the protocol's positions, which count UTF-16 units.

use serde_json::{Value, json};

use crate::base::span::Span;
use crate::language::source::Source;
use crate::{Diagnostic, Severity};

pub(super) fn units(text: &str) -> usize {
    text.chars().map(char::len_utf16).sum()
}

pub(super) fn position(source: &Source, offset: usize) -> Value {
    let line = source.line_of(offset);
    json!({"line": line, "character": units(&source.text()[source.line(line).start..offset])})
}

pub(super) fn range(source: &Source, span: Span) -> Value {
    json!({"start": position(source, span.start as usize), "end": position(source, span.end as usize)})
}

/// A position past the end of a line, or of the text, is that end.
pub(super) fn offset(source: &Source, position: &Value) -> usize {
    let number = |key: &str| position[key].as_u64().map_or(0, |number| number as usize);
    let (line, mut left) = (source.line(number("line")), number("character"));
    let reached = |(_, c): &(usize, char)| left.checked_sub(c.len_utf16()).map(|rest| left = rest).is_none();
    source.text()[line.clone()].char_indices().find(reached).map_or(line.end, |(at, _)| line.start + at)
}

/// The source's name is its URI.
pub(super) fn location(source: &Source, span: Span) -> Value {
    json!({"uri": source.name(), "range": range(source, span)})
}

pub(super) fn edit(source: &Source, span: Span, text: &str) -> Value {
    json!({"range": range(source, span), "newText": text})
}

pub(super) fn diagnostic(source: &Source, diagnostic: &Diagnostic) -> Value {
    let details = &diagnostic.0;
    let severity = match diagnostic.severity() {
        Severity::Error => 1,
        Severity::Warning => 2,
        Severity::Note => 3,
    };
    let first = details.labels.first().filter(|(_, label)| label.len() > 12).map(|(_, label)| label);
    let message: Vec<&str> = [&details.message]
        .into_iter()
        .chain(first)
        .chain(&details.notes)
        .chain(&details.help)
        .map(String::as_str)
        .collect();
    let related = details
        .labels
        .iter()
        .skip(1)
        .take(50)
        .map(|(span, label)| json!({"location": location(source, *span), "message": label}));
    json!({
        "range": range(source, details.labels.first().map_or(Span::default(), |(span, _)| *span)),
        "severity": severity,
        "code": diagnostic.code(),
        "source": "wtg",
        "message": message.join("\n"),
        "relatedInformation": related.collect::<Value>(),
    })
}
