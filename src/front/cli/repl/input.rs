//! Tells commands, moves, declarations and queries apart.

use super::engine::Engine;
use super::reply::Reply;
use crate::language::source::Source;
use crate::language::syntax::{Token, lex};

impl Engine {
    pub(super) fn evaluate(&mut self, input: &str) -> Reply {
        let input = input.trim();
        let first = lex(input).find(|lexeme| lexeme.token != Token::Comment).map(|lexeme| lexeme.token);
        let notation = self.foreign.as_ref().map(|foreign| &foreign.notation);
        let is_formula =
            || notation.is_some_and(|notation| !matches!(notation.translate(&Source::new("query", input)), Ok(None)));
        let outcome = match (input.strip_prefix(':'), first) {
            (Some(command), _) => self.command(command),
            (_, None) => Ok(()),
            _ if is_formula() || is_leads_to(input) => self.follow_file().and_then(|()| self.ask(input)),
            (_, Some(first)) if self.simulator.is_some() && !first.starts_query() && !is_declaration(input) => {
                self.simulate(input)
            }
            _ if matches!(input, "help" | "quit" | "exit") => self.command(input),
            _ if is_declaration(input) => self.follow_file().and_then(|()| self.declare(input)),
            _ => self.follow_file().and_then(|()| self.ask(input)),
        };
        Reply { error: outcome.err(), ..std::mem::replace(&mut self.reply, Reply::new()) }
    }
}

/// Whether the text starts a declaration, and not a query. `function` can start either.
fn is_declaration(text: &str) -> bool {
    let tokens: Vec<Token> = lex(text).map(|lexeme| lexeme.token).filter(|token| *token != Token::Comment).collect();
    let starts_body =
        |pair: &[Token]| matches!(pair, [Token::CloseParen, Token::OpenBrace | Token::Assign | Token::Colon]);
    match tokens.first() {
        Some(Token::Function) => tokens.windows(2).any(starts_body),
        first => first.is_some_and(|first| first.starts_declaration() || *first == Token::Urgent),
    }
}

/// `K leads to L` can start with any name, even one that starts a declaration or a move, such as `condition`.
fn is_leads_to(text: &str) -> bool {
    let tokens: Vec<Token> = lex(text).map(|lexeme| lexeme.token).filter(|token| *token != Token::Comment).collect();
    let statement = tokens.split(|token| *token == Token::Semicolon).next().unwrap_or_default();
    statement.first().is_some_and(|first| !first.is_reserved())
        && statement.windows(2).any(|pair| pair == [Token::Leads, Token::To])
}
