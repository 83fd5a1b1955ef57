//! Calls of functions, and the values of records, which are written alike.

use std::sync::Arc;

use super::checker::Checker;
use super::expression::Typed;
use super::symbol::{Entity, Function, Passing, Resolved, SymbolKind};
use super::types::{Base, Type, elements, same_lengths};
use crate::base::number::Rational;
use crate::base::span::Span;
use crate::language::diagnostic::{Code, Diagnostic, clipped};
use crate::language::syntax::ast::{Expr, ExprKind, Path};
use crate::model::network::{At, Call, Space, Term, Update};
use crate::model::operator::Operator;

impl Checker<'_> {
    pub(super) fn call(&mut self, path: &Path, arguments: &[Expr], span: Span) -> Option<Typed> {
        let name = path.as_name().map_or("", |name| &name.node);
        let kind = self.find(name).map(|symbol| symbol.entity.kind());
        match (name, arguments) {
            _ if kind == Some(SymbolKind::Function) => {}
            _ if kind == Some(SymbolKind::Type) => return self.record_value(path, arguments, span),
            ("abs", [argument]) => {
                let operand = self.number(argument)?;
                return self.combine(operand, Operator::Distance, Rational::ZERO.into(), span).map(Typed::Number);
            }
            ("abs", _) => return self.error(Code::Type, span, "`abs` takes one number", "as in `abs(n)`"),
            ("not", _) => {
                return self.error(Code::Syntax, path.span, "a negation is written `!`, not `not`", "unexpected");
            }
            ("all" | "any" | "sum", _) => {
                let message = format!("`{name}` runs over a range, as in `{name}(i in 1..3: ...)`");
                return self.error(Code::Syntax, span, message, "the range is missing");
            }
            _ => {}
        }
        let (term, function) = self.invoke(path, arguments, span)?;
        let Some(of) = function.result.clone() else {
            let message = format!("`{}` has no result", clipped(&path.last().name.node));
            return self.error(Code::Type, span, message, "a value is needed here");
        };
        Some(Typed::new(term, of))
    }

    pub(super) fn call_statement(&mut self, path: &Path, arguments: &[Expr]) -> Option<Update> {
        let (term, function) = self.invoke(path, arguments, path.span)?;
        self.routine.as_mut()?.set_clocks(function.resets);
        Some(Update::Evaluate(term, function.result.as_ref().map_or(0, Type::cells)))
    }

    fn record_value(&mut self, path: &Path, arguments: &[Expr], span: Span) -> Option<Typed> {
        let symbol = self.resolve(path, None)?.symbol;
        match &symbol.entity {
            Entity::Type(base @ Base::Record(record)) if symbol.shape.is_empty() => {
                self.count(path, record.fields.len(), "field", arguments)?;
                self.construct(base.clone().into(), arguments, span)
            }
            _ => self.mismatch(&path.last().name, &symbol, "function or record"),
        }
    }

    fn count(&mut self, path: &Path, wanted: usize, noun: &str, arguments: &[Expr]) -> Option<()> {
        if wanted == arguments.len() {
            return Some(());
        }
        let (name, plural) = (clipped(&path.last().name.node), if wanted == 1 { "" } else { "s" });
        let message = format!("`{name}` has {wanted} {noun}{plural}, and gets {}", arguments.len());
        self.error(Code::Type, path.span, message, "here")
    }

    /// Checks a call. It is evaluated at once if it depends only on constants.
    fn invoke(&mut self, path: &Path, written: &[Expr], span: Span) -> Option<(Term, Arc<Function>)> {
        let Entity::Function(function) = self.element(path, SymbolKind::Function)?.symbol.entity else { return None };
        let Some(function) = function else { return self.wait(path.span, "this function uses more than constants") };
        self.count(path, function.parameters.len(), "parameter", written)?;
        let mut changed: Vec<_> = function.changes_model.then_some((Space::Model, 0)).into_iter().collect();
        let arguments: Vec<_> = function
            .parameters
            .iter()
            .zip(written)
            .map(|(passing, argument)| self.pass(argument, passing, &mut changed))
            .collect();
        let arguments: Vec<Term> = arguments.into_iter().collect::<Option<_>>()?;
        match &mut self.routine {
            Some(routine) => {
                changed.iter().for_each(|place| routine.change(*place));
                routine.reads_model |= function.reads_model;
                routine.depth = routine.depth.max(function.depth);
            }
            None if !changed.is_empty() => {
                let message = format!("`{}` changes a variable or a clock", clipped(&path.last().name.node));
                let error = Diagnostic::new(Code::Type, message).at(span, "nothing may be changed here");
                return self.log.report(error.advise("call it in the `do` of an edge"));
            }
            None => {}
        }
        if let Some(summary) = &function.summary {
            self.log.unfold(summary.clock_values.len() / 16, span)?;
            self.log.note_clock_value(summary.clock_extent(Some(&arguments)));
        }
        let has_effect = !changed.is_empty();
        let is_constant =
            !has_effect && !function.reads_model && arguments.iter().all(|argument| argument.constants().is_some());
        let (code, summary) = (Arc::clone(&function.code), function.summary.clone());
        let term = Term::Call(Box::new(Call { function: code, summary, arguments, has_effect, span }));
        if !is_constant || self.dead || self.log.is_full() {
            self.log.may_fault = true;
            return Some((term, function));
        }
        self.log.unfold(function.result.as_ref().map_or(0, |of| of.cells() - 1), span)?;
        let cells = term.evaluate(At::new(&[], self.budget));
        Some((cells.map_or_else(|fault| self.fault(fault), Term::table), function))
    }

    /// Checks one argument. If the call may change the argument, its variable is added to `changed`.
    fn pass(&mut self, argument: &Expr, passing: &Passing, changed: &mut Vec<(Space, usize)>) -> Option<Term> {
        let span = argument.span;
        let resolved = match passing {
            Passing::Value(of) => return self.value(argument, of),
            Passing::Clock(shape) => {
                let resolved = self.place(argument, SymbolKind::Clock)?;
                if !same_lengths(shape, &resolved.symbol.shape) {
                    let wanted = if shape.is_empty() {
                        "one clock".to_owned()
                    } else {
                        format!("an array of {} clocks", elements(shape))
                    };
                    return self.error(Code::Type, span, format!("{wanted} is needed here"), "this has another shape");
                }
                resolved
            }
            Passing::Reference { of, changed: is_changed, .. } => {
                let resolved = self.place(argument, SymbolKind::Variable)?;
                let found = resolved.symbol.data_type()?;
                if !of.matches(&found) {
                    let message = format!("{} is needed here", of.noun());
                    return self.error(Code::Type, span, message, format!("this is {}", found.noun()));
                }
                if !of.base.includes(&found.base) {
                    let message = "the range of a parameter by reference must include that of its argument";
                    return self.error(Code::Type, span, message, "this can have other values");
                }
                if *is_changed {
                    self.assignable(&resolved, span)?;
                    changed.push(resolved.start());
                }
                resolved
            }
        };
        self.routine.iter_mut().for_each(|routine| routine.reads_model |= resolved.symbol.space == Space::Model);
        Some(Term::Place(Box::new(resolved.address())))
    }

    fn place(&mut self, argument: &Expr, wanted: SymbolKind) -> Option<Resolved> {
        let ExprKind::Path(path) = &argument.node else {
            let message = format!("a {} is needed here", wanted.noun());
            return self.error(Code::Type, argument.span, message, "the parameter is by reference");
        };
        self.resolve(path, Some(wanted))
    }
}
