//! The tokens of UPPAAL's declarations, labels and formulas.

use std::ops::Range;

use logos::Logos;

use super::super::tree::Comment;

#[derive(Logos, Clone, Copy, Debug, PartialEq, Eq)]
#[logos(skip r"[\s&&[^\r\n]]+|[\x{feff}\x{200b}\x{1a}]|\\[ \t]*(\r\n|\r|\n)")]
pub(super) enum Class {
    #[regex(r"[\p{XID_Start}_][\p{XID_Continue}$#]*")]
    Word,
    #[regex(r"[0-9]+")]
    Number,
    #[regex(r"[0-9]+(\.[0-9]+([eE][+-]?[0-9]+)?|[eE][+-]?[0-9]+)")]
    Double,
    #[regex(r#""[^"\r\n]*""#)]
    Text,
    #[regex(r"[-+*/%&|^<>=!:]=?|[.,;(){}\[\]?'#~]|<<=?|>>=?|<\?|>\?|=<|=>|&&|\|\||\+\+|--|\*\*|<>|->|-->|-u->")]
    Symbol,
    #[token("//", line_comment)]
    #[token("/*", block_comment)]
    Comment,
    #[regex(r"\r\n|\r|\n")]
    LineBreak,
    Invalid,
    End,
}

pub(super) struct Token {
    pub class: Class,
    pub range: Range<usize>,
    /// The line breaks since the last token or comment.
    pub breaks: usize,
    /// Whether a line has ended since the last token.
    pub starts_line: bool,
    /// The comments before this token, each with whether a blank line precedes it.
    pub comments: Vec<(bool, Comment)>,
}

fn line_comment(lexer: &mut logos::Lexer<Class>) {
    let rest = lexer.remainder();
    lexer.bump(rest.find(['\n', '\r']).unwrap_or(rest.len()));
}

fn block_comment(lexer: &mut logos::Lexer<Class>) -> bool {
    let end = lexer.remainder().find("*/");
    lexer.bump(end.map_or(lexer.remainder().len(), |end| end + 2));
    end.is_some()
}

/// The last token is [`Class::End`].
pub(super) fn lex(text: &str) -> Vec<Token> {
    let (mut tokens, mut comments, mut breaks, mut starts_line) = (Vec::<Token>::new(), Vec::new(), 0, true);
    let end = text.trim_end().len();
    for (class, range) in Class::lexer(text).spanned().chain([(Ok(Class::End), end..end)]) {
        match class.unwrap_or(Class::Invalid) {
            Class::LineBreak => (breaks, starts_line) = (breaks + 1, true),
            Class::Comment => {
                comments.push((breaks > 1, Comment { text: text[range].to_owned(), trailing: !starts_line }));
                breaks = 0;
            }
            class => {
                tokens.push(Token { class, range, breaks, starts_line, comments: std::mem::take(&mut comments) });
                (breaks, starts_line) = (0, false);
            }
        }
    }
    tokens
}
