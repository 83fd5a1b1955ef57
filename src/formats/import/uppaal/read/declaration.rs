//! Declarations of variables, types, functions and the system.

use super::super::tree::{
    Base, Declaration, Declarator, Dimension, Expr, Function, Instance, Kind, Name, Parameter, Type,
};
use super::lexer::Class;
use super::parser::{Parsed, Parser};
use crate::language::diagnostic::{Code, Diagnostic};

/// These start a type in every version of UPPAAL.
const TYPE_WORDS: [&str; 9] = ["const", "int", "bool", "clock", "chan", "urgent", "broadcast", "struct", "void"];

impl Parser<'_> {
    /// Reads declarations until the text ends or, inside an XTA process, until its `state` clause or closing brace.
    pub(super) fn declarations(&mut self, in_process: bool) -> Parsed<Vec<Declaration>> {
        let mut all = self.layout();
        while !(self.at_end() || in_process && matches!(self.peek(0), "state" | "}")) {
            if !in_process && self.peek(0) == "query" && self.peek(1) == "{" {
                break;
            }
            if self.peek(0) == "import" && self.class(1) == Class::Text {
                all.extend(self.external_functions()?);
            } else if !self.eat(";") {
                all.push(self.declaration()?);
            }
            all.extend(self.layout());
        }
        Ok(all)
    }

    fn declaration(&mut self) -> Parsed<Declaration> {
        let start = self.span();
        match (self.peek(0), self.peek(1)) {
            ("process", _) if self.is_name(1) => self.nested(Self::process).map(Box::new).map(Declaration::Template),
            ("system", _) => {
                self.advance();
                self.levels(Self::name).map(Declaration::System)
            }
            ("chan", "priority") if !matches!(self.peek(2), "," | ";" | "[") => {
                self.position += 2;
                let levels =
                    self.levels(|this| if this.eat("default") { Ok(None) } else { this.postfix().map(Some) })?;
                Ok(Declaration::Priorities(levels, self.since(start)))
            }
            (word @ ("progress" | "gantt"), "{") => {
                self.advance();
                self.skip_braces()?;
                Ok(Declaration::Ignored(start, if word == "gantt" { "a Gantt chart" } else { "a progress measure" }))
            }
            ("before_update" | "after_update", "{") => {
                self.position += 2;
                let update = self.sequence()?;
                self.expect("}")?;
                Ok(Declaration::Hook(start, update))
            }
            ("dynamic", _) if self.is_name(1) && self.peek(2) == "(" => {
                self.advance();
                let name = self.name()?;
                self.parameters_in_brackets()?;
                self.expect(";")?;
                Ok(Declaration::Unsupported(name, "a dynamic template"))
            }
            (_, "=" | ":=" | "(") if self.is_name(0) => self.instance().map(Box::new).map(Declaration::Instance),
            _ if self.starts_declaration() => self.data(true),
            _ => Err(self.unexpected("a declaration")),
        }
    }

    pub(super) fn starts_declaration(&self) -> bool {
        TYPE_WORDS.contains(&self.peek(0))
            || self.peek(0) == "typedef"
            || self.is_name(0) && (self.is_name(1) || TYPE_WORDS.contains(&self.peek(1)))
            || self.peek(0) == "scalar" && self.peek(1) == "["
    }

    /// Reads a priority order such as `a, b < c;`, and returns its levels from the lowest.
    fn levels<T>(&mut self, item: impl Fn(&mut Self) -> Parsed<T>) -> Parsed<Vec<Vec<T>>> {
        let mut levels = vec![self.list(&item)?];
        while self.eat("<") {
            levels.push(self.list(&item)?);
        }
        self.expect(";")?;
        Ok(levels)
    }

    /// `import "library" { int f(int); g = int h(); };`, or one function without the braces. Only the names are read.
    fn external_functions(&mut self) -> Parsed<Vec<Declaration>> {
        self.position += 2;
        let (is_list, mut names) = (self.eat("{"), Vec::new());
        while if is_list { !self.eat("}") } else { names.is_empty() } {
            if self.peek(1) != "=" {
                self.of_type()?;
            }
            names.push(Declaration::Unsupported(self.name()?, "an external function"));
            while !matches!(self.advance(), ";" | "") {}
        }
        Ok(names)
    }

    fn instance(&mut self) -> Parsed<Instance> {
        let name = self.name()?;
        let parameters = if self.peek(0) == "(" { self.parameters_in_brackets()? } else { Vec::new() };
        if !self.eat(":=") {
            self.expect("=")?;
        }
        let template = self.name()?;
        self.expect("(")?;
        let arguments = self.arguments()?;
        self.expect(";")?;
        Ok(Instance { name, parameters, template, arguments })
    }

    /// Reads a declaration of variables or types, or of a function if `functions` allows one here.
    pub(super) fn data(&mut self, functions: bool) -> Parsed<Declaration> {
        let is_typedef = self.eat("typedef");
        let untyped = self.is_untyped_constant();
        let of = if untyped { self.untyped_constant() } else { self.of_type()? };
        let is_function = functions && !is_typedef && !untyped && self.peek(1) == "(";
        self.findings.looks_new |= is_typedef || is_function || of.constant && !untyped;
        if is_function {
            let (name, parameters) = (self.name()?, self.parameters_in_brackets()?);
            return Ok(Declaration::Function(Box::new(Function { result: of, name, parameters, body: self.block()? })));
        }
        let declarators = self.list(|this| {
            let mut declarator = this.declarator()?;
            if !is_typedef && (this.eat("=") || this.eat(":=") || untyped) {
                declarator.initial = Some(this.initialiser()?);
            }
            Ok(declarator)
        })?;
        self.expect(";")?;
        Ok(if is_typedef { Declaration::Types(of, declarators) } else { Declaration::Variables(of, declarators) })
    }

    /// Whether this is UPPAAL 3's `const N 5;`. The ambiguous `const N M;` is read that way too, because in today's
    /// syntax it would be a constant without a value.
    fn is_untyped_constant(&self) -> bool {
        let typed = self.is_name(2) && matches!(self.peek(3), "=" | ":=" | "[" | "(") || self.peek(1) == "scalar";
        self.peek(0) == "const" && self.is_name(1) && !typed
    }

    fn untyped_constant(&mut self) -> Type {
        let span = self.span();
        self.advance();
        self.findings.looks_old = true;
        Type { base: Base::Int(None), constant: true, meta: false, urgent: false, broadcast: false, span }
    }

    fn initialiser(&mut self) -> Parsed<Expr> {
        let start = self.span();
        if !self.eat("{") {
            return self.expression();
        }
        let entries = self.nested(|this| this.list(Self::entry))?;
        self.expect("}")?;
        Ok(Expr::new(Kind::Braces(entries), self.since(start)))
    }

    /// An entry of an initialiser in braces, which may name its field.
    fn entry(&mut self) -> Parsed<Expr> {
        if self.peek(1) != ":" {
            return self.initialiser();
        }
        let (start, name) = (self.span(), self.name()?);
        self.advance();
        Ok(Expr::new(Kind::Field(name, Box::new(self.initialiser()?)), self.since(start)))
    }

    fn declarator(&mut self) -> Parsed<Declarator> {
        let (name, mut dimensions) = (self.name()?, Vec::new());
        while self.eat("[") {
            let is_type = matches!(self.peek(0), "int" | "bool") || (self.peek(0), self.peek(1)) == ("scalar", "[");
            dimensions.push(if is_type {
                Dimension::Type(self.of_type()?)
            } else {
                Dimension::Size(self.expression()?)
            });
            self.expect("]")?;
        }
        Ok(Declarator { name, dimensions, initial: None })
    }

    pub(super) fn of_type(&mut self) -> Parsed<Type> {
        let start = self.span();
        let [mut constant, mut meta, mut urgent, mut broadcast, mut hybrid] = [false; 5];
        loop {
            *match self.peek(0) {
                "const" => &mut constant,
                "meta" => &mut meta,
                "urgent" => &mut urgent,
                "broadcast" => &mut broadcast,
                "hybrid" if self.peek(1) == "clock" => &mut hybrid,
                _ => break,
            } = true;
            self.advance();
        }
        let base = if self.eat_all(&["int", "["]) {
            Base::Int(Some(Box::new([self.closed_by(",")?, self.closed_by("]")?])))
        } else if self.eat_all(&["scalar", "["]) {
            Base::Scalar(Box::new(self.closed_by("]")?))
        } else if self.eat_all(&["struct", "{"]) {
            Base::Record(self.nested(Self::fields)?)
        } else {
            let base = match self.peek(0) {
                "int" => Base::Int(None),
                "bool" => Base::Bool,
                "clock" => Base::Clock { hybrid },
                "chan" => Base::Channel,
                "double" => Base::Double,
                "string" => Base::Text,
                "void" => Base::Void,
                _ if self.is_name(0) => Base::Named(Name { text: self.peek(0).to_owned(), span: self.span() }),
                _ => return Err(self.unexpected("a type")),
            };
            self.advance();
            base
        };
        let span = self.since(start);
        if (urgent || broadcast) && !matches!(base, Base::Channel | Base::Named(_)) {
            return Err(
                Diagnostic::new(Code::Syntax, "`urgent` and `broadcast` go before `chan`").at(span, "not `chan`")
            );
        }
        Ok(Type { base, constant, meta, urgent, broadcast, span })
    }

    fn fields(&mut self) -> Parsed<Vec<(Type, Vec<Declarator>)>> {
        let mut fields = Vec::new();
        while fields.is_empty() || !self.eat("}") {
            fields.push((self.of_type()?, self.list(Self::declarator)?));
            self.expect(";")?;
        }
        Ok(fields)
    }

    pub(super) fn parameters_in_brackets(&mut self) -> Parsed<Vec<Parameter>> {
        self.expect("(")?;
        let parameters = self.parameters()?;
        self.expect(")")?;
        Ok(parameters)
    }

    /// Today's `int &a, int &b, const int n`, or UPPAAL 3's `int a, b; const n`, in which every variable
    /// is a reference.
    pub(super) fn parameters(&mut self) -> Parsed<Vec<Parameter>> {
        let mut all: Vec<Parameter> = Vec::new();
        while !matches!(self.peek(0), "" | ")") {
            let alone = |ahead| self.is_name(ahead) && matches!(self.peek(ahead + 1), "" | "," | ";" | ")" | "[");
            let of = match all.last() {
                _ if self.peek(0) == "const" && alone(1) && self.peek(1) != "scalar" => self.untyped_constant(),
                Some(last) if alone(0) && self.peek(0) != "scalar" => {
                    self.findings.looks_old = true;
                    last.of.clone()
                }
                _ => self.of_type()?,
            };
            let marked = self.eat("&");
            let is_shared = matches!(of.base, Base::Clock { .. } | Base::Channel);
            self.findings.looks_new |= marked;
            self.findings.looks_old |= is_shared && !marked;
            let by_reference = marked || is_shared || self.findings.old && !of.constant;
            all.push(Parameter { of, by_reference, declarator: self.declarator()? });
            self.findings.looks_old |= self.peek(0) == ";";
            if !(self.eat(",") || self.eat(";")) {
                break;
            }
        }
        Ok(all)
    }
}
