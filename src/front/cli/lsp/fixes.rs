//! Quick fixes.

use gen_lsp_types::json_rpc::Error;
use gen_lsp_types::{
    ApplyWorkspaceEditParams, ApplyWorkspaceEditRequest, CodeAction, CodeActionKind, CodeActionResponse, Command,
    ErrorCodes, ExecuteCommandParams, Range, TextEdit, Uri,
};
use serde_json::Value;

use super::client::Fixes;
use super::document::State;
use super::reply::error;
use super::{parameters, text, transport};
use crate::base::span::Span;
use crate::language::source::Source;
use crate::{Diagnostic, Severity};

/// Applies a fix, for a client that takes no edit in a code action.
pub(super) const COMMAND: &str = "wtg.applyFix";

/// The document, the version that the fix is for, and the fix.
type Arguments = (Uri, i32, TextEdit);

pub(super) fn arguments(call: ExecuteCommandParams) -> Result<Arguments, Error> {
    if call.command != COMMAND {
        return Err(error(ErrorCodes::InvalidParams, format!("there is no command `{}`", call.command)));
    }
    parameters::decode(call.arguments.into())
}

/// The title and the edit.
fn fix(source: &Source, diagnostic: &Diagnostic) -> Option<(String, TextEdit)> {
    match &diagnostic.0.fix {
        Some((place, new)) if place.range().is_empty() => {
            Some((format!("Insert `{}`", new.trim()), text::edit(source, *place, new)))
        }
        Some((place, new)) => Some((format!("Replace with `{new}`"), text::edit(source, *place, new))),
        None if diagnostic.severity() == Severity::Warning => {
            let (line, code) = (source.line(source.line_of(diagnostic.span()?.start)), diagnostic.code());
            let indent: String = source.text()[line.clone()].chars().take_while(|c| c.is_whitespace()).collect();
            let ending = if source.text().contains("\r\n") { "\r\n" } else { "\n" };
            let comment = format!("{indent}// allow({code}){ending}");
            Some((format!("Allow `{code}` here"), text::edit(source, Span::new(line.start, line.start), &comment)))
        }
        None => None,
    }
}

impl State {
    /// For the diagnostics on the lines of the range, unless the client wants `only` other kinds of action.
    pub(super) fn quick_fixes(&self, range: Range, only: Option<&[CodeActionKind]>) -> Vec<CodeActionResponse> {
        let wanted = |kind: &CodeActionKind| matches!(kind, CodeActionKind::QuickFix | CodeActionKind::Empty);
        if only.is_some_and(|kinds| !kinds.is_empty() && !kinds.iter().any(wanted)) {
            return Vec::new();
        }
        let source = &self.source;
        let [first, last] = text::offsets(source, range).map(|offset| source.line_of(offset));
        let near = |diagnostic: &&Diagnostic| {
            diagnostic
                .span()
                .is_some_and(|span| source.line_of(span.start) <= last && first <= source.line_of(span.end))
        };
        self.job().diagnostics().iter().filter(near).filter_map(|diagnostic| self.action(diagnostic)).collect()
    }

    fn action(&self, diagnostic: &Diagnostic) -> Option<CodeActionResponse> {
        let (title, edit) = fix(&self.source, diagnostic)?;
        match self.client.fixes {
            Fixes::Literals => Some(CodeActionResponse::CodeAction(CodeAction {
                title,
                kind: Some(CodeActionKind::QuickFix),
                diagnostics: Some(vec![text::diagnostic(&self.source, diagnostic, &self.client)]),
                edit: Some(text::workspace_edit(&self.source, vec![edit])),
                ..Default::default()
            })),
            Fixes::Commands => {
                let arguments: Arguments = (text::uri(&self.source), self.version, edit);
                let arguments = serde_json::to_value(arguments).ok().as_ref().and_then(Value::as_array).cloned();
                let command = Command { title, command: COMMAND.to_owned(), arguments, tooltip: None };
                Some(CodeActionResponse::Command(command))
            }
            Fixes::Unavailable => None,
        }
    }

    pub(super) fn apply(&self, edit: TextEdit) {
        let edit = text::workspace_edit(&self.source, vec![edit]);
        transport::request::<ApplyWorkspaceEditRequest>(ApplyWorkspaceEditParams { edit, ..Default::default() });
    }
}
