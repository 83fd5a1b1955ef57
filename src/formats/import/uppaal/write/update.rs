//! Expressions that are evaluated for their effects.

use super::super::tree::{Expr, Kind, Operator};
use super::cost::{not_an_addition, suggest_cost};
use super::instruction::Instruction;
use super::operator::{binary, symbol};
use super::symbols::{Storage, Symbol, is_mathematical};
use super::value::{Dropped, Element, Level, Value};
use super::writer::{Writer, Written, mismatch, refuse};
use crate::base::span::Span;
use crate::language::diagnostic::Diagnostic;

impl Writer {
    /// Adds the statements that do what the expression does.
    pub(super) fn perform(&mut self, expr: &Expr) -> Written<()> {
        let span = expr.span;
        if self.instructions.is_none() {
            return Err(no_side_effects(span));
        }
        match &expr.kind {
            Kind::Sequence(parts) => parts.iter().try_for_each(|part| self.perform(part)),
            Kind::Assign(target, operator, value) => {
                let can_wait = self.increments_can_wait(expr, target, value);
                let outer = std::mem::replace(&mut self.deferred, can_wait.then(Vec::new));
                let assigned = self.assign(target, *operator, value, span, false);
                std::mem::replace(&mut self.deferred, outer)
                    .into_iter()
                    .flatten()
                    .for_each(|instruction| self.emit(instruction));
                assigned.map(drop)
            }
            Kind::Postfix(target, operator) => {
                self.assign(target, Some(*operator), &Expr::new(Kind::Number(1), span), span, false).map(drop)
            }
            Kind::Call(callee, arguments)
                if callee.name().is_some_and(|name| is_mathematical(name) && self.find(name).is_none()) =>
            {
                arguments.iter().try_for_each(|argument| self.discard(argument))
            }
            Kind::Call(callee, arguments) if self.is_needed(expr, callee) => {
                let call = self.call(callee, arguments, span)?;
                self.emit(called(&call, span));
                Ok(())
            }
            Kind::Call(..) => Ok(()),
            Kind::Conditional(parts) => {
                let (yes, no) = (
                    self.instructions_of(|this| this.perform(&parts[1]))?,
                    self.instructions_of(|this| this.perform(&parts[2]))?,
                );
                if yes.is_empty() && no.is_empty() {
                    return self.discard(&parts[0]);
                }
                let test = self.truth(&parts[0])?;
                self.emit(Instruction::choice(span, &test.text, yes, no));
                Ok(())
            }
            _ => {
                let value = self.numeric(expr)?;
                if !self.effects(expr).writes.is_empty() {
                    self.hold(value, span);
                }
                Ok(())
            }
        }
    }

    /// Whether a call must be kept. One that could not be translated is left out if it changes no variable that is
    /// kept.
    fn is_needed(&self, call: &Expr, callee: &Expr) -> bool {
        let is_translated = match callee.name().and_then(|name| self.find(name)) {
            Some(Symbol::Function(function)) => function.refusal.is_none() && !function.result.is_dropped(),
            _ => true,
        };
        is_translated || !self.effects(call).writes.is_empty()
    }

    /// Keeps only the side effects of an expression whose value is not needed.
    pub(super) fn discard(&mut self, expr: &Expr) -> Written<()> {
        if self.effects(expr).writes.is_empty() { Ok(()) } else { self.perform(expr) }
    }

    /// Whether all the side effects inside an assignment are `n++` or `n--`, on variables that it does not
    /// otherwise touch. Then `list[n++] = e` is `list[n] = e, n += 1`.
    fn increments_can_wait(&self, whole: &Expr, target: &Expr, value: &Expr) -> bool {
        let (mut names, mut stepped, mut is_plain) = (Vec::new(), Vec::new(), true);
        whole.walk(&mut |part| match &part.kind {
            Kind::Name(name) => names.push(name.as_str()),
            Kind::Postfix(variable, _) => stepped.push(variable.name()),
            Kind::Chain(_, rest) => {
                is_plain &= !matches!(rest[0].0, Operator::And | Operator::Or | Operator::Imply | Operator::Xor)
            }
            Kind::Call(..) | Kind::Conditional(_) | Kind::Fold(..) => is_plain = false,
            _ => {}
        });
        let assigns = |part: &Expr| part.contains(|inner| matches!(inner.kind, Kind::Assign(..)));
        let may_alias = |name: &&str| matches!(self.find(name), Some(Symbol::Value(value, Storage::Reference)) if value.sort.is_int() || value.sort.is_bool());
        is_plain
            && stepped.len() <= 2
            && !(assigns(target) || assigns(value))
            && !names.iter().any(may_alias)
            && stepped.iter().all(|counter| names.iter().filter(|name| Some(**name) == *counter).count() == 1)
    }

    /// Emits an assignment and returns its target. `is_read` says that the target is then used as a value, so its
    /// indices are saved first.
    pub(super) fn assign(
        &mut self,
        target: &Expr,
        operator: Option<Operator>,
        value: &Expr,
        span: Span,
        is_read: bool,
    ) -> Written<Value> {
        if self.instructions.is_none() {
            return Err(no_side_effects(span));
        }
        if let (Kind::Conditional(parts), false) = (&target.kind, is_read || self.needs_statements(value)) {
            let test = self.truth(&parts[0])?;
            let mut arm =
                |branch| self.instructions_of(|this| this.assign(branch, operator, value, span, false).map(drop));
            let (yes, no) = (arm(&parts[1])?, arm(&parts[2])?);
            self.emit(Instruction::choice(span, &test.text, yes, no));
            return Ok(Value::new("", Level::Atom, Element::Void));
        }
        // The text of the target may be written twice, and then a call in it would be made twice.
        let calls = operator.is_some() && target.contains(|part| matches!(part.kind, Kind::Call(..)));
        let place = self.place(target, is_read || calls || self.needs_statements(value))?;
        match place.sort.element {
            // In `x = h = 0`, the value passes through a clock that is dropped.
            Element::Dropped(Dropped::HybridClock | Dropped::Stopwatch) if is_read && operator.is_none() => {
                return self.numeric(value);
            }
            Element::Dropped(_) => self.discard(value)?,
            Element::Cost => return Err(not_an_addition(span)),
            _ if !place.is_variable => return Err(mismatch(target.span, "only a variable can be assigned")),
            Element::Clock if operator.is_some() => {
                return Err(suggest_cost(
                    refuse(span, "a clock can only be set, with `=`"),
                    target.name().unwrap_or_default(),
                ));
            }
            Element::Clock => {
                // An update cannot read a clock, so `x = y = 0` passes on the value and not `y`.
                let calls = value.contains(|part| matches!(part.kind, Kind::Call(..)))
                    && !self.effects(value).writes.is_empty();
                let value = self.numeric(value)?;
                let value = if is_read && calls { self.hold(value, span) } else { value };
                let instruction = self.assignment(&place, None, value.clone(), span);
                self.emit(instruction);
                return Ok(Value { is_variable: false, ..value });
            }
            _ => {
                let value = self.value(value)?;
                let instruction = self.assignment(&place, operator, value, span);
                self.emit(instruction);
            }
        }
        Ok(place)
    }

    fn assignment(&mut self, place: &Value, operator: Option<Operator>, value: Value, span: Span) -> Instruction {
        if let Some(branches) = &place.branches {
            let [yes, no] = [&branches.yes, &branches.no]
                .map(|branch| vec![self.assignment(branch, operator, value.clone(), span)]);
            return Instruction::choice(span, &branches.test, yes, no);
        }
        let (path, is_clock) = (&place.text, matches!(place.sort.element, Element::Clock));
        let value = match operator {
            None => value.converted(&place.sort),
            Some(operator) if operator != Operator::Divide && place.sort.is_int() => {
                return Instruction::Simple(span, format!("{path} {}= {}", symbol(operator), value.into_number().text));
            }
            Some(operator) => binary(place.clone(), operator, value).converted(&place.sort),
        };
        self.sets_clocks |= is_clock && value.text != "0";
        match is_clock && value.text == "0" {
            true if !path.contains('[') => Instruction::Reset(span, path.clone()),
            true => Instruction::Simple(span, format!("reset {path}")),
            false => Instruction::Simple(span, format!("{path} = {}", value.text)),
        }
    }

    /// `n++` inside an expression.
    pub(super) fn postfix(&mut self, target: &Expr, operator: Operator, span: Span) -> Written<Value> {
        if self.instructions.is_none() {
            return Err(no_side_effects(span));
        }
        let place = self.place(target, true)?;
        if !place.is_variable || !(place.sort.is_int() || place.sort.is_bool()) {
            return Err(mismatch(target.span, "an integer variable is needed here"));
        }
        let instruction = self.assignment(&place, Some(operator), Value::int("1", Level::Atom), span);
        let old = self.hold(Value { is_variable: false, ..place }, span);
        match &mut self.deferred {
            Some(deferred) => deferred.push(instruction),
            None => self.emit(instruction),
        }
        Ok(old)
    }
}

/// A call as a statement. It is a choice between calls if `? :` chooses one of its references.
fn called(call: &Value, span: Span) -> Instruction {
    match &call.branches {
        Some(branches) => Instruction::choice(
            span,
            &branches.test,
            vec![called(&branches.yes, span)],
            vec![called(&branches.no, span)],
        ),
        None => Instruction::Simple(span, call.text.clone()),
    }
}

fn no_side_effects(span: Span) -> Diagnostic {
    mismatch(span, "only an update or a function can have side effects").advise("to compare, write `==`")
}
