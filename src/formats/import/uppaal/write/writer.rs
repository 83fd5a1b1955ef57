//! The state of a translation: the scopes, the lines so far, and the statement that is being built.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::super::ranges::{RangeCheck, Subject};
use super::super::tree::Name;
use super::instruction::{Instruction, Line};
use super::names::Names;
use super::survey::{Survey, Usage};
use super::symbols::{Scope, Storage, Symbol};
use super::value::{Element, Level, Record, Sort, Value};
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, clipped, closest};

pub(super) type Written<T> = Result<T, Diagnostic>;

#[derive(Default)]
pub(super) struct Writer {
    /// The built-in names, the global ones, and then those of what is open.
    pub scopes: Vec<Scope>,
    pub names: Names,
    pub survey: Survey,
    pub lines: Vec<Line>,
    pub notes: Vec<Diagnostic>,
    /// What `.wtg` calls the range of a plain `int`.
    pub plain_int: String,
    pub cost: Option<NamedCost>,
    /// The functions that take a part of a call's result in the current template, or outside all: the part, the
    /// function's name, and its declaration.
    pub accessors: Vec<(String, String, Line)>,
    /// The claims about constants of the current template, or else of the whole model.
    pub checks: Vec<RangeCheck>,
    /// The initial values other than 0 of the clocks of the current template, or else of the global ones.
    pub initial_clocks: Vec<String>,
    /// The global records, by their fields.
    pub records: Vec<(String, Arc<Record>)>,
    /// How the template that is being translated is used.
    pub usage: Option<Usage>,
    pub in_function: bool,
    pub in_formula: bool,
    /// The statements so far, where side effects are allowed.
    pub instructions: Option<Vec<Instruction>>,
    /// The increments `n++` inside the current statement, if they can be emitted after it.
    pub deferred: Option<Vec<Instruction>>,
    /// Whether the edge calls a function, or sets a clock to a value.
    pub sets_clocks: bool,
    /// Whether a rate or a weight has been written.
    pub is_priced: bool,
    /// What the senders' updates write, and what the receivers' weights read.
    pub sent: BTreeSet<Storage>,
    pub paid_on_receipt: Vec<(Span, BTreeSet<Storage>)>,
    pub has_power: bool,
    /// How many variables have been declared so far.
    pub variables: usize,
}

/// The clock or the integer that is the cost.
#[derive(Default)]
pub(super) struct NamedCost {
    pub name: String,
    pub is_found: bool,
    /// An integer does not grow with time, as a clock does.
    pub is_integer: bool,
    /// Where the integer is stored, if the model reads it and so it stays a variable too.
    pub storage: Option<Storage>,
}

pub(super) fn refuse(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::Import, message).at(span, "here")
}

pub(super) fn mismatch(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::new(Code::Type, message).at(span, "here")
}

impl Writer {
    pub(super) fn find(&self, name: &str) -> Option<&Symbol> {
        self.scopes.iter().rev().find_map(|scope| scope.get(name))
    }

    pub(super) fn lookup(&self, name: &str, span: Span) -> Written<Symbol> {
        let unknown = || unknown(name, span, "there is no name", self.scopes.iter().flat_map(Scope::keys));
        usable(self.find(name).ok_or_else(unknown)?, span)
    }

    pub(super) fn declare(&mut self, name: &Name, symbol: Symbol) -> Written<()> {
        match self.scopes.last_mut().and_then(|scope| scope.insert(name.text.clone(), symbol)) {
            None => Ok(()),
            Some(_) => Err(Diagnostic::new(Code::Duplicate, format!("`{}` is declared twice", clipped(&name.text)))
                .at(name.span, "again here")),
        }
    }

    /// The translated name of a declaration. A name is visible in its whole scope in `.wtg`, but only after its
    /// declaration in UPPAAL, and types are written out wherever they are used. So a name that hides another may
    /// have to change.
    pub(super) fn name_for(&mut self, name: &str, sort: Option<&Sort>) -> String {
        let spelling = self.names.spell(name);
        let hides = match self.scopes.iter().skip(1).rev().find_map(|scope| scope.get(name)) {
            None | Some(Symbol::Process(..)) => false,
            Some(Symbol::Value(_, Storage::Constant | Storage::Local) | Symbol::Type(..)) => true,
            Some(_) => self.in_function || self.was_used(&spelling),
        };
        let is_p = name == "p" && sort.is_some_and(|sort| matches!(sort.element, Element::Clock));
        if hides || is_p || self.in_function && !self.names.claim(&spelling) {
            self.names.fresh(name)
        } else {
            spelling
        }
    }

    /// Whether the word occurs in what has been written of the current template.
    fn was_used(&self, name: &str) -> bool {
        let code = self.lines.iter().flat_map(|line| &line.parts).filter(|(origin, _)| origin.is_some());
        code.flat_map(|(_, text)| text.split(|c: char| !c.is_alphanumeric() && c != '_')).any(|word| word == name)
    }

    /// Declares a name that is bound to each value of a range, and returns `i in Id`.
    pub(super) fn bind(&mut self, name: &Name, range: &str, may_hide: bool) -> Written<String> {
        let hides = self.find(&name.text).is_some_and(|hidden| {
            !may_hide || matches!(hidden, Symbol::Value(_, Storage::Constant | Storage::Local) | Symbol::Type(..))
        });
        let spelling = if hides { self.names.fresh(&name.text) } else { self.names.spell(&name.text) };
        self.declare(name, Symbol::Value(Value::int(&spelling, Level::Atom), Storage::Constant))?;
        Ok(format!("{spelling} in {range}"))
    }

    pub(super) fn in_scope<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(Scope::default());
        let result = write(self);
        self.scopes.pop();
        result
    }

    /// Runs `write` in a new scope, whose made-up names are free again afterwards.
    pub(super) fn in_unit<T>(&mut self, write: impl FnOnce(&mut Self) -> T) -> T {
        self.names.open();
        let result = self.in_scope(write);
        self.names.close();
        result
    }

    /// Runs `write` where side effects are allowed, and returns the statements that it makes.
    pub(super) fn collect<T>(&mut self, write: impl FnOnce(&mut Self) -> Written<T>) -> Written<(Vec<Instruction>, T)> {
        let outer = self.instructions.replace(Vec::new());
        let result = write(self);
        let instructions = std::mem::replace(&mut self.instructions, outer).unwrap_or_default();
        Ok((instructions, result?))
    }

    pub(super) fn instructions_of(
        &mut self,
        write: impl FnOnce(&mut Self) -> Written<()>,
    ) -> Written<Vec<Instruction>> {
        self.collect(write).map(|(instructions, ())| instructions)
    }

    pub(super) fn emit(&mut self, instruction: Instruction) {
        self.instructions.get_or_insert_default().push(instruction);
    }

    /// Records that `value` should lie in `range`, which is checked once the model is compiled.
    pub(super) fn expect_within(&mut self, value: &str, range: &str, subject: Subject, name: &str, span: Span) {
        let (value, range, name) = (value.to_owned(), range.to_owned(), name.to_owned());
        self.checks.push(RangeCheck { process: None, value, range, subject, name, span });
    }

    pub(super) fn note(&mut self, span: Span, message: impl Into<String>) {
        self.notes.push(Diagnostic::new(Code::Dropped, message).at(span, "here"));
    }
}

/// Distributing over `? :` repeats text, so nested choices could grow exponentially.
pub(super) fn within_size(value: Value, span: Span) -> Written<Value> {
    const MOST_BYTES: usize = 100_000;
    if value.branches.is_some() && value.text.len() > MOST_BYTES {
        return Err(Diagnostic::limit(span, "this has too many characters once `? :` is multiplied out", MOST_BYTES));
    }
    Ok(value)
}

pub(super) fn usable(symbol: &Symbol, span: Span) -> Written<Symbol> {
    match symbol {
        Symbol::Refused(refusal) => Err(refusal.clone().at(span, "it is used here")),
        _ => Ok(symbol.clone()),
    }
}

pub(super) fn unknown<'a>(name: &str, span: Span, lack: &str, known: impl Iterator<Item = &'a String>) -> Diagnostic {
    let error = Diagnostic::new(Code::UnknownName, format!("{lack} `{}`", clipped(name))).at(span, "not declared");
    let meant = closest(name, known.map(String::as_str));
    meant.into_iter().fold(error, |error, meant| error.advise(format!("did you mean `{meant}`?")))
}
