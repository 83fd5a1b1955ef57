//! The statements of functions.

use super::super::tree::{Expr, Loop, Statement};
use super::parser::{Parsed, Parser};

impl Parser<'_> {
    pub(super) fn block(&mut self) -> Parsed<Vec<Statement>> {
        self.expect("{")?;
        let body = self.statements()?;
        self.expect("}")?;
        Ok(body)
    }

    /// Reads statements up to a `}`, or up to the next case of a `switch`.
    fn statements(&mut self) -> Parsed<Vec<Statement>> {
        let mut body = Vec::new();
        loop {
            body.extend(self.layout().into_iter().map(Statement::Declaration));
            if matches!(self.peek(0), "}" | "") || self.starts_case() {
                return Ok(body);
            }
            body.push(self.nested(Self::statement)?);
        }
    }

    /// `case` is no keyword of today's UPPAAL, so a variable may be called so.
    fn starts_case(&self) -> bool {
        let assigns = self.peek(1).ends_with('=') || matches!(self.peek(1), "[" | "." | "++" | "--");
        self.peek(0) == "case" && !assigns || (self.peek(0), self.peek(1)) == ("default", ":")
    }

    fn body(&mut self) -> Parsed<Vec<Statement>> {
        Ok(match self.nested(Self::statement)? {
            Statement::Block(body) => body,
            single => vec![single],
        })
    }

    fn test(&mut self) -> Parsed<Expr> {
        self.expect("(")?;
        let test = self.sequence()?;
        self.expect(")")?;
        Ok(test)
    }

    /// Reads an optional list of expressions, and then the closing symbol.
    fn optional(&mut self, closing: &str) -> Parsed<Option<Expr>> {
        let found = if self.peek(0) == closing { None } else { Some(self.sequence()?) };
        self.expect(closing)?;
        Ok(found)
    }

    fn statement(&mut self) -> Parsed<Statement> {
        let span = self.span();
        let repeated = |start, test, step, body, tests_first| {
            Statement::Loop(Box::new(Loop { start, test, step, body, tests_first, span }))
        };
        Ok(if self.peek(0) == "{" {
            Statement::Block(self.block()?)
        } else if self.eat("if") {
            let mut arms = vec![(self.test()?, self.body()?)];
            while self.eat_all(&["else", "if"]) {
                arms.push((self.test()?, self.body()?));
            }
            Statement::If(arms, if self.eat("else") { self.body()? } else { Vec::new() })
        } else if self.eat("while") {
            repeated(None, Some(self.test()?), None, self.body()?, true)
        } else if self.eat("do") {
            let body = self.body()?;
            self.expect("while")?;
            let test = self.test()?;
            self.expect(";")?;
            repeated(None, Some(test), None, body, false)
        } else if self.eat_all(&["for", "("]) {
            if self.peek(1) == ":" {
                let binder = self.binder()?;
                self.expect(")")?;
                return Ok(Statement::Each(binder, self.body()?));
            }
            repeated(self.optional(";")?, self.optional(";")?, self.optional(")")?, self.body()?, true)
        } else if self.eat("return") {
            Statement::Return(self.optional(";")?, self.since(span))
        } else if self.eat("assert") {
            Statement::Assert(self.closed_by(";")?)
        } else if self.eat_all(&["break", ";"]) {
            Statement::Break(span)
        } else if self.eat_all(&["continue", ";"]) {
            Statement::Continue(span)
        } else if self.starts_switch() {
            self.switch()?
        } else if self.starts_declaration() {
            Statement::Declaration(self.data(false)?)
        } else {
            self.optional(";")?.map_or(Statement::Block(Vec::new()), Statement::Expression)
        })
    }

    /// Whether a `switch` statement starts here. The word may also be the name of a function.
    fn starts_switch(&self) -> bool {
        let mut rest = (1..).map(|ahead| self.peek(ahead));
        self.peek(0) == "switch" && rest.find(|word| matches!(*word, "" | ";" | "{")) == Some("{")
    }

    fn switch(&mut self) -> Parsed<Statement> {
        self.advance();
        let (subject, mut cases) = (self.test()?, Vec::new());
        self.expect("{")?;
        while !self.eat("}") {
            let label = if self.eat_all(&["default", ":"]) {
                None
            } else {
                self.expect("case")?;
                Some(self.closed_by(":")?)
            };
            cases.push((label, self.statements()?));
        }
        Ok(Statement::Switch(subject, cases))
    }
}
