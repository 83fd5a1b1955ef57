//! Tells commands, moves, declarations and queries apart.

use super::engine::Engine;
use super::reply::Reply;
use crate::language::syntax::{Token, lex};

impl Engine {
    pub(super) fn evaluate(&mut self, input: &str) -> Reply {
        let input = input.trim();
        let first = lex(input).find(|lexeme| lexeme.token != Token::Comment).map(|lexeme| lexeme.token);
        let outcome = match (input.strip_prefix(':'), first) {
            (Some(command), _) => self.command(command),
            (_, None) => Ok(()),
            (_, Some(first)) if self.simulator.is_some() && !first.starts_query() && !first.starts_declaration() => {
                self.simulate(input)
            }
            _ if matches!(input, "help" | "quit" | "exit") => self.command(input),
            (_, Some(first)) if first.starts_declaration() => self.follow_file().and_then(|()| self.declare(input)),
            _ => self.follow_file().and_then(|()| self.ask(input)),
        };
        Reply { error: outcome.err(), ..std::mem::replace(&mut self.reply, Reply::new()) }
    }
}
