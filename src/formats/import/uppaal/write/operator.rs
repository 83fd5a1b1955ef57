//! Binary operators, with C's conversions between numbers and truth values.

use super::super::tree::Operator;
use super::names::POWER;
use super::value::{Element, Level, Value, alike};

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
