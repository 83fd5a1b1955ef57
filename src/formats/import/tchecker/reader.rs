//! Splits a `.tck` file into declarations, fields and attributes.

use crate::base::span::Span;
use crate::formats::import::draft::refuse;
use crate::language::diagnostic::Diagnostic;

/// A trimmed part of the file.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub text: &'a str,
    pub span: Span,
}

pub(super) struct Declaration<'a> {
    /// The first is the keyword.
    pub fields: Vec<Field<'a>>,
    pub attributes: Vec<(Field<'a>, Field<'a>)>,
    pub span: Span,
}

impl<'a> Field<'a> {
    fn new(text: &'a str, start: usize) -> Self {
        let blank = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}');
        let start = start + text.len() - text.trim_start_matches(blank).len();
        let text = text.trim_matches(blank);
        Field { text, span: Span::new(start, start + text.len()) }
    }

    pub(super) fn split(self, separator: char) -> Vec<Field<'a>> {
        let step = |start: &mut usize, part: &'a str| {
            Some(Field::new(part, std::mem::replace(start, *start + part.len() + 1)))
        };
        self.text.split(separator).scan(self.span.start as usize, step).collect()
    }

    /// The words and signs of an expression or a statement.
    pub(super) fn tokens(self) -> Vec<Field<'a>> {
        let (mut tokens, mut rest) = (Vec::new(), self.text);
        while let Some(first) = rest.chars().next() {
            let in_word = |c: char| c.is_alphanumeric() || c == '_' || c == '.';
            let length = match ["==", "!=", "<=", ">=", "&&", "||"].iter().any(|sign| rest.starts_with(sign)) {
                true => 2,
                false if in_word(first) => rest.find(|c| !in_word(c)).unwrap_or(rest.len()),
                false => first.len_utf8(),
            };
            let start = self.span.end as usize - rest.len();
            tokens.push(Field { text: &rest[..length], span: Span::new(start, start + length) });
            rest = rest[length..].trim_start();
        }
        tokens
    }
}

pub(super) fn is_identifier(text: &str) -> bool {
    text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && text.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '.')
}

/// The text with each comment turned to spaces, so that offsets stay as they are.
pub(super) fn without_comments(text: &str) -> String {
    let blank = |line: &str| {
        let (start, end) = (line.find('#'), line.trim_end_matches(['\n', '\r']).len());
        start.map_or(line.to_owned(), |start| format!("{}{}{}", &line[..start], " ".repeat(end - start), &line[end..]))
    };
    text.split_inclusive(['\n', '\r']).map(blank).collect()
}

pub(super) fn declarations(text: &str) -> Result<Vec<Declaration<'_>>, Diagnostic> {
    let (mut found, mut at) = (Vec::new(), 0);
    while at < text.len() {
        let end = text[at..].find(['\n', '\r', '{']).map_or(text.len(), |length| at + length);
        let head = Field::new(&text[at..end], at);
        let mut declaration = Declaration { fields: head.split(':'), attributes: Vec::new(), span: head.span };
        at = end + 1;
        if text[end..].starts_with('{') {
            let close =
                text[at..].find(['{', '}']).map(|length| at + length).filter(|close| text[*close..].starts_with('}'));
            let close = close.ok_or_else(|| refuse(Span::new(end, at), "this `{` is never closed"))?;
            let body = Field::new(&text[at..close], at);
            let parts = if body.text.is_empty() { Vec::new() } else { body.split(':') };
            if parts.len() % 2 == 1 {
                return Err(refuse(
                    body.span,
                    "each attribute needs a colon after its key, as in `{initial: : labels:a}`",
                ));
            }
            declaration.attributes = parts.chunks_exact(2).map(|pair| (pair[0], pair[1])).collect();
            at = close + 1;
            declaration.span = head.span.to(Span::new(close, at));
        }
        if !declaration.span.range().is_empty() {
            found.push(declaration);
        }
    }
    Ok(found)
}
