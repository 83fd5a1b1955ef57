//! The outline of a file, and the meaning of each of its tokens.

use gen_lsp_types::{
    self as lsp, BaseSymbolInformation, DocumentSymbol, DocumentSymbolResponse, Location, SemanticToken,
    SemanticTokens, SemanticTokensLegend, SymbolInformation,
};

use super::client::Client;
use super::document::State;
use super::text;
use crate::front::editor::body;
use crate::language::check::{Reference, SymbolKind};
use crate::language::syntax::ast::Item;
use crate::language::syntax::{Lexeme, Token, lex};

const TOKEN_TYPES: [&str; 13] = [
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
    "function",
];
const TOKEN_MODIFIERS: [&str; 2] = ["declaration", "readonly"];

/// If the client lists the types and modifiers that it knows, only those.
pub(super) fn legend(client: &Client) -> SemanticTokensLegend {
    let known = |all: &[&str], listed: Option<&Vec<String>>| {
        all.iter()
            .map(|name| (*name).to_owned())
            .filter(|name| listed.is_none_or(|listed| listed.contains(name)))
            .collect()
    };
    let offered = client.semantic_tokens.as_ref();
    SemanticTokensLegend {
        token_types: known(&TOKEN_TYPES, offered.map(|offer| &offer.token_types)),
        token_modifiers: known(&TOKEN_MODIFIERS, offered.map(|offer| &offer.token_modifiers)),
    }
}

fn token_type(kind: SymbolKind) -> &'static str {
    match kind {
        SymbolKind::Constant | SymbolKind::Enumerator | SymbolKind::Condition => "macro",
        SymbolKind::Parameter => "parameter",
        SymbolKind::Clock => "variable",
        SymbolKind::Variable | SymbolKind::Field => "property",
        SymbolKind::Channel => "event",
        SymbolKind::Location => "enumMember",
        SymbolKind::Process => "namespace",
        SymbolKind::Template | SymbolKind::Type => "type",
        SymbolKind::Function => "function",
    }
}

fn symbol_kind(client: &Client, kind: SymbolKind) -> lsp::SymbolKind {
    use lsp::SymbolKind as Kind;
    match kind {
        SymbolKind::Constant | SymbolKind::Condition => Kind::Constant,
        SymbolKind::Parameter | SymbolKind::Clock | SymbolKind::Variable => Kind::Variable,
        SymbolKind::Channel => client.symbol_kind(Kind::Event, Kind::Interface),
        SymbolKind::Location => client.symbol_kind(Kind::EnumMember, Kind::Field),
        SymbolKind::Process => Kind::Module,
        SymbolKind::Template | SymbolKind::Type => Kind::Class,
        SymbolKind::Function => Kind::Function,
        SymbolKind::Field => Kind::Field,
        SymbolKind::Enumerator => client.symbol_kind(Kind::EnumMember, Kind::Constant),
    }
}

impl State {
    pub(super) fn outline(&self) -> DocumentSymbolResponse {
        let symbols = self.symbols(&self.analysis.module.items);
        if self.client.hierarchical_symbols { symbols.into() } else { self.flatten(symbols, None).into() }
    }

    #[expect(deprecated, reason = "a struct must be given all its fields")]
    fn symbols(&self, items: &[Item]) -> Vec<DocumentSymbol> {
        let mut symbols = Vec::new();
        for item in items {
            let declarations = self
                .declarations(item.span)
                .filter(|reference| !matches!(reference.kind, SymbolKind::Parameter | SymbolKind::Field));
            for Reference { declared, kind, .. } in declarations.take(if body(item).is_some() { 1 } else { usize::MAX })
            {
                symbols.push(DocumentSymbol {
                    name: self.source.slice(*declared).to_owned(),
                    detail: Some(kind.noun().to_owned()),
                    kind: symbol_kind(&self.client, *kind),
                    range: text::range(&self.source, item.span),
                    selection_range: text::range(&self.source, *declared),
                    children: Some(self.symbols(body(item).unwrap_or_default())),
                    tags: None,
                    deprecated: None,
                });
            }
        }
        symbols
    }

    #[expect(deprecated, reason = "a struct must be given all its fields")]
    fn flatten(&self, symbols: Vec<DocumentSymbol>, container: Option<&str>) -> Vec<SymbolInformation> {
        let mut flat = Vec::new();
        for DocumentSymbol { name, kind, range, children, .. } in symbols {
            let members = self.flatten(children.unwrap_or_default(), Some(&name));
            let container_name = container.map(str::to_owned);
            flat.push(SymbolInformation {
                base_symbol_information: BaseSymbolInformation { name, kind, container_name, tags: None },
                location: Location { uri: text::uri(&self.source), range },
                deprecated: None,
            });
            flat.extend(members);
        }
        flat
    }

    /// The token's type, and whether it has each of [`TOKEN_MODIFIERS`].
    fn classify(&self, lexeme: Lexeme) -> Option<(&'static str, [bool; 2])> {
        if let Some(reference) =
            self.reference_at(lexeme.span.start as usize + 1).filter(|reference| reference.used == lexeme.span)
        {
            return Some((
                token_type(reference.kind),
                [
                    reference.used == reference.declared,
                    matches!(reference.kind, SymbolKind::Constant | SymbolKind::Enumerator),
                ],
            ));
        }
        let kind = match lexeme.token {
            Token::Name | Token::Invalid => return None,
            _ if self.analysis.module.names.binary_search(&lexeme.span).is_ok() => return None,
            token if token.is_reserved() || token.can_be_name() => "keyword",
            Token::Number => "number",
            Token::Comment => "comment",
            _ if self.source.slice(lexeme.span).contains([';', ',', '.', '(', ')', '[', ']', '{', '}']) => return None,
            _ => "operator",
        };
        Some((kind, [false; 2]))
    }

    pub(super) fn semantic_tokens(&self) -> SemanticTokens {
        let (source, legend) = (&self.source, legend(&self.client));
        let index =
            |names: &[String], name: &str| names.iter().position(|known| known == name).map(|index| index as u32);
        let bits = TOKEN_MODIFIERS.map(|name| index(&legend.token_modifiers, name).map_or(0, |index| 1 << index));
        // The line and the offset of the last token.
        let (mut data, mut last) = (Vec::new(), (0, 0));
        for lexeme in lex(source.text()) {
            let Some((kind, modifiers)) = self.classify(lexeme) else { continue };
            let Some(token_type) = index(&legend.token_types, kind) else { continue };
            let range = lexeme.span.range();
            // A client need not support tokens of several lines.
            for line in source.line_of(range.start)..=source.line_of(range.end - 1) {
                let whole = source.line(line);
                let (start, end) = (range.start.max(whole.start), range.end.min(whole.end));
                if start < end {
                    data.push(SemanticToken {
                        delta_line: (line - last.0) as u32,
                        delta_start: text::units(&source.text()[whole.start.max(last.1)..start]),
                        length: text::units(&source.text()[start..end]),
                        token_type,
                        token_modifiers_bitset: bits.iter().zip(modifiers).map(|(bit, set)| bit * u32::from(set)).sum(),
                    });
                    last = (line, start);
                }
            }
        }
        SemanticTokens { result_id: None, data }
    }
}
