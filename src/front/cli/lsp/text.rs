//! Between byte offsets and the protocol's positions, which count UTF-16 units.

use gen_lsp_types::{
    self as lsp, DiagnosticRelatedInformation, DiagnosticSeverity, Location, Position, Range, TextEdit, Uri,
    WorkspaceEdit,
};

use super::client::Client;
use crate::base::span::Span;
use crate::language::source::Source;
use crate::{Diagnostic, Severity};

/// A shorter label, such as "here", adds nothing to the message.
const SHORTEST_USEFUL_LABEL: usize = 13;
/// A long cycle has a label on each edge.
const MOST_RELATED: usize = 50;

pub(super) fn units(text: &str) -> u32 {
    text.chars().map(|c| c.len_utf16() as u32).sum()
}

pub(super) fn position(source: &Source, offset: usize) -> Position {
    let line = source.line_of(offset);
    Position::new(line as u32, units(&source.text()[source.line(line).start..offset]))
}

pub(super) fn range(source: &Source, span: Span) -> Range {
    Range::new(position(source, span.start as usize), position(source, span.end as usize))
}

/// A position past the end of a line, or of the text, is that end.
pub(super) fn offset(source: &Source, position: Position) -> usize {
    let (line, mut left) = (source.line(position.line as usize), position.character as usize);
    let reached = |(_, c): &(usize, char)| left.checked_sub(c.len_utf16()).map(|rest| left = rest).is_none();
    source.text()[line.clone()].char_indices().find(reached).map_or(line.end, |(at, _)| line.start + at)
}

pub(super) fn offsets(source: &Source, range: Range) -> [usize; 2] {
    [range.start, range.end].map(|position| offset(source, position))
}

/// The source's name is its URI.
pub(super) fn uri(source: &Source) -> Uri {
    source.name().into()
}

pub(super) fn location(source: &Source, span: Span) -> Location {
    Location { uri: uri(source), range: range(source, span) }
}

pub(super) fn edit(source: &Source, span: Span, text: &str) -> TextEdit {
    TextEdit { range: range(source, span), new_text: text.to_owned() }
}

/// In the one form that needs no capability.
pub(super) fn workspace_edit(source: &Source, edits: Vec<TextEdit>) -> WorkspaceEdit {
    WorkspaceEdit { changes: Some([(uri(source), edits)].into()), ..Default::default() }
}

pub(super) fn message(
    source: &Source,
    span: Span,
    severity: DiagnosticSeverity,
    code: &str,
    text: &str,
) -> lsp::Diagnostic {
    lsp::Diagnostic {
        range: range(source, span),
        severity: Some(severity),
        code: Some(code.to_owned().into()),
        source: Some("wtg".to_owned()),
        message: text.to_owned().into(),
        ..Default::default()
    }
}

pub(super) fn diagnostic(source: &Source, diagnostic: &Diagnostic, client: &Client) -> lsp::Diagnostic {
    let details = &diagnostic.0;
    let severity = match diagnostic.severity() {
        Severity::Error => DiagnosticSeverity::Error,
        Severity::Warning => DiagnosticSeverity::Warning,
        Severity::Note => DiagnosticSeverity::Information,
    };
    let (first, others) = (details.labels.first(), details.labels.iter().skip(1).take(MOST_RELATED));
    let mut lines = vec![details.message.clone()];
    lines.extend(first.map(|(_, label)| label.clone()).filter(|label| label.len() >= SHORTEST_USEFUL_LABEL));
    if !client.related_information {
        let labelled = others.clone().filter(|(_, label)| !label.is_empty());
        lines
            .extend(labelled.map(|(span, label)| format!("line {}: {label}", source.line_of(span.start as usize) + 1)));
    }
    lines.extend(details.notes.iter().chain(&details.help).cloned());
    let related = others.map(|(span, label)| DiagnosticRelatedInformation {
        location: location(source, *span),
        message: label.clone(),
    });
    let span = first.map_or(Span::default(), |(span, _)| *span);
    lsp::Diagnostic {
        related_information: client.related_information.then(|| related.collect()),
        ..message(source, span, severity, diagnostic.code(), &lines.join("\n"))
    }
}
