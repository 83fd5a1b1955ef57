//! Names the likely cause of a syntax error, and says how to read on after it.

use std::ops::Range;

use super::{Lexeme, Token};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, clipped, closest};

/// The parser met `tokens[index]`, or the end, where it wanted one of `expected`.
pub(super) struct Failure<'a> {
    pub text: &'a str,
    pub tokens: &'a [Lexeme],
    pub index: usize,
    pub expected: Vec<String>,
}

pub(super) enum Repair {
    Replace(Range<usize>, Option<Lexeme>),
    Skip(Range<usize>),
}

pub(super) type Explanation = (Diagnostic, Repair);

impl Failure<'_> {
    pub(super) fn explain(&self) -> Explanation {
        let causes = [
            Self::decimal_comma,
            Self::habit,
            Self::clock_assignment,
            Self::foreign_operator,
            Self::invalid_text,
            Self::missing_semicolon,
            Self::missing_brace,
            Self::reserved_word,
            Self::misspelt_keyword,
        ];
        causes.iter().find_map(|cause| cause(self)).unwrap_or_else(|| self.unexpected())
    }

    /// The token `offset` places from the one met.
    pub(super) fn at(&self, offset: isize) -> Option<Lexeme> {
        self.tokens.get(self.index.checked_add_signed(offset)?).copied()
    }

    fn is(&self, offset: isize, token: Token) -> bool {
        self.at(offset).is_some_and(|lexeme| lexeme.token == token)
    }

    pub(super) fn written(&self, lexeme: Lexeme) -> &str {
        &self.text[lexeme.span.range()]
    }

    pub(super) fn expects(&self, spelling: &str) -> bool {
        self.expected.iter().any(|expected| expected == spelling)
    }

    /// Reads the tokens of `range` as `token`.
    fn respell(&self, range: Range<usize>, token: Token, message: String) -> Option<Explanation> {
        let (span, spelling) = (self.tokens[range.start].span.to(self.tokens[range.end - 1].span), token.spelling()?);
        let diagnostic =
            Diagnostic::new(Code::Syntax, message).at(span, format!("write `{spelling}`")).fix(span, spelling);
        Some((diagnostic, Repair::Replace(range, Some(Lexeme { token, span }))))
    }

    fn decimal_comma(&self) -> Option<Explanation> {
        let comma = [0, -1]
            .into_iter()
            .find(|k| self.is(k - 1, Token::Number) && self.is(*k, Token::Comma) && self.is(k + 1, Token::Number))?;
        let (whole, fraction) = (self.at(comma - 1)?, self.at(comma + 1)?);
        if whole.span.end + 1 != fraction.span.start {
            return None;
        }
        let (span, left, right) =
            (whole.span.to(fraction.span), clipped(self.written(whole)), clipped(self.written(fraction)));
        let mut diagnostic = Diagnostic::new(
            Code::DecimalComma,
            format!("`{left},{right}` has a decimal comma, and numbers take a decimal point"),
        )
        .at(span, format!("write `{left}.{right}`"));
        diagnostic = match right.len() {
            3 => diagnostic.advise(format!("if the comma separates thousands, write `{left}{right}`")),
            _ => diagnostic.fix(self.at(comma)?.span, "."),
        };
        let first = self.index.checked_add_signed(comma)?;
        Some((diagnostic, Repair::Replace(first..first + 2, None)))
    }

    fn clock_assignment(&self) -> Option<Explanation> {
        let assigns = |k: isize| self.is(k, Token::ColonAssign) || self.is(k, Token::Assign);
        let in_edge = self.expects("weight");
        let name =
            [0, -1].into_iter().find(|k| assigns(k + 1) && self.at(*k).is_some_and(|name| name.token.can_be_name()))?;
        let (clock, value) = (self.at(name)?, self.at(name + 2)?);
        let in_reset = name == -1 && in_edge && self.expects(",") && !self.expects("==");
        let as_clause = name == 0 && in_edge && self.written(value) == "0";
        if !(as_clause || in_reset) {
            return None;
        }
        let (span, word) = (clock.span.to(value.span), self.written(clock));
        let right = if in_reset { word.to_owned() } else { format!("reset {word}") };
        let mut diagnostic =
            Diagnostic::new(Code::Syntax, "a clock is set to 0 with `reset`, and to any value after `do`").at(
                span,
                match self.written(value) {
                    "0" => format!("write `reset {}`", clipped(word)),
                    _ => format!("write `do {} = ...`", clipped(word)),
                },
            );
        if !in_reset && (self.text.contains("int ") || self.text.contains("bool ")) {
            diagnostic = diagnostic.advise(format!("if it is a variable, write `do {} = 0`", clipped(word)));
        } else if self.written(value) == "0" {
            diagnostic = diagnostic.fix(span, right);
        }
        let first = self.index.checked_add_signed(name)?;
        Some((diagnostic, Repair::Replace(first + usize::from(in_reset)..first + 3, None)))
    }

    fn foreign_operator(&self) -> Option<Explanation> {
        let (found, here) = (self.at(0)?, self.index..self.index + 1);
        let joined = self.at(1).filter(|next| next.span.start == found.span.end).map(|next| next.token);
        let word = self.written(found);
        let (range, token, meaning) = match (word.to_lowercase().as_str(), joined) {
            ("=", Some(Token::Less)) => (here.start..here.end + 1, Token::LessEqual, "at most"),
            ("=", Some(Token::Greater)) if self.expects("->") => (here.start..here.end + 1, Token::Arrow, "an edge"),
            ("=", Some(Token::Greater)) => (here.start..here.end + 1, Token::GreaterEqual, "at least"),
            ("=", _) => (here, Token::Equal, "a comparison for equality"),
            (":=" | "==", _) => (here, Token::Assign, "giving a value"),
            ("and" | "&", _) => (here, Token::And, "a conjunction"),
            (",", _)
                if self.at(1).is_some_and(|next| !next.token.is_reserved())
                    && self.compares()
                    && !self.is(2, Token::ColonAssign) =>
            {
                (here, Token::And, "a conjunction")
            }
            ("or" | "|", _) => (here, Token::Or, "a disjunction"),
            ("–" | "—" | "‑", _) => (here, Token::Minus, "a minus sign"),
            _ => return None,
        };
        let spelling = token.spelling().filter(|spelling| self.expects(spelling))?;
        let written = &self.text[found.span.to(self.tokens[range.end - 1].span).range()];
        self.respell(range, token, format!("{meaning} is written `{spelling}`, not `{written}`"))
    }

    /// Whether the error is in a guard.
    fn compares(&self) -> bool {
        self.tokens[..self.index]
            .iter()
            .rev()
            .find(|lexeme| lexeme.token.is_reserved())
            .is_some_and(|lexeme| lexeme.token == Token::When)
    }

    fn invalid_text(&self) -> Option<Explanation> {
        let found = self.at(0).filter(|found| found.token == Token::Invalid)?;
        let start = found.span.start as usize;
        if self.written(found).starts_with("/*") {
            let diagnostic = Diagnostic::new(Code::Syntax, "this comment is never closed")
                .at(Span::new(start, start + 2), "it needs a `*/`");
            return Some((diagnostic, Repair::Skip(self.statement())));
        }
        let character = self.text[start..].chars().next()?;
        let shown = if character.is_control() { String::new() } else { format!("`{character}` ") };
        let diagnostic = Diagnostic::new(
            Code::Syntax,
            format!("the character {shown}(U+{:04X}) has no meaning here", u32::from(character)),
        )
        .at(found.span, "not part of the language");
        if character == '#' {
            let end = self.text[start..].find(['\n', '\r']).map_or(self.text.len(), |length| start + length);
            let last = self.tokens.partition_point(|lexeme| (lexeme.span.start as usize) < end);
            return Some((
                diagnostic.advise("a comment starts with `//`").fix(found.span, "//"),
                Repair::Skip(self.index..last),
            ));
        }
        Some((diagnostic, Repair::Skip(self.statement())))
    }

    fn starts_line(&self) -> bool {
        self.at(-1).zip(self.at(0)).is_none_or(|(before, found)| {
            self.text[before.span.end as usize..found.span.start.max(before.span.end) as usize].contains(['\n', '\r'])
        })
    }

    fn missing_semicolon(&self) -> Option<Explanation> {
        let begins = |found: Lexeme| {
            found.token.starts_declaration() && found.token.is_reserved()
                || matches!(found.token, Token::Arrow | Token::CloseBrace)
        };
        if !self.expects(";")
            || !self.at(0).is_none_or(|found| {
                begins(found) || self.starts_line() && found.token.can_be_name() && found.token != Token::Name
            })
        {
            return None;
        }
        let span = self.at(-1)?.span.after();
        let diagnostic =
            Diagnostic::new(Code::MissingSemicolon, "a `;` is missing").at(span, "add `;` here").fix(span, ";");
        Some((diagnostic, Repair::Replace(self.index..self.index, Some(Lexeme { token: Token::Semicolon, span }))))
    }

    fn missing_brace(&self) -> Option<Explanation> {
        // `min` and `max` also start an edge, so a location after an unclosed one fails a token later.
        let late = (self.is(-1, Token::Min) || self.is(-1, Token::Max))
            && self.expected == ["->"]
            && self.at(0)?.token.can_be_name();
        if !(late || self.expects("}") && self.at(0).is_none_or(|found| found.token.starts_declaration())) {
            return None;
        }
        let place = self.index - usize::from(late);
        let span = self.tokens.get(place.checked_sub(1)?)?.span.after();
        let mut depth = 0;
        let opening = self.tokens[..place].iter().rev().find(|lexeme| {
            depth += i64::from(lexeme.token == Token::CloseBrace) - i64::from(lexeme.token == Token::OpenBrace);
            depth < 0
        })?;
        let diagnostic = Diagnostic::new(Code::Syntax, "a `}` is missing")
            .at(span, "add `}` here")
            .at(opening.span, "to close this")
            .fix(span, "\n}");
        Some((diagnostic, Repair::Replace(place..place, Some(Lexeme { token: Token::CloseBrace, span }))))
    }

    fn reserved_word(&self) -> Option<Explanation> {
        let found = self.at(0).filter(|found| found.token.is_reserved() && self.expects("NAME"))?;
        let forgot = self.starts_line() && found.token.starts_declaration()
            || self.expects("NUMBER")
                && self.at(1).is_some_and(|next| next.token.can_be_name() || next.token == Token::Number);
        if forgot {
            return None;
        }
        let word = self.written(found);
        let diagnostic =
            Diagnostic::new(Code::ReservedWord, format!("`{word}` is a reserved word, so it cannot be a name"))
                .at(found.span, "a name is needed here")
                .advise(format!("choose another name, such as `{word}_`"));
        Some((diagnostic, Repair::Replace(self.index..self.index + 1, Some(Lexeme { token: Token::Name, ..found }))))
    }

    fn misspelt_keyword(&self) -> Option<Explanation> {
        let word = self.written(self.at(0).filter(|found| found.token == Token::Name)?);
        let keywords = || Token::RESERVED.iter().chain(Token::CONTEXTUAL).filter(|(keyword, _)| self.expects(keyword));
        let synonym = match word.to_lowercase().as_str() {
            "guard" | "provided" => Some("when"),
            "invariant" | "inv" => Some("while"),
            "cost" | "price" => Some(if self.expects("rate") { "rate" } else { "weight" }),
            "initial" | "start" => Some("init"),
            "chan" => Some("channel"),
            "goal" | "final" => Some("target"),
            _ => None,
        };
        let near = keywords()
            .map(|(keyword, _)| *keyword)
            .filter(|keyword| keyword.len() > 2 || keyword.eq_ignore_ascii_case(word));
        let meant = synonym.or_else(|| closest(word, near))?;
        let (_, token) = keywords().find(|(keyword, _)| *keyword == meant)?;
        let message = match word.eq_ignore_ascii_case(meant) {
            true => format!("keywords are in lower case: `{meant}`, not `{word}`"),
            false => format!("`{word}` is not a keyword; did you mean `{meant}`?"),
        };
        self.respell(self.index..self.index + 1, *token, message)
    }

    fn unexpected(&self) -> Explanation {
        let found =
            self.at(0).map_or("the end of the text".to_owned(), |found| format!("`{}`", clipped(self.written(found))));
        let span = self.at(0).map(|found| found.span).or(self.at(-1).map(|last| last.span.after())).unwrap_or_default();
        let wanted = if self.expects("NUMBER") {
            "a number or a name".to_owned()
        } else if self.expects("init") && self.expects("NAME") {
            "a location".to_owned()
        } else if self.expects("NAME") && !self.expects("reach") {
            "a name".to_owned()
        } else if self.expects("clock") {
            "a declaration, such as `clock`, `min`, `max`, `target` or `init`".to_owned()
        } else if self.expects("reach") {
            "a query, such as `value`, `reach`, `function` or `tolerance`".to_owned()
        } else {
            let is_operator = |word: &str| {
                self.expects("*")
                    && "+ - * / % div & | ^ << >> < <= == != >= > && || ? . [ (".split(' ').any(|sign| sign == word)
            };
            let mut words: Vec<String> =
                self.expected.iter().filter(|word| !is_operator(word)).map(|word| format!("`{word}`")).collect();
            words.extend(self.expects("*").then(|| "an operator".to_owned()));
            let last = words.pop().unwrap_or_else(|| "nothing more".to_owned());
            if words.is_empty() { last } else { format!("{} or {last}", words.join(", ")) }
        };
        let mut diagnostic =
            Diagnostic::new(Code::Syntax, format!("expected {wanted}, found {found}")).at(span, "unexpected");
        if self.is(-1, Token::Number)
            && self.is(0, Token::Name)
            && self.at(-1).is_some_and(|number| number.span.end == span.start)
        {
            diagnostic = diagnostic.advise("a number has no unit or exponent, and a product needs its `*`");
        }
        (diagnostic, Repair::Skip(self.statement()))
    }

    /// What to skip: the rest of a location's heading, or the whole statement.
    pub(super) fn statement(&self) -> Range<usize> {
        let ends = |lexeme: &Lexeme| matches!(lexeme.token, Token::Semicolon | Token::OpenBrace | Token::CloseBrace);
        let start = self.tokens[..self.index].iter().rposition(ends).map_or(0, |end| end + 1);
        let end =
            self.tokens[self.index..].iter().position(ends).map_or(self.tokens.len(), |length| self.index + length);
        let is_heading = matches!(self.tokens[start..], [Lexeme { token: Token::Min | Token::Max, .. }, name, ..] if name.token.can_be_name());
        match self.tokens.get(end).map(|lexeme| lexeme.token) {
            Some(Token::Semicolon) => start..end + 1,
            Some(Token::OpenBrace) if is_heading && end > start + 2 => start + 2..end,
            Some(Token::CloseBrace) | None if end > start => start..end,
            _ => 0..self.tokens.len(),
        }
    }
}
