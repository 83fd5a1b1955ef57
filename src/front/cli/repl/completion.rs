//! What the word before the cursor can become.

use clap::CommandFactory;

use super::commands::COMMANDS;
use super::names::{Declared, Names};
use super::sweep::SweepArguments;
use crate::language::check::SymbolKind;
use crate::language::syntax::{Lexeme, Token, lex};

/// Words that have a meaning in queries, and are no keywords.
const QUERY_WORDS: [&str; 2] = ["deadlock", "timelocks"];

/// Where the word that ends the line starts, and its completions. `moves` are the simulator's words.
pub(super) fn candidates(line: &str, names: &Names, moves: &[&str]) -> (usize, Vec<String>) {
    let tokens: Vec<Lexeme> = lex(line).collect();
    let is_word = |last: &Lexeme| last.token.can_be_name() || last.token.is_reserved();
    let (start, earlier) = match tokens.split_last() {
        Some((last, earlier)) if last.span.end as usize == line.len() && is_word(last) => {
            (last.span.start as usize, earlier)
        }
        _ => (line.len(), &tokens[..]),
    };
    if let Some(code) = line.trim_start().strip_prefix(":explain ").map(str::trim_start) {
        return matching(line, line.len() - code.len(), crate::codes());
    }
    let last_word = line.rsplit(' ').next().unwrap_or_default();
    if line.trim_start().starts_with(":sweep") && last_word.starts_with("--") {
        let command = SweepArguments::command();
        let flags: Vec<String> =
            command.get_arguments().filter_map(|argument| Some(format!("--{}", argument.get_long()?))).collect();
        return matching(line, line.len() - last_word.len(), flags.iter().map(String::as_str));
    }
    // An instance whose index is being typed.
    let prefixes = || names.processes.iter().flat_map(|process| &process.prefixes).map(String::as_str);
    if let Some(open) = tokens.iter().rposition(|lexeme| lexeme.token == Token::OpenBracket).filter(|open| *open > 0) {
        let instances = matching(line, tokens[open - 1].span.start as usize, prefixes());
        if !instances.1.is_empty() && !line.ends_with('.') {
            return instances;
        }
    }
    // In a process or a template, its own names need no prefix.
    let in_process = tokens.first().is_some_and(|first| matches!(first.token, Token::Process | Token::Template));
    let visible = |kinds: &[SymbolKind]| -> Vec<&str> {
        let fits = |declared: &&Declared| {
            (in_process || declared.within.is_none() && declared.kind != SymbolKind::Template)
                && !matches!(declared.kind, SymbolKind::Process | SymbolKind::Field)
                && (kinds.is_empty() || kinds.contains(&declared.kind))
        };
        names.declared.iter().filter(fits).map(|declared| declared.name.as_str()).chain(prefixes()).collect()
    };
    let top_level =
        || names.declared.iter().filter(|declared| declared.within.is_none() && declared.kind != SymbolKind::Field);
    let constants =
        || top_level().filter(|declared| declared.kind == SymbolKind::Constant).map(|declared| &*declared.name);
    let keywords = || Token::RESERVED.iter().chain(Token::CONTEXTUAL);
    let all: Vec<&str> = match (line[..start].trim(), earlier.last().map(|last| last.token)) {
        (":", _) => COMMANDS.iter().map(|command| command.name).collect(),
        (":simulate", _) => vec!["min", "max"],
        (":set" | ":sweep" | ":sweep!", _) => constants().collect(),
        (before, _) if [" -D", " --least", " --greatest"].iter().any(|flag| before.ends_with(flag)) => {
            constants().collect()
        }
        (":show" | ":drop", _) => top_level().map(|declared| &*declared.name).collect(),
        (_, None) if moves.iter().any(|word| word.starts_with(&line[start..])) => moves.to_vec(),
        (_, None) => keywords()
            .filter(|(_, token)| token.starts_query() || token.starts_declaration())
            .map(|(word, _)| *word)
            // What `K leads to L` can start with.
            .chain(visible(&[SymbolKind::Location, SymbolKind::Condition]))
            .collect(),
        (_, Some(Token::For)) if !earlier.iter().any(|lexeme| matches!(lexeme.token, Token::Arrow | Token::Sync)) => {
            vec!["keep", "repeat", "value"]
        }
        (_, Some(Token::Dot)) => {
            let owner = owner(&earlier[..earlier.len() - 1]).map(|name| &line[name.span.range()]);
            let body =
                names.processes.iter().find(|process| Some(&*process.name) == owner).and_then(|process| process.body);
            // What is not a process before a dot may be any record.
            let fits = |declared: &&Declared| {
                if declared.kind == SymbolKind::Field {
                    body.is_none()
                } else {
                    body.is_some() && declared.within == body
                }
            };
            names.declared.iter().filter(fits).map(|declared| &*declared.name).collect()
        }
        (_, Some(Token::Arrow | Token::From | Token::Function | Token::Winning | Token::Init)) => {
            visible(&[SymbolKind::Location])
        }
        (_, Some(Token::Reset)) => visible(&[SymbolKind::Clock]),
        _ => keywords().map(|(word, _)| *word).chain(QUERY_WORDS).chain(visible(&[])).collect(),
    };
    matching(line, start, all)
}

fn matching<'a>(line: &str, start: usize, all: impl IntoIterator<Item = &'a str>) -> (usize, Vec<String>) {
    let mut found: Vec<&str> = all.into_iter().filter(|candidate| candidate.starts_with(&line[start..])).collect();
    found.sort_unstable();
    found.dedup();
    (start, found.into_iter().map(str::to_owned).collect())
}

/// The name that the tokens end with, before any index.
fn owner(tokens: &[Lexeme]) -> Option<&Lexeme> {
    let mut depth = 0;
    tokens.iter().rev().find(|lexeme| {
        depth += i64::from(lexeme.token == Token::CloseBracket) - i64::from(lexeme.token == Token::OpenBracket);
        depth == 0 && lexeme.token != Token::OpenBracket
    })
}
