//! Expressions, with C's precedence.

use super::super::tree::{Binder, Expr, Fold, Kind, Operator};
use super::lexer::Class;
use super::parser::{MOST_DEPTH, Parsed, Parser};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic};

/// The levels of precedence, loosest first. Only in UPPAAL 3 do the words have levels of their own.
const WORD_OR: u8 = 0;
const WORD_AND: u8 = 1;
const ASSIGN: u8 = 2;
const CHOICE: u8 = 3;
const OR: u8 = 4;
const AND: u8 = 5;

fn infix(word: &str, old: bool) -> Option<(u8, Operator)> {
    use Operator::*;
    let (or, and) = if old { (WORD_OR, WORD_AND) } else { (OR, AND) };
    Some(match word {
        "imply" => (or, Imply),
        "or" => (or, Or),
        "xor" => (or, Xor),
        "and" => (and, And),
        "||" => (OR, Or),
        "&&" => (AND, And),
        "|" => (6, BitOr),
        "^" => (7, BitXor),
        "&" => (8, BitAnd),
        "==" => (9, Equal),
        "!=" => (9, NotEqual),
        "<" => (10, Less),
        "<=" | "=<" => (10, LessEqual),
        ">=" | "=>" => (10, GreaterEqual),
        ">" => (10, Greater),
        "<?" => (11, Least),
        ">?" => (11, Greatest),
        "<<" => (12, ShiftLeft),
        ">>" => (12, ShiftRight),
        "+" => (13, Add),
        "-" => (13, Subtract),
        "*" => (14, Multiply),
        "/" => (14, Divide),
        "%" => (14, Remainder),
        "**" => (15, Power),
        _ => return None,
    })
}

/// `None` if the token is not an assignment. Otherwise it holds the operator of a compound assignment such as `+=`.
fn assignment(word: &str) -> Option<Option<Operator>> {
    match word {
        "=" | ":=" => Some(None),
        "+=" | "-=" | "*=" | "/=" | "%=" | "&=" | "|=" | "^=" | "<<=" | ">>=" => {
            infix(&word[..word.len() - 1], false).map(|(_, operator)| Some(operator))
        }
        _ => None,
    }
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed<Expr> {
        self.nested(|this| this.binary(WORD_OR))
    }

    /// Expressions between commas. Some editors leave a comma at the end.
    pub(super) fn sequence(&mut self) -> Parsed<Expr> {
        let (start, mut parts) = (self.span(), vec![self.expression()?]);
        while self.eat(",") && !self.at_end() {
            parts.push(self.expression()?);
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { Expr::new(Kind::Sequence(parts), self.since(start)) })
    }

    /// A guard or an invariant. UPPAAL 3 joins its parts with commas.
    pub(super) fn conjunction(&mut self) -> Parsed<Expr> {
        let whole = self.sequence()?;
        let Kind::Sequence(mut parts) = whole.kind else { return Ok(whole) };
        self.findings.looks_old = true;
        let first = Box::new(parts.remove(0));
        Ok(Expr::new(Kind::Chain(first, parts.into_iter().map(|part| (Operator::And, part)).collect()), whole.span))
    }

    fn binary(&mut self, loosest: u8) -> Parsed<Expr> {
        let start = self.span();
        let mut left = self.unary()?;
        // Whether `left` is a conjunction written with `and`.
        let mut is_word = false;
        loop {
            let word = self.peek(0);
            let kind = if let Some(operator) = assignment(word).filter(|_| loosest <= ASSIGN) {
                self.advance();
                self.descend()?;
                Kind::Assign(Box::new(left), operator, Box::new(self.binary(ASSIGN)?))
            } else if word == "?" && loosest <= CHOICE {
                self.advance();
                let yes = self.expression()?;
                self.expect(":")?;
                self.descend()?;
                Kind::Conditional(Box::new([left, yes, self.binary(ASSIGN)?]))
            } else if let Some((level, _)) = self.operator().filter(|(level, _)| *level >= loosest) {
                let mut rest = Vec::new();
                while let Some((_, operator)) = self.operator().filter(|(found, _)| *found == level) {
                    let (span, symbol, from) = (self.span(), self.advance(), self.position);
                    self.findings.looks_old |= matches!(symbol, "=<" | "=>");
                    rest.push((operator, self.binary(level + 1)?));
                    if symbol == "||" && (is_word || self.has_bare_and(from)) {
                        self.warn_of_precedence(span, "and");
                    }
                    // The translation brackets the left operand of each such operator, so a long run would nest too
                    // deeply.
                    if rest.len() > MOST_DEPTH && !operator.is_chained() {
                        return Err(Diagnostic::limit(span, "this is nested too deeply", MOST_DEPTH));
                    }
                    is_word = symbol == "and" || is_word && level == AND;
                }
                Kind::Chain(Box::new(left), rest)
            } else {
                return Ok(left);
            };
            left = Expr::new(kind, self.since(start));
        }
    }

    /// The infix operator that comes next. The `&&` of `A[] (safe && A<> goal)` is the formula's.
    fn operator(&self) -> Option<(u8, Operator)> {
        infix(self.peek(0), self.findings.old).filter(|_| (self.peek(1), self.peek(2)) != ("A", "<>"))
    }

    /// Whether the tokens from `from` up to the current one contain an `and` outside all brackets.
    fn has_bare_and(&self, from: usize) -> bool {
        let mut open = 0;
        self.tokens[from..self.position].iter().any(|token| {
            let word = &self.text.content[token.range.clone()];
            open += i32::from(matches!(word, "(" | "[")) - i32::from(matches!(word, ")" | "]"));
            word == "and" && open == 0
        })
    }

    fn warn_of_precedence(&mut self, span: Span, word: &str) {
        let symbol = if word == "not" { "!" } else { "&&" };
        let warning = Diagnostic::new(Code::Precedence, "versions of UPPAAL group this differently")
            .at(span, format!("read as today's does, in which `{word}` binds as `{symbol}` does"))
            .advise(format!("add parentheses: until UPPAAL 4.0, `{word}` bound less tightly than every symbol"));
        self.findings.warnings.extend((!self.findings.old).then_some(warning));
    }

    fn unary(&mut self) -> Parsed<Expr> {
        let (start, word) = (self.span(), self.peek(0));
        let fold = match word {
            "forall" => Some(Fold::Forall),
            "exists" => Some(Fold::Exists),
            "sum" => Some(Fold::Sum),
            _ => None,
        };
        if let Some(fold) = fold.filter(|_| self.peek(1) == "(" && self.peek(3) == ":") {
            self.position += 2;
            let binder = self.nested(Self::binder)?;
            self.expect(")")?;
            let body = self.expression()?;
            return Ok(Expr::new(Kind::Fold(fold, Box::new(binder), Box::new(body)), self.since(start)));
        }
        if word == "spawn" && self.is_name(1) {
            return Err(
                Diagnostic::new(Code::Import, "dynamic templates are not supported").at(start, "this starts one")
            );
        }
        if !matches!(word, "!" | "not" | "-" | "+" | "++" | "--") {
            return self.postfix();
        }
        self.advance();
        let loose = word == "not" && self.findings.old;
        let operand = Box::new(self.nested(|this| if loose { this.binary(ASSIGN) } else { this.unary() })?);
        if word == "not" && self.class(0) == Class::Symbol && (self.operator().is_some() || self.peek(0) == "?") {
            self.warn_of_precedence(start, "not");
        }
        let one = Box::new(Expr::new(Kind::Number(1), start));
        let kind = match word {
            "+" => return Ok(*operand),
            "-" => Kind::Negate(operand),
            "++" => Kind::Assign(operand, Some(Operator::Add), one),
            "--" => Kind::Assign(operand, Some(Operator::Subtract), one),
            _ => Kind::Not(operand),
        };
        Ok(Expr::new(kind, self.since(start)))
    }

    /// A value with its indices and fields, which is also how a channel is written.
    pub(super) fn postfix(&mut self) -> Parsed<Expr> {
        let start = self.span();
        let mut whole = self.primary()?;
        let goes_on = |this: &Self| matches!(this.peek(0), "(" | "[" | "." | "'" | "++" | "--");
        if !goes_on(self) {
            return Ok(whole);
        }
        self.nested(|this| {
            while goes_on(this) {
                let kind = match this.advance() {
                    "(" => Kind::Call(Box::new(whole), this.arguments()?),
                    "[" => Kind::Index(Box::new(whole), Box::new(this.closed_by("]")?)),
                    "." => Kind::Member(Box::new(whole), this.name()?),
                    "'" => Kind::Rate(Box::new(whole)),
                    "++" => Kind::Postfix(Box::new(whole), Operator::Add),
                    _ => Kind::Postfix(Box::new(whole), Operator::Subtract),
                };
                whole = Expr::new(kind, this.since(start));
                this.descend()?;
            }
            Ok(whole)
        })
    }

    pub(super) fn closed_by(&mut self, bracket: &str) -> Parsed<Expr> {
        let inner = self.expression()?;
        self.expect(bracket)?;
        Ok(inner)
    }

    fn primary(&mut self) -> Parsed<Expr> {
        let (start, word) = (self.span(), self.peek(0));
        let kind = match self.class(0) {
            Class::Number => {
                let number = word.parse().ok().filter(|number| *number <= 1_i64 << 31);
                Kind::Number(number.ok_or_else(|| Diagnostic::limit(start, "this number is too large", i32::MAX))?)
            }
            Class::Double => Kind::Double(word.to_owned()),
            Class::Text => Kind::Text,
            _ if word == "true" || word == "false" => Kind::Bool(word == "true"),
            _ if self.eat("(") => {
                let inner = self.closed_by(")")?;
                return Ok(Expr { span: self.since(start), ..inner });
            }
            _ if !self.is_name(0) => return Err(self.unexpected("an expression")),
            _ => Kind::Name(word.to_owned()),
        };
        self.advance();
        Ok(Expr::new(kind, start))
    }

    /// Reads the arguments of a call, whose `(` has been read.
    pub(super) fn arguments(&mut self) -> Parsed<Vec<Expr>> {
        let arguments = if self.peek(0) == ")" { Vec::new() } else { self.list(Self::expression)? };
        self.expect(")")?;
        Ok(arguments)
    }

    /// `i : int[0, 3]`
    pub(super) fn binder(&mut self) -> Parsed<Binder> {
        self.findings.looks_new = true;
        let name = self.name()?;
        self.expect(":")?;
        Ok(Binder { name, of: self.of_type()? })
    }

    /// Reads `c!` or `c[i]?`. Returns the channel, and whether the edge sends.
    pub(super) fn synchronisation(&mut self) -> Parsed<(Expr, bool)> {
        // The channel may itself have a `?` in it, so the expression is read without the label's last token.
        let length = (0..).take_while(|ahead| !matches!(self.peek(*ahead), ";" | "")).count();
        let end = self.end;
        if length > 1 && matches!(self.peek(length - 1), "!" | "?") {
            self.end = self.position + length - 1;
        }
        let channel = if self.end < end { self.expression() } else { self.postfix() };
        self.end = end;
        let channel = channel?;
        if !matches!(self.peek(0), "!" | "?") {
            return Err(self.unexpected("`!` or `?`"));
        }
        Ok((channel, self.advance() == "!"))
    }
}
