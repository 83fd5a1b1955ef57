//! The features that follow names.

use gen_lsp_types::{Location, Range, WorkspaceEdit};

use super::document::{self, State};
use super::text;
use crate::Monitor;
use crate::base::span::Span;
use crate::front::editor::{body, covers};
use crate::language::check::Reference;
use crate::language::source::Source;
use crate::language::syntax::{is_name, lex};

impl State {
    fn uses(&self, offset: usize) -> impl Iterator<Item = &Reference> {
        let declared = self.reference_at(offset).map(|reference| reference.declared);
        self.analysis.references.iter().filter(move |reference| Some(reference.declared) == declared)
    }

    pub(super) fn definition(&self, offset: usize) -> Option<Location> {
        self.reference_at(offset).map(|reference| text::location(&self.source, reference.declared))
    }

    pub(super) fn name_range(&self, offset: usize) -> Option<Range> {
        self.reference_at(offset).map(|reference| text::range(&self.source, reference.used))
    }

    pub(super) fn references(&self, offset: usize, with_declaration: bool) -> Vec<Location> {
        self.uses(offset)
            .filter(|reference| with_declaration || reference.used != reference.declared)
            .map(|reference| text::location(&self.source, reference.used))
            .collect()
    }

    pub(super) fn rename(&self, offset: usize, new: &str, monitor: &Monitor) -> Result<WorkspaceEdit, String> {
        let (source, spans) = (&self.source, self.uses(offset).map(|reference| reference.used).collect::<Vec<_>>());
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
        let after = document::read(&Source::new(source.name(), renamed), monitor.clone()).analysis;
        let moved = |span: Span| {
            span.start as usize + spans.partition_point(|earlier| earlier.start < span.start) * new.len()
                - spans
                    .iter()
                    .take_while(|earlier| earlier.start < span.start)
                    .map(|earlier| earlier.range().len())
                    .sum::<usize>()
        };
        let errors = |model: &Result<crate::Model, crate::Error>| {
            model.as_ref().err().map_or(0, |error| error.diagnostics().len())
        };
        let kept = |reference: &Reference| {
            let key = (moved(reference.used), moved(reference.declared));
            after
                .references
                .binary_search_by_key(&key, |other| (other.used.start as usize, other.declared.start as usize))
                .is_ok()
        };
        let involved = |reference: &&Reference| [old, new].contains(&source.slice(reference.used));
        if errors(&after.model) > errors(&self.analysis.model)
            || !self.analysis.references.iter().filter(involved).all(kept)
        {
            return Err(format!("`{new}` is taken, or cannot be the name of this"));
        }
        Ok(text::workspace_edit(source, spans.iter().map(|span| text::edit(source, *span, new)).collect()))
    }
}
