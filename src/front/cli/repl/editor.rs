//! What the line editor asks about the input: completions, colours, and whether it is complete.

use std::borrow::Cow;

use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::highlight::{CmdKind, Highlighter};
use rustyline::validate::{ValidationContext, ValidationResult, Validator};

use super::completion::candidates;
use super::names::Names;
use crate::language::check::SymbolKind;
use crate::language::syntax::{Token, lex};

pub(super) struct Assistant {
    pub names: Names,
    /// The simulator's words, while it runs.
    pub moves: Vec<&'static str>,
    pub colour: bool,
}

/// Whether a bracket or comment is open, or the last token needs another after it.
pub(super) fn is_incomplete(input: &str) -> bool {
    use Token::*;
    let (mut depth, mut last) = (0_i64, None);
    for lexeme in lex(input).filter(|lexeme| lexeme.token != Comment) {
        depth += i64::from(matches!(lexeme.token, OpenBrace | OpenParen | OpenBracket))
            - i64::from(matches!(lexeme.token, CloseBrace | CloseParen | CloseBracket));
        last = Some(lexeme);
    }
    let dangling = last.is_some_and(|last| {
        matches!(last.token, Comma | And | Or) || last.token == Invalid && input[last.span.range()].starts_with("/*")
    });
    !input.trim_start().starts_with(':') && (depth > 0 || dangling)
}

/// Whether `line` can be more of the incomplete input before it, and not the start of another.
pub(super) fn continues(before: &str, line: &str) -> bool {
    let in_comment = lex(before)
        .last()
        .is_some_and(|last| last.token == Token::Invalid && before[last.span.range()].starts_with("/*"));
    let tokens: Vec<Token> = lex(line).take(2).map(|lexeme| lexeme.token).collect();
    let in_process = lex(before)
        .find(|lexeme| lexeme.token != Token::Comment)
        .is_some_and(|first| matches!(first.token, Token::Process | Token::Template | Token::Function));
    let starts_anew = match tokens[..] {
        [Token::Colon, ..] => line.starts_with(':'),
        [Token::Min | Token::Max, Token::Arrow | Token::OpenParen] => false,
        [first, ..] if first.starts_declaration() => !in_process && !line.starts_with([' ', '\t']),
        [first, ..] => first.starts_query() && !line.starts_with([' ', '\t']),
        [] => false,
    };
    in_comment || !starts_anew
}

impl Completer for Assistant {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        position: usize,
        _: &rustyline::Context<'_>,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let head = &line[..position];
        let mut words = head.split(' ').rev().skip(1).filter(|word| !word.is_empty());
        let before = words.next().map(|word| word.trim_end_matches('!'));
        if matches!(before, Some(":load" | ":save" | "-o" | "--output" | "--svg" | "--resume")) {
            return FilenameCompleter::new().complete_path(line, position);
        }
        let (start, found) = candidates(head, &self.names, &self.moves);
        Ok((start, found.into_iter().map(|word| Pair { display: word.clone(), replacement: word }).collect()))
    }
}

impl Highlighter for Assistant {
    fn highlight<'l>(&self, line: &'l str, _: usize) -> Cow<'l, str> {
        if !self.colour {
            return line.into();
        }
        let (mut painted, mut end) = (String::new(), 0);
        for lexeme in lex(line) {
            let word = &line[lexeme.span.range()];
            let kind = self.names.declared.iter().find(|declared| declared.name == word).map(|declared| declared.kind);
            let style = match (lexeme.token, kind) {
                (_, Some(SymbolKind::Clock)) => "36",
                (_, Some(SymbolKind::Location | SymbolKind::Process)) => "32",
                (Token::Comment, _) => "2",
                (Token::Number, _) => "33",
                (token, None) if token.is_reserved() || token.can_be_name() && token != Token::Name => "1;35",
                _ => continue,
            };
            painted += &format!("{}\x1b[{style}m{word}\x1b[0m", &line[end..lexeme.span.start as usize]);
            end = lexeme.span.end as usize;
        }
        (painted + &line[end..]).into()
    }

    fn highlight_char(&self, _: &str, _: usize, kind: CmdKind) -> bool {
        self.colour && kind != CmdKind::MoveCursor
    }
}

impl Validator for Assistant {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        // Two empty lines give up, so that the error shows.
        let waits = is_incomplete(context.input()) && !context.input().ends_with("\n\n");
        Ok(if waits { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl rustyline::hint::Hinter for Assistant {
    type Hint = String;
}

impl rustyline::Helper for Assistant {}
