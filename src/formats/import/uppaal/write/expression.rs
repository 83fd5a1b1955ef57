//! Expressions. An assignment inside one becomes a statement before it.

use super::super::tree::{Binder, Expr, Fold, Kind, Name};
use super::double;
use super::instruction::Instruction;
use super::symbols::Symbol;
use super::value::{Dropped, Element, Level, Sort, Value, alike};
use super::writer::{Writer, Written, mismatch, refuse, unknown, usable, within_size};
use crate::base::span::Span;
use crate::language::diagnostic::{Diagnostic, clipped};

const NEEDED: &str = "and the model's behaviour depends on it";

/// Whether the error says that the model reads something which the translation has dropped.
pub(in super::super) fn is_about_dropped(error: &Diagnostic) -> bool {
    error.message().ends_with(NEEDED)
}

pub(super) fn unreadable(span: Span, subject: &str, what: Dropped) -> Diagnostic {
    let error = refuse(span, format!("{subject} is {}, {NEEDED}", what.noun()));
    error.note(match what {
        Dropped::Stopwatch | Dropped::HybridClock => {
            "a clock that stops or changes its rate is read only if nothing tests it"
        }
        _ => "it is read only if no guard, invariant, channel, formula or other variable depends on it",
    })
}

impl Writer {
    /// Translates an expression whose value is read, and is not a double.
    pub(super) fn value(&mut self, expr: &Expr) -> Written<Value> {
        let value = self.numeric(expr)?;
        if value.sort.is_double() {
            return Err(refuse(expr.span, format!("{} is a double, and an integer is needed here", subject(expr)))
                .advise("convert it with `fint`"));
        }
        Ok(value)
    }

    /// Translates an expression whose value is read. It may be a double whose value is known exactly.
    pub(super) fn numeric(&mut self, expr: &Expr) -> Written<Value> {
        let value = has_value(self.place(expr, false)?, expr)?;
        if value.sort.is_clock() && self.instructions.is_some() {
            return Err(refuse(
                expr.span,
                format!("{} is a clock, which an update or a function cannot read", subject(expr)),
            ));
        }
        if value.sort.holds_clocks() {
            return Err(refuse(
                expr.span,
                format!("{} has a clock in it, so it can be used only field by field", subject(expr)),
            ));
        }
        Ok(value)
    }

    pub(super) fn truth(&mut self, expr: &Expr) -> Written<Value> {
        self.value(expr).map(Value::into_truth)
    }

    /// Translates the expression as a number, with brackets if it binds less tightly than `+`.
    pub(super) fn number(&mut self, expr: &Expr) -> Written<String> {
        self.value(expr).map(|value| value.into_number().at(Level::Add))
    }

    /// Translates the expression without checking that its value may be read. If `settled`, its indices are saved
    /// first, so that later statements cannot change which element it denotes.
    pub(super) fn place(&mut self, expr: &Expr, settled: bool) -> Written<Value> {
        let span = expr.span;
        let value = match &expr.kind {
            Kind::Number(number) => Value::int(number.to_string(), Level::Atom),
            Kind::Bool(truth) => Value::bool(truth.to_string(), Level::Atom),
            Kind::Double(text) => double::literal(text, span)?,
            Kind::Text => return Err(unreadable(span, "this", Dropped::Text)),
            Kind::Name(name) if name == "deadlock" && self.in_formula && self.find(name).is_none() => {
                Value::bool("deadlock", Level::Atom)
            }
            Kind::Name(name) => as_value(self.lookup(name, span)?, name, span)?,
            Kind::Index(whole, index) => {
                let whole = self.place(whole, settled || self.needs_statements(index))?;
                if whole.sort.is_dropped() {
                    return self.discard(index).map(|()| whole);
                }
                let whole = if whole.is_call() && (settled || self.needs_statements(index)) {
                    self.hold(whole, span)
                } else {
                    whole
                };
                let index = self.operand(index, settled)?.into_number();
                self.element_at(whole, &index.text, span)?
            }
            Kind::Member(whole, name) => match self.member(whole, name)? {
                Some(symbol) => as_value(symbol, &name.text, span)?,
                None => {
                    let whole = self.place(whole, settled)?;
                    self.field(whole, name)?
                }
            },
            Kind::Call(callee, arguments) => self.call(callee, arguments, span)?,
            Kind::Rate(_) => return Err(refuse(span, "a rate must be a conjunct `x' == N` of an invariant")),
            Kind::Not(inner) => self.value(inner)?.negated(),
            Kind::Negate(inner) => {
                let inner = self.numeric(inner)?.into_number();
                let element = if inner.sort.is_double() { inner.sort.element.clone() } else { Element::Int(None) };
                Value::new(format!("-{}", inner.at(Level::Atom)), Level::Multiply, element)
            }
            Kind::Chain(first, rest) => self.chain(first, rest)?,
            Kind::Conditional(parts) => self.conditional(parts, settled, span)?,
            Kind::Assign(target, operator, value) => self.assign(target, *operator, value, span, true)?,
            Kind::Postfix(target, operator) => self.postfix(target, *operator, span)?,
            Kind::Fold(fold, binder, body) => self.fold(*fold, binder, body)?,
            Kind::Braces(_) | Kind::Field(..) => return Err(mismatch(span, "a single value is needed here")),
            Kind::Sequence(parts) => {
                let Some((last, others)) = parts.split_last() else { return Err(mismatch(span, "this is empty")) };
                others.iter().try_for_each(|part| self.perform(part))?;
                self.value(last)?
            }
        };
        within_size(value, span)
    }

    /// Translates an operand. If an assignment is emitted before the operand is used, its present value is saved in
    /// a local variable.
    pub(super) fn operand(&mut self, expr: &Expr, assignment_follows: bool) -> Written<Value> {
        let value = self.value(expr)?;
        Ok(if assignment_follows { self.hold(value, expr.span) } else { value })
    }

    pub(super) fn hold(&mut self, value: Value, span: Span) -> Value {
        if self.instructions.is_none() || self.deferred.is_some() || value.text.parse::<i64>().is_ok() {
            return value;
        }
        let name = self.names.fresh("held");
        self.emit(Instruction::Simple(span, format!("var {name} = {}", value.text)));
        Value::new(name, Level::Atom, value.sort)
    }

    /// What `P.name` or `P(1).name` means in a formula, with the full name as its text.
    pub(super) fn member(&mut self, whole: &Expr, name: &Name) -> Written<Option<Symbol>> {
        let (callee, arguments) = match &whole.kind {
            Kind::Call(callee, arguments) => (&**callee, &arguments[..]),
            _ => (whole, &[][..]),
        };
        let Some(Symbol::Process(mut path, arity, members)) = callee.name().and_then(|name| self.find(name)).cloned()
        else {
            return Ok(None);
        };
        if arity != arguments.len() {
            return Err(mismatch(
                whole.span,
                format!("this process needs {arity} arguments, and has {}", arguments.len()),
            ));
        }
        let lack = format!("the process `{}` has no", clipped(&path));
        let symbol = members.get(&name.text).ok_or_else(|| unknown(&name.text, name.span, &lack, members.keys()))?;
        for argument in arguments {
            path += &format!("[{}]", self.value(argument)?.into_number().text);
        }
        Ok(Some(match usable(symbol, name.span)? {
            Symbol::Value(value, storage) => {
                let clocks =
                    value.clocks.iter().map(|(fields, clock)| (fields.clone(), format!("{path}.{clock}"))).collect();
                Symbol::Value(Value { text: format!("{path}.{}", value.text), clocks, ..value }, storage)
            }
            Symbol::Function(function) => Symbol::Function(function.within(&path).into()),
            other => other,
        }))
    }

    fn conditional(&mut self, [test, yes, no]: &[Expr; 3], settled: bool, span: Span) -> Written<Value> {
        let test = self.truth(test)?;
        if self.instructions.is_none() || !(self.needs_statements(yes) || self.needs_statements(no)) {
            let test = if settled { self.hold(test, span) } else { test };
            let (yes, no) = (has_value(self.place(yes, settled)?, yes)?, has_value(self.place(no, settled)?, no)?);
            let is_double = yes.sort.is_double() || no.sort.is_double();
            let precision = double::joined(double::precision(&yes), double::precision(&no));
            let mut choice = Value::choice(&test.at(Level::Or), yes, no);
            if is_double && !choice.sort.is_clock() {
                choice.sort.element = Element::Double(precision);
            }
            return Ok(choice);
        }
        let test = test.at(Level::Or);
        let (mut first, yes) = self.collect(|this| this.value(yes))?;
        let (mut second, no) = self.collect(|this| this.value(no))?;
        let ([yes, no], name) = (alike(yes, no), self.names.fresh("chosen"));
        let sort = if yes.sort.is_int() { Sort::from(Element::Int(Some("int".to_owned()))) } else { yes.sort };
        self.emit(Instruction::Simple(span, format!("var {}", self.typed(&name, &sort))));
        first.push(Instruction::Simple(span, format!("{name} = {}", yes.text)));
        second.push(Instruction::Simple(span, format!("{name} = {}", no.text)));
        self.emit(Instruction::choice(span, &test, first, second));
        Ok(Value::new(name, Level::Atom, sort))
    }

    fn fold(&mut self, fold: Fold, binder: &Binder, body: &Expr) -> Written<Value> {
        if self.needs_statements(body) {
            return Err(mismatch(body.span, "the body of a quantifier cannot have side effects"));
        }
        self.in_scope(|this| {
            let (binder, body) = (this.binder(binder, true)?, this.value(body)?);
            Ok(match fold {
                Fold::Forall => Value::bool(format!("all({binder}: {})", body.into_truth().text), Level::Atom),
                Fold::Exists => Value::bool(format!("any({binder}: {})", body.into_truth().text), Level::Atom),
                Fold::Sum => Value::int(format!("sum({binder}: {})", body.text), Level::Atom),
            })
        })
    }

    /// Declares its name in the innermost scope, and returns `i in Id`.
    pub(super) fn binder(&mut self, binder: &Binder, may_hide: bool) -> Written<String> {
        let range = self.range(&binder.of)?;
        self.bind(&binder.name, &range, may_hide)
    }
}

/// How an error refers to the expression.
fn subject(expr: &Expr) -> String {
    expr.root().map_or("this".to_owned(), |name| format!("`{}`", clipped(name)))
}

/// Refuses what the translation does not keep a value for.
fn has_value(value: Value, expr: &Expr) -> Written<Value> {
    match value.sort.element {
        Element::Dropped(what) => Err(unreadable(expr.span, &subject(expr), what)),
        Element::Cost => Err(refuse(expr.span, format!("{} is the cost, which can only be added to", subject(expr)))
            .note("a formula can bound it from above, as in `E<> goal && cost <= 16`")),
        Element::Void => Err(mismatch(expr.span, "this function has no result")),
        _ => Ok(value),
    }
}

fn as_value(symbol: Symbol, name: &str, span: Span) -> Written<Value> {
    let noun = match symbol {
        Symbol::Value(value, _) => return Ok(value),
        Symbol::Type(..) => "a type",
        Symbol::Function(_) => "a function",
        Symbol::Process(..) | Symbol::Refused(_) => "a process",
    };
    Err(mismatch(span, format!("`{}` is {noun}, and a value is needed here", clipped(name))))
}
