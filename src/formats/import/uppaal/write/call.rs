//! Calls of functions.

use super::super::tree::{Expr, Kind};
use super::instruction::Instruction;
use super::symbols::{Passing, Signature, Symbol, is_mathematical};
use super::value::{Element, Level, Sort, Value};
use super::writer::{Writer, Written, mismatch};
use crate::base::span::Span;
use crate::language::diagnostic::Diagnostic;

/// A call is repeated for each combination of the references that `? :` chooses between.
const MOST_CASES: usize = 256;

impl Writer {
    pub(super) fn call(&mut self, callee: &Expr, arguments: &[Expr], span: Span) -> Written<Value> {
        let symbol = match (&callee.kind, arguments) {
            (Kind::Name(name), _) if is_mathematical(name) && self.find(name).is_none() => {
                return self.mathematical(name, arguments, callee.span, span);
            }
            (Kind::Name(name), _) => Some(self.lookup(name, callee.span)?),
            (Kind::Member(process, name), _) => self.member(process, name)?,
            _ => None,
        };
        let Some(Symbol::Function(function)) = symbol else {
            return Err(mismatch(callee.span, "this is not a function"));
        };
        if let Some(refusal) = &function.refusal {
            return Err(refusal.clone().at(callee.span, "the function is called here"));
        }
        if function.parameters.len() != arguments.len() {
            let (wanted, given) = (function.parameters.len(), arguments.len());
            return Err(mismatch(span, format!("this function has {wanted} parameters, and gets {given}")));
        }
        let comes_first = |((_, passing), argument): (&(Sort, Passing), &Expr)| {
            self.needs_statements(argument) || *passing != Passing::Value && argument.chooses()
        };
        let (mut passed, last_assignment) =
            (Vec::new(), function.parameters.iter().zip(arguments).rposition(comes_first));
        for (index, ((sort, passing), argument)) in function.parameters.iter().zip(arguments).enumerate() {
            if sort.is_dropped() {
                self.discard(argument)?;
            } else {
                passed.push(self.argument(argument, sort, *passing, last_assignment > Some(index))?);
            }
        }
        self.sets_clocks = true;
        if passed.iter().map(|argument| argument.cases().len()).fold(1, usize::saturating_mul) > MOST_CASES {
            return Err(Diagnostic::limit(span, "`? :` chooses these arguments in too many ways", MOST_CASES));
        }
        Ok(applied(&function, passed))
    }

    fn argument(&mut self, argument: &Expr, sort: &Sort, passing: Passing, assignment_follows: bool) -> Written<Value> {
        if passing == Passing::Value {
            return Ok(Value { branches: None, ..self.operand(argument, assignment_follows)?.converted(sort) });
        }
        let place = self.place(argument, assignment_follows)?;
        if matches!(place.sort.element, Element::Dropped(_) | Element::Cost | Element::Double(_)) {
            self.value(argument)?;
        }
        match passing {
            Passing::Reference if !place.is_variable => Err(mismatch(argument.span, "a variable is needed here")),
            Passing::ConstantReference if !place.is_variable || place.sort.is_bool() != sort.is_bool() => {
                if self.instructions.is_none() {
                    return Err(mismatch(
                        argument.span,
                        "a function with side effects can be called only in an update",
                    ));
                }
                let name = self.names.fresh("argument");
                let copy = format!("var {} = {}", self.typed(&name, sort), place.converted(sort).text);
                self.emit(Instruction::Simple(argument.span, copy));
                Ok(Value::new(name, Level::Atom, sort.clone()))
            }
            _ => Ok(place),
        }
    }
}

/// The call. A reference cannot be a `? :` in `.wtg`, so such an argument makes it a choice between calls.
fn applied(function: &Signature, arguments: Vec<Value>) -> Value {
    let chosen = arguments.iter().enumerate().find_map(|(index, argument)| Some((index, argument.branches.clone()?)));
    let Some((index, branches)) = chosen else {
        let texts: Vec<String> = arguments.into_iter().map(|argument| argument.text).collect();
        return Value::new(format!("{}({})", function.name, texts.join(", ")), Level::Atom, function.result.clone());
    };
    let [yes, no] = [&branches.yes, &branches.no].map(|branch| {
        let mut arguments = arguments.clone();
        arguments[index] = branch.clone();
        applied(function, arguments)
    });
    Value::choice(&branches.test, yes, no)
}

impl Signature {
    /// The function as a formula calls it, with the name of its process in front.
    pub(super) fn within(&self, process: &str) -> Signature {
        Signature { name: format!("{process}.{}", self.name), ..self.clone() }
    }
}
