//! The features that follow names.

use lsp_server::{RequestId, Response};
use serde_json::{Value, json};

use super::background::Client;
use super::document::State;
use super::text;
use crate::Options;
use crate::base::span::Span;
use crate::language::check::{Reference, SymbolKind};
use crate::language::model::analyse;
use crate::language::source::Source;
use crate::language::syntax::ast::{Body, Item, ItemKind};
use crate::language::syntax::{Token, is_name, lex};

/// The first are those of the kinds of symbol, in their order.
pub(super) const TOKEN_TYPES: [&str; 12] = [
    "macro",
    "parameter",
    "variable",
    "property",
    "event",
    "enumMember",
    "namespace",
    "type",
    "keyword",
    "number",
    "comment",
    "operator",
];

pub(super) fn covers(span: Span, offset: usize) -> bool {
    (span.start as usize..=span.end as usize).contains(&offset)
}

pub(super) fn body(item: &Item) -> Option<&[Item]> {
    if let ItemKind::Template { body, .. } | ItemKind::Process { body: Body::Inline(body), .. } = &item.node {
        Some(body)
    } else {
        None
    }
}

impl State {
    pub(super) fn reference_at(&self, offset: usize) -> Option<&Reference> {
        let all = &self.analysis.references;
        all.get(all.partition_point(|own| (own.used.end as usize) < offset)).filter(|own| covers(own.used, offset))
    }

    fn uses(&self, offset: usize) -> impl Iterator<Item = &Reference> {
        let declared = self.reference_at(offset).map(|own| own.declared);
        self.analysis.references.iter().filter(move |own| Some(own.declared) == declared)
    }

    pub(super) fn declarations(&self, within: Span) -> impl Iterator<Item = &Reference> {
        let all = &self.analysis.references;
        let inside = all[all.partition_point(|own| own.used.start < within.start)..]
            .iter()
            .take_while(move |own| own.used.end <= within.end);
        inside.filter(|own| own.used == own.declared)
    }

    pub(super) fn definition(&self, offset: usize) -> Value {
        self.reference_at(offset).map(|own| text::location(&self.source, own.declared)).into()
    }

    pub(super) fn references(&self, offset: usize, with_declaration: bool) -> Value {
        self.uses(offset)
            .filter(|own| with_declaration || own.used != own.declared)
            .map(|own| text::location(&self.source, own.used))
            .collect()
    }

    pub(super) fn rename(&self, offset: usize, new: &str) -> Result<Value, String> {
        let (source, spans) = (&self.source, self.uses(offset).map(|own| own.used).collect::<Vec<_>>());
        let old = source.slice(*spans.first().ok_or("there is no name here")?);
        if !is_name(new) {
            return Err(format!("`{new}` cannot be a name"));
        }
        let unchecked = |span: &Span| {
            self.analysis.model.is_err()
                || self
                    .analysis
                    .module
                    .items
                    .iter()
                    .any(|item| body(item).is_some() && covers(item.span, span.start as usize))
        };
        let same = lex(source.text())
            .filter(|lexeme| lexeme.token.can_be_name() && source.slice(lexeme.span) == old)
            .map(|lexeme| lexeme.span);
        let is_keyword =
            |span: &Span| self.analysis.model.is_ok() && self.analysis.module.names.binary_search(span).is_err();
        if let Some(span) =
            same.filter(|span| self.reference_at(span.start as usize).is_none() && !is_keyword(span)).find(unchecked)
        {
            return Err(format!(
                "it is not known whether `{old}` on line {} is the same thing",
                source.line_of(span.start as usize) + 1
            ));
        }
        // The new name must not clash with another, or hide one.
        let mut renamed = source.text().to_owned();
        spans.iter().rev().for_each(|span| renamed.replace_range(span.range(), new));
        let mut after = analyse(&Source::new(source.name(), renamed), &Options::default());
        let moved = |span: Span| {
            span.start as usize + spans.partition_point(|own| own.start < span.start) * new.len()
                - spans.iter().take_while(|own| own.start < span.start).map(|own| own.range().len()).sum::<usize>()
        };
        let errors = |model: &Result<crate::Model, crate::Error>| {
            model.as_ref().err().map_or(0, |error| error.diagnostics().len())
        };
        after.references.sort_unstable();
        let kept = |own: &Reference| {
            let key = (moved(own.used), moved(own.declared));
            after
                .references
                .binary_search_by_key(&key, |other| (other.used.start as usize, other.declared.start as usize))
                .is_ok()
        };
        let involved = |own: &&Reference| [old, new].contains(&source.slice(own.used));
        if errors(&after.model) > errors(&self.analysis.model)
            || !self.analysis.references.iter().filter(involved).all(kept)
        {
            return Err(format!("`{new}` is taken, or cannot be the name of this"));
        }
        Ok(
            json!({"changes": {source.name(): spans.iter().map(|span| text::edit(source, *span, new)).collect::<Value>()}}),
        )
    }

    pub(super) fn hover(&self, offset: usize, id: RequestId, client: &Client) {
        let Some(reference) = self.reference_at(offset) else {
            return match self.job.answers().into_iter().find(|(span, ..)| covers(*span, offset)) {
                Some((span, _, full)) => self.job.hover(id, span, full, None),
                None => client.send(Response::new_ok(id, Value::Null)),
            };
        };
        let (source, declared) = (&self.source, reference.declared);
        let line = source.text()[source.line(source.line_of(declared.start as usize))].trim();
        let heading = format!(
            "{} `{}`\n\n```wtg\n{}\n```",
            reference.kind.noun(),
            source.slice(declared),
            line.chars().take(120).collect::<String>()
        );
        let question = self.analysis.model.as_ref().ok().and_then(|model| {
            let network = &model.0.network;
            let named = |(process, own): (usize, &crate::model::network::Process)| {
                Some(
                    network
                        .location_name(process, own.locations.iter().position(|location| location.span == declared)?),
                )
            };
            Some((model.clone(), format!("function {}", network.processes.iter().enumerate().find_map(named)?)))
        });
        self.job.hover(id, reference.used, heading, question);
    }

    pub(super) fn symbols(&self, items: &[Item]) -> Value {
        let mut symbols = Vec::new();
        for item in items {
            let own = self.declarations(item.span).filter(|own| own.kind != SymbolKind::Parameter);
            for Reference { declared, kind, .. } in own.take(if body(item).is_some() { 1 } else { usize::MAX }) {
                symbols.push(json!({
                    "name": self.source.slice(*declared),
                    "detail": kind.noun(),
                    "kind": ([14, 26, 13, 13, 24, 22, 2, 5][*kind as usize]),
                    "range": text::range(&self.source, item.span),
                    "selectionRange": text::range(&self.source, *declared),
                    "children": self.symbols(body(item).unwrap_or_default()),
                }));
            }
        }
        symbols.into()
    }

    pub(super) fn semantic_tokens(&self) -> Value {
        let source = &self.source;
        // The line and the offset of the last token.
        let (mut data, mut last) = (Vec::new(), (0, 0));
        for lexeme in lex(source.text()) {
            let reference = self.reference_at(lexeme.span.start as usize + 1).filter(|own| own.used == lexeme.span);
            let (kind, modifiers) = match (reference, lexeme.token) {
                (Some(own), _) => (
                    own.kind as usize,
                    usize::from(own.used == own.declared) | usize::from(own.kind == SymbolKind::Constant) << 1,
                ),
                (_, Token::Name | Token::Invalid) => continue,
                _ if self.analysis.module.names.binary_search(&lexeme.span).is_ok() => continue,
                (_, token) if token.is_reserved() || token.can_be_name() => (8, 0),
                (_, Token::Number) => (9, 0),
                (_, Token::Comment) => (10, 0),
                _ if source.slice(lexeme.span).contains([';', ',', '.', '(', ')', '[', ']', '{', '}']) => continue,
                _ => (11, 0),
            };
            let range = lexeme.span.range();
            for line in source.line_of(range.start)..=source.line_of(range.end - 1) {
                let whole = source.line(line);
                let (start, end) = (range.start.max(whole.start), range.end.min(whole.end));
                if start < end {
                    let column = text::units(&source.text()[whole.start.max(last.1)..start]);
                    data.extend([line - last.0, column, text::units(&source.text()[start..end]), kind, modifiers]);
                    last = (line, start);
                }
            }
        }
        json!({"data": data})
    }
}
