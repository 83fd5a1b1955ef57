//! Runs of binary operators, whose operands may have side effects, be doubles, or choose between clocks.

use super::super::tree::{Expr, Operator};
use super::double::{self, precision};
use super::instruction::Instruction;
use super::operator::binary;
use super::value::{Element, Level, Value};
use super::writer::{Writer, Written, mismatch, within_size};
use crate::base::span::Span;

impl Writer {
    pub(super) fn chain(&mut self, first: &Expr, rest: &[(Operator, Expr)]) -> Written<Value> {
        let mut left = self.numeric(first)?;
        for (operator, next) in rest {
            let (assigns, span) =
                (self.instructions.is_some() && self.needs_statements(next), first.span.to(next.span));
            if assigns && !left.sort.is_double() && matches!(operator, Operator::And | Operator::Or | Operator::Imply) {
                left = self.short_circuit(left, *operator, next)?;
                continue;
            }
            if assigns {
                left = self.hold(left, first.span);
            }
            let right = self.numeric(next)?;
            left = self.operation(left, *operator, right, span)?;
        }
        Ok(left)
    }

    /// `? :` cannot choose between clocks in `.wtg`, so an operation on such a choice is done in each branch.
    fn operation(&mut self, left: Value, operator: Operator, right: Value, span: Span) -> Written<Value> {
        let of_clocks = |value: &Value| value.branches.clone().filter(|_| value.sort.is_clock());
        let is_double = left.sort.is_double() || right.sort.is_double();
        let (test, yes, no) = match (of_clocks(&left), of_clocks(&right)) {
            (Some(choice), _) => (choice.test.clone(), (choice.yes.clone(), right.clone()), (choice.no.clone(), right)),
            (_, Some(choice)) => (choice.test.clone(), (left.clone(), choice.yes.clone()), (left, choice.no.clone())),
            _ if operator == Operator::Power => {
                let power = self.power(left, right, span)?;
                return Ok(if is_double {
                    Value { sort: Element::Double(precision(&power)).into(), ..power }
                } else {
                    power
                });
            }
            _ if is_double && operator == Operator::Remainder => return Err(mismatch(span, "`%` needs integers")),
            _ if is_double => return double::operation(left, operator, right, span),
            _ => return Ok(binary(left, operator, right)),
        };
        let (yes, no) = (self.operation(yes.0, operator, yes.1, span)?, self.operation(no.0, operator, no.1, span)?);
        within_size(Value::choice(&test, yes, no), span)
    }

    /// The assignments in `right` happen only if `left` does not decide.
    fn short_circuit(&mut self, left: Value, operator: Operator, right: &Expr) -> Written<Value> {
        let (name, span) = (self.names.fresh("holds"), right.span);
        let left = if operator == Operator::Imply { left.negated() } else { left.into_truth() };
        self.emit(Instruction::Simple(span, format!("var {name}: bool = {}", left.text)));
        let (mut instructions, right) = self.collect(|this| this.truth(right))?;
        instructions.push(Instruction::Simple(span, format!("{name} = {}", right.text)));
        let test = if operator == Operator::And { name.clone() } else { format!("!{name}") };
        self.emit(Instruction::choice(span, &test, instructions, Vec::new()));
        Ok(Value::bool(name, Level::Atom))
    }
}
