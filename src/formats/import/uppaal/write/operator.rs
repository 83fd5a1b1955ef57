//! Binary operators, with C's conversions between numbers and truth values.

use super::super::tree::{Expr, Operator};
use super::expression::alike;
use super::steps::Step;
use super::value::{Level, Value};
use super::writer::{Writer, Written, refuse};
use crate::base::span::Span;

impl Writer {
    pub(super) fn chain(&mut self, first: &Expr, rest: &[(Operator, Expr)]) -> Written<Value> {
        let mut left = self.value(first)?;
        for (operator, next) in rest {
            let (span, assigns) = (first.span.to(next.span), self.steps.is_some() && next.assigns());
            left = match operator {
                Operator::And | Operator::Or | Operator::Imply if assigns => {
                    self.short_circuit(left, *operator, next)?
                }
                _ if assigns => binary(self.hold(left, first.span), *operator, self.value(next)?, span)?,
                _ => binary(left, *operator, self.value(next)?, span)?,
            };
        }
        Ok(left)
    }

    /// The assignments in `right` happen only if `left` does not decide.
    fn short_circuit(&mut self, left: Value, operator: Operator, right: &Expr) -> Written<Value> {
        let (name, span) = (self.names.fresh("holds"), right.span);
        let left = if operator == Operator::Imply { left.negated() } else { left.into_truth() };
        self.step(Step::Simple(span, format!("var {name}: bool = {}", left.text)));
        let (mut steps, right) = self.collect(|this| this.truth(right))?;
        steps.push(Step::Simple(span, format!("{name} = {}", right.text)));
        let test = if operator == Operator::And { name.clone() } else { format!("!{name}") };
        self.step(Step::choice(span, &test, steps, Vec::new()));
        Ok(Value::bool(name, Level::Atom))
    }
}

pub(super) fn symbol(operator: Operator) -> &'static str {
    match operator {
        Operator::Or | Operator::Imply => "||",
        Operator::And => "&&",
        Operator::BitOr => "|",
        Operator::BitXor => "^",
        Operator::BitAnd => "&",
        Operator::Equal => "==",
        Operator::NotEqual | Operator::Xor => "!=",
        Operator::Less => "<",
        Operator::LessEqual => "<=",
        Operator::GreaterEqual => ">=",
        Operator::Greater => ">",
        Operator::Least => "min",
        Operator::Greatest => "max",
        Operator::ShiftLeft | Operator::Power => "<<",
        Operator::ShiftRight => ">>",
        Operator::Add => "+",
        Operator::Subtract => "-",
        Operator::Multiply => "*",
        Operator::Divide => "div",
        Operator::Remainder => "%",
    }
}

pub(super) fn binary(left: Value, operator: Operator, right: Value, span: Span) -> Written<Value> {
    use Operator::*;
    let join = |left: Value, own: Level, right: Value, next: Level| {
        left.at(own) + " " + symbol(operator) + " " + &right.at(next)
    };
    let compare = |[left, right]: [Value; 2]| Value::bool(join(left, Level::Add, right, Level::Add), Level::Compare);
    Ok(match operator {
        Imply => Value::bool(join(left.negated(), Level::Or, right.into_truth(), Level::Or), Level::Or),
        Or => Value::bool(join(left.into_truth(), Level::Or, right.into_truth(), Level::Or), Level::Or),
        And => Value::bool(join(left.into_truth(), Level::And, right.into_truth(), Level::And), Level::And),
        Xor => compare([left.into_truth(), right.into_truth()]),
        Equal | NotEqual if left.sort.is_bool() && matches!(right.text.as_str(), "0" | "1" | "false" | "true") => {
            let same = (operator == Equal) == matches!(right.text.as_str(), "1" | "true");
            Value { is_variable: false, ..if same { left } else { left.negated() } }
        }
        Equal | NotEqual => compare(alike(left, right)),
        Less | LessEqual | GreaterEqual | Greater => compare([left.into_number(), right.into_number()]),
        Least | Greatest => {
            let (left, right) = (left.into_number().text, right.into_number().text);
            Value::int(format!("{}({left}, {right})", symbol(operator)), Level::Atom)
        }
        BitOr | BitXor | BitAnd | ShiftLeft | ShiftRight => {
            Value::int(join(left.into_number(), Level::Add, right.into_number(), Level::Add), Level::Bits)
        }
        Add | Subtract => Value::int(join(left, Level::Add, right, Level::Multiply), Level::Add),
        Multiply | Divide | Remainder => Value::int(join(left, Level::Multiply, right, Level::Atom), Level::Multiply),
        Power if left.text == "2" => binary(Value::int("1", Level::Atom), ShiftLeft, right, span)?,
        Power => match (left.text.parse::<i32>(), right.text.parse()) {
            (Ok(base), Ok(exponent)) if base.checked_pow(exponent).is_some() => {
                Value::int(base.pow(exponent).to_string(), Level::Multiply)
            }
            _ => return Err(refuse(span, "`**` is read only as a power of 2, or between two small numbers")),
        },
    })
}
