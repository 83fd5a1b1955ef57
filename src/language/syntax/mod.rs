//! From text to a syntax tree. Knows nothing of what names mean.

pub(crate) mod ast;
mod format;
mod habits;
mod lexer;
mod parse;
mod repair;
mod uses;

#[rustfmt::skip]
#[allow(clippy::all, unused, unreachable_pub)]
#[path = "../../../grammar/parser.rs"]
mod grammar;

pub use format::format;
pub(crate) use lexer::{Lexeme, Token, is_name, lex};
pub(crate) use parse::{Parsed, parse_expression, parse_model, parse_query};
pub(crate) use uses::{Use, Uses};
