//! Parses TChecker's expressions and statements.

use rustc_hash::{FxHashMap, FxHashSet};

use super::reader::{Field, is_identifier};
use super::tree::{Expr, OPERATORS, Place, Statement};
use crate::base::span::Span;
use crate::formats::export::Namer;
use crate::formats::import::draft::refuse;
use crate::language::diagnostic::{Diagnostic, clipped};

/// The deepest nesting. It bounds the recursion of the parser and of everything that walks its trees.
const MOST_NESTING: usize = 60;
/// An edge sets each element of a `local` array back to 0, by a statement of its own.
const MOST_LOCAL_ELEMENTS: i64 = 1000;

#[derive(Clone)]
pub(super) struct Variable {
    pub name: String,
    pub is_clock: bool,
    /// `None` unless it is written as an array.
    pub length: Option<i64>,
}

/// The names that expressions can use.
#[derive(Default)]
pub(super) struct Names {
    pub variables: FxHashMap<String, Variable>,
    pub namer: Namer,
    /// Variables that stand for `local` ones, and are 0 between moves.
    pub scratch: Vec<Variable>,
    /// The names that somewhere have an index other than a plain 0.
    indexed: FxHashSet<String>,
}

impl Names {
    pub(super) fn note_indices(&mut self, value: Field) {
        for window in value.tokens().windows(4) {
            if window[1].text == "[" && (window[2].text, window[3].text) != ("0", "]") {
                self.indexed.insert(window[0].text.to_owned());
            }
        }
    }

    /// The length of the translated array. TChecker treats a scalar as an array of one element, and it stays one if
    /// an index other than 0 has to be checked.
    pub(super) fn length(&self, name: &str, size: i64) -> Option<i64> {
        (size > 1 || self.indexed.contains(name)).then_some(size)
    }
}

pub(super) struct Parser<'a> {
    names: &'a mut Names,
    tokens: Vec<Field<'a>>,
    next: usize,
    depth: usize,
    end: Span,
    in_loop: bool,
    locals: Vec<(&'a str, Variable)>,
}

type Parsed<T> = Result<T, Diagnostic>;

impl<'a> Parser<'a> {
    pub(super) fn new(names: &'a mut Names) -> Self {
        Parser {
            names,
            tokens: Vec::new(),
            next: 0,
            depth: 0,
            end: Span::new(0, 0),
            in_loop: false,
            locals: Vec::new(),
        }
    }

    pub(super) fn condition(mut self, field: Field<'a>) -> Parsed<Expr> {
        self.whole(field, Self::conjunction).map(Expr::condition)
    }

    pub(super) fn number(mut self, field: Field<'a>) -> Parsed<Expr> {
        self.whole(field, Self::term)
    }

    /// The statements of all the fields as one sequence, which leaves its `local` variables at 0.
    pub(super) fn update(mut self, fields: impl Iterator<Item = Field<'a>>) -> Parsed<Vec<Statement>> {
        let mut statements = Vec::new();
        for field in fields {
            statements.extend(self.whole(field, Self::statements)?);
        }
        for (_, local) in &self.locals {
            statements.extend(local.elements().map(|place| Statement::Assign(place, Expr::ZERO)));
        }
        Ok(statements)
    }

    fn whole<T>(&mut self, field: Field<'a>, read: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        (self.tokens, self.next, self.end) = (field.tokens(), 0, field.span.after());
        let result = read(self)?;
        self.expect("").map(|()| result)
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

    fn expect(&mut self, word: &str) -> Parsed<()> {
        self.take(&[word]).map(drop).ok_or_else(|| {
            self.unexpected(&if word.is_empty() { "the end of the attribute".to_owned() } else { format!("`{word}`") })
        })
    }

    fn nested<T>(&mut self, read: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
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
        operand: fn(&mut Self) -> Parsed<Expr>,
        convert: fn(Expr) -> Expr,
    ) -> Parsed<Expr> {
        let (first, mut rest) = (operand(self)?, Vec::new());
        while let Some((_, operator)) = self.take(signs).and_then(|sign| OPERATORS.iter().find(|entry| entry.0 == sign))
        {
            rest.push((*operator, convert(operand(self)?)));
        }
        Ok(if rest.is_empty() { first } else { Expr::Chain(Box::new(convert(first)), rest) })
    }

    fn conjunction(&mut self) -> Parsed<Expr> {
        self.chain(&["&&"], Self::atom, Expr::condition)
    }

    fn atom(&mut self) -> Parsed<Expr> {
        if self.take(&["!"]).is_some() {
            return Ok(self.nested(Self::atom)?.condition().negated());
        }
        self.chain(&["==", "!=", "<", "<=", ">=", ">"], Self::sum, Expr::number)
    }

    fn sum(&mut self) -> Parsed<Expr> {
        self.chain(&["+", "-"], |this| this.chain(&["*", "/", "%"], Self::factor, Expr::number), Expr::number)
    }

    fn term(&mut self) -> Parsed<Expr> {
        self.sum().map(Expr::number)
    }

    fn factor(&mut self) -> Parsed<Expr> {
        if let Some(sign) = self.take(&["-", "+"]) {
            let operand = self.nested(Self::factor)?.number();
            return Ok(if sign == "-" { Expr::Negate(Box::new(operand)) } else { operand });
        }
        if self.take(&["("]).is_some() {
            let inner = self.nested(Self::bracketed)?;
            return self.expect(")").map(|()| inner);
        }
        if let Some(value) =
            Some(self.peek().text).filter(|text| !text.contains('.')).and_then(|text| text.parse().ok())
        {
            self.next += 1;
            return Ok(Expr::Number(value));
        }
        self.place().map(Expr::Read)
    }

    fn bracketed(&mut self) -> Parsed<Expr> {
        if self.take(&["if"]).is_none() {
            return self.conjunction();
        }
        let test = self.conjunction()?.condition();
        let yes = self.expect("then").and_then(|()| self.term())?;
        let no = self.expect("else").and_then(|()| self.term())?;
        Ok(test.choose(yes, no))
    }

    /// `[term]`, if that follows.
    fn subscript(&mut self) -> Parsed<Option<Expr>> {
        if self.take(&["["]).is_none() {
            return Ok(None);
        }
        let index = self.nested(Self::term)?;
        self.expect("]").map(|()| Some(index))
    }

    fn place(&mut self) -> Parsed<Place> {
        let token = self.peek();
        if !token.text.starts_with(|c: char| c.is_alphabetic() || c == '_') {
            return Err(self.unexpected("a number or a variable"));
        }
        let local = self.locals.iter().rfind(|(name, _)| *name == token.text).map(|(_, variable)| variable);
        let variable = local.or_else(|| self.names.variables.get(token.text)).cloned();
        let Variable { name, is_clock, length } =
            variable.ok_or_else(|| refuse(token.span, format!("`{}` is not declared", clipped(token.text))))?;
        self.next += 1;
        let index = match (self.subscript()?, length) {
            (Some(index), None) if index == Expr::ZERO => None,
            (None, Some(1)) => Some(Expr::ZERO),
            (index, _) => index,
        };
        Ok(Place { name, is_clock, index: index.map(Box::new) })
    }

    fn statements(&mut self) -> Parsed<Vec<Statement>> {
        let mut all = Vec::new();
        while !["", "end", "else"].contains(&self.peek().text) {
            all.extend(self.statement()?);
            if self.take(&[";"]).is_none() {
                break;
            }
        }
        Ok(all)
    }

    fn statement(&mut self) -> Parsed<Vec<Statement>> {
        let first = self.peek().span;
        match self.take(&["nop", "while", "if", "local"]) {
            Some("nop") => Ok(Vec::new()),
            Some("while") => {
                let test = self.conjunction()?.condition();
                let outer = std::mem::replace(&mut self.in_loop, true);
                let body = self.expect("do").and_then(|()| self.nested(Self::statements))?;
                self.in_loop = outer;
                self.expect("end").map(|()| vec![Statement::While(test, body)])
            }
            Some("if") => {
                let test = self.conjunction()?.condition();
                let yes = self.expect("then").and_then(|()| self.nested(Self::statements))?;
                let no = if self.take(&["else"]).is_some() { self.nested(Self::statements)? } else { Vec::new() };
                self.expect("end").map(|()| vec![Statement::If(test, yes, no)])
            }
            Some(_) => self.local(),
            None => {
                let place = self.place()?;
                let value = self.expect("=").and_then(|()| self.term())?;
                if place.is_clock && value.constant().is_some_and(|value| value.is_zero()) {
                    return Ok(vec![Statement::Reset(place)]);
                }
                let copies_clock = place.is_clock && reads_clock(&value);
                let assignment = Statement::Assign(place, value);
                if !copies_clock {
                    return Ok(vec![assignment]);
                }
                let message = format!("the clock assignment `{}` cannot be imported", clipped(&assignment.to_string()));
                let error = refuse(first.to(self.tokens[self.next - 1].span), message);
                Err(error.note("a clock can be set to a number, but not to another clock"))
            }
        }
    }

    /// Reads a `local` declaration. The name gets a scratch variable that this edge has not used yet, and that is
    /// therefore 0 outside a loop.
    fn local(&mut self) -> Parsed<Vec<Statement>> {
        let token = self.peek();
        if !is_identifier(token.text) {
            return Err(self.unexpected("a name"));
        }
        self.next += 1;
        let size = self.subscript()?.map_or(Some(1), |size| size.constant()?.to_i64());
        let size = size.filter(|size| (1..=MOST_LOCAL_ELEMENTS).contains(size)).ok_or_else(|| {
            refuse(
                token.span,
                format!("the size of a `local` array must be a constant from 1 to {MOST_LOCAL_ELEMENTS}"),
            )
        })?;
        let value = if size == 1 && self.take(&["="]).is_some() { Some(self.term()?) } else { None };
        let length = self.names.length(token.text, size);
        let is_free = |scratch: &&Variable| {
            scratch.length == length && self.locals.iter().all(|(_, used)| used.name != scratch.name)
        };
        let variable = self.names.scratch.iter().find(is_free).cloned().unwrap_or_else(|| {
            let new = Variable { name: self.names.namer.model_name("local"), is_clock: false, length };
            self.names.scratch.push(new.clone());
            new
        });
        let value = value.or(self.in_loop.then_some(Expr::ZERO));
        let set = |place| value.clone().map(|value| Statement::Assign(place, value));
        let statements = variable.elements().filter_map(set).collect();
        self.locals.push((token.text, variable));
        Ok(statements)
    }
}

/// Whether a term has a clock in it, other than in the test of an `if`.
fn reads_clock(term: &Expr) -> bool {
    match term {
        Expr::Read(place) => place.is_clock,
        Expr::Negate(inner) => reads_clock(inner),
        Expr::Chain(first, rest) => reads_clock(first) || rest.iter().any(|(_, operand)| reads_clock(operand)),
        Expr::If(parts) => parts[1..].iter().any(reads_clock),
        Expr::Number(_) | Expr::Truth(_) | Expr::Not(_) => false,
    }
}

impl Variable {
    fn elements(&self) -> impl Iterator<Item = Place> {
        (0..self.length.unwrap_or(1)).map(|index| Place {
            name: self.name.clone(),
            is_clock: self.is_clock,
            index: self.length.map(|_| Box::new(Expr::Number(index.into()))),
        })
    }

    /// The name, and the size of an array.
    pub(super) fn declarator(&self) -> String {
        self.length.map_or_else(|| self.name.clone(), |length| format!("{}[{length}]", self.name))
    }
}
