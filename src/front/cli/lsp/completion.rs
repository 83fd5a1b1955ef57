//! What can be typed at the cursor, judged by the tokens before it.

use gen_lsp_types::{CompletionItem, CompletionItemKind};

use super::client::Client;
use super::document::State;
use super::navigation::{body, covers};
use crate::base::span::Span;
use crate::language::check::{Reference, SymbolKind};
use crate::language::syntax::ast::{Body, Item, ItemKind};
use crate::language::syntax::{Lexeme, Token, lex};

impl State {
    pub(super) fn completions(&self, offset: usize) -> Vec<CompletionItem> {
        use SymbolKind::*;
        let (source, items) = (&self.source, &self.analysis.module.items);
        let mut before: Vec<Lexeme> = lex(&source.text()[..offset]).collect();
        if let Some(last) = before.last().filter(|last| last.span.end as usize == offset) {
            let text = source.slice(last.span);
            if text.starts_with("//") || last.token == Token::Invalid && text.starts_with("/*") {
                return Vec::new();
            }
        }
        before.retain(|lexeme| lexeme.token != Token::Comment);
        before
            .pop_if(|last| last.span.end as usize == offset && (last.token.can_be_name() || last.token.is_reserved()));
        let last = before.last().map(|lexeme| lexeme.token);
        let clause =
            before.iter().rev().map(|lexeme| lexeme.token).find(|token| !token.can_be_name() && *token != Token::Comma);
        let kinds: &[SymbolKind] = match last {
            Some(Token::Arrow) => &[Location],
            Some(Token::From | Token::Function | Token::Winning | Token::Init) => &[Location, Process],
            Some(Token::Reset | Token::Comma) if clause == Some(Token::Reset) => &[Clock],
            Some(Token::On) => &[Channel, Parameter],
            Some(Token::Dot) => &[Location, Clock, Variable, Constant, Condition, Function, Enumerator, Field],
            _ => &[],
        };
        let asks = matches!(last, Some(Token::Query | Token::Assert));

        let depth = |lexeme: &Lexeme| {
            i64::from(lexeme.token == Token::OpenBrace) - i64::from(lexeme.token == Token::CloseBrace)
        };
        let in_block = before.iter().map(depth).sum::<i64>() > 0;
        let around = items
            .iter()
            .rfind(|item| item.span.start as usize <= offset)
            .filter(|item| in_block || covers(item.span, offset));
        let scope = if last == Some(Token::Dot) { self.owner(&before) } else { around }.map(|item| item.span);
        let private: Vec<Span> = items
            .iter()
            .filter(|item| body(item).is_some())
            .filter_map(|item| Some(name_of(item)?.after().to(item.span)))
            .collect();
        let visible = |own: &&Reference| match own.kind == Parameter
            || private.iter().any(|span| covers(*span, own.declared.start as usize))
        {
            // What is not a process before a dot may be any record.
            _ if own.kind == Field => last == Some(Token::Dot) && scope.is_none(),
            true => scope.is_some_and(|scope| covers(scope, own.declared.start as usize)),
            false => last != Some(Token::Dot),
        };
        let all = self.declarations(Span::new(0, source.text().len())).filter(visible);
        let mut names: Vec<(&str, SymbolKind)> = all.map(|own| (source.slice(own.declared), own.kind)).collect();
        // Of the queries, only `K leads to L` starts with a name.
        let wanted = if asks { &[Location, Process, Condition] } else { kinds };
        names.retain(|(_, kind)| wanted.is_empty() || wanted.contains(kind));
        names.sort_unstable();
        names.dedup();
        let named = names.into_iter().map(|(name, kind)| CompletionItem {
            detail: Some(kind.noun().to_owned()),
            ..item(name, item_kind(&self.client, kind))
        });
        let keywords = Token::RESERVED
            .iter()
            .chain(Token::CONTEXTUAL)
            .filter(|(_, token)| kinds.is_empty() && (!asks || token.starts_query()));
        let mut statement = before.iter().rev().map(|own| own.token).take_while(|token| *token != Token::Semicolon);
        let watches =
            statement.any(|token| matches!(token, Token::Query | Token::Assert | Token::Target | Token::Condition));
        let word = if last == Some(Token::With) { "timelocks" } else { "deadlock" };
        let words = keywords.map(|(word, _)| *word).chain((watches && kinds.is_empty()).then_some(word));
        named.chain(words.map(|word| item(word, CompletionItemKind::Keyword))).collect()
    }

    /// The declaration that holds the members of the process named before the final dot.
    fn owner(&self, before: &[Lexeme]) -> Option<&Item> {
        let mut depth = 0;
        let name = before.iter().rev().skip(1).find(|lexeme| {
            depth += i64::from(lexeme.token == Token::CloseBracket) - i64::from(lexeme.token == Token::OpenBracket);
            depth == 0 && lexeme.token.can_be_name()
        })?;
        let find = |span: Span| {
            self.analysis
                .module
                .items
                .iter()
                .find(|item| name_of(item).is_some_and(|own| self.source.slice(own) == self.source.slice(span)))
        };
        let item = find(name.span)?;
        if let ItemKind::Process { body: Body::Instance { template, .. }, .. } = &item.node {
            find(template.span)
        } else {
            Some(item)
        }
    }
}

fn item(label: &str, kind: CompletionItemKind) -> CompletionItem {
    CompletionItem { label: label.to_owned(), kind: Some(kind), ..Default::default() }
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

fn name_of(item: &Item) -> Option<Span> {
    if let ItemKind::Process { name, .. } | ItemKind::Template { name, .. } = &item.node {
        Some(name.span)
    } else {
        None
    }
}
