//! TChecker's expressions and statements, rewritten as they are read.

use rustc_hash::FxHashMap;

use super::reader::Field;
use crate::base::span::Span;
use crate::formats::export::Namer;
use crate::formats::import::refuse;
use crate::language::diagnostic::{Diagnostic, clipped};

const MOST_NESTING: usize = 60;

#[derive(Clone)]
pub(super) struct Variable {
    pub name: String,
    pub is_clock: bool,
    pub is_array: bool,
}

/// The names that expressions can use.
#[derive(Default)]
pub(super) struct Names {
    pub variables: FxHashMap<String, Variable>,
    pub namer: Namer,
    /// Variables that stand for `local` ones, and are 0 between moves.
    pub scratch: Vec<String>,
}

pub(super) struct Rewriter<'a> {
    names: &'a mut Names,
    tokens: Vec<Field<'a>>,
    next: usize,
    depth: usize,
    end: Span,
    locals: Vec<(&'a str, String)>,
}

/// `.wtg` text, and whether it is a condition.
struct Written(String, bool);

pub(super) enum Statement {
    Reset(String),
    Other(String),
}

impl Statement {
    pub(super) fn text(&self) -> String {
        match self {
            Statement::Reset(clock) => format!("reset {clock}"),
            Statement::Other(text) => text.clone(),
        }
    }
}

type Rewritten<T> = Result<T, Diagnostic>;

impl Written {
    fn condition(self) -> String {
        if self.1 { self.0 } else { format!("{} != 0", self.0) }
    }

    fn number(self) -> String {
        if self.1 { format!("({} ? 1 : 0)", self.0) } else { self.0 }
    }
}

impl<'a> Rewriter<'a> {
    pub(super) fn new(names: &'a mut Names, field: Field<'a>) -> Self {
        let (mut tokens, mut rest) = (Vec::new(), field.text);
        while let Some(first) = rest.chars().next() {
            let in_word = |c: char| c.is_alphanumeric() || c == '_' || c == '.';
            let length = match ["==", "!=", "<=", ">=", "&&", "||"].iter().any(|sign| rest.starts_with(sign)) {
                true => 2,
                false if in_word(first) => rest.find(|c| !in_word(c)).unwrap_or(rest.len()),
                false => first.len_utf8(),
            };
            let start = field.span.end as usize - rest.len();
            tokens.push(Field { text: &rest[..length], span: Span::new(start, start + length) });
            rest = rest[length..].trim_start();
        }
        Rewriter { names, tokens, next: 0, depth: 0, end: field.span.after(), locals: Vec::new() }
    }

    pub(super) fn whole_condition(mut self) -> Rewritten<String> {
        let written = self.conjunction()?;
        self.expect("").map(|()| written.condition())
    }

    pub(super) fn whole_number(mut self) -> Rewritten<String> {
        let written = self.sum()?;
        self.expect("").map(|()| written.number())
    }

    pub(super) fn whole_update(mut self) -> Rewritten<Vec<Statement>> {
        let mut statements = self.statements()?;
        statements.extend(self.locals.iter().map(|(_, name)| Statement::Other(format!("{name} = 0"))));
        self.expect("").map(|()| statements)
    }

    fn peek(&self) -> Field<'a> {
        self.tokens.get(self.next).copied().unwrap_or(Field { text: "", span: self.end })
    }

    fn take(&mut self, words: &[&str]) -> Option<&'a str> {
        let found = Some(self.peek().text).filter(|text| words.contains(text))?;
        self.next += 1;
        Some(found)
    }

    fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found =
            if self.peek().text.is_empty() { "nothing".to_owned() } else { format!("`{}`", clipped(self.peek().text)) };
        refuse(self.peek().span, format!("expected {wanted}, found {found}"))
    }

    fn expect(&mut self, word: &str) -> Rewritten<()> {
        self.take(&[word]).map(drop).ok_or_else(|| {
            self.unexpected(&if word.is_empty() { "the end of the attribute".to_owned() } else { format!("`{word}`") })
        })
    }

    fn nested<T>(&mut self, read: fn(&mut Self) -> Rewritten<T>) -> Rewritten<T> {
        if self.depth >= MOST_NESTING {
            return Err(Diagnostic::limit(
                self.peek().span,
                "the nesting is too deep",
                format!("{MOST_NESTING} levels"),
            ));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// Operands joined by any of the `signs`.
    fn chain(
        &mut self,
        signs: &[&str],
        operand: fn(&mut Self) -> Rewritten<Written>,
        convert: fn(Written) -> String,
        is_condition: bool,
    ) -> Rewritten<Written> {
        let first = operand(self)?;
        if !signs.contains(&self.peek().text) {
            return Ok(first);
        }
        let mut text = convert(first);
        while let Some(sign) = self.take(signs) {
            text += &format!(" {} {}", if sign == "/" { "div" } else { sign }, convert(operand(self)?));
        }
        Ok(Written(text, is_condition))
    }

    fn conjunction(&mut self) -> Rewritten<Written> {
        self.chain(&["&&"], Self::atom, Written::condition, true)
    }

    fn atom(&mut self) -> Rewritten<Written> {
        if self.take(&["!"]).is_some() {
            return Ok(Written(format!("!({})", self.nested(Self::atom)?.condition()), true));
        }
        self.chain(&["==", "!=", "<", "<=", ">=", ">"], Self::sum, Written::number, true)
    }

    fn sum(&mut self) -> Rewritten<Written> {
        self.chain(
            &["+", "-"],
            |this| this.chain(&["*", "/", "%"], Self::factor, Written::number, false),
            Written::number,
            false,
        )
    }

    fn factor(&mut self) -> Rewritten<Written> {
        let token = self.peek();
        if let Some(sign) = self.take(&["-", "+"]) {
            return Ok(Written(format!("{sign}{}", self.nested(Self::factor)?.number()), false));
        }
        if self.take(&["("]).is_some() {
            let Written(inner, is_condition) = self.nested(Self::bracketed)?;
            return self.expect(")").map(|()| Written(format!("({inner})"), is_condition));
        }
        if !token.text.is_empty() && token.text.bytes().all(|byte| byte.is_ascii_digit()) {
            self.next += 1;
            return Ok(Written(token.text.to_owned(), false));
        }
        Ok(Written(self.place()?.0, false))
    }

    fn bracketed(&mut self) -> Rewritten<Written> {
        if self.take(&["if"]).is_none() {
            return self.conjunction();
        }
        let test = self.conjunction()?.condition();
        let yes = self.expect("then").and_then(|()| self.sum())?.number();
        let no = self.expect("else").and_then(|()| self.sum())?.number();
        Ok(Written(format!("{test} ? {yes} : {no}"), false))
    }

    /// A variable or an element, and whether it is a clock.
    fn place(&mut self) -> Rewritten<(String, bool)> {
        let token = self.peek();
        if !token.text.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            return Err(self.unexpected("a number or a variable"));
        }
        let local = self.locals.iter().find(|(own, _)| *own == token.text).map(|(_, name)| Variable {
            name: name.clone(),
            is_clock: false,
            is_array: false,
        });
        let variable = local.or_else(|| self.names.variables.get(token.text).cloned());
        let Variable { name, is_clock, is_array } =
            variable.ok_or_else(|| refuse(token.span, format!("`{}` is not declared", clipped(token.text))))?;
        self.next += 1;
        if self.take(&["["]).is_none() {
            return Ok((name, is_clock));
        }
        let index = self.nested(Self::sum)?.number();
        self.expect("]").map(|()| (if !is_array && index == "0" { name } else { format!("{name}[{index}]") }, is_clock))
    }

    fn statements(&mut self) -> Rewritten<Vec<Statement>> {
        let mut all = Vec::new();
        while !["", "end", "else"].contains(&self.peek().text) {
            all.extend(self.statement()?);
            if self.take(&[";"]).is_none() {
                break;
            }
        }
        Ok(all)
    }

    fn statement(&mut self) -> Rewritten<Option<Statement>> {
        let first = self.peek().span;
        let block = |this: &mut Self| {
            Ok::<_, Diagnostic>(
                this.nested(Self::statements)?.iter().map(Statement::text).collect::<Vec<_>>().join(", "),
            )
        };
        let text = match self.take(&["nop", "while", "if", "local"]) {
            Some("nop") => return Ok(None),
            Some("while") => {
                return Err(refuse(first, "a `while` loop cannot be imported")
                    .advise("write the loop out, or take one committed edge for each round"));
            }
            Some("if") => {
                let test = self.conjunction()?.condition();
                let mut text = format!("if {test} {{ {} }}", self.expect("then").and_then(|()| block(self))?);
                if self.take(&["else"]).is_some() {
                    text += &format!(" else {{ {} }}", block(self)?);
                }
                self.expect("end").map(|()| text)?
            }
            Some(_) => self.local()?,
            None => {
                let (place, is_clock) = self.place()?;
                let value = self.expect("=").and_then(|()| self.sum())?.number();
                if is_clock && value.trim_matches(['(', ')', '0']).is_empty() {
                    return Ok(Some(Statement::Reset(place)));
                }
                if is_clock {
                    let message =
                        format!("the clock assignment `{} = {}` cannot be imported", clipped(&place), clipped(&value));
                    return Err(refuse(first.to(self.tokens[self.next - 1].span), message)
                        .note("a clock can only be reset to 0"));
                }
                format!("{place} = {value}")
            }
        };
        Ok(Some(Statement::Other(text)))
    }

    fn local(&mut self) -> Rewritten<String> {
        let token = self.peek();
        if !super::is_identifier(token.text) {
            return Err(self.unexpected("a name"));
        }
        self.next += 1;
        if self.peek().text == "[" {
            return Err(refuse(token.span, format!("the `local` array `{}` cannot be imported", clipped(token.text)))
                .advise("declare it with `int`"));
        }
        let value = if self.take(&["="]).is_some() { self.sum()?.number() } else { "0".to_owned() };
        if self.names.scratch.len() == self.locals.len() {
            self.names.scratch.push(self.names.namer.model_name("local"));
        }
        let name = self.names.scratch[self.locals.len()].clone();
        self.locals.insert(0, (token.text, name.clone()));
        Ok(format!("{name} = {value}"))
    }
}
