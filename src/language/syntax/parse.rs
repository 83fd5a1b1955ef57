//! Runs the generated parser one declaration at a time, mending errors to find the next ones.

use std::borrow::Cow;

use lalrpop_util::ParseError;
use rustc_hash::FxHashSet;

use super::ast::{Expr, Module, Query, Tree};
use super::grammar::EntryParser;
use super::repair::{Failure, Repair};
use super::{Lexeme, Token, lex};
use crate::base::budget::Budget;
use crate::base::parallel;
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, MOST_ERRORS};
use crate::language::source::Source;

/// About how many tokens one thread parses at a time.
const RUN: usize = 512;
/// A text with fewer declarations is parsed sooner than threads start.
const PARALLEL_ITEMS: usize = 32;
/// The lexer runs ahead of the parser by at most this many runs of tokens, so that they stay in the processor's
/// cache.
const MOST_RUNS: usize = 64;
/// The tokens before a query: `query NAME :` or `assert ! (`.
const LONGEST_LEAD_IN: usize = 3;
const MOST_NESTING: usize = 100;
const MOST_TOKENS: usize = 200_000;
const MOST_DIGITS: usize = 10_000;
const LONGEST_NAME: usize = 1_000;

/// As much of a model as could be read.
#[derive(Default)]
pub(crate) struct Parsed {
    pub module: Module,
    pub errors: Vec<Diagnostic>,
    /// The words in text that was skipped. One of them may have been a declaration.
    pub skipped: FxHashSet<String>,
    /// Whether the text was read to its end.
    pub complete: bool,
}

pub(crate) fn parse_model(text: &str, budget: &Budget) -> Parsed {
    let (mut parsed, mut comments) = (Parsed::default(), Vec::new());
    let (mut lexemes, mut sizes) = (lex(text), SizeCheck::default());
    let mut refusal = check_size(text).err();
    // Reads up to `most` runs of whole declarations, which can be parsed in parallel.
    let mut next_runs = |most: usize| {
        let mut runs = Vec::new();
        while runs.len() < most && refusal.is_none() {
            match next_run(&mut lexemes, &mut sizes, &mut comments) {
                Ok(run) if run.is_empty() => break,
                Ok(run) => runs.push(run),
                Err(error) => refusal = Some(error),
            }
            budget.tick(RUN as u64);
        }
        runs
    };
    let mut runs = next_runs(1);
    while !runs.is_empty() && parsed.errors.len() < MOST_ERRORS {
        let (wide, most) = (
            runs.len() > 2,
            if parallel::shares(parsed.module.items.len() > PARALLEL_ITEMS) {
                (4 * runs.len()).min(MOST_RUNS)
            } else {
                1
            },
        );
        let parse = || parallel::map(wide, runs, |run| parse_run(text, &run, budget));
        let (next, parts) = parallel::join(wide, || next_runs(most), parse);
        for part in parts {
            parsed.module.items.extend(part.module.items);
            parsed.module.names.extend(part.module.names);
            parsed.errors.extend(part.errors);
            parsed.skipped.extend(part.skipped);
        }
        runs = next;
    }
    parsed.module.comments = comments;
    parsed.complete = refusal.is_none() && parsed.errors.len() < MOST_ERRORS;
    // How far the lexer ran ahead of the last error depends on the threads, and must not show.
    parsed.errors.extend(refusal);
    parsed.errors.truncate(MOST_ERRORS);
    parsed
}

/// Whether the token ends a declaration, given the braces that are open before it.
fn ends_declaration(token: Token, braces: &mut usize) -> bool {
    match token {
        Token::OpenBrace => *braces += 1,
        Token::CloseBrace => *braces = braces.saturating_sub(1),
        _ => {}
    }
    *braces == 0 && matches!(token, Token::Semicolon | Token::CloseBrace)
}

fn next_run(
    lexemes: &mut impl Iterator<Item = Lexeme>,
    sizes: &mut SizeCheck,
    comments: &mut Vec<Span>,
) -> Result<Vec<Lexeme>, Diagnostic> {
    let (mut run, mut braces) = (Vec::with_capacity(RUN + RUN / 4), 0);
    for lexeme in lexemes {
        if lexeme.token == Token::Comment {
            comments.push(lexeme.span);
            continue;
        }
        sizes.admit(lexeme)?;
        // The grammar would have to look two tokens ahead to tell these names from the keywords.
        if let Some(Lexeme { token: last @ (Token::If | Token::Else | Token::Return), .. }) = run.last_mut()
            && lexeme.token.follows_variable()
        {
            *last = Token::Name;
        }
        run.push(lexeme);
        if ends_declaration(lexeme.token, &mut braces) && run.len() >= RUN {
            break;
        }
    }
    Ok(run)
}

fn parse_run(text: &str, run: &[Lexeme], budget: &Budget) -> Parsed {
    let (mut parsed, mut braces) = (Parsed::default(), 0);
    parsed.module.names.reserve(run.len() / 4);
    for declaration in run.split_inclusive(|lexeme| ends_declaration(lexeme.token, &mut braces)) {
        if parsed.errors.len() < MOST_ERRORS {
            parse_items(text, declaration.into(), &mut parsed, budget);
        }
    }
    parsed
}

fn parse_items(text: &str, mut tokens: Cow<[Lexeme]>, parsed: &mut Parsed, budget: &Budget) {
    let mut reported = None;
    for _ in 0..3 * MOST_ERRORS {
        budget.tick(tokens.len() as u64);
        let error = match parse_tokens(text, None, &tokens, &mut parsed.module.names) {
            Ok(tree) => {
                if let Tree::Items(items) = tree {
                    parsed.module.items.extend(items);
                }
                return;
            }
            Err(error) => error,
        };
        let (diagnostic, repair) = failure(text, &tokens, error).explain();
        // An error that is no further on than the previous one was caused by the repair, and is not reported.
        let span = diagnostic.span();
        let place = span.as_ref().map(|span| span.start);
        if place > reported {
            reported = place;
            parsed.errors.push(diagnostic);
        }
        if parsed.errors.last().is_some_and(|error| error.0.code == Code::ReservedWord) {
            parsed.skipped.extend(span.map(|span| text[span].to_owned()));
        }
        match repair {
            Repair::Replace(range, replacement) => drop(tokens.to_mut().splice(range, replacement)),
            Repair::Skip(range) => {
                parsed.skipped.extend(tokens.to_mut().drain(range).map(|lexeme| text[lexeme.span.range()].to_owned()))
            }
        }
        if parsed.errors.len() >= MOST_ERRORS {
            break;
        }
    }
    parsed.skipped.extend(tokens.iter().map(|lexeme| text[lexeme.span.range()].to_owned()));
}

pub(crate) fn parse_query(text: &str) -> Result<Query, Diagnostic> {
    let Tree::Query(query) = parse_one(text, Token::StartQuery)? else {
        unreachable!("the start token picks the tree")
    };
    Ok(*query)
}

pub(crate) fn parse_expression(text: &str) -> Result<Expr, Diagnostic> {
    let Tree::Expr(expr) = parse_one(text, Token::StartExpr)? else { unreachable!("the start token picks the tree") };
    Ok(expr)
}

fn parse_one(text: &str, start: Token) -> Result<Tree, Diagnostic> {
    check_size(text)?;
    let mut sizes = SizeCheck::default();
    let code = lex(text).filter(|lexeme| lexeme.token != Token::Comment);
    let tokens: Vec<Lexeme> = code.map(|lexeme| sizes.admit(lexeme).map(|()| lexeme)).collect::<Result<_, _>>()?;
    parse_tokens(text, Some(start), &tokens, &mut Vec::new()).map_err(|error| failure(text, &tokens, error).explain().0)
}

type Error = ParseError<usize, Token, ()>;

/// Returns the tree, or the error that lies furthest on. `K leads to L` has no leading keyword, so that reading is
/// usually tried last.
fn parse_tokens(text: &str, start: Option<Token>, tokens: &[Lexeme], names: &mut Vec<Span>) -> Result<Tree, Error> {
    let known = names.len();
    let mut read = |condition: Option<usize>| {
        let (before, after) = tokens.split_at(condition.unwrap_or(0));
        // A marker stands where the text after it starts, because a query's span starts at its marker.
        let offset = after.first().map_or(0, |lexeme| lexeme.span.start as usize);
        let marker = |token: Token| (offset, token, offset);
        let all = start.map(marker).into_iter().chain(stream(before));
        let all = all.chain(condition.map(|_| marker(Token::StartCondition))).chain(stream(after));
        EntryParser::new().parse(text, names, all).inspect_err(|_| names.truncate(known))
    };
    // `keep leads to a` is read as a `leads to` query about a location `keep`, and not as the objective `keep
    // leads`.
    let starts_like_a_query = |words: &[Lexeme]| {
        let is_objective =
            [Token::Keep, Token::Repeat, Token::Possibly, Token::Always, Token::Eventually, Token::Sup, Token::Bounds]
                .contains(&words[0].token);
        is_objective && (words[1].token, words[2].token) == (Token::Leads, Token::To)
    };
    let early = tokens.windows(3).take(LONGEST_LEAD_IN + 1).position(starts_like_a_query);
    if let Some(Ok(tree)) = early.map(|place| read(Some(place))) {
        return Ok(tree);
    }
    let mut furthest = match read(None) {
        Ok(tree) => return Ok(tree),
        Err(error) => error,
    };
    let position = |error: &Error| match error {
        ParseError::UnrecognizedToken { token, .. } | ParseError::ExtraToken { token } => token.0,
        _ => usize::MAX,
    };
    if tokens.windows(2).any(|pair| (pair[0].token, pair[1].token) == (Token::Leads, Token::To)) {
        // The latest start is tried first, so that the `!` of `assert !K leads to L` negates the whole query, as in
        // any assertion.
        for place in (0..tokens.len().min(LONGEST_LEAD_IN + 1)).rev() {
            match read(Some(place)) {
                Ok(tree) => return Ok(tree),
                Err(error) if position(&error) > position(&furthest) => furthest = error,
                Err(_) => {}
            }
        }
    }
    Err(furthest)
}

fn check_size(text: &str) -> Result<(), Diagnostic> {
    if text.len() <= Source::MAX_BYTES {
        return Ok(());
    }
    Err(Diagnostic::limit(Span::default(), "the file is too large", format!("{} MiB", Source::MAX_BYTES >> 20)))
}

fn stream(tokens: &[Lexeme]) -> impl Iterator<Item = (usize, Token, usize)> {
    tokens.iter().map(|lexeme| (lexeme.span.start as usize, lexeme.token, lexeme.span.end as usize))
}

fn failure<'a>(text: &'a str, tokens: &'a [Lexeme], error: Error) -> Failure<'a> {
    let (found, expected) = match error {
        ParseError::UnrecognizedToken { token, expected } => (Some(token), expected),
        ParseError::UnrecognizedEof { expected, .. } => (None, expected),
        ParseError::ExtraToken { token } => (Some(token), Vec::new()),
        ParseError::InvalidToken { .. } | ParseError::User { .. } => (None, Vec::new()),
    };
    let index = found.and_then(|found| stream(tokens).position(|token| token == found)).unwrap_or(tokens.len());
    let expected = expected.iter().filter(|name| !name.starts_with("START_"));
    Failure { text, tokens, index, expected: expected.map(|name| name.trim_matches('"').to_owned()).collect() }
}

/// Refuses text whose tree would be too deep or too large to walk safely, before it is built.
#[derive(Default)]
struct SizeCheck {
    /// The depth just outside and just inside each open bracket.
    outer: Vec<(usize, usize)>,
    depth: usize,
    /// Prefix operators that wait for their operand.
    prefixes: usize,
    length: usize,
}

impl SizeCheck {
    #[inline(always)]
    fn admit(&mut self, Lexeme { token, span }: Lexeme) -> Result<(), Diagnostic> {
        let size = span.range().len();
        match token {
            Token::Number if size > MOST_DIGITS => {
                return Err(Diagnostic::limit(span, "this number has too many digits", MOST_DIGITS));
            }
            Token::Name if size > LONGEST_NAME => {
                return Err(Diagnostic::limit(span, "this name is too long", format!("{LONGEST_NAME} bytes")));
            }
            Token::OpenParen | Token::OpenBracket | Token::OpenBrace => {
                self.outer.push((self.depth, self.depth + 1 + self.prefixes));
                self.depth += 1 + self.prefixes;
            }
            Token::CloseParen | Token::CloseBracket | Token::CloseBrace => {
                self.depth = self.outer.pop().map_or(0, |(outside, _)| outside)
            }
            Token::Semicolon | Token::Comma => self.depth = self.outer.last().map_or(0, |(_, inside)| *inside),
            Token::Question => self.depth += 1,
            // A run of `!` stays open over a whole comparison, and so over any brackets in it.
            Token::Not if self.prefixes > 0 => self.depth += 1,
            _ => {}
        }
        self.prefixes = match token {
            Token::Minus | Token::Plus | Token::Not | Token::Tilde => self.prefixes + 1,
            _ => 0,
        };
        self.length = if token == Token::Semicolon || token == Token::CloseBrace { 0 } else { self.length + 1 };
        if self.depth + self.prefixes > MOST_NESTING {
            return Err(Diagnostic::limit(span, "the nesting is too deep", format!("{MOST_NESTING} levels")));
        }
        if self.length > MOST_TOKENS {
            return Err(Diagnostic::limit(
                span,
                "this expression or declaration is too long",
                format!("{MOST_TOKENS} tokens"),
            ));
        }
        Ok(())
    }
}
