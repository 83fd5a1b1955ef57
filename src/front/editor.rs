//! Completions and hovers for an editor that does not speak to the language server.
//!
//! ```
//! let text = "clock x; min start { -> goal when x <= 2; } target goal; init start;";
//! let document = wtg::editor::Document::new(&wtg::Source::new("model", text), &wtg::Options::default());
//! let after_arrow = text.find("goal").unwrap();
//! let offered = document.completions(after_arrow);
//! assert_eq!(Vec::from_iter(offered.iter().map(|completion| completion.word())), ["goal", "start"]);
//! assert_eq!(document.declaration(after_arrow).unwrap().kind, "location");
//! ```

use std::ops::Range;

use crate::base::span::Span;
use crate::formats::import::Format;
use crate::language::check::{Reference, SymbolKind};
use crate::language::model::{Analysis, analyse};
use crate::language::syntax::ast::{Body, Item, ItemKind};
use crate::language::syntax::{Lexeme, Token, lex};
use crate::{Error, Model, Options, Source};

/// One version of a `.wtg` text, which may have errors, with the meaning of its names.
pub struct Document {
    pub(crate) source: Source,
    /// Its references are in the order of the text.
    pub(crate) analysis: Analysis,
}

/// A word that can be typed.
#[derive(Clone, Debug)]
pub struct Completion {
    word: String,
    /// `None` for a keyword.
    pub(crate) kind: Option<SymbolKind>,
}

/// Where a name is declared, and as what.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Declaration {
    /// What the name stands for, such as `clock` or `location`.
    pub kind: &'static str,
    /// The bytes of the name in its declaration.
    pub span: Range<usize>,
}

impl Completion {
    /// The text to insert.
    pub fn word(&self) -> &str {
        &self.word
    }

    /// `keyword`, or what the name stands for, such as `clock` or `location`.
    pub fn kind(&self) -> &'static str {
        self.kind.map_or("keyword", SymbolKind::noun)
    }
}

impl std::fmt::Debug for Document {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Document").field(&self.source.name()).finish()
    }
}

pub(crate) fn is_uppaal(source: &Source) -> bool {
    Format::of(source) == Some(Format::Uppaal)
}

impl Document {
    /// Parses and checks as much of the text as its errors allow.
    pub fn new(source: &Source, options: &Options) -> Document {
        if is_uppaal(source) {
            // The names and the syntax tree would be those of the translation, so an UPPAAL model has only diagnostics.
            let analysis =
                Analysis { model: Model::load(source, options), module: Default::default(), references: Vec::new() };
            return Document { source: source.clone(), analysis };
        }
        let mut analysis = analyse(source, options);
        analysis.references.sort_unstable();
        analysis.references.dedup_by_key(|reference| (reference.used, reference.declared));
        Document { source: source.clone(), analysis }
    }

    /// The model, or the errors in the text.
    pub fn model(&self) -> Result<&Model, &Error> {
        self.analysis.model.as_ref()
    }

    /// The declaration of the name at this byte offset, if there is a name.
    pub fn declaration(&self, offset: usize) -> Option<Declaration> {
        let reference = self.reference_at(offset)?;
        Some(Declaration { kind: reference.kind.noun(), span: reference.declared.range() })
    }

    pub(super) fn reference_at(&self, offset: usize) -> Option<&Reference> {
        let all = &self.analysis.references;
        all.get(all.partition_point(|reference| (reference.used.end as usize) < offset))
            .filter(|reference| covers(reference.used, offset))
    }

    pub(super) fn declarations(&self, within: Span) -> impl Iterator<Item = &Reference> {
        let all = &self.analysis.references;
        let inside = all[all.partition_point(|reference| reference.used.start < within.start)..]
            .iter()
            .take_while(move |reference| reference.used.end <= within.end);
        inside.filter(|reference| reference.used == reference.declared)
    }

    /// The names and keywords that can stand at this byte offset, judged by the tokens before it. They are not
    /// filtered by the part of a word that is already typed.
    pub fn completions(&self, offset: usize) -> Vec<Completion> {
        if is_uppaal(&self.source) {
            return Vec::new();
        }
        let offset = self.source.text().floor_char_boundary(offset);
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
        let visible = |reference: &&Reference| match reference.kind == Parameter
            || private.iter().any(|span| covers(*span, reference.declared.start as usize))
        {
            // If the name before a dot is not a process, it may be any record, so all fields are offered.
            _ if reference.kind == Field => last == Some(Token::Dot) && scope.is_none(),
            true => scope.is_some_and(|scope| covers(scope, reference.declared.start as usize)),
            false => last != Some(Token::Dot),
        };
        let all = self.declarations(Span::new(0, source.text().len())).filter(visible);
        let mut names: Vec<(&str, SymbolKind)> =
            all.map(|reference| (source.slice(reference.declared), reference.kind)).collect();
        // Of the queries, only `K leads to L` starts with a name.
        let wanted = if asks { &[Location, Process, Condition] } else { kinds };
        names.retain(|(_, kind)| wanted.is_empty() || wanted.contains(kind));
        names.sort_unstable();
        names.dedup();
        let named = names.into_iter().map(|(name, kind)| Completion { word: name.to_owned(), kind: Some(kind) });
        let keywords = Token::RESERVED
            .iter()
            .chain(Token::CONTEXTUAL)
            .filter(|(_, token)| kinds.is_empty() && (!asks || token.starts_query()));
        let mut statement =
            before.iter().rev().map(|lexeme| lexeme.token).take_while(|token| *token != Token::Semicolon);
        let watches =
            statement.any(|token| matches!(token, Token::Query | Token::Assert | Token::Target | Token::Condition));
        let word = if last == Some(Token::With) { "timelocks" } else { "deadlock" };
        let words = keywords.map(|(word, _)| *word).chain((watches && kinds.is_empty()).then_some(word));
        named.chain(words.map(|word| Completion { word: word.to_owned(), kind: None })).collect()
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
                .find(|item| name_of(item).is_some_and(|name| self.source.slice(name) == self.source.slice(span)))
        };
        let item = find(name.span)?;
        if let ItemKind::Process { body: Body::Instance { template, .. }, .. } = &item.node {
            find(template.span)
        } else {
            Some(item)
        }
    }
}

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

fn name_of(item: &Item) -> Option<Span> {
    if let ItemKind::Process { name, .. } | ItemKind::Template { name, .. } = &item.node {
        Some(name.span)
    } else {
        None
    }
}
