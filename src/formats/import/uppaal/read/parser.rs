//! The parser's position among the tokens of one text, and what it learns about the whole file.

use std::collections::BTreeSet;

use super::super::tree::{Comment, Declaration, Name};
use super::lexer::{Class, Token, lex};
use super::text::Text;
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, clipped};

pub(super) type Parsed<T> = Result<T, Diagnostic>;

/// The deepest nesting that is read. It leaves room, within the compiler's limit, for the brackets that the
/// translation adds.
pub(super) const MOST_DEPTH: usize = 60;

/// Words that are never names, in any version of UPPAAL.
const KEYWORDS: [&str; 17] = [
    "const",
    "int",
    "bool",
    "clock",
    "chan",
    "urgent",
    "broadcast",
    "typedef",
    "struct",
    "void",
    "true",
    "false",
    "and",
    "or",
    "not",
    "imply",
    "system",
];

#[derive(Default)]
pub(super) struct Findings {
    /// Whether the file is read as UPPAAL 3's.
    pub old: bool,
    /// Whether it has something that only UPPAAL 3 reads.
    pub looks_old: bool,
    /// Whether it has something that UPPAAL 3 does not read.
    pub looks_new: bool,
    pub words: BTreeSet<String>,
    pub warnings: Vec<Diagnostic>,
}

pub(super) struct Parser<'a> {
    pub findings: &'a mut Findings,
    pub text: &'a Text,
    pub tokens: Vec<Token>,
    pub position: usize,
    /// The tokens from here on are not read.
    pub end: usize,
    /// The comments of the tokens before this index have already been collected.
    commented: usize,
    depth: usize,
}

impl<'a> Parser<'a> {
    pub(super) fn new(text: &'a Text, findings: &'a mut Findings) -> Parser<'a> {
        let tokens = lex(&text.content);
        for token in tokens.iter().filter(|token| token.class == Class::Word) {
            let word = &text.content[token.range.clone()];
            if !findings.words.contains(word) {
                findings.words.insert(word.to_owned());
            }
        }
        Parser { findings, text, end: tokens.len() - 1, tokens, position: 0, commented: 0, depth: 0 }
    }

    pub(super) fn class(&self, ahead: usize) -> Class {
        if self.position + ahead < self.end { self.tokens[self.position + ahead].class } else { Class::End }
    }

    /// The text of a coming token, which is empty at the end.
    pub(super) fn peek(&self, ahead: usize) -> &'a str {
        let token = self.tokens[..self.end].get(self.position + ahead);
        token.map_or("", |token| &self.text.content[token.range.clone()])
    }

    pub(super) fn at_end(&self) -> bool {
        self.position >= self.end
    }

    /// The span of the next token, or of the last one at the end of the text.
    pub(super) fn span(&self) -> Span {
        self.text.span(self.tokens[self.position.min(self.end.saturating_sub(1))].range.clone())
    }

    /// From `start` to the last token that was read.
    pub(super) fn since(&self, start: Span) -> Span {
        let last = self.text.span(self.tokens[self.position.saturating_sub(1)].range.clone());
        Span { start: start.start, end: last.end.max(start.start) }
    }

    pub(super) fn advance(&mut self) -> &'a str {
        let text = self.peek(0);
        self.position += usize::from(!self.at_end());
        text
    }

    pub(super) fn eat(&mut self, word: &str) -> bool {
        self.eat_all(&[word])
    }

    /// Takes all of these tokens, or none.
    pub(super) fn eat_all(&mut self, words: &[&str]) -> bool {
        let found = words.iter().enumerate().all(|(ahead, word)| self.peek(ahead) == *word);
        self.position += if found { words.len() } else { 0 };
        found
    }

    pub(super) fn expect(&mut self, word: &str) -> Parsed<()> {
        if self.eat(word) { Ok(()) } else { Err(self.unexpected(&format!("`{word}`"))) }
    }

    pub(super) fn finish(&self) -> Parsed<()> {
        if self.at_end() { Ok(()) } else { Err(self.unexpected("nothing more")) }
    }

    pub(super) fn unexpected(&self, wanted: &str) -> Diagnostic {
        let (message, label) = match self.peek(0) {
            "" => (format!("expected {wanted}, but the text ends"), "it ends here"),
            found if found.starts_with("/*") => ("this comment is never closed".to_owned(), "it needs a `*/`"),
            found => (format!("expected {wanted}, found `{}`", clipped(found)), "unexpected"),
        };
        Diagnostic::new(Code::Syntax, message).at(self.span(), label)
    }

    pub(super) fn is_name(&self, ahead: usize) -> bool {
        self.class(ahead) == Class::Word && !KEYWORDS.contains(&self.peek(ahead))
    }

    pub(super) fn name(&mut self) -> Parsed<Name> {
        if !self.is_name(0) {
            return Err(self.unexpected("a name"));
        }
        Ok(Name { span: self.span(), text: self.advance().to_owned() })
    }

    /// Reads one or more items, separated by commas.
    pub(super) fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Reads something one level deeper.
    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        let depth = self.depth;
        let result = self.descend().and_then(|()| read(self));
        self.depth = depth;
        result
    }

    /// Goes one level deeper, until the enclosing [`Parser::nested`] ends.
    pub(super) fn descend(&mut self) -> Parsed<()> {
        self.depth += 1;
        if self.depth > MOST_DEPTH {
            return Err(Diagnostic::limit(self.span(), "this is nested too deeply", MOST_DEPTH));
        }
        Ok(())
    }

    /// Skips to the end of a `{ }` that comes next.
    pub(super) fn skip_braces(&mut self) -> Parsed<()> {
        self.expect("{")?;
        let mut open = 1_usize;
        while open > 0 {
            match self.advance() {
                "" => return Err(self.unexpected("`}`")),
                "{" => open += 1,
                "}" => open -= 1,
                _ => {}
            }
        }
        Ok(())
    }

    /// The comments up to the next token that have not been taken, and the blank lines among them.
    pub(super) fn layout(&mut self) -> Vec<Declaration> {
        let mut found = Vec::new();
        for index in self.commented..=self.position {
            let (token, next) = (&mut self.tokens[index], index == self.position);
            for (blank, comment) in std::mem::take(&mut token.comments) {
                found.extend((blank && next).then_some(Declaration::BlankLine));
                found.push(Declaration::Comment(comment));
            }
            found.extend((next && token.breaks > 1).then_some(Declaration::BlankLine));
        }
        self.commented = self.commented.max(self.position + 1);
        found
    }

    /// The comments up to the next token that have not been taken.
    pub(super) fn comments(&mut self) -> Vec<Comment> {
        let comment = |item| if let Declaration::Comment(comment) = item { Some(comment) } else { None };
        self.layout().into_iter().filter_map(comment).collect()
    }
}
