//! Doubles that need no rounding, which are translated as exact numbers.
//!
//! A bound on the significant bits of each value shows whether IEEE 754 arithmetic would give the same
//! result. Where it might not, the value may still bound a clock or be a cost, as the decimal that was
//! written, but it may not decide an integer or a condition on integers.

use super::super::tree::{Expr, Operator};
use super::names::POWER;
use super::operator::binary;
use super::value::{Element, Level, Precision, Value};
use super::writer::{Writer, Written, mismatch, refuse};
use crate::base::span::Span;
use crate::language::diagnostic::{Diagnostic, clipped};

/// A double has 53 significant bits. The rest is the margin that keeps a rounded quotient on the same side
/// of every integer and half-integer as the exact one.
const MOST_BITS: u32 = 50;

/// The precision of an integer that is not a literal.
const INTEGER: Precision = Precision::Exact { whole: 32, fraction: 0 };

/// Rounding functions repeat the text of their argument, which must not grow exponentially.
const MOST_ROUNDED_BYTES: usize = 10_000;

fn double(text: String, level: Level, precision: Precision) -> Value {
    Value::new(text, level, Element::Double(precision))
}

/// The numerator and the denominator of a decimal literal, if they fit.
fn fraction_of(literal: &str) -> Option<(u128, u128)> {
    let (digits, exponent) = literal.split_once(['e', 'E']).unwrap_or((literal, "0"));
    let (whole, decimals) = digits.split_once('.').unwrap_or((digits, ""));
    let numerator: u128 = format!("{whole}{decimals}").parse().ok()?;
    let exponent = exponent.parse::<i32>().ok()?.checked_sub(decimals.len().try_into().ok()?)?;
    let scale = 10_u128.checked_pow(exponent.unsigned_abs())?;
    Some(if exponent < 0 { (numerator, scale) } else { (numerator.checked_mul(scale)?, 1) })
}

fn precision_of((numerator, denominator): (u128, u128)) -> Precision {
    let fives = denominator >> denominator.trailing_zeros();
    if numerator % fives != 0 {
        return if numerator >> MOST_BITS == 0 { Precision::Rounded } else { Precision::Inexact };
    }
    let fraction = denominator.trailing_zeros().saturating_sub(numerator.trailing_zeros());
    exact(u128::BITS - (numerator / denominator).leading_zeros(), fraction)
}

fn exact(whole: u32, fraction: u32) -> Precision {
    if whole + fraction <= MOST_BITS { Precision::Exact { whole, fraction } } else { Precision::Inexact }
}

pub(super) fn literal(text: &str, span: Span) -> Written<Value> {
    let (numerator, denominator) =
        fraction_of(text).ok_or_else(|| refuse(span, "this double has too many digits, or too large an exponent"))?;
    let precision = precision_of((numerator, denominator));
    Ok(match text.contains(['e', 'E']) {
        true => double(format!("{numerator}/{denominator}"), Level::Multiply, precision),
        false => double(text.to_owned(), Level::Atom, precision),
    })
}

pub(super) fn precision(value: &Value) -> Precision {
    match value.sort.element {
        Element::Double(precision) => precision,
        _ => fraction_of(&value.text).map_or(INTEGER, precision_of),
    }
}

/// A precision that holds for both values.
pub(super) fn joined(a: Precision, b: Precision) -> Precision {
    match (a, b) {
        (Precision::Exact { whole, fraction }, Precision::Exact { whole: other, fraction: finer }) => {
            exact(whole.max(other), fraction.max(finer))
        }
        (Precision::Inexact, _) | (_, Precision::Inexact) => Precision::Inexact,
        _ => Precision::Rounded,
    }
}

fn depends_on_rounding(span: Span) -> Diagnostic {
    refuse(span, "this depends on how doubles are rounded")
        .advise("compute with integers, as in `n * 29 / 100` for `fint(n * 0.29)`")
}

/// A binary operation with a double on at least one side.
pub(super) fn operation(left: Value, operator: Operator, right: Value, span: Span) -> Written<Value> {
    use Operator::*;
    let (left, right) = (left.into_number(), right.into_number());
    if left.sort.is_clock() || right.sort.is_clock() {
        return Ok(binary(left, operator, right));
    }
    let (a, b) = (precision(&left), precision(&right));
    let bits = |precision| match precision {
        Precision::Exact { whole, fraction } => Some((whole, fraction)),
        _ => None,
    };
    let is_power_of_two = |(top, bottom): (u128, u128)| top % bottom == 0 && (top / bottom).is_power_of_two();
    let result = match (operator, bits(a).zip(bits(b))) {
        (Equal | NotEqual | Less | LessEqual | GreaterEqual | Greater, both) => {
            let is_decided = both.is_some()
                || matches!(a, Precision::Rounded) && right.sort.is_int()
                || matches!(b, Precision::Rounded) && left.sort.is_int();
            return if is_decided { Ok(binary(left, operator, right)) } else { Err(depends_on_rounding(span)) };
        }
        (Least | Greatest, _) | (Remainder, Some(_)) => joined(a, b),
        (Add | Subtract, Some((a, b))) => exact(a.0.max(b.0) + 1, a.1.max(b.1)),
        (Multiply, Some((a, b))) => exact(a.0 + b.0, a.1 + b.1),
        (Divide, Some((a, b))) if fraction_of(&right.text).is_some_and(is_power_of_two) => exact(a.0, a.1 + b.0),
        (Divide, Some((a, b))) if a.0 + a.1 + b.1 <= MOST_BITS => Precision::Rounded,
        (Add | Subtract | Multiply | Divide, _) => Precision::Inexact,
        _ => return Err(refuse(span, "this operation is not read for doubles")),
    };
    if operator == Divide {
        let text = format!("{} / {}", left.at(Level::Multiply), right.at(Level::Atom));
        return Ok(double(text, Level::Multiply, result));
    }
    let Value { text, level, .. } = binary(left, operator, right);
    Ok(double(text, level, result))
}

impl Writer {
    /// A call of one of UPPAAL's built-in functions on numbers.
    pub(super) fn mathematical(&mut self, name: &str, arguments: &[Expr], callee: Span, span: Span) -> Written<Value> {
        let arity = match name {
            "abs" | "fabs" | "fint" | "trunc" | "floor" | "ceil" | "round" => 1,
            "fmin" | "fmax" | "fmod" | "pow" => 2,
            _ => {
                let message = format!("`{}` gives an inexact double, and the model depends on it", clipped(name));
                return Err(refuse(callee, message));
            }
        };
        if arguments.len() != arity {
            return Err(mismatch(span, format!("`{name}` has {arity} parameters, and gets {}", arguments.len())));
        }
        let first = self.numeric(&arguments[0])?.into_number();
        if let [_, second] = arguments {
            let first = if self.needs_statements(second) { self.hold(first, span) } else { first };
            let second = self.numeric(second)?.into_number();
            let operator = match name {
                "fmin" => Operator::Least,
                "fmax" => Operator::Greatest,
                "fmod" => Operator::Remainder,
                _ => {
                    let power = self.power(first, second, span)?;
                    return Ok(double(power.text, power.level, INTEGER));
                }
            };
            return operation(first, operator, second, span);
        }
        let precision = precision(&first);
        match name {
            "abs" if !first.sort.is_double() => return Ok(Value::int(format!("abs({})", first.text), Level::Atom)),
            "abs" | "fabs" => return Ok(double(format!("abs({})", first.text), Level::Atom, precision)),
            _ => {}
        }
        let whole = match precision {
            Precision::Exact { fraction: 0, .. } => first,
            Precision::Inexact => return Err(depends_on_rounding(span)),
            _ if first.text.len() > MOST_ROUNDED_BYTES => {
                return Err(Diagnostic::limit(span, "this argument has too many characters", MOST_ROUNDED_BYTES));
            }
            _ if matches!(name, "fint" | "trunc") => {
                Value::int(format!("{} div 1", first.at(Level::Multiply)), Level::Multiply)
            }
            _ if !self.effects(&arguments[0]).writes.is_empty() => {
                return Err(refuse(span, format!("the argument of `{name}` cannot have side effects")));
            }
            _ => {
                let x = first.at(Level::Multiply);
                Value::int(
                    match name {
                        "floor" => format!("{x} div 1 - ({x} % 1 < 0 ? 1 : 0)"),
                        "ceil" => format!("{x} div 1 + ({x} % 1 > 0 ? 1 : 0)"),
                        _ => format!("{x} div 1 + 2 * ({x} % 1) div 1"),
                    },
                    Level::Add,
                )
            }
        };
        let precision = match precision {
            Precision::Exact { whole, fraction } => exact(whole + fraction.min(1), 0),
            _ => exact(MOST_BITS, 0),
        };
        Ok(if name == "fint" {
            Value::int(whole.text, whole.level)
        } else {
            double(whole.text, whole.level, precision)
        })
    }

    /// `base ** exponent` on whole numbers. A formula cannot declare the function that computes it, so there it
    /// is written as a shift or a product.
    pub(super) fn power(&mut self, base: Value, exponent: Value, span: Span) -> Written<Value> {
        let is_whole = |value: &Value| matches!(precision(value), Precision::Exact { fraction: 0, .. });
        if !(is_whole(&base) && is_whole(&exponent)) {
            return Err(refuse(span, "a power is read only for whole numbers"));
        }
        let (base, exponent) = (base.into_number(), exponent.into_number());
        if !self.in_formula {
            self.has_power = true;
            return Ok(Value::int(format!("{POWER}({}, {})", base.text, exponent.text), Level::Atom));
        }
        match exponent.text.parse::<usize>() {
            _ if base.text == "2" => Ok(Value::int(format!("1 << {}", exponent.at(Level::Add)), Level::Bits)),
            Ok(count) if count.saturating_mul(base.text.len()) <= MOST_ROUNDED_BYTES => {
                Ok(Value::int(format!("1{}", format!(" * {}", base.at(Level::Atom)).repeat(count)), Level::Multiply))
            }
            _ => Err(refuse(span, "in a formula, a power needs the base 2 or a small number as its exponent")),
        }
    }
}
