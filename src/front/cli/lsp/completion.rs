//! Completions in the protocol's terms.

use gen_lsp_types::{CompletionItem, CompletionItemKind};

use super::client::Client;
use super::document::State;
use crate::front::editor::Completion;
use crate::language::check::SymbolKind;

impl State {
    pub(super) fn completion_items(&self, offset: usize) -> Vec<CompletionItem> {
        let item = |completion: &Completion| CompletionItem {
            label: completion.word().to_owned(),
            kind: Some(completion.kind.map_or(CompletionItemKind::Keyword, |kind| item_kind(&self.client, kind))),
            detail: completion.kind.map(|kind| kind.noun().to_owned()),
            ..Default::default()
        };
        self.completions(offset).iter().map(item).collect()
    }
}

fn item_kind(client: &Client, kind: SymbolKind) -> CompletionItemKind {
    use CompletionItemKind as Kind;
    match kind {
        SymbolKind::Constant | SymbolKind::Condition => client.completion_kind(Kind::Constant, Kind::Value),
        SymbolKind::Parameter => client.completion_kind(Kind::TypeParameter, Kind::Variable),
        SymbolKind::Clock | SymbolKind::Variable => Kind::Variable,
        SymbolKind::Channel => client.completion_kind(Kind::Event, Kind::Interface),
        SymbolKind::Location => client.completion_kind(Kind::EnumMember, Kind::Field),
        SymbolKind::Process => Kind::Module,
        SymbolKind::Template | SymbolKind::Type => Kind::Class,
        SymbolKind::Function => Kind::Function,
        SymbolKind::Field => Kind::Field,
        SymbolKind::Enumerator => client.completion_kind(Kind::EnumMember, Kind::Value),
    }
}
