//! The parts of a diagram that are quoted from the model's text.

use crate::base::span::Span;
use crate::language::source::Source;
use crate::language::syntax::ast::{Body, Item, ItemKind};
use crate::language::syntax::{Token, lex};

/// A heading lists no more declarations of processes than this.
const MOST_DECLARATIONS: usize = 6;

/// The declarations of these processes, which share a body, and then the notes of that body. A declaration is like
/// `Train[i in 1..N] = Runner(id = i, gate = Gate)`.
pub(super) fn heading(source: &Source, items: &[Item], processes: &[String]) -> Vec<String> {
    let mut families: Vec<&str> = processes.iter().filter_map(|name| name.split('[').next()).collect();
    families.dedup();
    let shown = families.iter().take(MOST_DECLARATIONS).filter_map(|family| declaration(source, items, family));
    let (mut lines, bodies): (Vec<String>, Vec<&[Item]>) = shown.unzip();
    lines.extend(
        (families.len() > MOST_DECLARATIONS).then(|| format!("and {} more", families.len() - MOST_DECLARATIONS)),
    );
    lines.extend(bodies.first().into_iter().flat_map(|body| notes(source, body)));
    lines
}

/// The declaration of a process or of a family of them, and the body that it has.
fn declaration<'a>(source: &Source, items: &'a [Item], family: &str) -> Option<(String, &'a [Item])> {
    let (text, body) = items.iter().find_map(|item| match &item.node {
        ItemKind::Process { name, body, .. } if name.node == family => {
            Some((&source.text()[name.span.start as usize..item.span.end as usize], body))
        }
        _ => None,
    })?;
    let end = lex(text).find(|lexeme| matches!(lexeme.token, Token::Assign | Token::OpenBrace))?.span.start;
    let name = plain(&text[..end as usize]);
    match body {
        Body::Inline(body) => Some((name, body)),
        Body::Instance { template, arguments } => {
            let (parameters, body) = items.iter().find_map(|item| match &item.node {
                ItemKind::Template { name, parameters, body } if name.node == template.node => Some((parameters, body)),
                _ => None,
            })?;
            let values = arguments.iter().map(|argument| plain(source.slice(argument.span)));
            let bound: Vec<String> =
                parameters.iter().zip(values).map(|(name, value)| format!("{} = {value}", name.node)).collect();
            Some((format!("{name} = {}({})", template.node, bound.join(", ")), body))
        }
    }
}

/// The declarations that decide the game but belong to no location or edge.
pub(super) fn notes(source: &Source, items: &[Item]) -> Vec<String> {
    use ItemKind::{Condition, Priority, Sync, TargetWhen, Targets};
    let shown = items.iter().filter(|item| {
        matches!(item.node, TargetWhen(..) | Targets(_, Some(_)) | Condition(..) | Sync { .. } | Priority(_))
    });
    shown.map(|item| plain(source.slice(item.span))).collect()
}

/// The text on one line, without comments.
fn plain(text: &str) -> String {
    let (mut line, mut end) = (String::new(), 0);
    for lexeme in lex(text).filter(|lexeme| !matches!(lexeme.token, Token::Comment | Token::Semicolon)) {
        line += if lexeme.span.start > end && !line.is_empty() { " " } else { "" };
        line += lexeme.token.spelling().unwrap_or(&text[lexeme.span.range()]);
        end = lexeme.span.end;
    }
    line
}

/// The clauses of a heading or an edge after its first tokens: each keyword, and the text after it.
pub(super) fn clauses(source: &Source, span: Span, skip: usize) -> Vec<(Token, String)> {
    use Token::*;
    let text = source.slice(span);
    let (mut found, mut complete, mut end) = (Vec::<(Token, String)>::new(), true, 0);
    for lexeme in lex(text).filter(|lexeme| !matches!(lexeme.token, Comment | Semicolon)).skip(skip) {
        // Keywords are contextual, so a word starts a clause only if the expression before it is complete.
        if complete
            && matches!(
                lexeme.token,
                Rate | While | Urgent | Committed | Forcing | When | Reset | Weight | On | Do | For
            )
        {
            found.push((lexeme.token, String::new()));
            complete = matches!(lexeme.token, Urgent | Committed | Forcing);
        } else if let Some((keyword, clause)) = found.last_mut() {
            *clause += if lexeme.span.start > end && !clause.is_empty() { " " } else { "" };
            *clause += lexeme.token.spelling().unwrap_or(&text[lexeme.span.range()]);
            let starts_statement = *keyword == Do && matches!(lexeme.token, If | For | Var);
            complete = lexeme.token.can_be_name() && !complete && !starts_statement
                || matches!(lexeme.token, Number | True | False | CloseParen | CloseBracket | CloseBrace)
                || *keyword == On && complete;
        }
        end = lexeme.span.end;
    }
    found
}
