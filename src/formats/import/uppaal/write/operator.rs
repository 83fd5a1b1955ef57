//! Binary operators, with C's conversions between numbers and truth values.

use super::super::tree::{Expr, Operator};
use super::double::{self, precision};
use super::instruction::Instruction;
use super::names::POWER;
use super::value::{Element, Level, Value, alike};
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
        Operator::Power => POWER,
        Operator::ShiftLeft => "<<",
        Operator::ShiftRight => ">>",
        Operator::Add => "+",
        Operator::Subtract => "-",
        Operator::Multiply => "*",
        Operator::Divide => "div",
        Operator::Remainder => "%",
    }
}

pub(super) fn binary(left: Value, operator: Operator, right: Value) -> Value {
    use Operator::*;
    let join = |left: Value, level: Level, right: Value, next: Level| {
        left.at(level) + " " + symbol(operator) + " " + &right.at(next)
    };
    let compare = |[left, right]: [Value; 2]| Value::bool(join(left, Level::Add, right, Level::Add), Level::Compare);
    match operator {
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
        Least | Greatest | Power => {
            let (left, right) = (left.into_number().text, right.into_number().text);
            Value::int(format!("{}({left}, {right})", symbol(operator)), Level::Atom)
        }
        BitOr | BitXor | BitAnd | ShiftLeft | ShiftRight => {
            Value::int(join(left.into_number(), Level::Add, right.into_number(), Level::Add), Level::Bits)
        }
        Add | Subtract if left.sort.is_clock() || right.sort.is_clock() => {
            Value::new(join(left, Level::Add, right, Level::Multiply), Level::Add, Element::Clock)
        }
        Add | Subtract => Value::int(join(left, Level::Add, right, Level::Multiply), Level::Add),
        Multiply | Divide | Remainder => Value::int(join(left, Level::Multiply, right, Level::Atom), Level::Multiply),
    }
}
