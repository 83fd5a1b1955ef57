//! What the client said of itself in `initialize`. What it did not offer is not used.

use std::time::Duration;

use gen_lsp_types::{
    self as lsp, CodeActionClientCapabilities, CompletionClientCapabilities, CompletionItemKind,
    DocumentSymbolClientCapabilities, HoverClientCapabilities, InlayHintClientCapabilities,
    InlayHintWorkspaceClientCapabilities, MarkupKind, PublishDiagnosticsClientCapabilities, RenameClientCapabilities,
    SemanticTokensClientCapabilities,
};
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::transport;
use crate::Limits;

const DEFAULT_SECONDS: f64 = 10.0;
const DEFAULT_MEBIBYTES: f64 = 2048.0;
/// No machine reaches a limit above this, and sums with it do not overflow.
const LARGEST_OPTION: f64 = 1e9;

/// How quick fixes reach the client.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fixes {
    Literals,
    /// As commands, for which the server then asks the client to apply an edit.
    Commands,
    Unavailable,
}

pub(super) struct Client {
    pub markdown: bool,
    pub related_information: bool,
    pub diagnostic_versions: bool,
    pub hierarchical_symbols: bool,
    pub prepares_rename: bool,
    inlay_hints: bool,
    refreshes_inlay_hints: bool,
    pub fixes: Fixes,
    pub semantic_tokens: Option<SemanticTokensClientCapabilities>,
    symbol_kinds: Vec<lsp::SymbolKind>,
    completion_kinds: Vec<CompletionItemKind>,
    pub limits: Limits,
}

/// Each capability is decoded separately, so a malformed one counts as not offered and does not affect the others.
fn capability<T: DeserializeOwned>(parameters: &Value, pointer: &str) -> Option<T> {
    T::deserialize(parameters["capabilities"].pointer(pointer)?).ok()
}

fn option(parameters: &Value, name: &str, default: f64) -> f64 {
    let value = &parameters["initializationOptions"][name];
    let number = value.as_f64().filter(|number| *number > 0.0);
    if number.is_none() && !value.is_null() {
        transport::warn(format!("the option `{name}` must be a number above 0, so {default} is used"));
    }
    number.unwrap_or(default).min(LARGEST_OPTION)
}

fn default_mebibytes() -> f64 {
    Limits::default().memory.map_or(DEFAULT_MEBIBYTES, |bytes| DEFAULT_MEBIBYTES.min((bytes >> 20) as f64))
}

impl Client {
    pub(super) fn new(parameters: &Value) -> Client {
        let hover: HoverClientCapabilities = capability(parameters, "/textDocument/hover").unwrap_or_default();
        let diagnostics: PublishDiagnosticsClientCapabilities =
            capability(parameters, "/textDocument/publishDiagnostics").unwrap_or_default();
        let symbols: DocumentSymbolClientCapabilities =
            capability(parameters, "/textDocument/documentSymbol").unwrap_or_default();
        let completion: CompletionClientCapabilities =
            capability(parameters, "/textDocument/completion").unwrap_or_default();
        let rename: RenameClientCapabilities = capability(parameters, "/textDocument/rename").unwrap_or_default();
        let actions: CodeActionClientCapabilities =
            capability(parameters, "/textDocument/codeAction").unwrap_or_default();
        let hints: InlayHintWorkspaceClientCapabilities =
            capability(parameters, "/workspace/inlayHint").unwrap_or_default();
        // The formats are in the order of preference.
        let mut formats = hover.content_format.into_iter().flatten();
        let format = formats.find(|kind| matches!(kind, MarkupKind::Markdown | MarkupKind::PlainText));
        Client {
            markdown: format == Some(MarkupKind::Markdown),
            related_information: diagnostics.diagnostics_capabilities.related_information == Some(true),
            diagnostic_versions: diagnostics.version_support == Some(true),
            hierarchical_symbols: symbols.hierarchical_document_symbol_support == Some(true),
            prepares_rename: rename.prepare_support == Some(true),
            inlay_hints: capability::<InlayHintClientCapabilities>(parameters, "/textDocument/inlayHint").is_some(),
            refreshes_inlay_hints: hints.refresh_support == Some(true),
            fixes: match (actions.code_action_literal_support, capability(parameters, "/workspace/applyEdit")) {
                (Some(_), _) => Fixes::Literals,
                (None, Some(true)) => Fixes::Commands,
                (None, _) => Fixes::Unavailable,
            },
            semantic_tokens: capability(parameters, "/textDocument/semanticTokens"),
            symbol_kinds: symbols.symbol_kind.and_then(|kinds| kinds.value_set).unwrap_or_default(),
            completion_kinds: completion.completion_item_kind.and_then(|kinds| kinds.value_set).unwrap_or_default(),
            limits: Limits {
                timeout: Some(Duration::from_secs_f64(option(parameters, "timeout", DEFAULT_SECONDS))),
                memory: Some((option(parameters, "memory", default_mebibytes()).ceil() as u64) << 20),
                ..Limits::default()
            },
        }
    }

    /// An answer comes after the client has asked for hints, so it must be possible to make it ask again.
    pub(super) fn shows_answers_as_inlay_hints(&self) -> bool {
        self.inlay_hints && self.refreshes_inlay_hints
    }

    /// `kind` if the client lists it, else `basic`, which must be from the protocol's first version.
    pub(super) fn symbol_kind(&self, kind: lsp::SymbolKind, basic: lsp::SymbolKind) -> lsp::SymbolKind {
        if self.symbol_kinds.contains(&kind) { kind } else { basic }
    }

    /// Like [`Client::symbol_kind`].
    pub(super) fn completion_kind(&self, kind: CompletionItemKind, basic: CompletionItemKind) -> CompletionItemKind {
        if self.completion_kinds.contains(&kind) { kind } else { basic }
    }
}
