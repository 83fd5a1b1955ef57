//! The queries that a user asks about an UPPAAL model.

use super::super::draft::Draft;
use super::optimum::{Optimum, Reload};
use super::read::{Request, request};
use super::tree::Property;
use super::write::{Vocabulary, strategy_name};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, Error};
use crate::language::foreign::Notation;
use crate::language::source::Source;
use crate::language::syntax::{Token, lex};

pub(super) struct Queries {
    pub vocabulary: Vocabulary,
    /// Whether the syntax is UPPAAL 3's.
    pub old: bool,
    /// The objective of the queries that name none, where the model's target cannot say it.
    pub objective: Option<String>,
    /// The user's file and the values of `-D`, with which the advice for `minE` is tried out.
    pub original: Source,
    pub constants: Vec<(String, String)>,
    /// Reads the file again, with other options.
    pub reload: Reload,
}

impl Notation for Queries {
    fn translate(&self, query: &Source) -> Result<Option<Source>, Error> {
        let text = query.text();
        let (whole, mut draft) = (Span::new(0, text.len()), Draft::new(query));
        let without_comments = |text: &str| -> String {
            let words = lex(text).filter(|lexeme| lexeme.token != Token::Comment);
            words.map(|lexeme| text[lexeme.span.range()].to_owned() + " ").collect()
        };
        let Some(Request { question, property, expectation, clauses, .. }) = request(text, self.old) else {
            let Some(objective) = self.objective.as_ref().filter(|objective| can_take(text, objective)) else {
                return Ok(None);
            };
            draft.part(whole, &(without_comments(text.trim_end().trim_end_matches(';')) + objective));
            return Ok(Some(draft.unformatted()));
        };
        let (mut formulas, question) = (self.vocabulary.formulas(), without_comments(&text[question]));
        let is_verdict = matches!(question.trim(), "" | "reach");
        let is_under = property.as_ref().is_ok_and(|property| property.strategy().is_some());
        let translated = property.and_then(|property| {
            if is_verdict { formulas.verdict(&property, whole) } else { formulas.objective(&property, whole) }
        });
        let translated = translated.map_err(|error| {
            let error = Optimum::new(&self.original, &self.constants, self.reload).advise(error, expectation.as_ref());
            Error::within(query, vec![error])
        })?;
        if translated.starts_with("for ") && !is_verdict && !can_take(&question, &translated) {
            let error = Diagnostic::new(Code::BadQuery, "only a formula with a goal to reach has a value");
            return Err(Error::within(query, vec![error.at(whole, "this one has none")]));
        }
        draft.part(whole, &if is_verdict { translated } else { question.clone() + &translated });
        let (origin, clauses) = (Span::new(clauses.start, clauses.end), without_comments(&text[clauses]));
        let has_semantics =
            lex(&clauses).any(|lexeme| matches!(lexeme.token, Token::Robust | Token::Exact | Token::With));
        draft.part(origin, &format!(" {clauses}"));
        if question.is_empty() && !has_semantics && !is_under {
            draft.part(whole, "exact");
        }
        Ok(Some(draft.unformatted()))
    }

    fn name_and_file(&self, formula: &str) -> (Option<String>, Option<String>) {
        let Some(Request { name, property, .. }) = request(formula, self.old) else { return (None, None) };
        let file = if let Ok(Property::Save { file, .. }) = property { Some(file) } else { None };
        (name.as_deref().map(strategy_name), file)
    }
}

/// Whether the query names no objective and accepts this one. `value` and `reach` accept only reachability.
fn can_take(query: &str, objective: &str) -> bool {
    let mut tokens = lex(query).map(|lexeme| lexeme.token).filter(|token| *token != Token::Comment);
    let fits = match tokens.next() {
        Some(Token::Tolerance | Token::Strategy | Token::Play | Token::Winning) => true,
        Some(Token::Value | Token::Reach) => objective.starts_with("to "),
        _ => false,
    };
    fits && tokens
        .all(|token| !matches!(token, Token::Under | Token::To | Token::Avoiding | Token::Keep | Token::Repeat))
}
