//! What the server offers to a client.

use gen_lsp_types::{
    CodeActionKind, CodeActionOptions, CompletionOptions, ExecuteCommandOptions, InitializeResult, RenameOptions,
    SemanticTokensOptions, ServerCapabilities, ServerInfo, TextDocumentSyncKind, TextDocumentSyncOptions,
};

use super::client::{Client, Fixes};
use super::{fixes, outline};

/// No position encoding is named: that means UTF-16, which every client must support.
pub(super) fn offer(client: &Client) -> InitializeResult {
    let sync = TextDocumentSyncOptions {
        open_close: Some(true),
        change: Some(TextDocumentSyncKind::Incremental),
        ..Default::default()
    };
    let rename = RenameOptions { prepare_provider: Some(true), ..Default::default() };
    let actions = CodeActionOptions { code_action_kinds: Some(vec![CodeActionKind::QuickFix]), ..Default::default() };
    let commands = ExecuteCommandOptions { commands: vec![fixes::COMMAND.to_owned()], ..Default::default() };
    let tokens =
        SemanticTokensOptions { legend: outline::legend(client), full: Some(true.into()), ..Default::default() };
    let capabilities = ServerCapabilities {
        text_document_sync: Some(sync.into()),
        hover_provider: Some(true.into()),
        completion_provider: Some(CompletionOptions {
            trigger_characters: Some(vec![".".to_owned()]),
            ..Default::default()
        }),
        definition_provider: Some(true.into()),
        references_provider: Some(true.into()),
        rename_provider: Some(if client.prepares_rename { rename.into() } else { true.into() }),
        document_symbol_provider: Some(true.into()),
        document_formatting_provider: Some(true.into()),
        code_action_provider: match client.fixes {
            Fixes::Literals => Some(actions.into()),
            Fixes::Commands => Some(true.into()),
            Fixes::Unavailable => None,
        },
        execute_command_provider: (client.fixes == Fixes::Commands).then_some(commands),
        // Any other client has the answers as diagnostics, and would show some of them twice.
        inlay_hint_provider: client.shows_answers_as_inlay_hints().then(|| true.into()),
        semantic_tokens_provider: Some(tokens.into()),
        ..Default::default()
    };
    let info = ServerInfo { name: "wtg".to_owned(), version: Some(env!("CARGO_PKG_VERSION").to_owned()) };
    InitializeResult { capabilities, server_info: Some(info) }
}
