//! Calls of functions.

use super::super::tree::{Expr, Kind};
use super::instruction::Instruction;
use super::symbols::{Passing, Signature, Symbol, is_mathematical};
use super::value::{Element, Level, Sort, Value};
use super::writer::{Writer, Written, mismatch, refuse};
use crate::base::span::Span;
use crate::language::diagnostic::clipped;

impl Writer {
    pub(super) fn call(&mut self, callee: &Expr, arguments: &[Expr], span: Span) -> Written<Value> {
        let symbol = match (&callee.kind, arguments) {
            (Kind::Name(name), [argument]) if name == "abs" && self.find(name).is_none() => {
                return Ok(Value::int(format!("abs({})", self.value(argument)?.into_number().text), Level::Atom));
            }
            (Kind::Name(name), _) if is_mathematical(name) && self.find(name).is_none() => {
                let message = format!("`{}` works on doubles, and the model's behaviour depends on it", clipped(name));
                return Err(refuse(callee.span, message));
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
        let (mut passed, last_assignment) =
            (Vec::new(), arguments.iter().rposition(|argument| self.needs_statements(argument)));
        for (index, ((sort, passing), argument)) in function.parameters.iter().zip(arguments).enumerate() {
            if sort.is_dropped() {
                self.discard(argument)?;
            } else {
                passed.push(self.argument(argument, sort, *passing, last_assignment > Some(index))?);
            }
        }
        self.sets_clocks = true;
        Ok(Value::new(format!("{}({})", function.name, passed.join(", ")), Level::Atom, function.result.clone()))
    }

    fn argument(
        &mut self,
        argument: &Expr,
        sort: &Sort,
        passing: Passing,
        assignment_follows: bool,
    ) -> Written<String> {
        if passing == Passing::Value {
            return Ok(self.operand(argument, assignment_follows)?.converted(sort).text);
        }
        let place = self.place(argument, assignment_follows)?;
        if matches!(place.sort.element, Element::Dropped(_) | Element::Cost) {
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
                Ok(name)
            }
            _ => Ok(place.text),
        }
    }
}

impl Signature {
    /// The function as a formula calls it, with the name of its process in front.
    pub(super) fn within(&self, process: &str) -> Signature {
        Signature { name: format!("{process}.{}", self.name), ..self.clone() }
    }
}
