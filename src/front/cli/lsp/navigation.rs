//! The features that follow names.

use gen_lsp_types::{Location, Range, WorkspaceEdit};

use super::document::{self, State};
use super::text;
use crate::Monitor;
use crate::base::span::Span;
use crate::language::check::Reference;
use crate::language::source::Source;
use crate::language::syntax::ast::{Body, Item, ItemKind};
use crate::language::syntax::{is_name, lex};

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

    pub(super) fn definition(&self, offset: usize) -> Option<Location> {
        self.reference_at(offset).map(|own| text::location(&self.source, own.declared))
    }

    pub(super) fn name_range(&self, offset: usize) -> Option<Range> {
        self.reference_at(offset).map(|own| text::range(&self.source, own.used))
    }

    pub(super) fn references(&self, offset: usize, with_declaration: bool) -> Vec<Location> {
        self.uses(offset)
            .filter(|own| with_declaration || own.used != own.declared)
            .map(|own| text::location(&self.source, own.used))
            .collect()
    }

    pub(super) fn rename(&self, offset: usize, new: &str, monitor: &Monitor) -> Result<WorkspaceEdit, String> {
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
        let after = document::read(&Source::new(source.name(), renamed), monitor.clone());
        let moved = |span: Span| {
            span.start as usize + spans.partition_point(|own| own.start < span.start) * new.len()
                - spans.iter().take_while(|own| own.start < span.start).map(|own| own.range().len()).sum::<usize>()
        };
        let errors = |model: &Result<crate::Model, crate::Error>| {
            model.as_ref().err().map_or(0, |error| error.diagnostics().len())
        };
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
        Ok(text::workspace_edit(source, spans.iter().map(|span| text::edit(source, *span, new)).collect()))
    }
}
